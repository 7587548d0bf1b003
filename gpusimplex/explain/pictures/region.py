"""The constraints of a problem in two variables, and what they leave."""

import math
from typing import Any, NamedTuple

from gpusimplex.core.rational import RationalLP, fraction
from gpusimplex.explain.notation import Names, between, left_side, shortened
from gpusimplex.explain.pictures.geometry import (
    HalfPlane,
    Point,
    Polygon,
    clipped,
    horizon,
    rectangle,
)

_LONGEST_LABEL = 19  # characters


class Boundary(NamedTuple):
    """One side of a row or of a variable's bounds, or both sides of an equation."""

    name: str
    formula: str
    halves: tuple[HalfPlane, ...]


class Region:
    """`allowed` is what the constraints leave, within a square that holds all that happens.

    Each of the `culprits` would leave nothing at all, so they are not applied to it.
    """

    def __init__(self, lp: RationalLP, names: Names) -> None:
        self.constraints: list[Boundary] = []
        for j, name in enumerate(names.variables):
            self._add("", name, {j: 1}, lp.lower[j], lp.upper[j])
        self._bounds = len(self.constraints)
        for i, name in enumerate(names.rows):
            self._add(name, left_side(lp, names, i), lp.rows[i], lp.b_lower[i], lp.b[i])
        self._far = far = horizon([half for each in self.constraints for half in each.halves])
        self._world = self.allowed = rectangle((-far, -far), (far, far))
        self.culprits: list[Boundary] = []
        for each in self.constraints:
            if rest := clipped(self.allowed, each.halves):
                self.allowed = rest
            else:
                self.culprits.append(each)

    @property
    def corners(self) -> list[Point]:
        return [point for point in self.allowed if self._far not in map(abs, point)]

    @property
    def bounded(self) -> bool:
        return self.corners == self.allowed

    @property
    def caption(self) -> str:
        """What the feasible region is."""
        if self.culprits:
            return "empty feasible region"
        if len(self.allowed) > 2:
            return "feasible region" if self.bounded else "feasible (unbounded)"
        shapes = ("line", "half-line", "segment")
        return f"feasible {shapes[len(self.corners)] if len(self.allowed) == 2 else 'point'}"

    def halves(self) -> list[HalfPlane]:
        """Those that make `allowed`."""
        applied = (each for each in self.constraints if each not in self.culprits)
        return [half for each in applied for half in each.halves]

    def rival(self) -> list[HalfPlane]:
        """Those of the first culprit, with the variables' bounds if they leave any of it."""
        own = list(self.culprits[0].halves)
        bounds = [half for each in self.constraints[: self._bounds] for half in each.halves]
        return own + bounds if self.within(own + bounds) else own

    def within(self, halves: list[HalfPlane]) -> Polygon:
        return clipped(self._world, halves)

    def label(self, constraint: Boundary) -> str:
        """Its formula, if all the rows have room for theirs, and else its name."""
        brief = all(
            len(each.formula) <= _LONGEST_LABEL for each in self.constraints[self._bounds :]
        )
        return shortened(constraint.formula if brief else constraint.name, _LONGEST_LABEL)

    def is_axis(self, constraint: Boundary) -> bool:
        """Whether it is a variable's bound of zero, which needs no label."""
        return constraint in self.constraints[: self._bounds] and not constraint.halves[0].limit

    def _add(self, name: str, text: str, row: dict[int, Any], lower: Any, upper: Any) -> None:
        normal = fraction(row.get(0, 0)), fraction(row.get(1, 0))
        sides = [(lower, upper)] if lower == upper else [(lower, math.inf), (-math.inf, upper)]
        for low, up in sides:
            halves = [HalfPlane(normal, fraction(up))] if up < math.inf else []
            halves += [HalfPlane(normal, fraction(low)).opposite()] if low > -math.inf else []
            if halves:
                formula = between(low, text, up)
                self.constraints.append(Boundary(name or formula, formula, tuple(halves)))
