"""Delayed updates, for a tableau so large that a pass over it is most of a pivot's cost.

A pass is bound by its stores, so four updates together cost little more than one. Between passes
the weights are only estimated, which on random LPs takes 3 to 20% more pivots.
"""

from gpusimplex.backends.cpu.kernels.float32.bits import prefetch
from gpusimplex.backends.cpu.kernels.float32.lined.lines import line_at, sides
from gpusimplex.backends.cpu.kernels.float32.tableau import DELAY, FloatTableau, Pivot, fill
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    advance,
    as_doubles,
    floats,
    load,
    multiply_add,
    places_from,
    store,
    totals,
    where,
)
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer

_LEAST_LINES = 40
_GROWTH = 0.3  # the share of a weight's exact new square term that stands for the cross term too

_Factors = tuple[Floats, Floats, Floats, Floats]


@inlined
def pays(t: FloatTableau) -> bool:
    return min(t.rows.stop - t.rows.start, t.columns.stop) >= _LEAST_LINES


@inlined
def forget(t: FloatTableau) -> None:
    """Clear the pending updates before each LP, as the last may have left a NaN in them."""
    t.pending[0] = 0
    for k in steps(0, DELAY * t.size if pays(t) else 0, WIDTH):
        store(t.updates, k, 0.0)


@inlined
def pending_factors(t: FloatTableau, place: int) -> _Factors:
    return _factor(t, 0, place), _factor(t, 1, place), _factor(t, 2, place), _factor(t, 3, place)


@inlined
def _factor(t: FloatTableau, number: int, place: int) -> Floats:
    return floats(t.updates[number * t.size + place]) if number < t.pending[0] else floats(0.0)


@inlined
def with_pending(t: FloatTableau, entries: Floats, factors: _Factors, start: int) -> Floats:
    """Between passes, so the fourth is not yet there."""
    entries = multiply_add(factors[0], load(t.updates, start), entries)
    entries = multiply_add(factors[1], load(t.updates, t.size + start), entries)
    return multiply_add(factors[2], load(t.updates, 2 * t.size + start), entries)


@inlined
def update(t: FloatTableau, pivot: Pivot, turn: int, ahead: Pointer) -> None:
    kept, priced = advance(t.updates, t.pending[0] * t.size), pivot.priced
    for k in steps(0, t.size, WIDTH):
        store(kept, k, load(t.rate, k))
    t.pending[0] += 1
    if t.pending[0] == DELAY:
        # Each of the first four passes fetches a quarter of the next A.
        quarter = (t.rows.stop - t.rows.start) * t.columns.stop >> 2
        flush(t, turn // DELAY, advance(ahead, min(turn // DELAY, 3) * quarter))
        return
    old, here = floats(t.weight[pivot.place]) + 1.0, places_from(priced.start)
    new = old * pivot.inverse * pivot.inverse
    growth = (new if priced.start else old) * _GROWTH  # the columns' rates are already divided
    for k in steps(priced.start, priced.stop, WIDTH):
        weight = multiply_add(load(t.rate, k) * load(t.rate, k), growth, load(t.weight, k))
        store(t.weight, k, where(here == pivot.place, new, weight))
        here += WIDTH


@compiled
def flush(t: FloatTableau, turn: int, ahead: Pointer) -> None:
    """Apply the pending updates, and weigh both sides afresh. A padding line stays zero."""
    (lines, along), size = sides(t), t.size
    fill(t, t.weight, 0.0)
    count = lines.stop - lines.start
    for number in steps(0, count, 2):
        p = lines.start + ((count - 1 & -2) - number if turn & 1 else number)
        upper, lower = line_at(t, p), line_at(t, p + 1)
        f, g = pending_factors(t, p), pending_factors(t, p + 1)
        first = second = floats(0.0)
        for k in steps(along.start, along.stop, WIDTH):
            prefetch(ahead, 0)
            a, b, ahead = load(upper, k), load(lower, k), advance(ahead, WIDTH // 2)
            a, b = _add(a, b, f[0], g[0], load(t.updates, k))
            a, b = _add(a, b, f[1], g[1], load(t.updates, size + k))
            a, b = _add(a, b, f[2], g[2], load(t.updates, 2 * size + k))
            a, b = _add(a, b, f[3], g[3], load(t.updates, 3 * size + k))
            store(upper, k, a)
            store(lower, k, b)
            first, second = multiply_add(a, a, first), multiply_add(b, b, second)
            store(t.weight, k, multiply_add(b, b, multiply_add(a, a, load(t.weight, k))))
        t.weight[p], t.weight[p + 1], _, _ = totals(first, second, first, second)
    t.pending[0] = 0


@inlined
def _add(a: Floats, b: Floats, f: Floats, g: Floats, rates: Floats) -> tuple[Floats, Floats]:
    return multiply_add(f, rates, a), multiply_add(g, rates, b)


@inlined
def settle(t: FloatTableau) -> None:
    if t.pending[0]:
        flush(t, 0, as_doubles(t.entries))
