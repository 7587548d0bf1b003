"""A tableau with pivots pending: it stands for `entries + Σ outer(factors[k], solved[k])`.

Only the entering column and the leaving row are ever formed, at a cost of O(pending · (m + n)).
A pivot's row and column are zeroed in all the earlier terms, so that the sum has no cancellation.
"""

from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    at,
    every,
    load,
    load_strided,
    magnitude,
    multiply_add,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.side import TableauSide, padded, side_at
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import BEYOND, COST, PHASE1_COST, WIDTH
from gpusimplex.backends.cpu.records import Integers, Pointer
from gpusimplex.core.tolerances import DOUBTFUL_PIVOT, NEGLIGIBLE
from gpusimplex.simplex.contract import SKETCH


class Delayed(NamedTuple):
    rows: TableauSide
    columns: TableauSide
    entries: Pointer
    factors: Pointer  # the pending pivots' columns
    solved: Pointer  # their rows, solved for the entering variable
    height: int  # from one of the factors to the next
    stride: int  # from one row of the entries, or of `solved`, to the next
    sketch: Pointer  # for each vector of a side, SKETCH vectors; before them, room for one column
    cost: Pointer
    phase1_cost: Pointer
    beyond: Pointer


@inlined
def assemble(table: Integers) -> Delayed:
    """From the sizes, and the addresses of the two sides' vectors and of the four matrices."""
    m, n, stride, rows, columns = table[0], table[1], table[2], at(table[3]), at(table[4])
    entries, factors, solved = at(table[5]), at(table[6]), at(table[7])
    return Delayed(
        side_at(rows, m, padded(m), None),
        side_at(columns, n, padded(n), None),
        entries,
        factors,
        solved,
        padded(m),
        stride,
        advance(at(table[8]), SKETCH),
        advance(columns, COST * padded(n)),
        advance(rows, PHASE1_COST * padded(m)),
        advance(rows, BEYOND * padded(m)),
    )


@inlined
def fetch_column(t: Delayed, column: int, pending: int) -> float:
    """Form a column in `rows.rate`, and return its squared norm."""
    for i in steps(0, t.rows.size, WIDTH):
        store(t.rows.rate, i, load_strided(t.entries, i * t.stride + column, t.stride))
    amounts = advance(t.solved, column)
    catch_up(t.rows.rate, t.rows.size, t.factors, t.height, amounts, t.stride, pending)
    return _tidy(t.rows)


@inlined
def fetch_row(t: Delayed, row: int, pending: int) -> float:
    """Form a row in `columns.rate`, and return its squared norm."""
    for j in steps(0, t.columns.size, WIDTH):
        store(t.columns.rate, j, load(t.entries, row * t.stride + j))
    amounts = advance(t.factors, row)
    catch_up(t.columns.rate, t.columns.size, t.solved, t.stride, amounts, t.height, pending)
    return _tidy(t.columns)


@compiled
def catch_up(
    sums: Pointer,
    size: int,
    lines: Pointer,
    line_step: int,
    amounts: Pointer,
    amount_step: int,
    pending: int,
) -> None:
    """Add the pending terms, four at a time. The spare lines that this reads are finite."""
    for k in range(0, pending, 4):
        a = amounts[k * amount_step]
        b = amounts[(k + 1) * amount_step] if k + 1 < pending else 0.0
        c = amounts[(k + 2) * amount_step] if k + 2 < pending else 0.0
        d = amounts[(k + 3) * amount_step] if k + 3 < pending else 0.0
        line = advance(lines, k * line_step)
        for i in steps(0, size if a or b or c or d else 0, WIDTH):
            rate = multiply_add(a, load(line, i), load(sums, i))
            rate = multiply_add(b, load(line, line_step + i), rate)
            rate = multiply_add(c, load(line, 2 * line_step + i), rate)
            store(sums, i, multiply_add(d, load(line, 3 * line_step + i), rate))


@inlined
def _tidy(side: TableauSide) -> float:
    """Drop the negligible entries of `side.rate`, and return its squared norm."""
    squares = splat(0.0)
    for i in steps(0, side.size, WIDTH):
        rate = load(side.rate, i)
        store(side.rate, i, where(magnitude(rate) > NEGLIGIBLE, rate, 0.0))
        squares = multiply_add(rate, rate, squares)
    return float(total(squares))


@inlined
def is_doubtful(pivot: float, norm: float) -> bool:
    """Whether a pivot may be rounding noise, in a line of that squared norm."""
    return not pivot * pivot >= DOUBTFUL_PIVOT**2 * (1.0 + norm)


@compiled
def clear_column(t: Delayed, column: int) -> None:
    """The first step of a pivot, taken while the fetched column is still in the cache."""
    for i in range(t.rows.size):
        if t.entries[i * t.stride + column]:
            t.entries[i * t.stride + column] = 0.0


@inlined
def postpone(t: Delayed, row: int, column: int, pending: int) -> None:
    """Record a pivot whose column is cleared and whose row is solved for the entering variable."""
    for k in range(pending):
        t.factors[k * t.height + row] = t.solved[k * t.stride + column] = 0.0
    for j in steps(0, t.columns.size, WIDTH):
        store(t.entries, row * t.stride + j, 0.0)
        store(t.solved, pending * t.stride + j, load(t.columns.rate, j))
    for i in steps(0, t.rows.size, WIDTH):
        store(t.factors, pending * t.height + i, load(t.rows.rate, i))
    t.factors[pending * t.height + row] = 1.0


@compiled
def update_weights(side: TableauSide, sketch: Pointer, place: int, sign: float) -> None:
    """Pivot the sketch, with `side.rate` as the pivot's line, and take the weights from it.

    `sign` is 1 for a sketch of the columns, and −1 for one of the rows.
    """
    held, own = advance(sketch, -SKETCH), advance(sketch, (place & -WIDTH) * SKETCH + place % WIDTH)
    for p in range(SKETCH):
        held[p] = -own[p * WIDTH] / side.rate[place]
    for k in steps(0, side.size, WIDTH):
        rate, block = load(side.rate, k), advance(sketch, k * SKETCH)
        if every(rate == 0.0):
            continue
        even = odd = splat(0.0)
        for p in range(0, SKETCH, 2):
            a = multiply_add(held[p], rate, load(block, p * WIDTH))
            b = multiply_add(held[p + 1], rate, load(block, (p + 1) * WIDTH))
            store(block, p * WIDTH, a)
            store(block, (p + 1) * WIDTH, b)
            even, odd = multiply_add(a, a, even), multiply_add(b, b, odd)
        store(side.weight, k, even + odd)
    side.weight[place] = 0.0
    for p in range(SKETCH):
        own[p * WIDTH] = -sign * held[p]
        side.weight[place] += held[p] * held[p]
