"""Pricing: which variable to move, by steepest edge. Finding none is the optimality test.

A weight plus `offset` is the squared length of an edge.
"""

from typing import Any

from numba import types
from numba.extending import overload

from gpusimplex.backends.cpu.kernels.inlining import INTERNAL, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    larger,
    largest,
    load,
    rough_quotient,
    splat,
    tag_of,
    tagged,
    where,
)
from gpusimplex.backends.cpu.kernels.side import TableauSide
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import Tableau
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


@inlined
def preference(side: TableauSide, start: int, merit: Lanes, bland: bool) -> Lanes:
    """Scores of which the greatest wins: the merit, or under Bland's rule the least label."""
    return tagged(2.0**26 - load(side.label, start) if bland else merit, start)


@inlined
def best_of_columns(
    columns: TableauSide,
    cost: Pointer,
    offset: float,
    tolerance: float,
    bland: bool,
    first: int,
    last: int,
) -> float:
    """The tagged score of the one among those that improves the objective fastest, or else 0."""
    best = splat(0.0)
    for j in steps(first, last, WIDTH):
        gain, value = load(cost, j), load(columns.value, j)
        rises = (gain > tolerance) & (value < load(columns.upper, j))
        falls = (gain < -tolerance) & (value > load(columns.lower, j))
        score = preference(
            columns, j, rough_quotient(gain * gain, offset + load(columns.weight, j)), bland
        )
        best = larger(where(rises | falls, score, 0.0), best)
    return float(largest(best))


@inlined
def best_of_rows(
    rows: TableauSide, offset: float, tolerance: float, bland: bool, first: int, last: int
) -> float:
    """Likewise, of the row that is furthest outside its bounds."""
    best = splat(0.0)
    for i in steps(first, last, WIDTH):
        value = load(rows.value, i)
        excess = larger(load(rows.lower, i) - value, value - load(rows.upper, i))
        score = preference(
            rows, i, rough_quotient(excess * excess, offset + load(rows.weight, i)), bland
        )
        best = larger(where(excess > tolerance, score, 0.0), best)
    return float(largest(best))


@inlined
def entering_column(
    columns: TableauSide, cost: Pointer, offset: float, tolerance: float, bland: bool
) -> int:
    """The column that improves the objective fastest, or −1 at an optimum."""
    return int(tag_of(best_of_columns(columns, cost, offset, tolerance, bland, 0, columns.size)))


@inlined
def violated_row(rows: TableauSide, offset: float, tolerance: float, bland: bool) -> int:
    """The row furthest outside its bounds, or −1 at a feasible point."""
    return int(tag_of(best_of_rows(rows, offset, tolerance, bland, 0, rows.size)))


def choose_column(t: Tableau, bland: bool, anew: bool) -> int:
    """For a phase's next pivot. A tableau with sparse lines has its own way, and looks again only
    at what has changed since its last choice, unless the phase begins `anew`."""
    return entering_column(t.columns, t.cost, t.weight_offset, t.tolerance, bland)


def choose_row(t: Tableau, bland: bool, anew: bool) -> int:
    return violated_row(t.rows, t.weight_offset, t.tolerance, bland)


def _for_dense_lines(choose: Any) -> None:
    @overload(choose, {"forceinline": True, **INTERNAL}, strict=False)  # type: ignore[untyped-decorator]
    def code(t: Any, *_: Any) -> Any:
        return choose if t[t.fields.index("rows")][-1] == types.none else None


_for_dense_lines(choose_column)
_for_dense_lines(choose_row)
