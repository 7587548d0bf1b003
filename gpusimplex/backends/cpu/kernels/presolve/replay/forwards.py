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
from gpusimplex.backends.cpu.kernels.presolve.replay.state import Notes, beyond_noise, get, put
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import ROUNDING


@compiled
def reduce_costs(log: Log, costs: Pointer) -> None:
    """In place. A column's cost stays as it was when the column went."""
    lines = log.lines
    for k in range(log.count):
        if log.kind[k] == Step.SUBSTITUTE.value:
            cost, a = get(costs, log.target[k]), log.factor[k]
        elif log.kind[k] == Step.MERGE.value:
            cost, a = get(costs, log.source[k]), -log.factor[k]
        else:
            continue
        for at in range(lines.start[2 * k], 0 if every(cost == 0.0) else lines.start[2 * k + 1]):
            j = lines.index[at]
            put(costs, j, _less(get(costs, j), lines.value[at] / a * cost))


@compiled
def lone_cost(model: Reduction, costs: Pointer) -> Lanes:
    """The magnitude of a reduced member's cost if it has just one, and otherwise 1. Divided by it,
    the members that push one variable the same way come out the same."""
    count = size = splat(0.0)
    for at in range(model.n):
        cost = magnitude(get(costs, model.labels[at]))
        count, size = count + where(cost > 0.0, 1.0, 0.0), size + cost
    return where(count == 1.0, size, 1.0)


@compiled
def reduce_bounds(log: Log, lower: Pointer, upper: Pointer, notes: Notes) -> None:
    """In place."""
    noted = 0
    put(notes.crossed, 0, splat(-1.0))
    for k in range(log.count):
        kind, target, side = log.kind[k], log.target[k], log.side[k]
        own = upper if side > 0.0 else lower
        if kind == Step.BOUND.value:
            notes.tightened[k] = _bound(log, k, lower, upper, notes.crossed)
        elif kind == Step.RELAX.value:
            put(own, target, splat(side * inf))
        elif kind == Step.FIX.value or kind == Step.SUBSTITUTE.value:
            is_fixed = kind == Step.FIX.value
            value = get(own, target if is_fixed else log.source[k])
            put(notes.bounds, noted, value)
            noted += 1
            if not every(value == 0.0):
                _move_into_sides(log, k, lower, upper, value if is_fixed else value / log.factor[k])
        elif kind == Step.SETTLE.value or kind == Step.MERGE.value:
            put(notes.bounds, noted, get(lower, target))
            put(notes.bounds, noted + 1, get(upper, target))
            noted += 2
        if kind == Step.MERGE.value:
            least, most, factor = (
                get(lower, log.source[k]),
                get(upper, log.source[k]),
                log.factor[k],
            )
            put(notes.bounds, noted, least)
            put(notes.bounds, noted + 1, most)
            noted += 2
            least, most = (least, most) if factor > 0.0 else (most, least)
            put(lower, target, _less(get(lower, target), -factor * least))
            put(upper, target, _less(get(upper, target), -factor * most))


@inlined
def _less(value: Lanes, amount: Lanes) -> Lanes:
    return beyond_noise(value - amount, NOISE * magnitude(amount))


@inlined
def _move_into_sides(log: Log, k: int, lower: Pointer, upper: Pointer, value: Lanes) -> None:
    lines = log.lines
    for at in range(lines.start[2 * k + 1], lines.start[2 * k + 2]):
        row, term = lines.index[at], lines.value[at] * value
        put(lower, row, _less(get(lower, row), term))
        put(upper, row, _less(get(upper, row), term))


@inlined
def _bound(log: Log, k: int, lower: Pointer, upper: Pointer, crossed: Pointer) -> int:
    """Returns the lanes in which the implied bound is the tighter. It stops at the opposite one, so
    that a member whose bounds cross still gets a basis."""
    target, side, a, at = log.target[k], log.side[k], log.factor[k], log.lines.start[2 * k]
    own, opposite = (upper, lower) if side > 0.0 else (lower, upper)
    implied = get(own if a > 0.0 else opposite, log.source[k])
    if at < log.lines.start[2 * k + 1]:
        other, b = log.lines.index[at], log.lines.value[at]
        implied = _less(implied, b * get(opposite if a * b > 0.0 else own, other))
    # From here on they are limits, as in the draft.
    implied = implied * (side * a) if abs(a) == 1.0 else implied / (side * a)
    old, floor = side * get(own, target), side * get(opposite, target)
    new = smaller(implied, old)
    meets = floor - new > -NOISE * magnitude(floor)
    if some(meets):
        crosses = (floor - new > ROUNDING * magnitude(floor)) & (get(crossed, 0) < 0.0)
        put(crossed, 0, where(crosses, float(k), get(crossed, 0)))
        new = where(meets, floor, new)
    put(own, target, side * new)
    return int(bits(implied < old))
