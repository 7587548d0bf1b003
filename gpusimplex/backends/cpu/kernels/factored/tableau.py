"""The factored tableau's fields, and its products with A.

With N for the nonbasic columns of [A, −I], the tableau is −B⁻¹N. It is never stored.
"""

from typing import NamedTuple

from gpusimplex.backends.cpu.factored_layout import MOST_UPDATES, Factors, Matrix, Workspace
from gpusimplex.backends.cpu.job import Signal
from gpusimplex.backends.cpu.kernels.factored.factorise import compress
from gpusimplex.backends.cpu.kernels.factored.solves import (
    LINE,
    nonzeros,
    solve,
    solve_transposed,
    subtract,
    subtract_all,
)
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    append_places,
    load,
    multiply_add,
    splat,
    total,
)
from gpusimplex.backends.cpu.kernels.member import VECTORS, Vectors, vectors_at
from gpusimplex.backends.cpu.kernels.side import TableauSide, fill, padded, side_at
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer


class FactoredTableau(NamedTuple):
    """Has the fields that `store` lists."""

    rows: TableauSide
    columns: TableauSide
    n: int
    cost: Pointer
    shifted: Pointer
    places: Counts
    tolerance: float
    least_pivot: float
    weight_offset: float
    work: Workspace
    start: Workspace  # whose matrix it uses, and whose factors until it has its own
    signal: Signal


@inlined
def row_room(m: int) -> int:
    """For a vector of slots."""
    return padded(m) + MOST_UPDATES + WIDTH


@inlined
def column_room(n: int) -> int:
    return padded(n) + WIDTH


@inlined
def assemble(
    work: Workspace, start: Workspace, signal: Signal, tolerance: float, least_pivot: float
) -> FactoredTableau:
    """`work.memory` has both sides, the two rows of costs, the input's vectors, and scratch."""
    m, n = start.matrix.m, start.matrix.n
    rows = side_at(work.memory, m, row_room(m), work.live_rows)
    memory = advance(work.memory, 9 * row_room(m))
    step = column_room(n)
    columns = side_at(memory, work.movable, step, work.live_columns)
    cost, shifted = advance(memory, 7 * step), advance(memory, 8 * step)
    return FactoredTableau(
        rows,
        columns,
        n,
        cost,
        shifted,
        work.places,
        tolerance,
        least_pivot,
        0.0,
        work,
        start,
        signal,
    )


@inlined
def input_vectors(work: Workspace, A: Matrix) -> tuple[Vectors, Vectors]:
    memory = advance(work.memory, 9 * (row_room(A.m) + column_room(A.n)))
    height, width = padded(A.m), padded(A.n)
    return vectors_at(memory, A.m, height), vectors_at(
        advance(memory, VECTORS * height), A.n, width
    )


@inlined
def prices(t: FactoredTableau) -> Pointer:
    """A vector of slots, which `fetch_row` leaves as that row of B⁻¹."""
    return advance(t.rows.label, 7 * row_room(t.rows.size))


@inlined
def spare(t: FactoredTableau) -> Pointer:
    """Another vector of slots, cleared."""
    vector = advance(t.rows.label, 8 * row_room(t.rows.size))
    fill(vector, 0.0, t.rows.size)
    return vector


@inlined
def factors(t: FactoredTableau) -> Factors:
    return t.work.factors if t.work.own_factors else t.start.factors


@inlined
def forward(t: FactoredTableau, x: Pointer, keep_spike: bool) -> None:
    solve(factors(t), t.work.updates, t.rows.size, x, keep_spike)


@inlined
def backward(t: FactoredTableau, x: Pointer, row: int) -> None:
    solve_transposed(factors(t), t.work.updates, t.rows.size, x, row)


@inlined
def subtract_column(A: Matrix, slot: Counts, x: Pointer, label: int, factor: float) -> None:
    """Of [A, −I], from a vector of slots."""
    if label >= A.n:
        x[slot[label - A.n]] += factor
        return
    for e in range(A.columns.start[label], A.columns.start[label + 1]):
        x[slot[A.columns.index[e]]] -= factor * A.by_column[e]


@compiled
def price(t: FactoredTableau, y: Pointer, out: Pointer, size: int) -> float:
    """−yᵀN, over the first `size` columns. Returns y·y."""
    f, updates, m = factors(t), t.work.updates, t.rows.size
    sweep, squares, lines, found = f.nonbasic, splat(0.0), 0, t.work.packed.index
    fill(out, 0.0, f.listed)
    for i in steps(0, m, WIDTH):
        squares = multiply_add(load(y, i), load(y, i), squares)
        lines = append_places(found, lines, i, nonzeros(y, i) & sweep.used[i >> 3])
    entries = sweep.lines.start[m]
    if lines * (LINE + entries / m) > entries:
        subtract_all(out, y, sweep, 0, entries, 1)
    else:
        for k in range(lines):
            subtract(out, y[found[k]], sweep.lines, found[k])
    for j in range(f.listed, size):
        out[j] = y[f.equation[j]]
    for k in range(updates.count):
        out[updates.column[k]] = 0.0
    for e in range(updates.left.start[updates.count]):
        out[updates.left_place[e]] -= updates.left.value[e] * y[updates.left.index[e]]
    return float(total(squares))


@inlined
def combine_rows(t: FactoredTableau, weights: Pointer, size: int) -> Pointer:
    """`weights @ T` over the first `size` columns, in `columns.ratio`. The weights are used up."""
    backward(t, weights, -1)
    price(t, weights, t.columns.ratio, size)
    return t.columns.ratio


@compiled
def list_nonbasic(t: FactoredTableau) -> None:
    """After a factorisation, for `price`. The columns that pivots leave out are all activities."""
    work, A, count = t.work, t.start.matrix, 0
    f, found = work.factors, work.elimination.lower
    for j in range(work.movable):
        first, count = (
            count,
            _copy_column(A, f.slot, int(t.columns.label[j]), found.row, found.value, count),
        )
        for e in range(first, count):
            found.column[e] = j
    compress(f.nonbasic, A.m, count, found.row, found.column, found.value)
    f.listed, f.effort = work.movable, f.effort + 12.0 * count + 15.0 * work.movable
    f.pivot_effort += 2.0 * count + 6.0 * (A.m + work.movable) + f.effort / 32 + 1500.0
    for j in range(work.movable, A.n):
        f.equation[j] = f.slot[int(t.columns.label[j]) - A.n]


@inlined
def replace_nonbasic(t: FactoredTableau, column: int) -> None:
    """Before the update that goes with a pivot, list the variable that has left the basis."""
    updates = t.work.updates
    left, count, label = updates.left, updates.count, int(t.columns.label[column])
    for k in range(count):
        if updates.column[k] == column:
            for e in range(left.start[k], left.start[k + 1]):
                left.value[e] = 0.0
    first = left.start[count]
    last = _copy_column(t.start.matrix, factors(t).slot, label, left.index, left.value, first)
    for e in range(first, last):
        updates.left_place[e] = column
    left.start[count + 1], updates.column[count] = last, column
    updates.effort += 2.0 * last


@inlined
def _copy_column(
    A: Matrix, slot: Counts, label: int, index: Counts, value: Pointer, at: int
) -> int:
    """Of [A, −I], by slots. Returns the place after it."""
    if label >= A.n:
        index[at], value[at] = slot[label - A.n], -1.0
        return at + 1
    for e in range(A.columns.start[label], A.columns.start[label + 1]):
        index[at], value[at], at = slot[A.columns.index[e]], A.by_column[e], at + 1
    return at
