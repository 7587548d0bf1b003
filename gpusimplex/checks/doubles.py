"""The check of an answer against the input, for one LP in doubles. docs/answers.md has the rules.

The *size* of a sum is the total of its terms' magnitudes. A NaN fails every comparison.
"""

import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gpusimplex.checks.attempts import Attempt
from gpusimplex.checks.reading import as_read
from gpusimplex.core.arrays import Array, Floats
from gpusimplex.core.precise import nearest
from gpusimplex.core.problem import Problem, direction
from gpusimplex.core.products import product
from gpusimplex.core.scaling import Scaling, scaling
from gpusimplex.core.solution import VECTORS, Solution
from gpusimplex.core.status import DEFINITE, Status
from gpusimplex.core.tolerances import (
    CERTIFICATE,
    CHECK,
    DECISIVE,
    MOST_GROWTH,
    MOST_PRICED_SIZE,
    MOST_WITH_A_TIE,
    NOISE_FLOOR,
    RESOLUTION,
    ROUNDING,
    SAFETY,
)


class Units(NamedTuple):
    """The natural units, capped at 1. The floor under each test is a small share of them."""

    rows: Floats
    costs: Floats
    objective: float


class Standard:
    """One LP as it is read under a tolerance, and the tests that an answer to it must pass."""

    def __init__(self, lp: Problem, tolerance: float) -> None:
        self.lp, self.tolerance = as_read(lp, tolerance), tolerance
        self._share, self._decisive = tolerance or CHECK, DECISIVE
        self._floor = tolerance  # in natural units
        self.zoom = 1.0
        self.fine = False  # whether a method must go on to its finest pivots to settle a doubt
        # The sizes of the rows, and of the columns' prices, at the last attempt's answer.
        self._row_sizes: Floats | float = 0.0
        self._column_sizes: Floats | float = 0.0

    def _twin(self) -> Self:
        twin = copy.copy(self)
        twin.scaling, twin.units = self.scaling, self.units
        return twin

    def provisional(self, lp: Problem) -> Self:
        """For a solver at work on `lp`, which is this LP or an adjusted copy. A certificate passes
        here even if the tolerance outweighs it."""
        twin = self._twin()
        twin.lp, twin._decisive = lp, 0.0
        return twin

    def with_floor(self, floor: float) -> Self:
        """With that floor under the rows and certificates, but no more than the tolerance."""
        twin = self._twin()
        twin._floor = min(self.tolerance, floor)
        return twin

    def zoomed(self, zoom: float) -> Self:
        """With that factor on the typical bound in which a method pivots. The units stay."""
        twin = self._twin()
        twin.scaling, twin.zoom = self.scaling._replace(bound=self.scaling.bound * zoom), zoom
        return twin

    def for_attempt(self, attempt: Attempt, last: Solution) -> Self:
        """Without the floor, the room to adjust an LP follows from the `last` attempt's answer."""
        twin = self._twin()
        twin.fine = attempt >= Attempt.FINE
        if attempt in (Attempt.FINE, Attempt.WIDE_FINE):
            twin._floor = 0.0
            twin._row_sizes = product(self.lp.A, np.nan_to_num(last.x))[1]
            twin._column_sizes = product(self.lp.A.T, np.nan_to_num(last.duals))[1]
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
        return Units(np.minimum(bound / R, 1), np.minimum(cost / C, 1), min(bound * cost, 1))

    def row_tolerances(self, bounds: Floats) -> Floats:
        """How far each row may pass these bounds of its."""
        return self._tolerances(abs(bounds), self._row_sizes, self._floor * self.units.rows)

    def cost_tolerances(self) -> Floats:
        """How far each cost may be from the one for which an answer is exact. Noise in a cost is
        excused even without the floor, so that it makes no ray."""
        c, floor = abs(self.lp.c), max(self._floor, min(self.tolerance, NOISE_FLOOR))
        return self._tolerances(c, c + self._column_sizes, floor * self.units.costs)

    def _tolerances(self, value: Floats, size: Floats | float, floor: Floats) -> Floats:
        return np.asarray(self.tolerance * np.clip(size, value, 1 + value) + floor)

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
        passes = self.with_floor(self.tolerance).proves(answer) or (
            not self._decisive and self.outweighs(answer)
        )
        return answer if passes or answer.status not in DEFINITE else None

    def _allowance(self, value: Floats, size: Floats, floor: Floats) -> Floats:
        """The error allowed in a sum. Where large terms cancel, they excuse only their rounding."""
        capped = self._share * (1 + abs(value)) + ROUNDING * size
        return np.asarray(np.minimum(self._share * size + floor, capped))

    def feasible(self, x: Floats) -> bool:
        """Whether x is within its bounds exactly, and within the rows' to the tolerance."""
        lp = self.lp
        activity, size = product(lp.A, x)
        excess = np.maximum(activity - lp.b, lp.b_lower - activity)
        return bool(
            (np.isfinite(x) & (lp.lower <= x) & (x <= lp.upper)).all()
            and (excess <= self._allowance(activity, size, self._floor * self.units.rows)).all()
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
        dual_infeasibility = np.where(self.at_favoured_bound(x, reduced), 0, abs(reduced))
        gap = (abs(y) * slack).sum() + (dual_infeasibility * abs(x)).sum()
        size, priced_size = abs(c * x).sum(), (abs(y) * row_size).sum()
        allowed_gain = self._allowance(c, abs(c) + column_size, self.tolerance * units.costs)
        tied = abs(reduced) < CHECK * column_size
        allowed_gap = self._share * size + self._floor * units.objective + ROUNDING * priced_size
        return bool(
            (slack <= self._allowance(activity, row_size, self._floor * units.rows)).all()
            and (dual_infeasibility <= allowed_gain).all()
            and (adjusted or gap <= allowed_gap)
            and not self._is_beyond_doubles(x, activity, tied, priced_size, size)
            and np.isfinite(column_size).all()
            and allowed_gap < np.inf
        )

    def _is_beyond_doubles(
        self, x: Floats, activity: Floats, tied: Array, priced_size: float, size: float
    ) -> bool:
        """Whether the basis is so near singular that rounding decides the objective, or that a
        variable which is `tied` might gain much by entering."""
        lp, (R, C, bound, _) = self.lp, self.scaling
        resting, sizes = (x == lp.lower) | (x == lp.upper) | (x == 0), abs(x / C)
        given = max(bound, abs(activity * R).max(initial=0), sizes[resting].max(initial=0))
        enters = (tied & resting & (lp.lower < lp.upper)).any()
        dwarfs = priced_size > (MOST_WITH_A_TIE if enters else MOST_PRICED_SIZE) * size
        return bool(dwarfs and sizes.max(initial=0) > MOST_GROWTH * given)

    def at_favoured_bound(self, x: Floats, gain: Floats) -> Array:
        return x == np.where(gain > 0, self.lp.upper, self.lp.lower)

    def valuation(self, x: Floats, duals: Floats) -> dict[str, Array]:
        """An optimum's objective, and its reduced costs with zero for what the check took as so."""
        lp = self.lp
        reduced = lp.c - product(lp.A.T, duals)[0]
        kept = np.where(self.at_favoured_bound(x, direction(lp) * reduced), reduced, 0) + 0.0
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
