"""The tests of gpusimplex.core.checks, on the caller's own arrays, eight entries at a time."""

from math import inf

from gpusimplex.backends.cpu.kernels.batch.workspace import BLOCK, LP, Vectors
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    Pointer,
    advance,
    every,
    larger,
    largest,
    load,
    load_first,
    magnitude,
    multiply_add,
    positions,
    smaller,
    splat,
    store,
    store_totals,
    total,
    where,
)
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import CERTIFICATE, CHECK, ROUNDING, SAFETY


@compiled
def holds(lp: LP, status: int, rows: Vectors, columns: Vectors) -> bool:
    """Whether the vectors prove the status. `columns.product` is left as Aᵀ·`rows.point`."""
    _multiply(lp, columns.point, rows, columns)
    if status == Status.INFEASIBLE.value:
        return _contradicts(lp, rows, columns)
    if not _feasible(lp, rows, columns):
        return False
    if status == Status.OPTIMAL.value:
        return _optimal(lp, rows, columns)
    _multiply(lp, columns.ray, rows, columns)
    return _improves_for_ever(lp, rows, columns)


@compiled
def _multiply(lp: LP, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    """A·x and Aᵀ·`rows.point`, with the sizes of their terms, in one pass over A."""
    for j in range(0, lp.n, WIDTH):
        store(columns.product, j, 0.0)
        store(columns.terms, j, 0.0)
    for i in range(0, lp.m, BLOCK):
        # Past the last row, that row is read again, with the zero that pads the multipliers.
        first, second = _row(lp, rows, i), _row(lp, rows, i + 1)
        third, fourth = _row(lp, rows, i + 2), _row(lp, rows, i + 3)
        a = b = c = d = (splat(0.0), splat(0.0))
        for j in range(0, lp.n, WIDTH):
            down, xs = (load(columns.product, j), load(columns.terms, j)), load(x, j)
            a, down = _accumulate(first, j, lp.n - j, xs, a, down)
            b, down = _accumulate(second, j, lp.n - j, xs, b, down)
            c, down = _accumulate(third, j, lp.n - j, xs, c, down)
            d, down = _accumulate(fourth, j, lp.n - j, xs, d, down)
            store(columns.product, j, down[0])
            store(columns.terms, j, down[1])
        store_totals(rows.product, i, a[0], b[0], c[0], d[0])
        store_totals(rows.terms, i, a[1], b[1], c[1], d[1])


_Sums = tuple[Lanes, Lanes]  # of terms, and of their magnitudes
_Row = tuple[Pointer, Lanes]  # of A, with its multiplier


@inlined
def _row(lp: LP, rows: Vectors, i: int) -> _Row:
    return advance(lp.A, min(i, lp.m - 1) * lp.n), splat(rows.point[i])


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


@inlined
def _row_bounds(lp: LP, i: int) -> tuple[Lanes, Lanes]:
    return load_first(lp.b_lower, i, lp.m - i, -inf), load_first(lp.b, i, lp.m - i, inf)


@inlined
def _column_bounds(lp: LP, j: int) -> tuple[Lanes, Lanes]:
    return load_first(lp.lower, j, lp.n - j, 0.0), load_first(lp.upper, j, lp.n - j, 0.0)


@inlined
def _row_products(rows: Vectors, i: int) -> tuple[Lanes, Lanes]:
    real = positions(i) < rows.size
    return where(real, load(rows.product, i), 0.0), where(real, load(rows.terms, i), 0.0)


@inlined
def _allowance(value: Lanes, size: Lanes) -> Lanes:
    return smaller(CHECK * (1.0 + magnitude(value)) + ROUNDING * size, CHECK * size)


@inlined
def _feasible(lp: LP, rows: Vectors, columns: Vectors) -> bool:
    passed = True
    for i in range(0, lp.m, WIDTH):
        (activity, size), (lower, upper) = _row_products(rows, i), _row_bounds(lp, i)
        excess = larger(activity - upper, lower - activity)
        passed &= every((excess <= _allowance(activity, size)) & (size < inf))
    for j in range(0, lp.n, WIDTH):
        x, (lower, upper) = load(columns.point, j), _column_bounds(lp, j)
        passed &= every((lower <= x) & (x <= upper) & (magnitude(x) < inf))
    return passed


@inlined
def _optimal(lp: LP, rows: Vectors, columns: Vectors) -> bool:
    passed = True
    gap = allowed_gap = splat(0.0)
    for i in range(0, lp.m, WIDTH):
        (activity, size), (lower, upper) = _row_products(rows, i), _row_bounds(lp, i)
        y = load(rows.point, i)
        slack = where(y == 0.0, 0.0, magnitude(activity - where(y > 0.0, upper, lower)))
        passed &= every(slack <= _allowance(activity, size))
        gap += magnitude(y) * slack
        allowed_gap += ROUNDING * magnitude(y) * size
    for j in range(0, lp.n, WIDTH):
        x, (lower, upper) = load(columns.point, j), _column_bounds(lp, j)
        c, size = load_first(lp.c, j, lp.n - j, 0.0) * lp.direction, load(columns.terms, j)
        reduced = c - load(columns.product, j)
        unearned = where(x == where(reduced > 0.0, upper, lower), 0.0, magnitude(reduced))
        passed &= every((unearned <= _allowance(c, magnitude(c) + size)) & (size < inf))
        gap += unearned * magnitude(x)
        allowed_gap += CHECK * magnitude(c * x)
    return passed and total(gap) <= total(allowed_gap) < inf


@inlined
def _improves_for_ever(lp: LP, rows: Vectors, columns: Vectors) -> bool:
    passed = True
    residual = gain = gain_size = splat(0.0)
    for i in range(0, lp.m, WIDTH):
        (change, size), (lower, upper) = _row_products(rows, i), _row_bounds(lp, i)
        blocked = (magnitude(where(change > 0.0, upper, lower)) < inf) & (change != 0.0)
        residual = larger(where(blocked, magnitude(change) / size, 0.0), residual)
        passed &= every(size < inf)
    for j in range(0, lp.n, WIDTH):
        ray, (lower, upper) = load(columns.ray, j), _column_bounds(lp, j)
        passed &= every((ray == 0.0) | (magnitude(where(ray > 0.0, upper, lower)) == inf))
        gains = load_first(lp.c, j, lp.n - j, 0.0) * lp.direction * ray
        gain, gain_size = gain + gains, gain_size + magnitude(gains)
    return passed and _wins(gain, gain_size, residual)


@inlined
def _contradicts(lp: LP, rows: Vectors, columns: Vectors) -> bool:
    residual = margin = margin_size = splat(0.0)
    for j in range(0, lp.n, WIDTH):
        row, size = load(columns.product, j), load(columns.terms, j)
        lower, upper = _column_bounds(lp, j)
        corner = where(row > 0.0, lower, upper)
        noise = where(magnitude(corner) == inf, CERTIFICATE, ROUNDING) * size
        ignored = (magnitude(row) <= noise) & (size < inf)
        residual = larger(where(ignored & (row != 0.0), magnitude(row) / size, 0.0), residual)
        corner = where(ignored, 0.0, corner)
        margin, margin_size = margin + row * corner, margin_size + size * magnitude(corner)
    for i in range(0, lp.m, WIDTH):
        y, (lower, upper) = load(rows.point, i), _row_bounds(lp, i)
        limits = y * where(y == 0.0, 0.0, where(y > 0.0, upper, lower))
        margin, margin_size = margin - limits, margin_size + magnitude(limits)
    return _wins(margin, margin_size, residual)


@inlined
def _wins(margin: Lanes, size: Lanes, residuals: Lanes) -> bool:
    residual = largest(residuals)
    needed = (ROUNDING + SAFETY * residual) * total(size)
    return bool(residual <= CERTIFICATE and total(margin) > needed)
