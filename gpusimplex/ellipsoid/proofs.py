"""Turns what a search has found into an answer, and checks that against the untouched LP."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from gpusimplex.checks import rationals
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem
from gpusimplex.core.rational import Rational, RationalLP, Row
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import ROUNDING
from gpusimplex.ellipsoid.multipliers import Multipliers
from gpusimplex.ellipsoid.precision import nearest_doubles
from gpusimplex.ellipsoid.rounding import Constraint, simplified, snapped
from gpusimplex.ellipsoid.stages import Stage
from gpusimplex.ellipsoid.system import Inequality, System
from gpusimplex.simplex.budget import Budget

Vector = list[Rational]


@dataclass(frozen=True)
class Proof:
    """A status with the vectors that it defines, as in a `Solution`."""

    status: Status
    x: Vector | None = None
    duals: Vector | None = None
    ray: Vector | None = None
    farkas: Vector | None = None


@dataclass(frozen=True)
class Prover:
    """Each method gives a checked `Proof`, or None if what it was given is not near one.

    Rounding errors in computed data can change an LP's exact status: parallel rows meet far
    away, and redundant equations disagree. Given the LP's `standard`, a proof that fails the
    exact check by no more than such errors may pass the simplex method's check instead.
    """

    lp: RationalLP
    system: System
    goal: Inequality
    units: Vector  # the system and the goal are in x / units
    budget: Budget
    standard: Standard | None

    @property
    def tolerances(self) -> list[Rational]:
        """Those to try, in order."""
        return [0] if self.standard is None else [0, mpq(ROUNDING)]

    def feasible(self, point: Vector, stage: Stage) -> Proof | None:
        """For an LP with no objective, of which every feasible point is optimal."""
        x = self._point(point, stage, (), 0)
        if x is None or not rationals.feasible(self.lp, x):
            return None
        return Proof(Status.OPTIMAL, x, [mpq()] * len(self.lp.rows))

    def infeasible(self, y: Multipliers, stage: Stage) -> Proof | None:
        """That there is no point at all, or else none in the stage's ball."""
        largest = max(y.values(), default=0)
        y = {i: value / largest for i, value in y.items()}
        for tolerance in self.tolerances:
            farkas = _scaled(self._by_row(self._multipliers(y, {}, stage, tolerance) or {}))
            if self._is_farkas_certificate(farkas, tolerance):
                return Proof(Status.INFEASIBLE, farkas=farkas)
        limit = sum(value * self.system[i].limit for i, value in y.items())
        if limit < 0 and limit**2 > stage.radius**2 * self.residual(y, {}):
            return Proof(Status.RADIUS_LIMIT)
        return None

    def optimal(self, point: Vector, y: Multipliers, stage: Stage) -> Proof | None:
        """From a nearly optimal point, and multipliers that nearly cancel the goal's row."""
        factor = self.goal.scale * (1 if self.lp.sense == "max" else -1)
        for tolerance, rows in itertools.product(self.tolerances, self._tight(point, y, stage)):
            exact = self._multipliers({i: y[i] for i in rows}, self.goal.row, stage, tolerance)
            x = None if exact is None else self._point(point, stage, list(exact), tolerance)
            if exact is not None and x is not None:
                duals = [factor * value for value in self._by_row(exact)]
                if self._is_feasible(x, tolerance) and self._is_optimal(x, duals, tolerance):
                    return Proof(Status.OPTIMAL, x, duals)
        return None

    def unbounded(self, point: Vector, direction: Vector, stage: Stage) -> Proof | None:
        """From a nearly feasible point, and a direction that is nearly a ray."""
        start = simplified(_scaled(direction), mpq(1, 2**stage.depth))
        cone = [(each.row, mpq()) for each in self.system]
        for tolerance in self.tolerances:
            ray = self._x(snapped(start, (), cone, self.budget, tolerance))
            if ray is not None and self._is_ray(ray):
                x = self._point(point, stage, (), tolerance)
                if x is not None and self._is_feasible(x, tolerance):
                    return Proof(Status.UNBOUNDED, x, ray=_scaled(ray))
        return None

    def residual(self, y: Multipliers, row: Row) -> Rational:
        """The squared length of `row` plus the inequalities' rows, weighted by y."""
        total = dict(row)
        for i, value in y.items():
            for j, a in self.system[i].row.items():
                total[j] = total.get(j, 0) + value * a
        return sum(a * a for a in total.values())

    def _tight(self, point: Vector, y: Multipliers, stage: Stage) -> list[tuple[int, ...]]:
        """Guesses at the rows with a dual. Of a row's multiplier and its slack, one tends to 0."""
        ratios = {i: -self.system[i].excess(point) / (y[i] * stage.unit) for i in y}
        limits = (mpq(2) ** (k * stage.depth // 4) for k in (0, 1, 2, 3, 4, -1))
        return list(dict.fromkeys(tuple(i for i in y if ratios[i] < limit) for limit in limits))

    def _point(
        self, point: Vector, stage: Stage, tight: Sequence[int], tolerance: Rational
    ) -> Vector | None:
        rows = [(each.row, each.limit) for each in self.system]
        start = simplified(point, stage.perturbation)
        return self._x(snapped(start, [rows[i] for i in tight], rows, self.budget, tolerance))

    def _x(self, point: Vector | None) -> Vector | None:
        return point and [value * unit for value, unit in zip(point, self.units, strict=True)]

    def _multipliers(
        self, y: Multipliers, row: Row, stage: Stage, tolerance: Rational
    ) -> Multipliers | None:
        """Near y, on no other inequalities, and cancelling `row` exactly."""
        start = simplified(y.values(), mpq(1, 4**stage.depth))
        equations = balance([self.system[i] for i in y], row, len(self.lp.c))
        signs = [({k: mpq(-1)}, mpq()) for k in range(len(y))]
        exact = snapped(start, equations, signs, self.budget, tolerance, room=start)
        return None if exact is None else {i: v for i, v in zip(y, exact, strict=True) if v}

    def _by_row(self, y: Multipliers) -> Vector:
        """The multipliers of the LP's own rows."""
        total = [mpq()] * len(self.lp.rows)
        for i, value in y.items():
            _, _, scale, (kind, number, upper) = self.system[i]
            if kind == "row":
                total[number] += value / (scale if upper else -scale)
        return total

    @np.errstate(all="ignore")
    def _is_feasible(self, x: Vector, tolerance: Rational) -> bool:
        if tolerance and self.standard is not None:
            return self.standard.feasible(within_bounds(self.standard.lp, x))
        return rationals.feasible(self.lp, x)

    @np.errstate(all="ignore")
    def _is_optimal(self, x: Vector, duals: Vector, tolerance: Rational) -> bool:
        if tolerance and self.standard is not None:
            point = within_bounds(self.standard.lp, x)
            return self.standard.optimal(point, nearest_doubles(duals))
        return rationals.optimal(self.lp, x, duals)

    @np.errstate(all="ignore")
    def _is_farkas_certificate(self, farkas: Vector, tolerance: Rational) -> bool:
        if tolerance and self.standard is not None:
            return self.standard.is_farkas_certificate(nearest_doubles(farkas))
        return rationals.is_farkas_certificate(self.lp, farkas)

    @np.errstate(all="ignore")
    def _is_ray(self, ray: Vector) -> bool:
        if self.standard is not None:
            return self.standard.is_ray(nearest_doubles(ray))
        return rationals.is_ray(self.lp, ray)


def balance(system: System, row: Row, n: int) -> list[Constraint]:
    """The equations by which multipliers of the system cancel `row`."""
    columns: list[Row] = [{} for _ in range(n)]
    for k, each in enumerate(system):
        for j, a in each.row.items():
            columns[j][k] = a
    return [(column, -row.get(j, mpq())) for j, column in enumerate(columns)]


def _scaled(vector: Vector) -> Vector:
    largest = max(map(abs, vector), default=0) or 1
    return [value / largest for value in vector]


def within_bounds(lp: Problem, x: Vector) -> Floats:
    return np.asarray(np.clip(nearest_doubles(x), lp.lower, lp.upper), float)
