"""The operations of `tableau` that choose and fetch a pivot, for one LP."""

from typing import Any

from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.lined.delayed import pending_factors, with_pending
from gpusimplex.backends.cpu.kernels.float32.lined.lines import line_at, sides
from gpusimplex.backends.cpu.kernels.float32.tableau import FloatTableau, Span, VariableState
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    Ints,
    Mask,
    bits,
    floats,
    ints,
    lane,
    largest_in_each,
    load,
    load_strided,
    lowest_bit,
    store,
)
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH


@implemented(tableau.winner, FloatTableau)
def _winner(t: FloatTableau, scores: Floats, places: Ints) -> tuple[int, Floats]:
    best = largest_in_each(scores)
    return int(lane(places, lowest_bit(bits(scores == best)))), best


@implemented(tableau.either, FloatTableau)
def _either(t: FloatTableau, chosen: Mask, first: Any, second: Any) -> Any:
    return first


@implemented(tableau.around, FloatTableau)
def _around(t: FloatTableau, side: Span, place: int) -> Span:
    return Span(place & -WIDTH, (place & -WIDTH) + WIDTH)


@implemented(tableau.variable_at, FloatTableau)
def _variable_at(t: FloatTableau, side: Span, place: int) -> VariableState:
    down, up = floats(t.down[place]), floats(t.up[place])
    return VariableState(
        ints(t.label[place]), down, up, floats(t.cost[place]), floats(t.rate[place])
    )


@implemented(tableau.fetch_row, FloatTableau)
def _fetch_row(t: FloatTableau, row: int) -> None:
    _fetch(t, row, t.stride >= 0)


@implemented(tableau.fetch_column, FloatTableau)
def _fetch_column(t: FloatTableau, column: int) -> None:
    _fetch(t, column, t.stride < 0)


@inlined
def _fetch(t: FloatTableau, place: int, is_line: bool) -> None:
    (lines, along), waiting = sides(t), t.pending[0] > 0
    side, factors = along if is_line else lines, pending_factors(t, place)
    if is_line:
        for k in steps(side.start, side.stop, WIDTH):
            entries = load(line_at(t, place), k)
            store(t.rate, k, with_pending(t, entries, factors, k) if waiting else entries)
    else:
        for k in steps(side.start, side.stop, WIDTH):
            entries = load_strided(line_at(t, k), place, abs(t.stride))
            store(t.rate, k, with_pending(t, entries, factors, k) if waiting else entries)
