"""The check's products with a dense A."""

from gpusimplex.backends.cpu.kernels.batch.workspace import BLOCK
from gpusimplex.backends.cpu.kernels.checks import multiply
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    load,
    load_first,
    magnitude,
    multiply_add,
    splat,
    store,
    store_totals,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


@implemented(multiply, Pointer)
def _dense(A: Pointer, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    _multiply(A, x, rows, columns)


@compiled
def _multiply(A: Pointer, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    """Both in one pass over A."""
    n = columns.size
    for j in range(0, n, WIDTH):
        store(columns.product, j, 0.0)
        store(columns.terms, j, 0.0)
    for i in range(0, rows.size, BLOCK):
        # Past the last row, that row is read again, with the zero that pads the multipliers.
        first, second = _row(A, n, rows, i), _row(A, n, rows, i + 1)
        third, fourth = _row(A, n, rows, i + 2), _row(A, n, rows, i + 3)
        a = b = c = d = (splat(0.0), splat(0.0))
        for j in range(0, n, WIDTH):
            down, xs = (load(columns.product, j), load(columns.terms, j)), load(x, j)
            a, down = _accumulate(first, j, n - j, xs, a, down)
            b, down = _accumulate(second, j, n - j, xs, b, down)
            c, down = _accumulate(third, j, n - j, xs, c, down)
            d, down = _accumulate(fourth, j, n - j, xs, d, down)
            store(columns.product, j, down[0])
            store(columns.terms, j, down[1])
        store_totals(rows.product, i, a[0], b[0], c[0], d[0])
        store_totals(rows.terms, i, a[1], b[1], c[1], d[1])


_Sums = tuple[Lanes, Lanes]  # of terms, and of their magnitudes
_Row = tuple[Pointer, Lanes]  # of A, with its multiplier


@inlined
def _row(A: Pointer, n: int, rows: Vectors, i: int) -> _Row:
    return advance(A, min(i, rows.size - 1) * n), splat(rows.point[i])


@inlined
def _accumulate(
    row: _Row, j: int, count: int, x: Lanes, across: _Sums, down: _Sums
) -> tuple[_Sums, _Sums]:
    entries, y = load_first(row[0], j, count, 0.0), row[1]
    sizes = magnitude(entries)
    return (
        (multiply_add(entries, x, across[0]), multiply_add(sizes, magnitude(x), across[1])),
        (multiply_add(entries, y, down[0]), multiply_add(sizes, magnitude(y), down[1])),
    )
