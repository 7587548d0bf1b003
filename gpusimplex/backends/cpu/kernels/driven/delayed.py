"""A tableau with pivots pending: it stands for `entries + Σ outer(factors[k], solved[k])`.

Only the entering column and the leaving row are ever formed, at a cost of O(pending · (m + n)).
A pivot's row and column are zeroed in all the earlier terms, so that the sum has no cancellation.
"""

from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Integers,
    Pointer,
    advance,
    at,
    larger,
    load,
    load_strided,
    magnitude,
    multiply_add,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.side import Side, padded, side_at
from gpusimplex.backends.cpu.layout import BEYOND, COST, MARK, NORM, WIDTH
from gpusimplex.core.tolerances import NEGLIGIBLE


class Delayed(NamedTuple):
    rows: Side
    columns: Side
    entries: Pointer
    factors: Pointer  # the pending pivots' columns
    solved: Pointer  # their rows, solved for the entering variable
    height: int  # from one of the factors to the next
    stride: int  # from one row of the entries, or of `solved`, to the next
    row_norm: Pointer  # squared, of `entries` alone
    column_norm: Pointer
    cost: Pointer
    mark: Pointer
    beyond: Pointer


@inlined
def assemble(table: Integers) -> Delayed:
    """From the sizes, and the addresses of the two sides' vectors and of the three matrices."""
    m, n, stride, rows, columns = table[0], table[1], table[2], at(table[3]), at(table[4])
    entries, factors, solved = at(table[5]), at(table[6]), at(table[7])
    return Delayed(
        side_at(rows, m),
        side_at(columns, n),
        entries,
        factors,
        solved,
        padded(m),
        stride,
        advance(rows, NORM * padded(m)),
        advance(columns, NORM * padded(n)),
        advance(columns, COST * padded(n)),
        advance(rows, MARK * padded(m)),
        advance(rows, BEYOND * padded(m)),
    )


@inlined
def fetch_column(t: Delayed, column: int, pending: int) -> float:
    """Form a column in `rows.rate`, and return its squared norm."""
    for i in range(0, t.rows.size, WIDTH):
        store(t.rows.rate, i, load_strided(t.entries, i * t.stride + column, t.stride))
    return _catch_up(t.rows, t.factors, t.height, advance(t.solved, column), t.stride, pending)


@inlined
def fetch_row(t: Delayed, row: int, pending: int) -> float:
    """Form a row in `columns.rate`, and return its squared norm."""
    for j in range(0, t.columns.size, WIDTH):
        store(t.columns.rate, j, load(t.entries, row * t.stride + j))
    return _catch_up(t.columns, t.solved, t.stride, advance(t.factors, row), t.height, pending)


@compiled
def _catch_up(
    side: Side, lines: Pointer, line_step: int, amounts: Pointer, amount_step: int, pending: int
) -> float:
    """Add the pending terms, four at a time. The spare lines that this reads are finite."""
    for k in range(0, pending, 4):
        a = amounts[k * amount_step]
        b = amounts[(k + 1) * amount_step] if k + 1 < pending else 0.0
        c = amounts[(k + 2) * amount_step] if k + 2 < pending else 0.0
        d = amounts[(k + 3) * amount_step] if k + 3 < pending else 0.0
        line = advance(lines, k * line_step)
        for i in range(0, side.size if a or b or c or d else 0, WIDTH):
            rate = multiply_add(a, load(line, i), load(side.rate, i))
            rate = multiply_add(b, load(line, line_step + i), rate)
            rate = multiply_add(c, load(line, 2 * line_step + i), rate)
            store(side.rate, i, multiply_add(d, load(line, 3 * line_step + i), rate))
    squares = splat(0.0)
    for i in range(0, side.size, WIDTH):
        rate = load(side.rate, i)
        store(side.rate, i, where(magnitude(rate) > NEGLIGIBLE, rate, 0.0))
        squares = multiply_add(rate, rate, squares)
    return float(total(squares))


@inlined
def postpone(t: Delayed, row: int, column: int, pending: int) -> None:
    """Record a pivot whose column is fetched and whose row is solved for the entering variable."""
    for k in range(pending):
        t.factors[k * t.height + row] = t.solved[k * t.stride + column] = 0.0
    for i in range(t.rows.size):
        entry = t.entries[i * t.stride + column]
        if entry:
            t.row_norm[i] -= entry * entry
            t.entries[i * t.stride + column] = 0.0
    for j in range(0, t.columns.size, WIDTH):
        entries = load(t.entries, row * t.stride + j)
        store(t.column_norm, j, load(t.column_norm, j) - entries * entries)
        store(t.entries, row * t.stride + j, 0.0)
        store(t.solved, pending * t.stride + j, load(t.columns.rate, j))
    t.row_norm[row] = t.column_norm[column] = 0.0
    for i in range(0, t.rows.size, WIDTH):
        store(t.factors, pending * t.height + i, load(t.rows.rate, i))
    t.factors[pending * t.height + row] = 1.0


@inlined
def estimate_weights(side: Side, place: int, norm: float, slight: bool) -> None:
    """Update the weights, which were exact at the last flush, from the pivot's line alone.

    `norm` is the true weight at `place`, and `side.rate` is the line across it. The others grow
    as in devex only where the step is slight: elsewhere, leaving them stale takes fewer pivots.
    """
    pivot = side.rate[place]
    reference = (1.0 + norm) / (pivot * pivot)
    for k in range(0, side.size if slight else 0, WIDTH):
        rate = load(side.rate, k)
        store(side.weight, k, larger(rate * rate * reference - 1.0, load(side.weight, k)))
    side.weight[place] = max(reference - 1.0, 0.0)
