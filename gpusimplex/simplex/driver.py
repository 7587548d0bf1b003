"""The host driver: it sequences the phases on any back end's tableau, and returns checked answers.

A round makes the point feasible, optimises, and takes every perturbation away again. What the
original data then show to be left over is work for the next round, at a finer tolerance.
"""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Array, Floats, is_sparse
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import FAR, FINEST, REPAIRABLE, ROUNDS
from gpusimplex.simplex.answers import ScaledClaim, basis_of, checked
from gpusimplex.simplex.blas import one_blas_thread
from gpusimplex.simplex.budget import Budget, LimitReached
from gpusimplex.simplex.contract import Method, Stop, Tableau
from gpusimplex.simplex.runs import RestartNeeded, Runner
from gpusimplex.simplex.scaled import Scaled
from gpusimplex.simplex.vertex import Vertex

# The weights of the true objective in phase 1, relative to that of the violations. The second is
# tried if the first is so large that phase 1 ends with violations left.
_OBJECTIVE_WEIGHTS = (2.0**-4, 2.0**-8)


class Driver:
    def __init__(
        self,
        scaled: Scaled,
        tableau: Tableau,
        budget: Budget,
        basis: NDArray[np.int8] | None = None,
    ) -> None:
        self.scaled, self.budget, self._basis = scaled, budget, basis
        self._tableau = tableau
        self.redundant_rows: list[int] = []

    def solve(self) -> Solution:
        self.budget.start_clock()
        try:
            with one_blas_thread(), np.errstate(all="ignore"):
                answer = self._rounds()
            status = Status.NUMERICAL_TROUBLE
        except LimitReached as limit:
            answer, status = None, limit.status
        scaled, iterations = self.scaled, self.budget.iterations
        basis = basis_of(scaled, self.vertex.basic, self.vertex.values)
        return answer or outcome(status, scaled.m, scaled.n, basis=basis, iterations=iterations)

    def _rounds(self) -> Solution | None:
        self.vertex = Vertex(self.scaled, self._basis, FAR, self.budget.check_time)
        self.runner = Runner(self.vertex, self._tableau, self.budget)
        cold = self._basis is None
        for number, (tolerance, least_pivot) in enumerate(ROUNDS):
            self.runner.tolerance, self.runner.least_pivot = tolerance, least_pivot
            with suppress(RestartNeeded):
                if (answer := self._round(cold, settle=number >= 2)) is not None:
                    return answer
            cold = False
        return None

    def _round(self, cold: bool, settle: bool) -> Solution | None:
        self.vertex.restore()
        if not cold and self._is_optimal():  # which has taken one LU, and no tableau
            return self._claim_optimum()
        if cold and _is_dense(self.scaled.A):
            self._composite_phase_one()
        answer = self._become_feasible(by_dual=not cold)
        if answer is None and cold:
            self._evict_artificials()
        return answer or self._optimise(settle)

    def _composite_phase_one(self) -> None:
        """Begin phase 1 with a share of the true objective, so that it ends near the optimum.

        That pays on dense LPs. On Netlib's sparse ones it costs more pivots than it saves.
        """
        vertex, runner, cost = self.vertex, self.runner, self.scaled.cost
        if not (abs(vertex.violations()) > runner.tolerance).any():
            return
        self.budget.phase = "phase 1"
        # The objective must not draw the point out to far bounds, where rounding hides violations.
        far_below, far_above = vertex.lower < -FAR, vertex.upper > FAR
        vertex.lower[far_below & (vertex.values > vertex.lower)] = -np.inf
        vertex.upper[far_above & (vertex.values < vertex.upper)] = np.inf
        vertex.add_artificials(runner.tolerance)
        balance = float(np.linalg.norm(vertex.gains()) / np.linalg.norm(cost))
        for weight in _OBJECTIVE_WEIGHTS if 0 < balance < np.inf else ():
            vertex.objective_weight = weight * balance
            vertex.add_artificials(runner.tolerance)
            runner.run(Method.PRIMAL, artificial=True)
            if not vertex.phase1_cost.any():
                break
        vertex.lower[far_below] = self.scaled.lower[far_below]
        vertex.upper[far_above] = self.scaled.upper[far_above]
        vertex.drop_artificials()

    def _become_feasible(self, by_dual: bool) -> Solution | None:
        """Phase 1. Returns the proof if the LP is infeasible."""
        vertex, runner = self.vertex, self.runner
        violations = abs(vertex.violations())
        if not (violations > runner.tolerance).any():
            return None
        slight = (violations <= REPAIRABLE * (1 + abs(vertex.values))).all()
        if by_dual and (slight or (abs(vertex.gains()) <= REPAIRABLE).all()):
            self.budget.phase = "dual simplex"
            vertex.shift_costs(margin=False)
            report = runner.run(Method.DUAL)
            shortfall = np.zeros(len(vertex.values))
            if report.stop == Stop.UNBLOCKED:
                shortfall[vertex.basic[report.place]] = report.sign
        else:
            self.budget.phase = "phase 1"
            shortfall = self._minimise_artificials()
        if shortfall.any():
            answer = self._claim(Status.INFEASIBLE, vertex.solver().prices(shortfall)[0])
            if answer is not None:
                return answer
        # Whatever violation is left has no proof, so it is taken for rounding. The check decides.
        vertex.drop_artificials()
        vertex.absorb_violations()
        return None

    def _minimise_artificials(self) -> Floats:
        """Returns the phase 1 costs if a violation remains, else zeros."""
        vertex, tolerance = self.vertex, self.runner.tolerance
        for _ in range(4):
            if not vertex.add_artificials(tolerance) or not (abs(vertex.gains()) > tolerance).any():
                break
            self.runner.run(Method.PRIMAL, artificial=True)
            vertex.refresh()
        vertex.add_artificials(tolerance)
        return vertex.phase1_cost.copy()

    def _evict_artificials(self) -> None:
        """An equation's artificial variable may still be basic, at zero. Swap it for a variable
        that can move. If there is none, the equation follows from the others, and is set aside."""
        vertex, n = self.vertex, self.scaled.n
        leftover = vertex.basic[(self.scaled.lower == self.scaled.upper)[vertex.basic]]
        if not leftover.size:
            return
        self.budget.phase = "removing artificials"
        vertex.phase1_cost[leftover] = 1
        vertex.lower[leftover] = vertex.upper[leftover] = vertex.values[leftover]
        self.runner.run(Method.EVICT)
        redundant = np.flatnonzero(vertex.phase1_cost < 0)
        vertex.lower[redundant], vertex.upper[redundant] = -np.inf, np.inf
        vertex.phase1_cost[:] = 0
        self.redundant_rows = (redundant[redundant >= n] - n).tolist()

    def _optimise(self, settle: bool) -> Solution | None:
        """Phase 2. With `settle`, passing the check is enough, though more pivots could be made."""
        vertex, runner = self.vertex, self.runner
        self.budget.phase = "phase 2"
        report = runner.run(Method.PRIMAL)
        vertex.restore()
        if report.stop == Stop.UNBLOCKED:
            ray = report.sign * runner.line(Method.PRIMAL, report)
            return self._claim(Status.UNBOUNDED, ray[: self.scaled.n])
        return self._claim_optimum() if settle or self._is_optimal() else None

    def _is_optimal(self) -> bool:
        left_over = np.maximum(abs(self.vertex.violations()), abs(self.vertex.gains()))
        return bool((left_over <= self.runner.tolerance).all())

    def _claim_optimum(self) -> Solution | None:
        return self._claim(Status.OPTIMAL, self.vertex.reduced[self.scaled.n :])

    def _claim(self, status: Status, proof: Floats) -> Solution | None:
        claim = ScaledClaim(
            status, self.vertex.basic, self.vertex.values, proof, self.budget.iterations
        )
        return checked(self.scaled, claim, finest=self.runner.tolerance == FINEST)


def _is_dense(A: Array) -> bool:
    nonzeros = A.nnz if is_sparse(A) else np.count_nonzero(A)
    return bool(4 * nonzeros > A.shape[0] * A.shape[1])
