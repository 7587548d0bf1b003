"""Undoes each step: on a point, on the duals of rows and columns, and on a basis.

A dual is positive at an upper bound. Farkas multipliers are the duals of an objective that is zero,
and a ray is a point within the bounds for rays, so those need no code of their own.
"""

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    every,
    larger,
    magnitude,
    mask_of,
    smaller,
    some,
    splat,
    unless,
    where,
)
from gpusimplex.backends.cpu.kernels.presolve.layout import Log, Reduction, Step
from gpusimplex.backends.cpu.kernels.presolve.replay.state import (
    BASIC,
    Eight,
    Notes,
    beyond_noise,
    get,
    nearest_vertex,
    put,
)
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import NOISE_FLOOR


@compiled
def undo(model: Reduction, e: Eight, notes: Notes, x: Pointer, priced: Lanes) -> None:
    """`priced` is 1 for a member whose costs count, and otherwise 0. A row that was dropped must be
    basic at first, with a dual of zero."""
    log, duals, noted = model.log, e.columns.spare, advance(notes.bounds, WIDTH * model.noted)
    for k in range(log.count - 1, -1, -1):
        kind, target, side = log.kind[k], log.target[k], log.side[k]
        if kind == Step.BOUND.value:
            _undo_bound(log, k, e, notes)
        elif kind == Step.FIX.value:
            noted = advance(noted, -WIDTH)
            put(x, target, get(noted, 0))
            put(duals, target, _residual(priced * get(e.cost, target), log, 2 * k + 1, duals))
            put(e.standing, target, splat(side))
        elif kind == Step.SUBSTITUTE.value:
            noted, row, a = advance(noted, -WIDTH), log.source[k], log.factor[k]
            put(x, target, _residual(get(noted, 0), log, 2 * k, x) / a)
            put(duals, row, _residual(priced * get(e.cost, target), log, 2 * k + 1, duals) / a)
            put(duals, target, splat(0.0))
            put(e.standing, target, splat(BASIC))
            put(e.standing, row, splat(side))
        elif kind == Step.FORCE.value:
            _undo_forcing(log, k, e)
        elif kind == Step.SETTLE.value:
            noted = advance(noted, -2 * WIDTH)
            _undo_settling(target, e, x, priced, noted)
        elif kind == Step.MERGE.value:
            noted = advance(noted, -4 * WIDTH)
            _undo_merging(log, k, e, x, priced, noted)


@inlined
def _residual(start: Lanes, log: Log, line: int, values: Pointer) -> Lanes:
    """What is left of `start` after a logged line's terms."""
    lines, size = log.lines, magnitude(start)
    for at in range(lines.start[line], lines.start[line + 1]):
        term = lines.value[at] * get(values, lines.index[at])
        start, size = start - term, size + magnitude(term)
    return beyond_noise(start, NOISE_FLOOR * size)


@inlined
def _side_of(e: Eight, label: int) -> Lanes:
    """A fixed variable may stand on either side, so its dual has the first say."""
    dual = get(e.columns.spare, label)
    return where(dual > 0.0, 1.0, where(dual < 0.0, -1.0, get(e.standing, label)))


@inlined
def _undo_settling(column: int, e: Eight, x: Pointer, priced: Lanes, noted: Pointer) -> None:
    cost, lower, upper = get(e.cost, column), get(noted, 0), get(noted, 1)
    value, standing = nearest_vertex(lower, upper)
    put(x, column, where(cost > 0.0, upper, where(cost < 0.0, lower, value)))
    put(e.standing, column, where(cost > 0.0, 1.0, where(cost < 0.0, -1.0, standing)))
    put(e.columns.spare, column, priced * cost)


