"""Each step's effect on a member's own bounds and costs."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    bits,
    every,
    magnitude,
    smaller,
    some,
    splat,
    where,
)
from gpusimplex.backends.cpu.kernels.presolve.layout import NOISE, Log, Reduction, Step
from gpusimplex.backends.cpu.kernels.presolve.replay.state import (
    Eight,
    beyond_noise,
    get,
    limit,
    put,
    put_limit,
)
from gpusimplex.core.tolerances import ROUNDING


@compiled
def reduce_costs(model: Reduction, e: Eight) -> None:
    log = model.log
    for j in range(model.matrix.n):
        put(e.cost, j, get(e.columns.cost, j))
    for k in range(log.count):
        if log.kind[k] == Step.SUBSTITUTE.value:
            _move_cost(log, k, e, get(e.cost, log.target[k]), log.factor[k])
        elif log.kind[k] == Step.MERGE.value:
            _move_cost(log, k, e, get(e.cost, log.source[k]), -log.factor[k])


@inlined
def _move_cost(log: Log, k: int, e: Eight, cost: Lanes, a: float) -> None:
    lines = log.lines
    for at in range(lines.start[2 * k], 0 if every(cost == 0.0) else lines.start[2 * k + 1]):
        j = lines.index[at]
        put(e.cost, j, _less(get(e.cost, j), lines.value[at] / a * cost))


@compiled
def reduce_bounds(model: Reduction, e: Eight, for_rays: bool) -> None:
    """A ray's bounds are zero wherever a point's are finite."""
    log, noted = model.log, 0
    for label in range(model.matrix.n + model.matrix.m):
        lower, upper = get(e.columns.lower, label), get(e.columns.upper, label)
        if for_rays:
            lower, upper = where(lower == -inf, lower, 0.0), where(upper == inf, upper, 0.0)
        put_limit(e, label, -1.0, 0.0 - lower)
        put_limit(e, label, 1.0, upper)
    put(e.crossed, 0, splat(-1.0))
    for k in range(log.count):
        kind, target, side = log.kind[k], log.target[k], log.side[k]
        if kind == Step.BOUND.value:
            e.tightened[k] = _bound(log, k, e)
        elif kind == Step.FIX.value:
            _move_into_sides(log, k, e, side * limit(e, target, side), 1.0)
        elif kind == Step.SUBSTITUTE.value:
            _move_into_sides(log, k, e, side * limit(e, log.source[k], side), log.factor[k])
        elif kind == Step.RELAX.value:
            put_limit(e, target, side, splat(inf))
        elif kind == Step.MERGE.value:
            for way in -1.0, 1.0:
                own, more = limit(e, target, way), limit(e, log.source[k], way * log.factor[k])
                put(e.before, noted, own)
                put_limit(e, target, way, _less(own, -abs(log.factor[k]) * more))
                noted += 1


@inlined
def _less(value: Lanes, amount: Lanes) -> Lanes:
    return beyond_noise(value - amount, NOISE * magnitude(amount))


@inlined
def _move_into_sides(log: Log, k: int, e: Eight, value: Lanes, divisor: float) -> None:
    lines = log.lines
    for at in range(lines.start[2 * k + 1], 0 if every(value == 0.0) else lines.start[2 * k + 2]):
        row, term = lines.index[at], lines.value[at] / divisor * value
        put_limit(e, row, 1.0, _less(limit(e, row, 1.0), term))
        put_limit(e, row, -1.0, _less(limit(e, row, -1.0), 0.0 - term))


@inlined
def _bound(log: Log, k: int, e: Eight) -> int:
    """Returns the lanes in which the implied bound is the tighter. It stops at the opposite one, so
    that a member whose bounds cross still gets a basis."""
    target, side, a, at = log.target[k], log.side[k], log.factor[k], log.lines.start[2 * k]
    implied, own = limit(e, log.source[k], side * a), limit(e, target, side)
    if at < log.lines.start[2 * k + 1]:
        other, b = log.lines.index[at], log.lines.value[at]
        implied = _less(implied, -abs(b) * limit(e, other, -side * a * b))
    if abs(a) != 1.0:
        implied /= abs(a)
    new, floor = smaller(implied, own), 0.0 - limit(e, target, -side)
    meets = floor - new > -NOISE * magnitude(floor)
    if some(meets):
        first = get(e.crossed, 0)
        crosses = (floor - new > ROUNDING * magnitude(floor)) & (first < 0.0)
        put(e.crossed, 0, where(crosses, float(k), first))
        new = where(meets, floor, new)
    put_limit(e, target, side, new)
    return int(bits(implied < own))
