"""The operations of `tableau` that pivots need, for eight LPs.

Each entry of the tableau is a vector. As each lane has its own pivot, a line is fetched as the
tableau's product with a vector that is 1 at that lane's place, and 0 elsewhere.
"""

from typing import Any

from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.bits import prefetch
from gpusimplex.backends.cpu.kernels.float32.tableau import (
    FloatTableau,
    Pivot,
    Singles,
    Span,
    VariableState,
)
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    Ints,
    Mask,
    advance,
    floats,
    ints,
    load,
    multiply_add,
    places_from,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer

BLOCK = 4 * WIDTH  # the places of the lines that a pass handles together


class Eight(FloatTableau):
    interleaved = True


@implemented(tableau.install, Eight)
def _install(t: Eight, basis: Any, given: Any, controls: Any) -> bool:
    """LPs this small start from cold: pivoting to a basis would save too few pivots."""
    return False


@implemented(tableau.winner, Eight)
def _winner(t: Eight, scores: Floats, places: Ints) -> tuple[Ints, Floats]:
    return places, scores


@implemented(tableau.either, Eight)
def _either(t: Eight, chosen: Mask, first: Any, second: Any) -> Any:
    return where(chosen, first, second)


@implemented(tableau.around, Eight)
def _around(t: Eight, side: Span, place: Ints) -> Span:
    return side


@implemented(tableau.variable_at, Eight)
def _variable_at(t: Eight, side: Span, place: Ints) -> VariableState:
    label, here = ints(0), places_from(side.start)
    down = up = cost = rate = floats(0.0)
    for k in steps(side.start, side.stop, WIDTH):
        found, here = here == place, here + WIDTH
        label = where(found, load(t.label, k), label)
        down, up = where(found, load(t.down, k), down), where(found, load(t.up, k), up)
        cost, rate = where(found, load(t.cost, k), cost), where(found, load(t.rate, k), rate)
    return VariableState(label, down, up, cost, rate)


@implemented(tableau.fetch_row, Eight)
def _fetch_row(t: Eight, row: Ints) -> None:
    _single_out(t, t.rows, row)
    multiply(t, t.columns, t.rate)


@implemented(tableau.fetch_column, Eight)
def _fetch_column(t: Eight, column: Ints) -> None:
    _single_out(t, t.columns, column)
    multiply(t, t.rows, t.rate)


@inlined
def _single_out(t: Eight, side: Span, place: Ints) -> None:
    here = places_from(side.start)
    for k in steps(side.start, side.stop, WIDTH):
        store(t.step, k, where(here == place, floats(1.0), 0.0))
        here += WIDTH


@inlined
def _lines(t: Eight, side: Span) -> tuple[Span, int, int]:
    """The other side, the distance between this one's lines, and that between their entries."""
    is_columns = side.start == 0 and side.stop <= t.rows.start  # with none, the rows start at 0
    return (t.rows, WIDTH, t.stride) if is_columns else (t.columns, t.stride, WIDTH)


@inlined
def multiply(t: Eight, side: Span, product: Singles) -> None:
    """For each line of that side, its product with the other side's `step`."""
    (along, apart, onward), block = _lines(t, side), t.entries
    for p in steps(side.start, side.stop, BLOCK):
        entry = block
        a = b = c = d = floats(0.0)
        for k in steps(along.start, along.stop, WIDTH):
            step = load(t.step, k)
            a, b = multiply_add(load(entry, 0), step, a), multiply_add(load(entry, apart), step, b)
            c = multiply_add(load(entry, 2 * apart), step, c)
            d = multiply_add(load(entry, 3 * apart), step, d)
            entry = advance(entry, onward)
        _store_four(product, p, a, b, c, d)
        block = advance(block, 4 * apart)


@implemented(tableau.update, Eight)
def _update(t: Eight, pivot: Pivot, turn: int, ahead: Pointer) -> None:
    weighed = pivot.priced
    (along, apart, onward), block = _lines(t, weighed), t.entries
    # Each of the first four updates fetches a quarter of the next eight matrices.
    ahead = advance(ahead, min(turn, 3) * ((t.rows.stop - t.rows.start) * t.columns.stop >> 5))
    for p in steps(weighed.start, weighed.stop, BLOCK):
        first, second = load(t.rate, p), load(t.rate, p + WIDTH)
        third, fourth = load(t.rate, p + 2 * WIDTH), load(t.rate, p + 3 * WIDTH)
        entry = block
        a = b = c = d = floats(0.0)
        for k in steps(along.start, along.stop, WIDTH):
            prefetch(ahead, 0)
            rate = load(t.rate, k)
            a, b = _add(entry, 0, first, rate, a), _add(entry, apart, second, rate, b)
            c, d = _add(entry, 2 * apart, third, rate, c), _add(entry, 3 * apart, fourth, rate, d)
            entry, ahead = advance(entry, onward), advance(ahead, WIDTH)
        _store_four(t.weight, p, a, b, c, d)
        block = advance(block, 4 * apart)


@inlined
def _add(entries: Singles, at: int, factor: Floats, rate: Floats, weight: Floats) -> Floats:
    entry = multiply_add(factor, rate, load(entries, at))
    store(entries, at, entry)
    return multiply_add(entry, entry, weight)


@inlined
def _store_four(vector: Singles, start: int, a: Floats, b: Floats, c: Floats, d: Floats) -> None:
    store(vector, start, a)
    store(vector, start + WIDTH, b)
    store(vector, start + 2 * WIDTH, c)
    store(vector, start + 3 * WIDTH, d)
