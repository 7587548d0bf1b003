"""Solves LPs of different shapes as a few batches, and gives each LP an answer of its own shape.

A padding row is empty and has no bounds, so it is in every basis, with a dual of zero. A padding
column is empty, costs nothing and is fixed at zero, so it is in no basis. An LP's own part of the
padded answer is therefore a whole answer: its point, its certificate and its basis.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.batch.settings import Settings
from gpusimplex.core.arrays import Array, Indices, is_single
from gpusimplex.core.problem import Problem, direction, has_integers, with_arrays
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import (
    FIELDS,
    SEARCH_FIELDS,
    BatchSolution,
    layout,
    relative_gaps,
    unreached,
)
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.mip.choice import solver_for
from gpusimplex.simplex.budget import Budget
from gpusimplex.solving.ragged import padding
from gpusimplex.solving.ragged.lists import Lists, Objects, objects
from gpusimplex.system.progress import Advance

SolveGroup = Callable[[Problem, Array, Budget, Advance | None], BatchSolution]  # Array: the basis

_FILLS = {"c": 0, "A": 0, "b": math.inf, "b_lower": -math.inf, "lower": 0, "upper": 0}
_WORTH_SHARING = 64  # LPs with one matrix, which then make a group that starts from a pilot


def solve_ragged(
    lps: Lists, settings: Settings, solve: SolveGroup, advance: Advance | None
) -> BatchSolution:
    """A field that holds vectors is an array of objects, with one vector for each LP."""
    count, clock, report = len(lps.shapes), settings.budget(0, 0), Report({})
    if not count:
        empty = Problem(np.empty((0, 0)), np.empty((0, 0)), np.empty(0))
        return solve(empty, None, clock, advance)
    clock.start_clock()
    results = {
        name: np.empty(count, object if shape else dtype)
        for name, (shape, dtype) in layout(0, 0).items()
        if name in settings.outputs
    }
    backends, waiting = set[str](), count

    def solve_group(members: Indices, advance: Advance | None) -> Report:
        shapes = lps.shapes[members]
        m, n = shapes.max(0).tolist()
        if backends and clock.out_of_time():
            sense = "min" if lps.minimises[members[0]] else "max"
            _store(results, members, shapes, unreached(m, n, settings.outputs, len(members), sense))
            return Report({})
        budget = clock.share(settings.budget(m, n).iteration_limit)
        problem, basis = _problem(lps, members), _basis(lps.bases[members], shapes)
        if has_integers(problem):  # a search would take all the time that it is given
            share = len(members) / max(waiting, len(members))
            budget.time_limit = clock.time_limit * share + clock.elapsed() * (1 - share)
        answers = solve(problem, basis, budget, advance)
        backends.add(answers.backend)
        _store(results, members, shapes, answers)
        for name in results.keys() & {"objective", "bound"}:
            results[name][members] += lps.offsets[members] - problem.offset
        report = answers.report or Report({})
        # The surest methods take small LPs only, and padding must not keep an LP from them.
        troubled = answers.status == Status.NUMERICAL_TROUBLE
        for member in members[troubled & (shapes != (m, n)).any(1)]:
            report += solve_group(np.array([member]), None)
        return report

    for members in _groups(lps):
        report += solve_group(members, advance)
        waiting -= len(members)
    fields = dict.fromkeys(FIELDS) | results
    solution = BatchSolution(**fields, backend=" and ".join(sorted(backends)))
    return with_report(solution, replace(report, seconds=clock.elapsed()))


def solve_alike(
    settings: Settings, lps: Problem, basis: Array, budget: Budget, advance: Advance | None
) -> BatchSolution:
    """LPs that are listed among integer models get the fields of a search too."""
    own = tuple(name for name in settings.outputs if name not in SEARCH_FIELDS)
    if has_integers(lps) or own == settings.outputs:
        return solver_for(settings, has_integers(lps)).solve(lps, basis, budget, advance)
    fields = tuple(name for name in FIELDS if name in (*own, "objective"))
    answers = solve_alike(settings._replace(outputs=fields), lps, basis, budget, advance)
    beyond = direction(lps) * np.where(answers.status == Status.INFEASIBLE, -math.inf, math.inf)
    bound = np.where(answers.status == Status.OPTIMAL, answers.objective, beyond)
    gap, nodes = relative_gaps(answers.objective, bound), np.zeros(len(bound), np.int64)
    return with_report(replace(answers, bound=bound, gap=gap, nodes=nodes), answers.report)


def _groups(lps: Lists) -> Iterator[Indices]:
    """LPs go together if they are of like size, and if nothing else sets them apart."""
    matrices, (m, n) = lps.arrays["A"], lps.shapes.T
    sparse = np.array([type(A) is not np.ndarray for A in matrices])
    pads = sparse | padding.are_small(*padding.longest_in_class(lps.shapes).T)
    _, matrix, uses = np.unique(_identities(matrices), return_inverse=True, return_counts=True)
    shares = uses[matrix] >= _WORTH_SHARING
    shares[~pads] |= ~padding.are_small(m[~pads], n[~pads])  # so a large dense A is not copied
    keys = [
        *np.where(pads, padding.size_class(lps.shapes).T, -1 - lps.shapes.T),
        np.where(shares, matrix, -1),
        sparse,
        lps.minimises,
        np.array([basis is None for basis in lps.bases]),
        *map(_are_single, lps.arrays.values()),  # which sets the default tolerance
    ]
    if lps.integer is not None:  # a search's gap depends on the constant
        pairs = zip(lps.integer, lps.offsets.tolist(), strict=True)
        kinds = [(marks.tobytes(), offset) if marks.any() else None for marks, offset in pairs]
        numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
        keys.append(np.array([numbers[kind] for kind in kinds]))
    entries = np.where(shares, 0, m * n)
    entries[sparse & ~shares] = [A.nnz for A in matrices[sparse & ~shares]]
    return padding.groups(keys, entries + 4 * (m + n))


def _identities(arrays: Objects) -> NDArray[np.uintp]:
    return np.fromiter(map(id, arrays), np.uintp, len(arrays))


def _are_single(arrays: Objects) -> NDArray[np.bool_]:
    if any(map(is_single, set(map(attrgetter("dtype"), arrays)))):
        return np.array([type(each) is np.ndarray and is_single(each.dtype) for each in arrays])
    return np.zeros(len(arrays), bool)


def _are_one(arrays: Objects) -> bool:
    return arrays[0] is arrays[-1] and len(set(map(id, arrays))) == 1


def _problem(lps: Lists, members: Indices) -> Problem:
    """An array that is one object for all these LPs stays shared."""
    rows, columns = map(padding.own_places, lps.shapes[members].T)
    arrays = {}
    for key, fill in _FILLS.items():
        each = lps.arrays[key][members]
        dtype = np.float32 if is_single(each[0].dtype) else np.float64
        if _are_one(each):
            arrays[key] = each[0]
        elif key != "A":
            own = rows if key in ("b", "b_lower") else columns
            arrays[key] = padding.padded(each.tolist(), own, fill, dtype)
        elif type(each[0]) is np.ndarray:
            own = rows[:, :, None] & columns[:, None, :]
            arrays[key] = padding.padded(each.tolist(), own, fill, dtype)
        else:
            arrays[key] = padding.padded_sparse(each.tolist(), rows.shape[1], columns.shape[1])
    problem = Problem(**arrays, sense="min" if lps.minimises[members[0]] else "max")
    if lps.integer is not None and (marks := lps.integer[members[0]]).any():
        problem = with_arrays(problem, integer=marks, offset=float(lps.offsets[members[0]]))
    return with_arrays(problem, count=len(members))


def _basis(bases: Objects, shapes: Indices) -> Array:
    if bases[0] is None or (_are_one(bases) and (shapes == shapes[0]).all()):
        return bases[0]
    rows, columns = map(padding.own_places, shapes.T)
    own = np.hstack([columns, rows])
    codes: Array = padding.padded(bases.tolist(), own, BasisStatus.BASIC, np.int8)
    codes[:, : columns.shape[1]][~columns] = BasisStatus.AT_LOWER
    return codes


def _store(
    results: dict[str, NDArray[Any]], members: Indices, shapes: Indices, answers: BatchSolution
) -> None:
    """Each LP's vectors become views of one array for the group, which has no padding."""
    rows, columns = map(padding.own_places, shapes.T)
    along = {
        ("x", "reduced_costs", "ray"): columns,
        ("duals", "farkas"): rows,
        ("basis",): np.hstack([columns, rows]),
    }
    for name in results.keys() & {"status", "objective", "iterations", *SEARCH_FIELDS}:
        results[name][members] = getattr(answers, name)
    for names, own in along.items():
        if kept := results.keys() & names:
            ends = own.sum(1).cumsum().tolist()
            parts = list(map(slice, [0, *ends], ends))
            for name in kept:
                entries = getattr(answers, name)[own]
                results[name][members] = objects(map(entries.__getitem__, parts), len(parts))