@inlined
def _undo_bound(log: Log, k: int, e: Eight, notes: Notes) -> None:
    """A target that rests on the implied bound becomes basic, and its dual goes to the row. Where
    the bounds crossed, the two of them begin the proof of infeasibility."""
    target, row, side, a = log.target[k], log.source[k], log.side[k], log.factor[k]
    duals, standing, own_side = e.columns.spare, get(e.standing, target), _side_of(e, target)
    moves = (own_side == side) & mask_of(notes.tightened[k])
    is_nonbasic, crosses = magnitude(standing) == 1.0, get(notes.crossed, 0) == float(k)
    put(e.standing, target, where(is_nonbasic, where(moves, BASIC, own_side), standing))
    if not some(moves | crosses):
        return
    share = where(crosses, side, where(moves, get(duals, target), 0.0))
    put(duals, target, get(duals, target) - share)
    put(duals, row, _plus(get(duals, row), share / a))
    leaving, way, at = row, side * a, log.lines.start[2 * k]
    if at < log.lines.start[2 * k + 1]:
        leaving, way = log.lines.index[at], -way * log.lines.value[at]
        put(duals, leaving, get(duals, leaving) - log.lines.value[at] / a * share)
    way = 1.0 if way > 0.0 else -1.0
    put(e.standing, leaving, where(moves & is_nonbasic, way, get(e.standing, leaving)))


@inlined
def _plus(value: Lanes, amount: Lanes) -> Lanes:
    return beyond_noise(value + amount, NOISE_FLOOR * magnitude(amount))


@inlined
def _undo_forcing(log: Log, k: int, e: Eight) -> None:
    """The row gets the least price that keeps all its columns at their bounds. The column that asks
    for the most becomes basic."""
    lines, side, duals = log.lines, log.side[k], e.columns.spare
    most, entering = splat(0.0), splat(-1.0)
    for at in range(lines.start[2 * k], lines.start[2 * k + 1]):
        price = get(duals, lines.index[at]) * (side / lines.value[at])
        most, entering = larger(price, most), where(price > most, float(at), entering)
    if every(most == 0.0):
        return
    for at in range(lines.start[2 * k], lines.start[2 * k + 1]):
        column = lines.index[at]
        put(duals, column, _plus(get(duals, column), -side * lines.value[at] * most))
        put(e.standing, column, where(entering == float(at), BASIC, get(e.standing, column)))
    put(duals, log.target[k], side * most)
    put(e.standing, log.target[k], where(most > 0.0, side, BASIC))


@inlined
def _undo_merging(log: Log, k: int, e: Eight, x: Pointer, priced: Lanes, noted: Pointer) -> None:
    """Split a sum into the target and the source. If the sum is at a bound, so are both.
    Otherwise the source rests at one, unless that would push the target to its own."""
    target, source, factor, duals = log.target[k], log.source[k], log.factor[k], e.columns.spare
    is_row = target >= e.columns.size >> 3
    total = 0.0 - _residual(splat(0.0), log, 2 * k, x) if is_row else get(x, target)
    standing, side = get(e.standing, target), _side_of(e, target)
    is_nonbasic, way = magnitude(standing) == 1.0, side * (1.0 if factor > 0.0 else -1.0)
    lower, upper, least, most = get(noted, 0), get(noted, 1), get(noted, 2), get(noted, 3)
    resting, rest = nearest_vertex(least, most)
    resting = where(is_nonbasic, where(way > 0.0, most, least), resting)
    own = _plus(total, -factor * resting)
    is_pushed = unless(is_nonbasic | (lower <= own) & (own <= upper) & (lower < upper))
    side = where(is_nonbasic, side, where(own > upper, 1.0, -1.0))
    own = where(is_nonbasic | is_pushed, where(side > 0.0, upper, lower), own)
    left = smaller(larger(_plus(total, 0.0 - own) / factor, least), most)
    put(x, source, where(is_pushed, left, resting))
    put(e.standing, source, where(is_nonbasic, way, where(is_pushed, standing, rest)))
    put(e.standing, target, where(is_nonbasic | is_pushed, side, standing))
    put(duals, source, factor * get(duals, target))
    if is_row:
        put(duals, target, _plus(get(duals, target), priced * get(e.cost, source) / -factor))
    else:
        put(x, target, own)
