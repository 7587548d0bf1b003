"""The check of an answer against the untouched input, in rational numbers with no tolerance."""

import math
from collections.abc import Sequence

from gpusimplex.core.rational import Rational, RationalLP, dot

Vector = Sequence[Rational]


def crossed(lp: RationalLP) -> bool:
    """Whether a lower bound exceeds its upper bound."""
    return any(a > b for a, b in zip(lp.lower + lp.b_lower, lp.upper + lp.b, strict=True))


def feasible(lp: RationalLP, x: Vector) -> bool:
    sides = zip(lp.lower + lp.b_lower, [*x, *lp.times(x)], lp.upper + lp.b, strict=True)
    return all(lower <= value <= upper for lower, value, upper in sides)


def reduced_costs(lp: RationalLP, duals: Vector) -> list[Rational]:
    return [cost - price for cost, price in zip(lp.c, lp.priced(duals), strict=True)]


def optimal(lp: RationalLP, x: Vector, duals: Vector) -> bool:
    """Whether the duals bound the objective by its value at a feasible x."""
    sign = 1 if lp.sense == "max" else -1
    prices = [sign * price for price in (*reduced_costs(lp, duals), *duals)]
    return bool(_greatest(lp, prices) == sign * dot(lp.c, x))


def is_ray(lp: RationalLP, ray: Vector) -> bool:
    """Whether no bound ever stops a move along the ray, and the objective gains from it."""
    sides = zip(lp.lower + lp.b_lower, [*ray, *lp.times(ray)], lp.upper + lp.b, strict=True)
    free = all(not rate or abs(up if rate > 0 else low) == math.inf for low, rate, up in sides)
    return free and bool((1 if lp.sense == "max" else -1) * dot(lp.c, ray) > 0)


def is_farkas_certificate(lp: RationalLP, y: Vector) -> bool:
    """Whether the rows, combined by y, give one that no x within its bounds satisfies."""
    return bool(_greatest(lp, [*(-a for a in lp.priced(y)), *y]) < 0)


def _greatest(lp: RationalLP, weights: Vector) -> Rational:
    """The most that a weighted sum of the variables and activities can be within their bounds."""
    sides = zip(lp.lower + lp.b_lower, weights, lp.upper + lp.b, strict=True)
    corner = [0 if not weight else upper if weight > 0 else lower for lower, weight, upper in sides]
    return math.inf if any(abs(side) == math.inf for side in corner) else dot(weights, corner)
