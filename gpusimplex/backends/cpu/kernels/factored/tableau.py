"""The factored tableau's fields, and its products with A.

With N for the nonbasic columns of [A, −I], the tableau is −B⁻¹N. It is never stored.
"""

from typing import NamedTuple

from gpusimplex.backends.cpu.factored_layout import (
    WORD,
    Factors,
    Matrix,
    SparseVector,
    Updates,
    Workspace,
)
from gpusimplex.backends.cpu.job import Signal
from gpusimplex.backends.cpu.kernels.factored.solves import solve, solve_transposed
from gpusimplex.backends.cpu.kernels.factored.sparse import (
    LINE,
    add,
    block,
    clear,
    count_blocks,
    counted_blocks,
    eight_bits,
    is_crowded,
    list_live,
    nonzeros,
    subtract_all,
    subtract_entry,
    subtract_line,
)
from gpusimplex.backends.cpu.kernels.factored.updates import (
    charge_for_all,
    dot,
    drain,
    end_line,
    subtract_products,
)
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    append_places,
    load,
    mask_of,
    multiply_add,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.member import VECTORS, Vectors, vectors_at
from gpusimplex.backends.cpu.kernels.side import TableauSide, padded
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
def column_room(n: int) -> int:
    return padded(n) + WIDTH


@inlined
def _side_at(memory: Pointer, size: int, step: int, line: SparseVector) -> TableauSide:
    value, lower, upper = (
        advance(memory, step),
        advance(memory, 2 * step),
        advance(memory, 3 * step),
    )
    weight, ratio = advance(memory, 4 * step), advance(memory, 5 * step)
    return TableauSide(size, memory, value, lower, upper, line.value, weight, ratio, line.live)


@inlined
def assemble(
    work: Workspace, start: Workspace, signal: Signal, tolerance: float, least_pivot: float
) -> FactoredTableau:
    """`work.memory` has both sides, the two rows of costs, and the input's vectors."""
    m, n = start.matrix.m, start.matrix.n
    rows = _side_at(work.memory, m, column_room(m), work.column)
    memory, step = advance(work.memory, 6 * column_room(m)), column_room(n)
    columns = _side_at(memory, work.movable, step, work.row)
    cost, shifted = advance(memory, 6 * step), advance(memory, 7 * step)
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
    memory = advance(work.memory, 6 * column_room(A.m) + 8 * column_room(A.n))
    height, width = padded(A.m), padded(A.n)
    return vectors_at(memory, A.m, height), vectors_at(
        advance(memory, VECTORS * height), A.n, width
    )


@inlined
def cleared(t: FactoredTableau, x: SparseVector) -> SparseVector:
    """For a vector of slots."""
    clear(x, t.rows.size)
    return x


@inlined
def factors(t: FactoredTableau) -> Factors:
    return t.work.factors if t.work.own_factors else t.start.factors


@inlined
def forward(t: FactoredTableau, x: SparseVector, keep_spike: bool) -> None:
    solve(factors(t), t.work.updates, t.rows.size, x, keep_spike)


@inlined
def backward(t: FactoredTableau, x: SparseVector, row: int) -> None:
    solve_transposed(factors(t), t.work.updates, t.rows.size, x, row)


@inlined
def subtract_column(A: Matrix, slot: Counts, x: SparseVector, label: int, factor: float) -> None:
    """Of [A, −I], from a vector of slots."""
    if label >= A.n:
        add(x, slot[label - A.n], factor)
        return
    for e in range(A.columns.start[label], A.columns.start[label + 1]):
        subtract_entry(x, slot[A.columns.index[e]], factor, A.by_column[e])


