"""A source's LPs as a solver takes them: a sample for its plan, and then a piece at a time."""

from functools import partial

import numpy as np

from gpusimplex.batch.sample import SAMPLE, joined, sample_length, sample_of, spread_over
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import BatchSolution, allocate
from gpusimplex.core.status import Status
from gpusimplex.simplex.budget import Budget
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.stores.source import Loader, Piece, Source
from gpusimplex.system.progress import Advance


def sample_loader(source: Source) -> Loader:
    """For the members that `solve_batch` would plan by, so that the bits are the same."""
    if isinstance(source, ScenarioSource):
        return partial(Piece, sample_of(source.piece(slice(0, source.total)).lps, None))
    load = next(source.cut(sample_length(source.shares_matrix, source.shape)).loaders())
    if not source.shares_matrix or source.total <= SAMPLE or load().basis is not None:
        return load
    places, parts = spread_over(source.total), []
    ascending = np.sort(places)
    source = source.cut(max(source.length, 2))  # one LP would not show which arrays are shared
    for span, load in zip(source.spans(), source.loaders(), strict=True):
        if (own := ascending[(ascending >= span.start) & (ascending < span.stop)]).size:
            parts.append(load().lps[own - span.start])
    return partial(Piece, joined(parts)[np.searchsorted(ascending, places)])


def solve_piece(
    solver: BatchSolver, piece: Piece, budget: Budget, advance: Advance | None = None
) -> BatchSolution:
    """The answers to all its members, on the host."""
    found = solver.solve(piece.lps, piece.basis, budget, advance, on_host=True)
    if piece.settled is None:
        return found
    (settled, objective), total = piece.settled, len(piece.settled.members)
    answers = allocate(total, 0, 0, found.backend, fields=("status", "objective"))
    answers.status[:], answers.objective[:] = Status.OPTIMAL, objective
    answers.status[~settled], answers.objective[~settled] = found.status, found.objective
    if advance:
        advance(total - len(found))
    report = Report({"the model's optimum": total - len(found)})
    return with_report(answers, report + (found.report or Report({})))
