"""A variable that needs no bounds is solved for, from one of its rows."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.presolve.layout import NOISE, Draft, Rule, Step
from gpusimplex.backends.cpu.kernels.presolve.rules.activity import implied_limit
from gpusimplex.backends.cpu.kernels.presolve.rules.draft import (
    is_fixed,
    limit,
    limits,
    log_line,
    log_step,
    move_into_sides,
    remove,
    settle_sides,
    sign,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.links import (
    entry,
    erase,
    find,
    greatest,
    insert,
    line,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.numbers import plus, put_span, span_at, times

_MOST_GROWTH = 2.0  # of a new term, over the largest entry that its row was given
_THRESHOLD = 0.01  # the least pivot, beside the largest entry of its row or of its column
_CANCELLED = 1e-12  # an entry that shrinks to this share of itself is zero
_SHORT = 32  # a longer row that has changed must wait for its own turn to be measured
_MOST_PRODUCTS = 400  # that a substitution may form


@compiled
def free_column(d: Draft, column: int, most_fill: int) -> None:
    """For a column whose rows keep it within its bounds. A is to gain `most_fill` entries at
    most."""
    d.rule, length = Rule.FREE_COLUMNS.value, d.links.length[column]
    pivot, side = -1, 1.0
    for link in line(d, column):
        row, a = entry(d, link)
        if length == 1 and not is_fixed(d, row):
            side = _side_that_binds(d, row, column, a)
        elif not is_fixed(d, row) or (length - 1) * (d.links.length[row] - 1) > _MOST_PRODUCTS:
            continue
        is_shorter = pivot < 0 or d.links.length[row] < d.links.length[d.links.across[pivot]]
        if side and is_shorter and (length == 1 or _is_stable(d, row, column, a)):
            pivot = link
    d.work += length
    if pivot >= 0 and _is_implied(d, column, 1.0) and _is_implied(d, column, -1.0):
        row, a = entry(d, pivot)
        if can_substitute(d, row, column) and _fill(d, row, column) <= most_fill:
            substitute(d, row, side, column, a)


@inlined
def _side_that_binds(d: Draft, row: int, column: int, a: float) -> float:
    """The one to which a free singleton's cost drives its row in every member, or else 0."""
    gain = times(span_at(d.costs, column), sign(a))
    if gain.least >= 0.0 and limit(d, row, 1.0) < inf:
        return 1.0
    return -1.0 if gain.most <= 0.0 and limit(d, row, -1.0) < inf else 0.0


@inlined
def _is_stable(d: Draft, row: int, column: int, a: float) -> bool:
    """A threshold alone would let entries grow along a chain, and cost the duals their digits."""
    ratio, is_stable = greatest(d, row) / abs(a), True
    for link in line(d, column):
        other, b = entry(d, link)
        is_stable &= other == row or abs(b) * ratio <= _MOST_GROWTH * d.peaks[other - d.n]
    return is_stable and (ratio * _THRESHOLD <= 1.0 or abs(a) >= _THRESHOLD * greatest(d, column))


@compiled
def _is_implied(d: Draft, column: int, side: float) -> bool:
    own = limits(d, column, side).least
    if own == inf:
        return True
    for link in line(d, column):
        row, a = entry(d, link)
        if d.links.length[row] > _SHORT and d.is_stale[row - d.n]:
            continue
        if implied_limit(d, row, side * sign(a), column, a) <= own + NOISE * abs(own):
            return True
    return False


@compiled
def _fill(d: Draft, row: int, column: int) -> int:
    """The entries that A would gain."""
    count = 1 - d.links.length[row] - d.links.length[column]
    most = count + (d.links.length[row] - 1) * (d.links.length[column] - 1)
    if most <= 0:
        return int(most)
    for down in line(d, column):
        for along in line(d, row):
            count += find(d, d.links.across[down], d.links.across[along]) < 0
    return int(count)


@inlined
def can_substitute(d: Draft, row: int, column: int) -> bool:
    """Whether there is room for the new entries."""
    links = d.links
    return bool(links.used + (links.length[row] - 1) * (links.length[column] - 1) <= links.room)


@compiled
def substitute(d: Draft, row: int, side: float, column: int, a: float) -> None:
    """With the row held at that side. Both it and the column go."""
    log_step(d, Step.SUBSTITUTE.value, column, row, side, a)
    log_line(d, row, column)
    log_line(d, column, row)
    erase(d, find(d, row, column))
    settle_sides(d, row)
    move_into_sides(d, column, times(limits(d, row, side), side / a))
    move_cost(d, row, column, a)
    for down in line(d, column):
        other, factor = entry(d, down)
        for along in line(d, row):
            target, term = entry(d, along)
            _subtract(d, other, target, factor / a * term)
    remove(d, row)
    remove(d, column)


@compiled
def move_cost(d: Draft, row: int, column: int, a: float) -> None:
    """Take from the objective the multiple of a row that leaves the column no cost."""
    cost = span_at(d.costs, column)
    for link in line(d, row):
        other, b = entry(d, link)
        put_span(d.costs, other, plus(span_at(d.costs, other), -b / a, cost))


@inlined
def _subtract(d: Draft, row: int, column: int, amount: float) -> None:
    link = find(d, row, column)
    if link < 0:
        insert(d, row, column, -amount)
    elif abs(d.links.a[link >> 1] - amount) <= _CANCELLED * abs(amount):
        erase(d, link)
    else:
        d.links.a[link >> 1] -= amount