@compiled
def price(t: FactoredTableau, y: SparseVector, out: SparseVector, size: int) -> float:
    """−yᵀN, over the first `size` columns. Returns y·y."""
    f, updates, m = factors(t), t.work.updates, t.rows.size
    sweep, squares, lines, found = f.nonbasic, splat(0.0), 0, t.work.packed.index
    crowded = is_crowded(y)
    for k in range(counted_blocks(y, m)):
        i = block(y, k, crowded)
        squares = multiply_add(load(y.value, i), load(y.value, i), squares)
        lines = append_places(found, lines, i, nonzeros(y.value, i) & eight_bits(sweep.used, i))
    entries = sweep.lines.start[m]
    clear(out, t.n)
    marks = 4 * lines * entries < m * out.credit[0] and size == f.listed
    out.credit[0] = marks
    if not marks and lines * (LINE + entries / m) > entries:
        subtract_all(out.value, y.value, sweep, 0, entries, 1)
    else:
        for k in range(lines):
            subtract_line(out, y.value[found[k]], sweep.lines, found[k], marks)
    for j in range(f.listed, size):
        out.value[j] = y.value[f.equation[j]]
    if updates.count:
        _price_replaced(updates, y, out, m, size)
    list_live(out, size)
    return float(total(squares))


@inlined
def _price_replaced(
    updates: Updates, y: SparseVector, out: SparseVector, m: int, size: int
) -> None:
    """The columns that have had a pivot are no longer those that were listed."""
    if is_crowded(out) and (is_crowded(y) or updates.count < WORD):
        for k in range(updates.count):  # a column's latest line comes last
            out.value[updates.column[k]] = -dot(y.value, updates.left.lines, k)
        charge_for_all(updates, updates.left)
        return
    crowded = is_crowded(out)
    for k in range(count_blocks(out, size)):
        j = block(out, k, crowded)
        replaced = mask_of(eight_bits(updates.replaced, j))
        store(out.value, j, where(replaced, 0.0, load(out.value, j)))
    subtract_products(y, updates, updates.left, m, False)
    for e in range(drain(y, updates, updates.left, m, False)):
        add(out, updates.column[updates.taken.index[e]], updates.taken.value[e])


@inlined
def combine_rows(t: FactoredTableau, weights: SparseVector, size: int) -> SparseVector:
    """`weights @ T` over the first `size` columns. The weights are used up."""
    backward(t, weights, -1)
    price(t, weights, t.work.combination, size)
    return t.work.combination


@compiled
def list_nonbasic(t: FactoredTableau) -> None:
    """After a factorisation, for `price`. The columns that pivots leave out are all activities."""
    work, A, count, used = t.work, t.start.matrix, 0, 0
    f, movable = work.factors, work.movable
    lines, line = f.nonbasic.lines, f.nonbasic.line
    for k in range(A.m):
        i = f.constraint[k]
        first = lines.start[k] = count
        for e in steps(A.rows.start[i], A.rows.start[i + 1], 1):
            j = work.place[A.rows.index[e]]
            lines.index[count], lines.value[count], line[count] = j, A.by_row[e], k
            count += j < movable
        lines.index[count], lines.value[count], line[count] = work.place[A.n + i], -1.0, k
        count += work.place[A.n + i] < movable
        used = f.nonbasic.used[k >> 6] = (used if k & 63 else 0) | (count > first) << (k & 63)
    lines.start[A.m], f.listed = count, movable
    f.effort += 4.0 * A.rows.start[A.m] + 20.0 * A.m + 4.0 * A.n
    f.pivot_effort += 2.0 * count + 6.0 * (A.m + work.movable) + f.effort / 32 + 1500.0
    for j in range(work.movable, A.n):
        f.equation[j] = f.slot[int(t.columns.label[j]) - A.n]


@inlined
def replace_nonbasic(t: FactoredTableau, column: int) -> None:
    """Before the update that goes with a pivot, list the variable that has left the basis."""
    left, k, label = t.work.updates.left.lines, t.work.updates.count, int(t.columns.label[column])
    A, slot = t.start.matrix, factors(t).slot
    at = left.start[k] + 0
    if label >= A.n:
        left.index[at], left.value[at], at = slot[label - A.n], -1.0, at + 1
    else:
        for e in steps(A.columns.start[label], A.columns.start[label + 1], 1):
            left.index[at], left.value[at], at = slot[A.columns.index[e]], A.by_column[e], at + 1
    end_line(left, k, at)
