"""The ball and the perturbation of each attempt.

Theory asks for the radius 2^L and the perturbation 2^−L, which few problems need. Every answer
is proved afterwards, so it is safe to try modest values first.
"""

from typing import NamedTuple

from gmpy2 import mpq

from gpusimplex.core.rational import Rational
from gpusimplex.ellipsoid.options import Options, exact_radius
from gpusimplex.ellipsoid.system import System, exponent
from gpusimplex.errors import InputError

GROWTH, DEPTH = 6, 14  # of the first stage
LARGEST_FULL = 50_000  # bits; no run from a larger ball would end in any useful time


class Stage(NamedTuple):
    radius: Rational
    unit: Rational  # a length typical of the problem
    growth: int = GROWTH  # a ball that grows as needed has a radius of 2^growth units
    depth: int = DEPTH  # the perturbation is 2^−depth units
    confined: bool = False  # the ball is the caller's, and may miss points that matter
    number: int = 0

    @property
    def perturbation(self) -> Rational:
        return self.unit / 2**self.depth

    def following(self, too_small: bool) -> "Stage":
        """Twice the bits for what was lacking, and some more for the other in case it was too."""
        growth = 2 * self.growth if too_small or self.confined else self.growth * 5 // 4
        depth = self.depth * 5 // 4 if too_small else 2 * self.depth
        radius = self.radius if self.confined else max(self.radius, self.unit * 2**growth)
        return Stage(radius, self.unit, growth, depth, self.confined, self.number + 1)


def first_stage(system: System, size: int, options: Options) -> Stage:
    """For a system of `size` bits."""
    if options.is_full:
        if size > LARGEST_FULL:
            raise InputError(
                f"the full radius is 2^{size:,}, and the limit is 2^{LARGEST_FULL:,}: leave the "
                "radius out, or use the simplex method"
            )
        return Stage(mpq(2) ** size, mpq(1), growth=size, depth=size)
    unit = _typical_length(system)
    if options.radius is None:
        return Stage(unit * 2**GROWTH, unit)
    radius = mpq(exact_radius(options.radius))
    return Stage(radius, min(unit, radius), confined=radius < 2**size)


def _typical_length(system: System) -> Rational:
    """A power of two near the rows' median distance, or the farthest that excludes the origin."""
    distances = sorted(abs(each.limit) for each in system if each.limit) or [mpq(1)]
    length = max([distances[(len(distances) - 1) // 2], *(-each.limit for each in system)])
    return mpq(2) ** exponent(length)
