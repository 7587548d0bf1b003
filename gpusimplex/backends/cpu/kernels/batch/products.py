"""The check's products with a dense A."""

from gpusimplex.backends.cpu.kernels.checks import multiply
from gpusimplex.backends.cpu.kernels.doubts import multiply_uncertain, uncertain
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    append_places,
    as_counts,
    bits,
    every,
    load,
    load_first,
    magnitude,
    splat,
    store,
    total,
    totals,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


@implemented(multiply, Pointer)
def _dense(A: Pointer, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    _multiply(A, x, rows, columns)


@compiled
def _multiply(A: Pointer, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    """Two rows at a time, which is all that fits in AVX2's registers."""
    m, n, used, count = rows.size, columns.size, as_counts(rows.spare), 0
    for j in steps(0, n, WIDTH):
        store(columns.product, j, 0.0)
        store(columns.terms, j, 0.0)
    for i in steps(0, m, WIDTH):
        count = append_places(
            used, count, i, bits(load(rows.point, i) != 0.0) & (1 << min(m - i, WIDTH)) - 1
        )
    for k in steps(0, count, 2):
        upper, lower = used[k], used[min(k + 1, count - 1)]
        y, z = splat(rows.point[upper]), splat(rows.point[lower] if k + 1 < count else 0.0)
        for j in steps(0, n, WIDTH):
            a, b = two_rows(A, n, upper, lower, j)
            a, b = a * y, b * z
            store(columns.product, j, load(columns.product, j) + (a + b))
            store(columns.terms, j, load(columns.terms, j) + (magnitude(a) + magnitude(b)))
    starts, count = as_counts(columns.spare), 0
    for j in steps(0, n, WIDTH):  # most of a wide LP's x is zero, and A is finite
        starts[count] = j
        count += not every(load(x, j) == 0.0)
    for i in steps(0, m, 2):
        first = second = first_terms = second_terms = splat(0.0)
        for k in range(count):
            j = starts[k]
            a, b = two_rows(A, n, i, min(i + 1, m - 1), j)
            a, b = a * load(x, j), b * load(x, j)
            first, first_terms = first + a, first_terms + magnitude(a)
            second, second_terms = second + b, second_terms + magnitude(b)
        rows.product[i], rows.product[i + 1], rows.terms[i], rows.terms[i + 1] = totals(
            first, second, first_terms, second_terms
        )


@implemented(multiply_uncertain, Pointer)
def _dense_uncertain(A: Pointer, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    for i in range(rows.size):
        sums = splat(0.0)
        for j in steps(0, columns.size, WIDTH):
            sums += uncertain(load_first(A, i * columns.size + j, columns.size - j, 0.0)) * load(
                x, j
            )
        rows.ray[i] = total(sums)


@inlined
def two_rows(A: Pointer, n: int, upper: int, lower: int, j: int) -> tuple[Lanes, Lanes]:
    if j + WIDTH <= n:
        return load(A, upper * n + j), load(A, lower * n + j)
    return load_first(A, upper * n + j, n - j, 0.0), load_first(A, lower * n + j, n - j, 0.0)
