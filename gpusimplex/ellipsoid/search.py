"""The ellipsoid method proper: cut until the centre satisfies the perturbed system."""

import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from gmpy2 import mpq

from gpusimplex.core.arrays import Array, Floats
from gpusimplex.core.rational import Rational
from gpusimplex.core.status import Status
from gpusimplex.ellipsoid import cuts
from gpusimplex.ellipsoid.cuts import Cut, Enclosure
from gpusimplex.ellipsoid.multipliers import Multipliers, multipliers
from gpusimplex.ellipsoid.options import Options
from gpusimplex.ellipsoid.precision import DOUBLE, RANGE, lengths, more_bits, numbers, working
from gpusimplex.ellipsoid.shape import Shape, ball
from gpusimplex.ellipsoid.stages import Stage
from gpusimplex.ellipsoid.system import System, opposites
from gpusimplex.simplex.budget import Budget, LimitReached

GUARD = 10  # bits by which the ellipsoid's width at a cut must exceed its rounding error
CANDIDATES = 32  # of the rows farthest from the centre, this many are compared for a cut
FAR = 2**40  # radii; no ellipsoid reaches a row at this distance
HISTORY = 2**29  # bytes of cuts remembered; the oldest count least in the multipliers


@dataclass
class SearchContext:
    """What all the searches of one solve share."""

    options: Options
    budget: Budget
    chance: random.Random
    observer: Callable[["Search", Cut, Shape], object] | None = None  # sees the next shape too
    searches: int = 0
    bits: int = DOUBLE  # the most that any has needed


