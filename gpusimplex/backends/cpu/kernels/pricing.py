"""Pricing: which variable to move, by steepest edge. Finding none is the optimality test.

A weight plus `offset` is the squared length of an edge.
"""

from gpusimplex.backends.cpu.kernels.inlining import inlined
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
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


@inlined
def preference(side: TableauSide, start: int, merit: Lanes, bland: bool) -> Lanes:
    """Scores of which the greatest wins: the merit, or under Bland's rule the least label."""
    return tagged(2.0**26 - load(side.label, start) if bland else merit, start)


@inlined
def entering_column(
    columns: TableauSide, cost: Pointer, offset: float, tolerance: float, bland: bool
) -> int:
    """The column that improves the objective fastest, or −1 at an optimum."""
    best = splat(0.0)
    for j in steps(0, columns.size, WIDTH):
        gain, value = load(cost, j), load(columns.value, j)
        rises = (gain > tolerance) & (value < load(columns.upper, j))
        falls = (gain < -tolerance) & (value > load(columns.lower, j))
        score = preference(
            columns, j, rough_quotient(gain * gain, offset + load(columns.weight, j)), bland
        )
        best = larger(where(rises | falls, score, 0.0), best)
    return tag_of(largest(best))  # type: ignore[no-any-return]


@inlined
def violated_row(rows: TableauSide, offset: float, tolerance: float, bland: bool) -> int:
    """The row furthest outside its bounds, or −1 at a feasible point."""
    best = splat(0.0)
    for i in steps(0, rows.size, WIDTH):
        value = load(rows.value, i)
        excess = larger(load(rows.lower, i) - value, value - load(rows.upper, i))
        score = preference(
            rows, i, rough_quotient(excess * excess, offset + load(rows.weight, i)), bland
        )
        best = larger(where(excess > tolerance, score, 0.0), best)
    return tag_of(largest(best))  # type: ignore[no-any-return]
