"""What the planner knows of a batch: its size, and a sample of its members.

The sample depends on nothing but the batch's size, so threads and chunks never change a plan.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from gpusimplex.backends.engine import Engine
from gpusimplex.core.arrays import Array, Indices
from gpusimplex.core.changes import Changed
from gpusimplex.core.problem import AXES, Problem, members, varying, with_arrays
from gpusimplex.core.tolerances import GOLDEN
from gpusimplex.simplex import effort

SAMPLE = 256  # members, at most
_WINDOWS, _WINDOW = 8, 1024  # stretches of a long batch that are sampled, and the members in each
_EIGHTHS = 0, 7, 4, 2, 6, 1, 5, 3  # of a sample, in the order in which pilots are taken from them
_PILOTS = 4  # members that are tried if the median one has no optimum


class Batch(NamedTuple):
    sample: Problem
    total: int  # members
    basis: Array  # the caller's: None, one for all, or one for each member of the sample
    engine: Engine
    tolerance: float
    model: Problem | None = None  # if each A is a change to one: a sample that shares that A
    earlier_basis: Array = None  # of an earlier call, from which a pilot may start
    per_call: int = 0  # members, if they are to come in many calls


def sample_length(shares_matrix: bool, shape: tuple[int, int]) -> int:
    return SAMPLE if shares_matrix else 16 if effort.is_small(*shape) else 2


def spread_over(total: int) -> Indices:
    """The sample of a batch that may share a start, and has more than SAMPLE members. A sorted
    batch's first members are not typical, so it is spread evenly. In a long batch it keeps to a few
    windows, so that little of a store need be read."""
    span = min(total, _WINDOWS * _WINDOW)
    ends = np.arange(SAMPLE + 1) * span // SAMPLE
    places = ends[:-1] + (np.diff(ends) * (np.arange(SAMPLE) ** 2 * GOLDEN % 1)).astype(np.intp)
    return np.asarray(places + places // _WINDOW * (total - span) // (_WINDOWS - 1))[
        scattered(SAMPLE)
    ]


def scattered(count: int) -> Indices:
    """An order in which any run of members comes from all over."""
    return np.argsort(np.arange(count) * GOLDEN % 1)


def sample_of(lps: Problem, basis: Array) -> Problem:
    one_model = lps.A.ndim == 2 or isinstance(lps.A, Changed)
    if members(lps) <= (length := sample_length(one_model, lps.shape)):
        return lps
    return lps[spread_over(members(lps))] if one_model and basis is None else lps[:length]


def joined(parts: Sequence[Problem]) -> Problem:
    """The members of batches with one A, on the host. What is the same in all stays shared."""
    counts, arrays = [members(part) for part in parts], {}
    for key in AXES.keys() - {"A"}:
        own = [vars(part)[key] for part in parts]
        if any(each is not own[0] or each.ndim > 1 for each in own):
            rows = np.empty(
                (sum(counts), own[0].shape[-1]), np.result_type(*{e.dtype for e in own})
            )
            for each, end, count in zip(own, accumulate(counts), counts, strict=True):
                rows[end - count : end] = each
            is_shared = all(each.ndim == 1 for each in own) and (rows == rows[0]).all()
            arrays[key] = own[0] if is_shared else rows
    return with_arrays(parts[0], **arrays, count=sum(counts), _labels={}, _precise={})


def pilots(batch: Batch) -> Iterator[Problem]:
    """LPs whose basis may suit all the members, on the host. First comes the median member, which
    is nearer to the others than they are to one another: in a batch of knockouts, it is the LP with
    nothing shut."""
    sample, fetch = batch.model or batch.sample, batch.engine.fetch
    medians = {key: _median(fetch(getattr(sample, key))) for key in varying(sample) if key != "A"}
    yield with_arrays(sample[0], **medians)
    count = members(sample)
    places: Sequence[int] = range(count)
    if batch.total <= SAMPLE:  # the whole batch, in its own order
        places = [*dict.fromkeys(run * (count - 1) // max(_EIGHTHS) for run in _EIGHTHS)]
    for k in places[:_PILOTS]:
        yield sample[k]


def _median(sample: np.ndarray) -> np.ndarray:
    """Entry by entry. Most entries of a real model's arrays are the same in every member."""
    median, differs = sample[0].copy(), (sample != sample[0]).any(axis=0)
    median[differs] = np.sort(sample.T[differs], axis=1)[:, len(sample) // 2]
    return median  # type: ignore[no-any-return]


def are_alike(pilot: Problem, some: Problem, others: Problem) -> bool:
    """False if each member moves bounds of its own, as single knockouts do: then no member's basis
    is of use to another."""

    def moved(lps: Problem) -> np.ndarray:
        changes = (np.atleast_2d(getattr(lps, key) != getattr(pilot, key)) for key in varying(lps))
        return np.concatenate([each.any(axis=0) for each in changes])

    return "c" in varying(some) or not varying(some) or bool((moved(some) & moved(others)).any())
