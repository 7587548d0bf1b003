"""The two-phase simplex method on a full tableau, as a textbook has it.

With r = A x for the rows' activities, the equations are `A x − r + S a = 0`. A row has an
artificial variable in `a` if it is an equation or if the starting point violates it.
"""

import numpy as np

from gpusimplex.core.status import DEFINITE, Status
from gpusimplex.core.tolerances import FEASIBILITY, PIVOT
from gpusimplex.simplex import effort
from gpusimplex.simplex.answers import ScaledClaim
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.scaled import Scaled
from gpusimplex.textbook.full_tableau import FullTableau, Numbers


class Textbook(FullTableau):
    tolerance, least_pivot = FEASIBILITY, PIVOT

    def __init__(self, scaled: Scaled, budget: Budget) -> None:
        self.m, self.n = m, n = scaled.m, scaled.n
        self.budget = budget
        self.redundant_rows: list[int] = []

        A = np.vstack([np.empty((0, n)), *(block for _, block in scaled.row_blocks())])
        lower, upper = scaled.lower, scaled.upper
        x = scaled.resting_values()[:n]
        activity = (A * x).sum(axis=1)
        r = np.minimum(np.maximum(activity, lower[n:]), upper[n:])
        self.needy = needy = np.flatnonzero((r != activity) | (lower[n:] == upper[n:]))
        signs = np.where(r >= activity, 1.0, -1.0)

        self.artificial = n + m + np.arange(len(needy))
        zeros = np.zeros(len(needy))
        self.cost = np.concatenate([scaled.cost, zeros])
        self.lower = np.concatenate([lower, zeros])
        self.upper = np.concatenate([upper, zeros + np.inf])
        self.values = np.concatenate([x, r, abs(r - activity)[needy]])
        self.basis = n + np.arange(m)
        self.basis[needy] = self.artificial
        self.tableau = np.hstack([A, -np.eye(m), np.diag(signs)[:, needy]])
        self.tableau /= self.tableau[np.arange(m), self.basis][:, None]

    def solve(self) -> ScaledClaim:
        shortfall = np.zeros(len(self.cost))
        shortfall[self.artificial] -= 1
        status, reduced = self.maximise(shortfall)
        if status != Status.OPTIMAL:
            return self.claim(Status.NUMERICAL_TROUBLE if status in DEFINITE else status, reduced)
        if self.values[self.artificial].sum() > self.tolerance:
            return self.claim(Status.INFEASIBLE, reduced[self.n : self.n + self.m])
        if not self.remove_artificials():
            return self.claim(Status.ITERATION_LIMIT, reduced)
        status, proof = self.maximise(self.cost)
        part = slice(self.n) if status == Status.UNBOUNDED else slice(self.n, self.n + self.m)
        return self.claim(status, proof[part])

    def maximise(self, cost: Numbers) -> tuple[Status, Numbers]:
        """Returns OPTIMAL and the reduced costs, or UNBOUNDED and the ray."""
        stalled = 0
        while not self.budget.out_of_time():
            reduced = self.reduced_costs(cost)
            ways = self.ways(reduced)
            candidates = np.flatnonzero(ways)
            if not candidates.size:
                return Status.OPTIMAL, reduced
            bland = stalled >= effort.patience(self.m, self.n)
            steepness = reduced[candidates] ** 2 / self.squared_lengths(candidates)
            entering = candidates[0 if bland else np.argmax(steepness)]

            ray = self.edge(entering, int(ways[entering]))
            blockers, bounds, ratios = self.stops(ray, self.lower, self.upper)
            if not blockers.size:
                return Status.UNBOUNDED, ray
            if self.budget.remaining <= 0:
                return Status.ITERATION_LIMIT, cost
            step = ratios.min()
            tied = np.flatnonzero(~(ratios > step + self.tolerance * self.least_pivot))
            first = tied[0 if bland else np.argmax(abs(ray[blockers[tied]]))]

            self.advance(entering, step * ray, blockers[first], bounds[first])
            stalled = 0 if step > self.tolerance else stalled + 1
            self.budget.spend(1)
        return Status.TIME_LIMIT, cost

    def remove_artificials(self) -> bool:
        """Fix them all at zero, and swap those still basic for variables that can move.

        Where none has an entry in the row, the row is redundant, and its own fixed activity takes
        the place: it can never block a step. Returns false if the iterations run out.
        """
        self.upper[self.artificial] = self.values[self.artificial] = self.lower[self.artificial]
        for row in np.flatnonzero(self.basis >= self.n + self.m):
            if self.budget.remaining <= 0:
                return False
            entering = self.replacement(int(row))
            if entering is None:
                self.redundant_rows.append(int(self.needy[self.basis[row] - self.n - self.m]))
                entering = self.n + self.redundant_rows[-1]
            self.pivot(int(row), entering)
            self.budget.spend(1)
        return True

    def claim(self, status: Status, proof: Numbers) -> ScaledClaim:
        # An artificial variable that is still basic stands for its row's activity.
        labels = np.concatenate([np.arange(self.n + self.m), self.n + self.needy])
        values = self.values[: self.n + self.m]
        return ScaledClaim(status, labels[self.basis], values, proof, self.budget.iterations)
