"""Gives branch and bound its LP solver: the planner's batches, held to one budget."""

import math
from dataclasses import replace
from typing import Any, Self, cast

import numpy as np

from gpusimplex.backends.selection import Backend
from gpusimplex.batch.plan import choose_engine
from gpusimplex.batch.sample import SAMPLE
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, members
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import FIELDS, BatchSolution, outcome
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.mip.branching.branch_and_bound import BranchAndBound
from gpusimplex.mip.branching.relaxation import Basis
from gpusimplex.mip.rounding import as_read_for_integers, widened
from gpusimplex.mip.solution import IntegerSolution
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget, LimitReached
from gpusimplex.system.progress import Advance


def branch_and_bound(
    lp: Problem,
    settings: Settings,
    budget: Budget,
    *,
    node_limit: float = math.inf,
    gap: float = 0.0,
    presolves: bool = True,
) -> IntegerSolution:
    """One model. The budget's iterations are for all its LPs together."""
    budget.start_clock()
    engine, tolerance = choose_engine(settings, lp), settings.tolerance
    solver, lp = (
        _NodeSolver(settings._replace(backend=cast("Backend", engine.name)), budget),
        engine.fetch_lps(lp),
    )
    method = BranchAndBound(solver, budget, tolerance, node_limit, gap, presolves)
    answer = method.solve(lp)
    if not presolves or answer.status != Status.INFEASIBLE:
        return answer
    # Presolve turns rows into bounds, which have no tolerance. So the widened model must have no
    # solution either, or else a search without presolve has the last word.
    if (wide := widened(as_read_for_integers(lp, tolerance), tolerance)) is None:
        return answer
    nodes = answer.nodes
    answer = replace(method, node_limit=node_limit - nodes, gap=math.inf).solve(wide)
    if answer.status != Status.INFEASIBLE:
        nodes += answer.nodes
        answer = replace(method, node_limit=node_limit - nodes, presolves=False).solve(lp)
    return replace(answer, nodes=nodes + answer.nodes)


class _NodeSolver:
    def __init__(self, settings: Settings, budget: Budget) -> None:
        self._settings, self._budget = settings._replace(outputs=FIELDS), budget
        self._kept: tuple[Basis, BatchSolver] | None = None  # the nodes start from the root's basis

    def __call__(self, lps: Problem, basis: Basis | None) -> BatchSolution:
        whole = self._budget
        basis = None if basis is None or (basis == BasisStatus.NONE).all() else basis
        share = whole.share(min(whole.remaining, effort.iteration_limit(*lps.shape)))
        share.watcher = None
        results = self._solver(lps, basis, share).solve(lps, basis, share)
        spent, left = int(results.iterations.sum(dtype=np.int64)), whole.remaining
        whole.spend(min(spent, left))
        if (results.status == Status.TIME_LIMIT.value).any():
            raise LimitReached(Status.TIME_LIMIT)
        if spent > left or (spent == left and Status.ITERATION_LIMIT.value in results.status):
            raise LimitReached(Status.ITERATION_LIMIT)
        return results

    def _solver(self, lps: Problem, basis: Basis | None, budget: Budget) -> BatchSolver:
        if basis is None:
            return BatchSolver(self._settings)
        if self._kept is None or self._kept[0] is not basis:  # many more nodes will come
            self._kept = basis, BatchSolver(self._settings).prepare(lps, SAMPLE, basis, budget)
        return self._kept[1]


class IntegerSolver(BatchSolver):
    """Branch and bound, for one member after another."""

    def prepare(self, *_: Any, **__: Any) -> Self:
        return self

    def solve(
        self,
        lps: Problem,
        basis: Array = None,
        budget: Budget | None = None,
        advance: Advance | None = None,
        *,
        on_host: bool = False,
    ) -> BatchSolution:
        settings, engine, count = self.settings, self.engine, members(lps)
        clock = budget or settings.budget(*lps.shape)
        answers, began = engine.allocate(lps, count, settings.outputs), clock.elapsed()
        done = 0
        while done < count and not clock.out_of_time():
            answer = branch_and_bound(lps[done], settings, clock.share(all_iterations(settings)))
            engine.store(answers, slice(done, done := done + 1), answer)
            if advance:
                advance(1)
        engine.store(answers, slice(done, count), outcome(Status.TIME_LIMIT, *lps.shape))
        report = Report({"branch and bound": done}, seconds=clock.elapsed() - began)
        return with_report(answers, report)


def all_iterations(settings: Settings) -> int:
    """A search's limit is on the sum over its nodes, and by default there is none."""
    limit = settings.iteration_limit
    return int(min(math.inf if limit is None else limit, 2**62))
