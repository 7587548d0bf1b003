"""The operations of `tableau` that pivots need, for one LP."""

from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.bits import prefetch
from gpusimplex.backends.cpu.kernels.float32.lined.lines import line_at, sides
from gpusimplex.backends.cpu.kernels.float32.tableau import Singles, Span, Tableau, Variable
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    Ints,
    Mask,
    advance,
    bits,
    floats,
    ints,
    lane,
    largest_in_each,
    load,
    load_strided,
    lowest_bit,
    multiply_add,
    store,
    store_totals,
    total,
)
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer

_BLOCK = 4  # lines that an update handles together


@implemented(tableau.winner, Tableau)
def _winner(t: Tableau, scores: Floats, places: Ints) -> tuple[int, Floats]:
    best = largest_in_each(scores)
    return int(lane(places, lowest_bit(bits(scores == best)))), best


@implemented(tableau.either, Tableau)
def _either(t: Tableau, chosen: Mask, first: int, second: int) -> int:
    return first


@implemented(tableau.around, Tableau)
def _around(t: Tableau, side: Span, place: int) -> Span:
    return Span(place & -WIDTH, (place & -WIDTH) + WIDTH)


@implemented(tableau.variable_at, Tableau)
def _variable_at(t: Tableau, side: Span, place: int) -> Variable:
    down, up = floats(t.down[place]), floats(t.up[place])
    return Variable(ints(t.label[place]), down, up, floats(t.cost[place]), floats(t.rate[place]))


@implemented(tableau.fetch_row, Tableau)
def _fetch_row(t: Tableau, row: int) -> None:
    _fetch(t, row, t.stride >= 0)


@implemented(tableau.fetch_column, Tableau)
def _fetch_column(t: Tableau, column: int) -> None:
    _fetch(t, column, t.stride < 0)


@inlined
def _fetch(t: Tableau, place: int, is_line: bool) -> None:
    lines, along = sides(t)
    if is_line:
        for k in range(along.start, along.stop, WIDTH):
            store(t.rate, k, load(line_at(t, place), k))
    else:
        for k in range(lines.start, lines.stop, WIDTH):
            store(t.rate, k, load_strided(line_at(t, k), place, abs(t.stride), WIDTH))


@implemented(tableau.update, Tableau)
def _update(t: Tableau, weighed: Span, turn: int, ahead: Pointer) -> None:
    lines, along = sides(t)
    count, length = lines.stop - lines.start, along.stop - along.start
    factors, rates = advance(t.rate, lines.start), advance(t.rate, along.start)
    # Each of the first eight updates fetches an eighth of the next A.
    ahead = advance(ahead, min(turn, 7) * (count * length >> 3))
    weights = advance(t.weight, weighed.start)
    if weighed.start == lines.start:
        _update_and_weigh_lines(
            t.entries, abs(t.stride), count, length, factors, rates, weights, turn, ahead
        )
    else:
        _update_and_weigh_across(
            t.entries, abs(t.stride), count, length, factors, rates, weights, turn, ahead
        )


@compiled
def _update_and_weigh_lines(
    entries: Singles,
    stride: int,
    count: int,
    length: int,
    factors: Singles,
    rates: Singles,
    weights: Singles,
    turn: int,
    ahead: Pointer,
) -> None:
    whole = count & -_BLOCK
    for k in range(0, whole, _BLOCK):
        i = whole - _BLOCK - k if turn & 1 else k
        block, four = advance(entries, i * stride), _four(factors, i)
        aa = bb = cc = dd = floats(0.0)
        for j in range(0, length, WIDTH):
            prefetch(ahead, (k * length >> 3) + (j >> 1))
            a, b, c, d = _update_block(block, stride, j, four, load(rates, j))
            aa, bb = multiply_add(a, a, aa), multiply_add(b, b, bb)
            cc, dd = multiply_add(c, c, cc), multiply_add(d, d, dd)
        store_totals(weights, i, aa, bb, cc, dd)
    for i in range(whole, count):
        aa = floats(0.0)
        for j in range(0, length, WIDTH):
            a = _update_line(advance(entries, i * stride), j, floats(factors[i]), load(rates, j))
            aa = multiply_add(a, a, aa)
        weights[i] = total(aa)


@compiled
def _update_and_weigh_across(
    entries: Singles,
    stride: int,
    count: int,
    length: int,
    factors: Singles,
    rates: Singles,
    weights: Singles,
    turn: int,
    ahead: Pointer,
) -> None:
    whole = count & -_BLOCK
    for j in range(0, length, WIDTH):
        store(weights, j, 0.0)
    for k in range(0, whole, _BLOCK):
        i = whole - _BLOCK - k if turn & 1 else k
        block, four = advance(entries, i * stride), _four(factors, i)
        for j in range(0, length, WIDTH):
            prefetch(ahead, (k * length >> 3) + (j >> 1))
            a, b, c, d = _update_block(block, stride, j, four, load(rates, j))
            weight = multiply_add(b, b, multiply_add(a, a, load(weights, j)))
            store(weights, j, multiply_add(d, d, multiply_add(c, c, weight)))
    for i in range(whole, count):
        for j in range(0, length, WIDTH):
            a = _update_line(advance(entries, i * stride), j, floats(factors[i]), load(rates, j))
            store(weights, j, multiply_add(a, a, load(weights, j)))


_Four = tuple[Floats, Floats, Floats, Floats]


@inlined
def _four(factors: Singles, i: int) -> _Four:
    return (
        floats(factors[i]),
        floats(factors[i + 1]),
        floats(factors[i + 2]),
        floats(factors[i + 3]),
    )


@inlined
def _update_block(block: Singles, stride: int, j: int, factors: _Four, rates: Floats) -> _Four:
    return (
        _update_line(block, j, factors[0], rates),
        _update_line(advance(block, stride), j, factors[1], rates),
        _update_line(advance(block, 2 * stride), j, factors[2], rates),
        _update_line(advance(block, 3 * stride), j, factors[3], rates),
    )


@inlined
def _update_line(line: Singles, j: int, factor: Floats, rates: Floats) -> Floats:
    entries = multiply_add(factor, rates, load(line, j))
    store(line, j, entries)
    return entries
