"""The changes that rules make to a draft. Each is counted, and queues what deserves another look.

A label's `limit` on a side is the number in `side · variable ≤ limit`: its upper bound, or its
lower bound negated. So each rule is written once for both sides.
"""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.presolve.layout import TALLIES, Draft, Step, Tally
from gpusimplex.backends.cpu.kernels.presolve.rules.links import entry, erase, line
from gpusimplex.backends.cpu.kernels.presolve.rules.numbers import (
    Span,
    add_exactly,
    is_constant,
    only,
    plus,
    put_span,
    span_at,
    tidy,
    times,
)

SIDES = 1.0, -1.0


@inlined
def sign(number: float) -> float:
    return 1.0 if number > 0.0 else -1.0


@inlined
def limits(d: Draft, label: int, side: float) -> Span:
    return span_at(d.bounds, 2 * label + (side > 0.0))


@inlined
def limit(d: Draft, label: int, side: float) -> float:
    """The loosest in any member."""
    return float(d.bounds[3 * (2 * label + (side > 0.0)) + 2])


@inlined
def put_limits(d: Draft, label: int, side: float, span: Span) -> None:
    put_span(d.bounds, 2 * label + (side > 0.0), span)


@inlined
def is_fixed(d: Draft, label: int) -> bool:
    """For a row, whether it is an equation."""
    return limits(d, label, 1.0).mean == -limits(d, label, -1.0).mean


@inlined
def tally(d: Draft, what: int, amount: int) -> None:
    d.counts[TALLIES * d.rule + what] += amount
    d.changes += amount


@compiled
def revisit(d: Draft, label: int) -> None:
    if label >= d.n:
        d.is_stale[label - d.n] = 1
    if d.is_left[label] and not d.is_queued[label]:
        place = d.head + d.waiting
        d.queue[place if place < d.m + d.n else place - d.m - d.n] = label
        d.is_queued[label] = 1
        d.waiting += 1


@compiled
def revisit_around(d: Draft, label: int) -> None:
    """A line whose bounds have changed, and those that cross it."""
    revisit(d, label)
    for link in line(d, label):
        revisit(d, d.links.across[link])
    d.work += d.links.length[label]


@compiled
def log_step(d: Draft, kind: int, target: int, source: int, side: float, factor: float) -> None:
    """With no entries yet."""
    log, k = d.log, d.log.count
    log.kind[k], log.target[k], log.source[k] = kind, target, source
    log.side[k], log.factor[k] = side, factor
    log.lines.start[2 * k + 1] = log.lines.start[2 * k + 2] = log.lines.start[2 * k]
    log.count += 1


@compiled
def log_line(d: Draft, label: int, but: int) -> None:
    """Give the last step a row, and after that a column, each without one of its entries."""
    lines, k = d.log.lines, 2 * d.log.count
    count = lines.start[k]
    for link in line(d, label):
        lines.index[count], lines.value[count] = entry(d, link)
        count += lines.index[count] != but
    lines.start[k] = count
    if label >= d.n:
        lines.start[k - 1] = count


@compiled
def remove(d: Draft, label: int) -> None:
    d.is_left[label] = 0
    tally(d, Tally.ROWS.value if label >= d.n else Tally.COLUMNS.value, 1)
    for link in line(d, label):
        revisit(d, d.links.across[link])
        erase(d, link)


@compiled
def set_side(d: Draft, row: int, side: float, value: float) -> None:
    """A row that is left with no finite side is removed."""
    put_limits(d, row, side, only(value))
    if value == inf and limits(d, row, -side).least == inf:
        remove(d, row)
    else:
        revisit_around(d, row)


@compiled
def restrict(d: Draft, column: int, side: float, value: float) -> bool:
    """Ask one LP for `side · x ≤ value`, and say whether that now holds. A bound stops at the other
    one, so bounds never cross: the row that asked for more stays, and shows the contradiction."""
    floor = -limit(d, column, -side)
    if max(value, floor) < limit(d, column, side):
        put_limits(d, column, side, only(max(value, floor)))
        if value > floor:
            tally(d, Tally.BOUNDS.value, 1)
            revisit_around(d, column)
        else:
            fix(d, column, side)
    return value >= floor


@compiled
def fix(d: Draft, column: int, side: float) -> None:
    """Remove a column at that bound. Its terms move into the sides of its rows."""
    value = times(limits(d, column, side), side)
    put_limits(d, column, -side, times(value, -side))
    log_step(d, Step.FIX.value, column, -1, side, 0.0)
    log_line(d, column, -1)
    move_into_sides(d, column, value)
    remove(d, column)


@inlined
def fix_at(d: Draft, column: int, value: float) -> None:
    """For one LP, at any value within its bounds."""
    put_limits(d, column, 1.0, only(value))
    fix(d, column, 1.0)


@compiled
def move_into_sides(d: Draft, column: int, value: Span) -> None:
    """A constant waits for `settle_sides`, so that a row's terms are summed before any rounding."""
    if value.least == 0.0 == value.most:
        return
    for link in line(d, column):
        row, a = entry(d, link)
        i = row - d.n
        if is_constant(value):
            sums = add_exactly(d.pending[2 * i], d.pending[2 * i + 1], a * value.mean)
            d.pending[2 * i], d.pending[2 * i + 1] = sums
            d.absorbed[i] += abs(a * value.mean)
        else:
            for side in SIDES:
                put_limits(d, row, side, plus(limits(d, row, side), -side * a, value))


@compiled
def settle_sides(d: Draft, row: int) -> None:
    i = row - d.n
    shift = d.pending[2 * i] + d.pending[2 * i + 1]
    d.pending[2 * i] = d.pending[2 * i + 1] = 0.0
    if shift == 0.0:
        return
    for side in SIDES:
        old = limits(d, row, side)
        if is_constant(old):
            new = only(tidy(old.mean - side * shift, abs(old.mean) + d.absorbed[i]))
        else:
            new = plus(old, -side, only(shift))
        put_limits(d, row, side, new)


@inlined
def side_size(d: Draft, row: int, side: float) -> float:
    return float(abs(limit(d, row, side)) + d.absorbed[row - d.n])


@inlined
def contradict(d: Draft, conflict: int, culprit: int) -> None:
    d.conflict, d.culprit = conflict, culprit
