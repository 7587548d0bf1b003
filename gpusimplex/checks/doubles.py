"""The check of an answer against the input, for one LP in doubles. docs/answers.md has the rules.

The *size* of a sum is the total of its terms' magnitudes. A NaN fails every comparison.
"""

import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gpusimplex.checks.reading import as_read
from gpusimplex.core.arrays import Array, Floats
from gpusimplex.core.precise import nearest
from gpusimplex.core.problem import Problem, direction
from gpusimplex.core.products import product
from gpusimplex.core.scaling import Scaling, scaling
from gpusimplex.core.solution import VECTORS, Solution
from gpusimplex.core.status import DEFINITE, Status
from gpusimplex.core.tolerances import CERTIFICATE, CHECK, DECISIVE, RESOLUTION, ROUNDING, SAFETY


class Units(NamedTuple):
    """The natural units, capped at 1. They are the floor under each test; all 0 when literal."""

    rows: Floats
    costs: Floats
    objective: float


class Standard:
    """One LP as it is read under a tolerance, and the tests that an answer to it must pass."""

    def __init__(self, lp: Problem, tolerance: float) -> None:
        self.lp, self.tolerance = as_read(lp, tolerance), tolerance
        self._share, self._decisive = tolerance or CHECK, DECISIVE

    def provisional(self, lp: Problem) -> Self:
        """For a solver at work on `lp`, which is this LP or an adjusted copy. A certificate passes
        here even if the tolerance outweighs it."""
        twin = copy.copy(self)
        twin.scaling, twin.units = self.scaling, self.units
        twin.lp, twin._decisive = lp, 0.0
        return twin

    @cached_property
    def scaling(self) -> Scaling:
        return scaling(self.lp)

    @cached_property
    @np.errstate(all="ignore")
    def units(self) -> Units:
        lp, (R, C, bound, cost) = self.lp, self.scaling
        sizes = abs(np.concatenate([lp.lower, lp.b_lower, lp.upper, lp.b]))
        if not ((sizes > ROUNDING) & (sizes < np.inf)).any():  # noise alone gives no unit
            bound = 1.0
        cap = 1.0 if self.tolerance else 0.0
        return Units(np.minimum(bound / R, cap), np.minimum(cost / C, cap), min(bound * cost, cap))

    def row_tolerances(self, bounds: Floats) -> Floats:
        """How far each row may pass these bounds of its."""
        return self.tolerance * (self.units.rows + abs(bounds))

    def cost_tolerances(self) -> Floats:
        """How far each cost may be from the one for which an answer is exact."""
        return np.asarray(self.tolerance * (self.units.costs + abs(self.lp.c)))

    @np.errstate(all="ignore")
    def proves(self, answer: Solution, *, adjusted: bool = False) -> bool:
        """Whether the answer's vectors prove its status. `adjusted` is as for `optimal`."""
        if answer.status == Status.INFEASIBLE:
            return self.is_farkas_certificate(answer.farkas)
        if answer.status not in DEFINITE or not self.feasible(answer.x):
            return False
        if answer.status == Status.UNBOUNDED:
            return self.is_ray(answer.ray)
        return self.optimal(answer.x, answer.duals, adjusted=adjusted)

    def outweighs(self, answer: Solution) -> bool:
        """Whether the answer is INFEASIBLE or UNBOUNDED by less than the tolerance."""
        if answer.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
            return False
        if answer.status == Status.INFEASIBLE:
            margin, tolerated = self.farkas_margin(answer.farkas)[0], self._tolerated(answer.farkas)
        else:
            margin = direction(self.lp) * (self.lp.c * answer.ray).sum()
            tolerated = (abs(answer.ray) * self.cost_tolerances()).sum()
        return bool(abs(margin) <= DECISIVE * tolerated > 0)

    def rounded(self, exact: Solution) -> Solution | None:
        """An exact answer in doubles, unless it is definite and rounding has spoilt its proof."""
        vectors: dict[str, Array] = {
            key: np.array([*map(nearest, getattr(exact, key))]) for key in VECTORS
        }
        answer = replace(exact, objective=nearest(exact.objective), **vectors)
        passes = self.proves(answer) or (not self._decisive and self.outweighs(answer))
        return answer if passes or answer.status not in DEFINITE else None

    def _allowance(self, value: Floats, size: Floats, unit: Floats) -> Floats:
        """The error allowed in a sum. Where large terms cancel, they excuse only their rounding."""
        capped = self._share * (1 + abs(value)) + ROUNDING * size
        return np.asarray(np.minimum(self._share * (size + unit), capped))

    def feasible(self, x: Floats) -> bool:
        """Whether x is within its bounds exactly, and within the rows' to the tolerance."""
        lp = self.lp
        activity, size = product(lp.A, x)
        excess = np.maximum(activity - lp.b, lp.b_lower - activity)
        return bool(
            (np.isfinite(x) & (lp.lower <= x) & (x <= lp.upper)).all()
            and (excess <= self._allowance(activity, size, self.units.rows)).all()
            and np.isfinite(size).all()
        )

    @np.errstate(all="ignore")
    def rests_on_rounding(self, x: Floats) -> bool:
        """Whether a feasible x is so far out that rounding could be hiding a violation. It is
        false for the NaNs of an answer that has no point."""
        activity, size = product(self.lp.A, x)
        excess = np.maximum(activity - self.lp.b, self.lp.b_lower - activity)
        return bool((excess + RESOLUTION * size > self._share * (1 + abs(activity))).any())

    def optimal(self, x: Floats, duals: Floats, *, adjusted: bool = False) -> bool:
        """Only active bounds carry a price, and the duality gap is closed.

        Where bounds or costs had to be `adjusted`, the gap is whatever the tolerance makes it.
        """
        lp, units = self.lp, self.units
        c, y = direction(lp) * lp.c, direction(lp) * duals
        activity, row_size = product(lp.A, x)
        slack = np.where(y == 0, 0, abs(activity - np.where(y > 0, lp.b, lp.b_lower)))
        priced, column_size = product(lp.A.T, y)
        reduced = c - priced
        dual_infeasibility = np.where(self._at_favoured_bound(x, reduced), 0, abs(reduced))
        gap = (abs(y) * slack).sum() + (dual_infeasibility * abs(x)).sum()
        allowed_gap = self._share * (abs(c * x).sum() + units.objective)
        allowed_gap += ROUNDING * (abs(y) * row_size).sum()
        return bool(
            (slack <= self._allowance(activity, row_size, units.rows)).all()
            and (dual_infeasibility <= self._allowance(c, abs(c) + column_size, units.costs)).all()
            and (adjusted or gap <= allowed_gap)
            and np.isfinite(column_size).all()
            and allowed_gap < np.inf
        )

    def _at_favoured_bound(self, x: Floats, gain: Floats) -> Array:
        return x == np.where(gain > 0, self.lp.upper, self.lp.lower)

    def valuation(self, x: Floats, duals: Floats) -> dict[str, Array]:
        """An optimum's objective, and its reduced costs with zero for what the check took as so."""
        lp = self.lp
        reduced = lp.c - product(lp.A.T, duals)[0]
        kept = np.where(self._at_favoured_bound(x, direction(lp) * reduced), reduced, 0) + 0.0
        return {"objective": float((lp.c * x).sum()) + lp.offset, "reduced_costs": kept}

    def is_ray(self, ray: Floats) -> bool:
        """Whether no bound ever stops a move along the ray, and the objective gains from it."""
        lp = self.lp
        change, size = product(lp.A, ray)
        blocked = np.isfinite(np.where(change > 0, lp.b, lp.b_lower)) & (change != 0)
        residual = (abs(change[blocked]) / size[blocked]).max(initial=0)
        free = (ray == 0) | np.isinf(np.where(ray > 0, lp.upper, lp.lower))
        gains, tolerated = direction(lp) * lp.c * ray, (abs(ray) * self.cost_tolerances()).sum()
        passed = bool(free.all() and np.isfinite(size).all())
        return passed and self._wins(gains.sum(), abs(gains).sum(), residual, tolerated)

    def is_farkas_certificate(self, y: Floats) -> bool:
        """Whether the rows, combined by y, give one that no x within its bounds comes near."""
        return self._wins(*self.farkas_margin(y), self._tolerated(y))

    def _tolerated(self, y: Floats) -> float:
        return float((abs(y) * self.row_tolerances(self._bounds_named_by(y))).sum())

    def _bounds_named_by(self, y: Floats) -> Floats:
        """Each row's bound on the side of its multiplier's sign, or 0 where there is no sign."""
        return np.where(y == 0, 0, np.where(y > 0, self.lp.b, self.lp.b_lower))

    def farkas_margin(self, y: Floats) -> tuple[float, float, float]:
        """By how much the combined row fails at its best corner, the size of that sum, and the
        largest share of a coefficient that was ignored as rounding."""
        lp = self.lp
        row, size = product(lp.A.T, y)
        corner = np.asarray(np.where(row > 0, lp.lower, lp.upper), float)
        ignored = abs(row) <= np.where(np.isinf(corner), CERTIFICATE, ROUNDING) * size
        ignored &= size < np.inf
        residual = (abs(row) / size)[ignored & (row != 0)].max(initial=0)
        corner, limits = np.where(ignored, 0, corner), y * self._bounds_named_by(y)
        margin = (row * corner).sum() - limits.sum()
        return margin, (size * abs(corner)).sum() + abs(limits).sum(), residual

    def _wins(self, margin: float, size: float, residual: float, tolerated: float) -> bool:
        """Whether a margin is beyond rounding, its certificate's residuals, and the tolerance."""
        beyond_rounding = residual <= CERTIFICATE and margin > (ROUNDING + SAFETY * residual) * size
        return bool(beyond_rounding and margin > self._decisive * tolerated)
