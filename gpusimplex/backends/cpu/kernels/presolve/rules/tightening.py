"""With the rest of a row at its least, what remains of the side bounds each variable. That helps
branch and bound, but only adds degeneracy to an LP."""

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.presolve.layout import NOISE, Draft, Rule
from gpusimplex.backends.cpu.kernels.presolve.rules.activity import (
    activity,
    implied_limit,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.draft import (
    SIDES,
    limit,
    restrict,
    side_size,
    sign,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.links import entry, line
from gpusimplex.backends.cpu.kernels.presolve.rules.numbers import doubt, rounded_down, tidy

_MOST_TIGHTENINGS = 100  # of one variable: two rows can push each other's bounds for ever
_LARGEST = 1e9  # a new bound beyond this would do a solver more harm than good

# For a continuous variable, relative to its magnitude or to 1:
_LEAST_GAIN = 1e-3  # or to its range, if that is less
_LEAST_RANGE = 1e-4  # a solver could take a narrower one for a fixed value
_MOST_NOISE = 1e-9


@compiled
def bound_tightening(d: Draft, row: int) -> None:
    """No new bound changes the least activity that it follows from, so all are found first."""
    d.rule = Rule.BOUND_TIGHTENING.value
    for side in SIDES:
        size = activity(d, row, -side).size + side_size(d, row, side)
        for link in line(d, row):
            column, a = entry(d, link)
            d.scratch[column] = implied_limit(d, row, side, column, a)
        for link in line(d, row):
            column, a = entry(d, link)
            bound, d.scratch[column] = d.scratch[column], 0.0
            if abs(bound) <= _LARGEST and d.tightenings[column] < _MOST_TIGHTENINGS:
                _tighten(d, column, side * sign(a), bound, size, abs(a))


@inlined
def _tighten(d: Draft, column: int, side: float, bound: float, size: float, weight: float) -> None:
    floor, ceiling = -limit(d, column, -side), limit(d, column, side)
    if not bound < ceiling:
        return
    if d.integer[column]:
        bound = rounded_down(bound, size, weight, d.tolerance)
    else:
        bound = tidy(bound, size / weight)
        bound += doubt(bound, size / weight)
        scale = max(abs(bound), 1.0)
        if (
            ceiling - bound <= _LEAST_GAIN * min(scale, ceiling - floor)
            or 0.0 < bound - floor < _LEAST_RANGE * scale
            or NOISE * size / weight > _MOST_NOISE * scale
        ):
            return
    if bound < ceiling:
        d.tightenings[column] += 1
        restrict(d, column, side, bound)
