"""One mixed-integer solve: presolve, the root LP, the tree search, and the final status."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.checks.reading import screen
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem, direction, with_arrays
from gpusimplex.core.solution import IntegerSolution, Solution, outcome
from gpusimplex.core.status import Status
from gpusimplex.mip.branching.incumbent import Incumbent, with_whole_bounds
from gpusimplex.mip.branching.lattice import contradictory
from gpusimplex.mip.branching.relaxation import Relaxation, SolveNodes, attainable
from gpusimplex.mip.branching.search import TreeSearch
from gpusimplex.mip.presolve.model import presolve_until
from gpusimplex.mip.rounding import as_read_for_integers
from gpusimplex.simplex.budget import Budget, LimitReached
from gpusimplex.system.memory import free_memory

_ALWAYS_FITS = 2**26  # bytes of waiting nodes
_LIMITS = Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.NODE_LIMIT, Status.GAP_LIMIT

# The compiled search of a model, given a gap and a limit on nodes. None if it does not suit.
Kernel = Callable[[Problem, float, float], IntegerSolution | None]


@dataclass(frozen=True)
class BranchAndBound:
    """The `kernel` goes first. What it leaves undecided is searched here, by the LPs of `solver`.
    Both spend the iterations of `budget`, whose clock is running."""

    kernel: Kernel
    solver: SolveNodes
    budget: Budget
    tolerance: float
    node_limit: float = math.inf
    gap: float = 0.0
    presolves: bool = True

    def solve(self, problem: Problem) -> IntegerSolution:
        """`problem` is one model on the host, in doubles."""
        verdict = screen(problem)
        if verdict is not None and verdict.status == Status.INVALID:
            return self._without_a_solution(problem, Status.INVALID)
        problem = as_read_for_integers(problem, self.tolerance)
        restore: Callable[[Floats], Floats] = np.copy
        reduced = with_whole_bounds(problem)
        if self.presolves:
            self._show("presolve")
            presolved = presolve_until(problem, self.tolerance, self.budget.out_of_time)
            if presolved.status == Status.INFEASIBLE:
                return self._without_a_solution(problem, Status.INFEASIBLE)
            reduced, restore = presolved.problem, presolved.restore
        lp = with_arrays(reduced, c=direction(reduced) * reduced.c)
        lp.sense, lp.offset = "max", 0.0
        with np.errstate(all="ignore"):
            if contradictory(lp):
                return self._without_a_solution(problem, Status.INFEASIBLE)
            incumbent = Incumbent(problem, lp, restore, self.solver, self.tolerance)
            status, known = self._by_the_kernel(reduced, _Known(incumbent, math.inf, 0))
            if status == Status.NUMERICAL_TROUBLE and known.bound > incumbent.cutoff:
                try:
                    self._show("the root LP")
                    root = self.solver(lp, None)[0]
                    if root.status == Status.UNBOUNDED:
                        return self._unbounded_if_feasible(problem)
                    status, known = self._search(problem, reduced.offset, lp, root, known)
                except LimitReached as limit:
                    status = limit.status
        if known.bound <= incumbent.cutoff:
            status = Status.INFEASIBLE if incumbent.x is None else Status.OPTIMAL
        blank = self._without_a_solution(problem, status)
        x = blank.x if incumbent.x is None else incumbent.x
        return replace(blank, x=x, **_search_state(problem, reduced.offset, known)._asdict())

    def _by_the_kernel(self, reduced: Problem, known: "_Known") -> tuple[Status, "_Known"]:
        """Gives the limit that stopped it, if one did. Its point counts only once that has been
        restored and checked, and its bound holds for the solutions that are better."""
        found = self.kernel(reduced, self.gap, self.node_limit)
        if found is None:
            return Status.NUMERICAL_TROUBLE, known
        way, status = direction(reduced), found.status
        bound = way * (found.bound - reduced.offset)
        if not math.isnan(found.objective):
            value = way * float(reduced.c @ found.x)
            bound = value if status == Status.OPTIMAL else bound
            try:
                known.incumbent.offer(found.x)
            except LimitReached as limit:
                status = limit.status
            if status == Status.GAP_LIMIT and known.incumbent.cutoff < value:
                status = Status.NUMERICAL_TROUBLE
        status = status if status in _LIMITS else Status.NUMERICAL_TROUBLE
        return status, known._replace(bound=bound, nodes=found.nodes)

    def _search(
        self, problem: Problem, offset: float, lp: Problem, root: Solution, known: "_Known"
    ) -> tuple[Status, "_Known"]:
        status, incumbent = Status.NUMERICAL_TROUBLE, known.incumbent
        if root.status == Status.INFEASIBLE:
            return status, known._replace(bound=-math.inf)
        bound = np.fmin(attainable(np.array(root.objective), incumbent.step), known.bound)
        search = TreeSearch(Relaxation(lp, self.solver, root.basis), incumbent, float(bound))
        search.nodes = known.nodes
        try:
            while not search.finished:
                now = _search_state(problem, offset, _Known(incumbent, search.bound, search.nodes))
                self._show(str(now))
                if self.gap and incumbent.x is not None and now.gap <= self.gap:
                    raise LimitReached(Status.GAP_LIMIT)
                memory = search.frontier.memory
                crowded = memory > _ALWAYS_FITS and memory > free_memory()
                if search.nodes + 1 > self.node_limit or crowded:
                    raise LimitReached(Status.NODE_LIMIT)
                search.turn(self.node_limit - search.nodes)
        except LimitReached as limit:
            status = limit.status
        return status, _Known(incumbent, search.bound, search.nodes)

    def _unbounded_if_feasible(self, problem: Problem) -> IntegerSolution:
        """Where the relaxation is unbounded, so is the model, if it has any solution at all. That
        holds for rational data (Meyer, 1974)."""
        relaxed = self.solver(with_whole_bounds(problem), None)[0]
        any_one = replace(self, gap=0.0).solve(with_arrays(problem, c=np.zeros(len(problem.c))))
        status = any_one.status
        found: dict[str, Any] = {}
        if status == Status.OPTIMAL and relaxed.status == Status.UNBOUNDED:
            status, found = Status.UNBOUNDED, {"x": any_one.x, "ray": relaxed.ray}
        elif status == Status.OPTIMAL:
            status = Status.NUMERICAL_TROUBLE
        return replace(self._without_a_solution(problem, status), nodes=any_one.nodes, **found)

    def _without_a_solution(self, problem: Problem, status: Status) -> IntegerSolution:
        blank = outcome(status, *problem.shape, iterations=self.budget.iterations)
        bound = direction(problem) * (-math.inf if status == Status.INFEASIBLE else math.inf)
        return IntegerSolution(**vars(blank), bound=bound, gap=math.inf, nodes=0)

    def _show(self, phase: str) -> None:
        self.budget.phase = phase
        self.budget.spend(0)


class _Known(NamedTuple):
    """In the terms of the model that is searched."""

    incumbent: Incumbent
    bound: float
    nodes: int


class _SearchState(NamedTuple):
    """The incumbent's objective and the bound, with the input's sense and constant."""

    objective: float
    bound: float
    gap: float
    nodes: int

    def __str__(self) -> str:
        best = f"best {self.objective:.9g}, gap {self.gap:.2%}"
        known = "no solution yet" if math.isnan(self.objective) else best
        return f"{self.nodes:,} nodes, bound {self.bound:.9g}, {known}"


def _search_state(problem: Problem, offset: float, search: _Known) -> _SearchState:
    x, bound = search.incumbent.x, float(direction(problem) * search.bound + offset)
    if x is None:
        return _SearchState(math.nan, bound, math.inf, search.nodes)
    objective = float((problem.c * x).sum()) + problem.offset
    if search.bound <= search.incumbent.cutoff:
        return _SearchState(objective, objective, 0.0, search.nodes)
    gap = abs(bound - objective) / abs(objective) if objective else math.inf
    return _SearchState(objective, bound, gap, search.nodes)
