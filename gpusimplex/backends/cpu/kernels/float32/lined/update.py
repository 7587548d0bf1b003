"""The update of one LP's tableau, which also sums the steepest-edge weights.

Every other pass runs backwards, so that it begins with the lines that are still cached.
"""

from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.bits import prefetch
from gpusimplex.backends.cpu.kernels.float32.lined import delayed
from gpusimplex.backends.cpu.kernels.float32.lined.lines import sides
from gpusimplex.backends.cpu.kernels.float32.tableau import FloatTableau, Pivot, Singles
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    advance,
    floats,
    load,
    multiply_add,
    store,
    store_totals,
    total,
)
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer

_BLOCK = 4  # lines that a pass handles together


class _Pass(NamedTuple):
    entries: Singles
    stride: int
    lines: int
    length: int
    factors: Singles  # one for each line
    rates: Singles  # along them
    weights: Singles
    turn: int
    ahead: Pointer


@implemented(tableau.update, FloatTableau)
def _update(t: FloatTableau, pivot: Pivot, turn: int, ahead: Pointer) -> None:
    lines, along = sides(t)
    count, length = lines.stop - lines.start, along.stop - along.start
    if delayed.pays(t):
        delayed.update(t, pivot, turn, ahead)
        return
    # Each of the first four updates fetches a quarter of the next A.
    ahead = advance(ahead, min(turn, 3) * (count * length >> 2))
    factors, rates = advance(t.rate, lines.start), advance(t.rate, along.start)
    weights = advance(t.weight, pivot.priced.start)
    p = _Pass(t.entries, abs(t.stride), count, length, factors, rates, weights, turn, ahead)
    if pivot.priced.start == lines.start:
        _update_and_weigh_lines(p)
    else:
        _update_and_weigh_across(p)


@compiled
def _update_and_weigh_lines(p: _Pass) -> None:
    entries, stride, count, length, factors, rates, weights, turn, ahead = p
    whole = count & -_BLOCK
    for k in steps(0, whole, _BLOCK):
        i = whole - _BLOCK - k if turn & 1 else k
        block, four = advance(entries, i * stride), _four(factors, i)
        aa = bb = cc = dd = floats(0.0)
        for j in steps(0, length, WIDTH):
            prefetch(ahead, (k * length >> 2) + j)
            a, b, c, d = _update_block(block, stride, j, four, load(rates, j))
            aa, bb = multiply_add(a, a, aa), multiply_add(b, b, bb)
            cc, dd = multiply_add(c, c, cc), multiply_add(d, d, dd)
        store_totals(weights, i, aa, bb, cc, dd)
    for i in range(whole, count):
        aa = floats(0.0)
        for j in steps(0, length, WIDTH):
            a = _update_line(advance(entries, i * stride), j, floats(factors[i]), load(rates, j))
            aa = multiply_add(a, a, aa)
        weights[i] = total(aa)


@compiled
def _update_and_weigh_across(p: _Pass) -> None:
    entries, stride, count, length, factors, rates, weights, turn, ahead = p
    whole = count & -_BLOCK
    for k in steps(0, whole, _BLOCK):
        i = whole - _BLOCK - k if turn & 1 else k
        block, four = advance(entries, i * stride), _four(factors, i)
        for j in steps(0, length, WIDTH):
            prefetch(ahead, (k * length >> 2) + j)
            a, b, c, d = _update_block(block, stride, j, four, load(rates, j))
            weight = multiply_add(b, b, multiply_add(a, a, load(weights, j) if k else floats(0.0)))
            store(weights, j, multiply_add(d, d, multiply_add(c, c, weight)))
    for i in range(whole, count):
        for j in steps(0, length, WIDTH):
            a = _update_line(advance(entries, i * stride), j, floats(factors[i]), load(rates, j))
            store(weights, j, multiply_add(a, a, load(weights, j) if i else floats(0.0)))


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
