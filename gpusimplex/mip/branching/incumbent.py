"""The best solution so far. A point gets here only by passing a check against the untouched input,
with its integer variables exactly integral."""

from collections.abc import Callable

import numpy as np

from gpusimplex.backends.cpu.kernels.presolve.layout import NEAR_INTEGER
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem, direction, with_arrays
from gpusimplex.core.products import product
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import CHECK, DECISIVE
from gpusimplex.mip.branching.relaxation import SolveNodes, objective_step
from gpusimplex.mip.rounding import allowance, inward, tidy

_CLOSED = 1e-9  # the gap that counts as none, relative to the magnitudes of the objective's terms


class Incumbent:
    """`restore` turns a point of `lp`, the model that is searched, into one of `original`.

    `x` is in the original's terms and `value` in those of `lp`. A node whose LP is worth `cutoff`
    or less holds nothing better.
    """

    def __init__(
        self,
        original: Problem,
        lp: Problem,
        restore: Callable[[Floats], Floats],
        solver: SolveNodes,
        tolerance: float,
    ) -> None:
        self._original, self._searched = (
            Standard(with_whole_bounds(original), tolerance),
            Standard(lp, tolerance),
        )
        self._lp, self._restore, self._solver = lp, restore, solver
        self.step = objective_step(lp)
        self.x: Floats | None = None
        self.point: Floats | None = None  # its integer variables in `lp`
        self.value = self.cutoff = -np.inf

    def offer(self, x: Floats) -> bool:
        """Take the optimum x of an LP, with its integers rounded, if that is a better solution.

        Returns false if numerical trouble leaves it open what those integer values are worth.
        """
        lp, original = self._lp, self._original
        x = np.where(lp.integer, np.rint(x), x)
        found = rounded = self._restore(x)
        if not (_met(original, found).all() and original.feasible(found)):
            status, found = self._completed(original, rounded)
            if status != Status.OPTIMAL:
                return status == Status.INFEASIBLE
        terms = lp.c * x
        value = terms.sum() + direction(original.lp) * (original.lp.c * (found - rounded)).sum()
        if value > self.value:
            self.x, self.point, self.value = found, x[lp.integer], float(value)
            self.cutoff = self.value + self._least_gain(abs(terms).sum())
        return True

    def settle(self, point: Floats) -> bool:
        """As `offer`, given only the integer values. They are substituted into the rows, so that
        no big M can hide a violation from the LP's check."""
        x = np.zeros(self._lp.shape[1])
        x[self._lp.integer] = point
        status, x = self._completed(self._searched, x)
        return self.offer(x) if status == Status.OPTIMAL else status == Status.INFEASIBLE

    def _least_gain(self, size: float) -> float:
        costs = abs(self._lp.c[self._lp.c != 0])
        closed = _CLOSED * (size + float(costs.min() if costs.size else 1))
        if not self.step:
            return closed
        return max(min(closed, self.step / 2), self.step * (1 - NEAR_INTEGER) - CHECK * size)

    def _completed(self, standard: Standard, x: Floats) -> tuple[Status, Floats]:
        """The best values of the continuous variables, for the integer values in x."""
        problem = standard.lp
        free = ~problem.integer
        x, A = np.where(free, 0, x), problem.A[:, free]
        mixed = product(A, np.ones(A.shape[1]))[1] > 0
        if not _met(standard, x)[~mixed].all():
            return Status.INFEASIBLE, x
        used, size = product(problem.A, x)
        b_lower, b = (
            tidy(side - used, size + abs(side))[mixed] for side in (problem.b_lower, problem.b)
        )
        rest = Problem(
            problem.c[free],
            A[mixed],
            b,
            b_lower=b_lower,
            lower=problem.lower[free],
            upper=problem.upper[free],
            sense=problem.sense,
        )
        answer = self._solver(rest, None)[0]
        if answer.status == Status.INFEASIBLE and standard.tolerance:
            # The integers' terms have left the rows, and taken their share of the tolerance along.
            room = DECISIVE * standard.tolerance * np.minimum(size[mixed], 1)
            x[free] = self._solver(with_arrays(rest, b=b + room, b_lower=b_lower - room), None)[0].x
            return Status.OPTIMAL if standard.feasible(x) else Status.INFEASIBLE, x
        x[free] = answer.x
        unchecked = answer.status == Status.OPTIMAL and not standard.feasible(x)
        return Status.NUMERICAL_TROUBLE if unchecked else answer.status, x


def _met(standard: Standard, x: Floats) -> Floats:
    """Which rows hold. The check of an LP's answer would let a big M hide a violation."""
    lp = standard.lp
    activity, size = product(lp.A, x)
    floor = standard.tolerance * np.minimum(
        size + standard.units.rows, np.minimum(1 + abs(activity), 10)
    )
    excess = np.maximum(activity - lp.b, lp.b_lower - activity)
    return np.asarray(excess <= np.maximum(allowance(size), floor))


def with_whole_bounds(problem: Problem) -> Problem:
    given = problem.lower, problem.upper
    lower, upper = np.where(problem.integer, inward(*given), given)
    return with_arrays(problem, lower=lower, upper=upper)
