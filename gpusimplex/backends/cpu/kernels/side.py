"""The variables along one side of a condensed tableau, and what a pivot does to them."""

from typing import Any, NamedTuple

from numba import types
from numba.extending import overload

from gpusimplex.backends.cpu.kernels.inlining import INTERNAL, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    load,
    multiply_add,
    positions,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer


class TableauSide(NamedTuple):
    """The basic variables, one for each row, or the nonbasic ones, one for each column."""

    size: int
    label: Pointer
    value: Pointer
    lower: Pointer
    upper: Pointer
    rate: Pointer  # the pivot column, or the pivot row
    weight: Pointer  # the squared norm of the row or column of the tableau
    ratio: Pointer  # scratch for the ratio test
    live: (
        Counts | None
    )  # if `rate` is sparse: how many of its vectors are not zero, and their starts


def live_count(side: TableauSide) -> int:
    """The vectors of eight in which `rate` may have a nonzero."""
    return int(side.live[0])  # type: ignore[index]


def live_start(side: TableauSide, k: int) -> int:
    return int(side.live[k + 1])  # type: ignore[index]


@overload(live_count, {"forceinline": True, **INTERNAL}, strict=False)  # type: ignore[untyped-decorator]
def _live_count(side: Any) -> Any:
    return (lambda side: padded(side.size) >> 3) if side[-1] == types.none else live_count


@overload(live_start, {"forceinline": True, **INTERNAL}, strict=False)  # type: ignore[untyped-decorator]
def _live_start(side: Any, k: Any) -> Any:
    return (lambda side, k: WIDTH * k) if side[-1] == types.none else live_start


@inlined
def padded(count: int) -> int:
    return (count + WIDTH - 1) & -WIDTH


@inlined
def side_at(memory: Pointer, size: int, step: int, live: Counts | None) -> TableauSide:
    """The side whose vectors follow one another in `memory`, `step` apart."""
    return TableauSide(
        size,
        memory,
        advance(memory, step),
        advance(memory, 2 * step),
        advance(memory, 3 * step),
        advance(memory, 4 * step),
        advance(memory, 5 * step),
        advance(memory, 6 * step),
        live,
    )


@inlined
def resized(side: TableauSide, size: int) -> TableauSide:
    label, value, lower, upper = side.label, side.value, side.lower, side.upper
    return TableauSide(
        size, label, value, lower, upper, side.rate, side.weight, side.ratio, side.live
    )


@inlined
def fill(target: Pointer, value: float, size: int) -> None:
    for k in steps(0, size, WIDTH):
        store(target, k, value)


@inlined
def copy(target: Pointer, source: Pointer, size: int, factor: float = 1.0) -> None:
    for k in steps(0, size, WIDTH):
        store(target, k, load(source, k) * factor)


@inlined
def add_multiple(target: Pointer, factor: float, source: Pointer, start: int, stop: int) -> None:
    for j in steps(start, stop if factor else start, WIDTH):
        store(target, j, multiply_add(factor, load(source, j), load(target, j)))


@inlined
def move(rows: TableauSide, step: float) -> None:
    """Update the basic variables for a step in the variable whose column was fetched."""
    for k in range(live_count(rows)):
        i = live_start(rows, k)
        store(rows.value, i, multiply_add(step, load(rows.rate, i), load(rows.value, i)))


@inlined
def swap(
    rows: TableauSide, columns: TableauSide, row: int, column: int, step: float, bound: float
) -> None:
    """The column's variable enters after `step`, and the row's leaves at `bound`."""
    rows.value[row], columns.value[column] = columns.value[column] + step, bound
    rows.label[row], columns.label[column] = columns.label[column], rows.label[row]
    rows.lower[row], columns.lower[column] = columns.lower[column], rows.lower[row]
    rows.upper[row], columns.upper[column] = columns.upper[column], rows.upper[row]


@inlined
def solve_for_entering(columns: TableauSide, column: int, pivot: float) -> None:
    """Turn the fetched row into the one that gives the entering variable."""
    inverse = 1.0 / pivot
    for j in steps(0, columns.size, WIDTH):
        entries = load(columns.rate, j) * -inverse
        store(columns.rate, j, where(positions(j) == column, inverse, entries))


@inlined
def substitute(cost: Pointer, columns: TableauSide, column: int) -> None:
    """Eliminate the entering variable from a row of costs."""
    gain = cost[column]
    for j in steps(0, columns.size, WIDTH):
        kept = where(positions(j) == column, 0.0, load(cost, j))
        store(cost, j, multiply_add(gain, load(columns.rate, j), kept))
