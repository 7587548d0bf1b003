"""One integer model: gives branch and bound its kernel and its LP solver, held to one budget."""

import math
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from gpusimplex.backends.cpu.kernels.batch.branching.layout import Search
from gpusimplex.backends.engine import Terms
from gpusimplex.backends.selection import Backend
from gpusimplex.batch.plan.backend import choose_engine
from gpusimplex.batch.plan.integers import suits_branching
from gpusimplex.batch.sample import SAMPLE
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.core.problem import Problem, direction
from gpusimplex.core.solution import FIELDS, BatchSolution, IntegerSolution, allocate
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.mip.branching.branch_and_bound import BranchAndBound
from gpusimplex.mip.branching.relaxation import Basis
from gpusimplex.mip.rounding import as_read_for_integers, widened
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget, LimitReached

# A tableau of more entries makes the kernel's nodes no quicker than the host's, which branches
# better. So the host takes over such a search if it turns out to be long.
_QUICK_NODES, _PATIENCE = 2**15, 20_000


def branch_and_bound(
    lp: Problem, settings: Settings, budget: Budget, *, presolves: bool = True
) -> IntegerSolution:
    """One model. The budget's iterations are for all its LPs together."""
    budget.start_clock()
    engine, tolerance = choose_engine(settings, lp), settings.tolerance
    solver, lp = (
        _NodeSolver(settings._replace(backend=cast("Backend", engine.name)), budget),
        engine.fetch_lps(lp),
    )
    kernel, node_limit = (
        partial(_in_the_kernel, engine.name, tolerance, budget),
        settings.node_limit,
    )
    method = BranchAndBound(kernel, solver, budget, tolerance, node_limit, settings.gap, presolves)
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


def _in_the_kernel(
    backend: str, tolerance: float, budget: Budget, lp: Problem, gap: float, node_limit: float
) -> IntegerSolution | None:
    if not suits_branching(lp, backend):
        return None
    from gpusimplex.backends.cpu import branching

    def look(state: Search) -> int:
        if state.is_under_way:
            best = direction(lp) * state.incumbent + lp.offset
            known = f"best {best:.9g}" if math.isfinite(best) else "no solution yet"
            budget.phase = f"{state.nodes:,} nodes, {state.waiting:,} waiting, {known}"
            budget.spend(spent + state.iterations - budget.iterations)
        state.is_late = budget.out_of_time()
        return branching.STRETCH

    budget.off_the_clock(branching.load_branching_kernel)
    answers, spent = allocate(1, *lp.shape, "", fields=branching.WRITTEN), budget.iterations
    patience = _PATIENCE if math.prod(lp.shape) > _QUICK_NODES else math.inf
    limits = branching.Limits(Terms(tolerance, budget.remaining), gap, node_limit, patience)
    with branching.searcher_for(*lp.shape) as searcher:
        searcher.search(lp, answers, limits, look)
    budget.spend(max(spent + int(answers.iterations[0]) - budget.iterations, 0))
    return cast("IntegerSolution", answers[0])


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
