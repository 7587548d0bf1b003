"""Gives branch and bound its LP solver: the planner's batches, held to one budget."""

import math
from dataclasses import replace

import numpy as np

from gpusimplex.backends.engine import Engine
from gpusimplex.batch.plan import make_plan
from gpusimplex.batch.run import Plan, members, run
from gpusimplex.batch.strategies.base import SAMPLE, Batch
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.mip.branching.course import Course
from gpusimplex.mip.branching.relaxation import Basis
from gpusimplex.mip.rounding import as_read_for_integers, widened
from gpusimplex.mip.solution import IntegerSolution
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget, LimitReached


def branch_and_bound(
    lp: Problem,
    engine: Engine,
    budget: Budget,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    node_limit: float = math.inf,
    gap: float = 0.0,
    presolves: bool = True,
) -> IntegerSolution:
    """One model. The budget's iterations are for all its LPs together."""
    budget.start_clock()
    solver, lp = _NodeSolver(engine, budget, tolerance), engine.fetch_lps(lp)
    course = Course(solver, budget, tolerance, node_limit, gap, presolves)
    answer = course.solve(lp)
    if not presolves or answer.status != Status.INFEASIBLE:
        return answer
    # Presolve turns rows into bounds, which have no tolerance. So the widened model must have no
    # solution either, or else a search without presolve has the last word.
    if (wide := widened(as_read_for_integers(lp, tolerance), tolerance)) is None:
        return answer
    nodes = answer.nodes
    answer = replace(course, node_limit=node_limit - nodes, gap=math.inf).solve(wide)
    if answer.status != Status.INFEASIBLE:
        nodes += answer.nodes
        answer = replace(course, node_limit=node_limit - nodes, presolves=False).solve(lp)
    return replace(answer, nodes=nodes + answer.nodes)


class _NodeSolver:
    def __init__(self, engine: Engine, budget: Budget, tolerance: float) -> None:
        self._engine, self._budget, self._tolerance = engine, budget, tolerance
        self._kept: tuple[Basis, Plan] | None = None  # the nodes all start from the root's basis

    def __call__(self, lps: Problem, basis: Basis | None) -> BatchSolution:
        whole = self._budget
        basis = None if basis is None or (basis == BasisStatus.NONE).all() else basis
        share = whole.share(min(whole.remaining, effort.iteration_limit(*lps.shape)))
        share.watcher = None
        results = run(self._plan(lps, basis, share), lps, basis, share)
        spent, left = int(results.iterations.sum(dtype=np.int64)), whole.remaining
        whole.spend(min(spent, left))
        if (results.status == Status.TIME_LIMIT.value).any():
            raise LimitReached(Status.TIME_LIMIT)
        if spent > left or (spent == left and Status.ITERATION_LIMIT.value in results.status):
            raise LimitReached(Status.ITERATION_LIMIT)
        return results

    def _plan(self, lps: Problem, basis: Basis | None, budget: Budget) -> Plan:
        if basis is None:
            return make_plan(Batch(lps, members(lps), None, self._engine, self._tolerance), budget)
        if self._kept is None or self._kept[0] is not basis:
            nodes = Batch(lps, SAMPLE, basis, self._engine, self._tolerance)  # many more will come
            self._kept = basis, make_plan(nodes, budget)
        return self._kept[1]
