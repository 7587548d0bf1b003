"""What a callback is given at each iteration."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from gmpy2 import mpq

from gpusimplex.core.arrays import Array, Floats
from gpusimplex.core.rational import Rational, fractions
from gpusimplex.ellipsoid.precision import nearest_doubles
from gpusimplex.ellipsoid.shape import Shape
from gpusimplex.ellipsoid.system import InequalityOrigin


class Ellipsoid:
    """The points `centre + factor @ u` with |u| ≤ 1. The three arrays are doubles.

    >>> import gpusimplex as gs
    >>> steps = []
    >>> _ = gs.find_point([[-1, 0]], [-1], radius=3, callback=steps.append)
    >>> ball = steps[0].before
    >>> ball.centre, ball.matrix.tolist()
    (array([0., 0.]), [[9.0, 0.0], [0.0, 9.0]])
    >>> centre, factor = ball.exact()
    >>> factor[0, 0]
    Fraction(3, 1)
    """

    def __init__(self, shape: Shape, units: list[Rational]) -> None:
        self._shape, self._units = shape, units

    @property
    def centre(self) -> Floats:
        return nearest_doubles(self._rational(self._shape.centre))

    @property
    def factor(self) -> Floats:
        return nearest_doubles(self._rational(self._shape.factor))

    @property
    def matrix(self) -> Floats:
        """B in `(x − centre)ᵀ B⁻¹ (x − centre) ≤ 1`."""
        factor = self._rational(self._shape.factor)
        return nearest_doubles(factor @ factor.T)

    def exact(self) -> tuple[Array, Array]:
        """The centre and the factor as Fractions, for sizes that doubles cannot hold or resolve."""
        centre, factor = map(self._rational, (self._shape.centre, self._shape.factor))
        return fractions(centre), fractions(factor.flat).reshape(factor.shape)

    def _rational(self, array: Array) -> Array:
        return (np.frompyfunc(mpq, 1, 1)(array).T * np.array(self._units, object)).T

    def __repr__(self) -> str:
        return f"<Ellipsoid at {self.centre}>"


@dataclass(frozen=True, eq=False, kw_only=True)
class EllipsoidStep:
    """One iteration: `after` is the least ellipsoid around the part of `before` that is kept.

    That part is `low ≤ direction·u ≤ high` in the u of `before`, where −1 is no limit. In x, it
    is `normal·x ≤ limit`, and for a slab also `normal·x ≥ floor`. `sides` are the inequalities
    that made the cut; with none, it trims the ellipsoid back to the starting ball. Each has a
    `kind` ("row", "bound", "objective" or "dual"), a `number` from 0, and whether it is the `upper`
    side. `floor` is None for a cut with one side.

    `objective` and `violation`, the most by which a row or a bound is broken, are those of the
    centre of `before`. `search` counts the balls that the method has started from, `iteration`
    counts the cuts, and `bits` is the precision: 53 is doubles.

    The `phase` "phase 1" seeks a point, and "phase 2" improves it. Under the strategy
    "primal-dual", "ray" seeks a direction, and "primal-dual" has the duals' coordinates after x.

    >>> import gpusimplex as gs
    >>> steps = []
    >>> _ = gs.find_point([[-1, 0]], [-1], cut="central", radius=3, callback=steps.append)
    >>> steps[0].phase, steps[0].violation, steps[0].after.centre.round(6)
    ('phase 1', Fraction(1, 1), array([1., 0.]))
    """

    iteration: int
    search: int
    phase: str
    bits: int
    before: Ellipsoid
    after: Ellipsoid
    sides: tuple[InequalityOrigin, ...]
    direction: Floats = field(repr=False)
    low: float
    high: float
    normal: Floats = field(repr=False)
    limit: Fraction = field(repr=False)
    floor: Fraction | None = field(repr=False)
    objective: Fraction = field(repr=False)
    violation: Fraction = field(repr=False)
