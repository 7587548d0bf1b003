"""Finds a basis that is near the optimal ones of a batch with a shared A."""

from collections.abc import Iterator

import numpy as np

from gpusimplex.backends.engine import Start
from gpusimplex.batch.strategies.base import SAMPLE, Batch, Strategy, Trial
from gpusimplex.core.arrays import on_device
from gpusimplex.core.problem import Problem, varying, with_arrays
from gpusimplex.core.status import DEFINITE, BasisStatus, Status

_PILOTS = 4  # members that are tried if the median one has no optimum


def pilot_start(
    batch: Batch, trial: Trial, first: Strategy | None = None
) -> tuple[Start, int] | None:
    """The last basis of a typical LP, optimal if possible, and the iterations that it took."""
    found, fetch = None, batch.engine.fetch
    for lp in pilots(batch):
        pilot = trial.solve(lp, first)
        status, basis = fetch(pilot.status)[0], fetch(pilot.basis)[0]
        usable = status in DEFINITE and (basis != BasisStatus.NONE).any()
        if status == Status.OPTIMAL or (usable and found is None):
            found = Start(basis, lp), int(fetch(pilot.iterations)[0])
        if status == Status.OPTIMAL:
            break
    return found


def pilots(batch: Batch) -> Iterator[Problem]:
    """First the median member, which is nearer to the others than they are to one another: in a
    batch of knockouts, it is the LP with nothing shut. Arrays on a GPU are not fetched for it."""
    head = batch.head
    samples = {key: getattr(head, key)[:SAMPLE] for key in varying(head)}
    if not any(map(on_device, samples.values())):
        yield with_arrays(head[0], **{key: _median(sample) for key, sample in samples.items()})
    for k in range(min(head.count or 1, _PILOTS)):
        yield head[k]


def _median(sample: np.ndarray) -> np.ndarray:
    """Entry by entry. Most entries of a real model's arrays are the same in every member."""
    median, differs = sample[0].copy(), (sample != sample[0]).any(axis=0)
    median[differs] = np.sort(sample.T[differs], axis=1)[:, len(sample) // 2]
    return median  # type: ignore[no-any-return]