class Search:
    """An ellipsoid that holds every point of the stage's ball that satisfies the system.

    With ε the perturbation, a centre may exceed a limit by ε, and cuts are made at ε/2. So a
    flat set gains a volume, and no ellipsoid need get much thinner than ε.
    """

    def __init__(self, system: System, n: int, stage: Stage, job: SearchContext) -> None:
        self.system, self.n, self.stage, self.job = system, n, stage, job
        self.limits = [each.limit for each in system]
        self.opposites = opposites(system) if job.options.cut == "parallel" else None
        self.history: deque[tuple[Cut, Enclosure]] = deque(maxlen=HISTORY // (700 + 8 * n))
        self.last: Cut | None = None  # the cut that left nothing
        # The volume falls by e^(−1/(2n + 2)) a cut, and then is too small for a perturbed point.
        shrinkage = int(8 * n * stage.radius / stage.perturbation).bit_length()
        self.bound = 2 * n * (n + 1) * shrinkage
        job.searches += 1
        in_range = stage.radius < RANGE and stage.perturbation * RANGE > 1
        bits = DOUBLE if in_range else more_bits(DOUBLE)
        with working(bits):
            self.shape = ball(n, stage.radius, bits)
        self._use(bits)

    def set_limit(self, row: int, limit: Rational) -> None:
        """Tighten an inequality, or loosen it as far as no cut has relied on it."""
        self.limits[row] = limit
        self._relaxed[row] = self._relax([limit])[0]

    def find(self) -> list[Rational] | None:
        """A centre that satisfies the perturbed system, or None if the ellipsoid holds none."""
        self.last, stop = None, self.job.budget.iterations + self.bound
        while self.job.budget.iterations < stop:
            self.job.budget.check_time()
            with working(self.bits):
                excess = self._rows.dot(self.shape.centre) - self._relaxed
                (violated,) = (excess > self._half).nonzero()
                if violated.size:
                    precise = self._iterate(excess, violated)
                elif precise := self._surely_satisfied(excess):
                    return [mpq(value) for value in self.shape.centre.tolist()]
            if not precise:
                self._use(more_bits(self.bits))
            elif self.last is not None:
                break
        return None

    def try_limit(self, row: int, limit: Rational) -> list[Rational] | None:
        """`find` with a tighter inequality. If there is no point, all is put back as it was."""
        shape, old, start = self.shape, self.limits[row], self.job.budget.iterations
        self.set_limit(row, limit)
        point = self.find()
        if point is None:
            for _ in range(min(self.job.budget.iterations - start, len(self.history))):
                self.history.pop()
            self.shape = shape.rounded(self.bits)
            self.set_limit(row, old)
        return point

    def least(self, row: int) -> Rational:
        """The least that a row's left side is on the ellipsoid."""
        with working(self.bits):
            normal = self._rows[row]
            return mpq(normal @ self.shape.centre - lengths(normal @ self.shape.factor))

    def multipliers(self) -> Multipliers:
        """Why `find` found nothing."""
        with working(more_bits(self.bits)):
            return {} if self.last is None else multipliers(self.last, reversed(self.history))

    def _use(self, bits: int) -> None:
        """Go on from the same ellipsoid with `bits` bits."""
        self.bits, self.job.bits = bits, max(bits, self.job.bits)
        self.shape = self.shape.rounded(bits)
        self._rows = np.full((len(self.system), self.n), numbers([0], bits)[0])
        for dense, each in zip(self._rows, self.system, strict=True):
            self.job.budget.check_time()
            dense[list(each.row)] = numbers(list(each.row.values()), bits)
        self._magnitudes, self._relaxed = abs(self._rows.astype(float)), self._relax(self.limits)
        constants = [self.stage.perturbation / 2, self.stage.radius, mpq(1, 2**bits)]
        self._half, self._radius, self._rounding = numbers(constants, bits)

    def _relax(self, limits: list[Rational]) -> Array:
        """Where cuts are made. A limit far outside the ball is brought in, to stay in range."""
        far, half = self.stage.radius * FAR, self.stage.perturbation / 2
        return numbers([min(max(limit, -far), far) + half for limit in limits], self.bits)

    def _surely_satisfied(self, excess: Array) -> bool:
        error = 16 * self._rounding * abs(self.shape.centre).sum()
        return bool((excess + error <= 2 * self._half).all())

    def _iterate(self, excess: Array, violated: Array) -> bool:
        """Make one cut. False, with nothing changed, if that takes more bits."""
        reach = lengths(self.shape.factor)
        cut = self._fence(reach) or self._cut(excess, violated)
        if cut is None:
            return False
        empty = cut.high <= -1
        kept = cuts.widened(cut)
        new = cuts.enclosure(self.n, kept.low, kept.high)
        extent = reach + abs(self.shape.centre)
        error = sum([weight * self._magnitudes[i].dot(extent) for i, weight in cut.rows])
        if error * self._rounding * 2**GUARD > (1 if empty else new.along):
            return False
        if empty:
            self.last = cut
            return True
        budget = self.job.budget
        if budget.remaining <= 0:
            raise LimitReached(Status.ITERATION_LIMIT)
        budget.spend(1)
        shape = self.shape.after(kept.direction, new)
        if self.job.observer is not None:
            self.job.observer(self, kept, shape)
        self.shape = shape
        self.history.append((kept, new))
        return True

    def _fence(self, reach: Array) -> Cut | None:
        """An ellipsoid grows in directions that no row cuts. This trims it back to the ball."""
        j = int(reach.argmax())
        if reach[j] <= 4 * math.sqrt(self.n) * self._radius:
            return None
        centre = self.shape.centre[j]
        direction = self.shape.factor[j] / (reach[j] if centre >= 0 else -reach[j])
        low, high = ((side * self._radius - abs(centre)) / reach[j] for side in (-1, 1))
        return Cut(direction.astype(float), float(low), float(high), ())

    def _cut(self, excess: Array, violated: Array) -> Cut | None:
        """The cut that the options ask for, or None if rounding has left no width to cut."""
        kind = self.job.options.cut
        row = self._chosen(excess, violated)
        normal = self._rows[row].dot(self.shape.factor)
        if not (width := lengths(normal)):
            return None
        direction, depth = (normal / width).astype(float), float(excess[row] / width)
        high = 0.0 if kind == "central" and depth < 1 else -depth
        cut = Cut(direction, -1.0, high, ((row, 1 / width),))
        if self.opposites is not None and (facing := self.opposites[row]) is not None:
            return cut._replace(low=float(excess[facing] / width), opposite=((facing, 1 / width),))
        return self._deepened(cut, excess) if kind == "surrogate" and depth < 1 else cut

    def _chosen(self, excess: Array, violated: Array) -> int:
        choice = self.job.options.row_choice
        if choice == "first" or len(violated) == 1:
            return int(violated[0])
        if choice == "random":
            return int(violated[self.job.chance.randrange(len(violated))])
        rows = _farthest(violated, excess)
        _, _, depths = self._in_frame(rows, excess)
        return int(rows[depths.argmax()])

    def _deepened(self, cut: Cut, excess: Array) -> Cut:
        """The deepest cut from the sum of this one's row and another, violated or not."""
        ((row, weight),) = cut.rows
        rows = _farthest(np.arange(len(excess)), excess)
        normals, widths, depths = self._in_frame(rows, excess)
        near = np.flatnonzero(abs(depths) < 1)
        directions = (normals[near] / widths[near, None]).astype(float)
        pair = cuts.surrogate(cut, directions, depths[near])
        if pair is None:
            return cut
        k, own, other = pair
        return Cut(
            own * cut.direction + other * directions[k],
            -1.0,
            own * cut.high - other * float(depths[near[k]]),
            ((row, own * weight), (int(rows[near[k]]), other / widths[near[k]])),
        )

    def _in_frame(self, rows: Array, excess: Array) -> tuple[Array, Any, Floats]:
        """The rows' normals in the unit ball's frame, their lengths, and the depths of cuts."""
        normals = self._rows[rows] @ self.shape.factor
        widths = lengths(normals)
        depths = excess[rows] / np.maximum(widths, self._half * self._rounding)
        return normals, widths, depths.astype(float)


def _farthest(rows: Array, excess: Array) -> Array:
    return rows if len(rows) <= CANDIDATES else rows[np.argsort(excess[rows])[-CANDIDATES:]]
