"""The operations of `tableau` that come before and after the pivots, for eight LPs.

Their matrices are kept in doubles too, interleaved, for refinement and the check.
"""

from gpusimplex.backends.cpu.kernels import checks
from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.bits import least_nonzero
from gpusimplex.backends.cpu.kernels.float32.interleaved.operations import Eight, multiply
from gpusimplex.backends.cpu.kernels.float32.tableau import Core, Live, fill
from gpusimplex.backends.cpu.kernels.inlining import compiled
from gpusimplex.backends.cpu.kernels.interleaving import Given
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    as_doubles,
    floats,
    load,
    load_strided,
    magnitude,
    multiply_add,
    splat,
    store,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


@implemented(tableau.load_matrix, Eight)
def _load_matrix(t: Eight, A: Given) -> tuple[Pointer, Lanes]:
    copy = as_doubles(advance(t.entries, (t.size - t.rows.start >> 3) * t.stride))
    return copy, _load(t, A, copy)


@compiled
def _load(t: Eight, A: Given, copy: Pointer) -> Lanes:
    least, line, number = splat(1.0), t.entries, 0
    fill(t, t.weight, 0.0)
    for i in steps(t.rows.start, t.rows.stop, WIDTH):
        squares = floats(0.0)
        for j in steps(0, t.columns.stop, WIDTH):
            given = load_strided(A.start, number, A.step)
            least = least_nonzero(given, least)
            entry = floats(given)
            squares = multiply_add(entry, entry, squares)
            store(copy, WIDTH * number, given)
            store(line, j, entry)
            store(t.weight, j, multiply_add(entry, entry, load(t.weight, j)))
            number += 1
        store(t.weight, i, squares)
        line = advance(line, t.stride)
    return least


@implemented(tableau.rescale, Eight)
def _rescale(t: Eight) -> None:
    _rescale_rows(t)


@compiled
def _rescale_rows(t: Eight) -> None:
    """It sums in the order of an update, so a lane's weights do not depend on which came last."""
    line = t.entries
    fill(t, t.weight, 0.0)
    for i in steps(t.rows.start, t.rows.stop, WIDTH):
        factor, squares = load(t.rate, i), floats(0.0)
        for j in steps(0, t.columns.stop, WIDTH):
            entry = load(line, j) * (factor * load(t.rate, j))
            squares = multiply_add(entry, entry, squares)
            store(line, j, entry)
            store(t.weight, j, multiply_add(entry, entry, load(t.weight, j)))
        store(t.weight, i, squares)
        line = advance(line, t.stride)


@implemented(tableau.weigh, Eight)
def _weigh(t: Eight) -> None:
    fill(t, t.rate, 1.0)
    _rescale_rows(t)


@implemented(tableau.multiply_columns, Eight)
def _multiply_columns(t: Eight) -> None:
    multiply(t, t.rows, t.ratio)


@implemented(tableau.multiply_core, Eight)
def _multiply_core(t: Eight, core: Core, live: Live) -> None:
    multiply(t, t.rows, t.ratio)
    multiply(t, t.columns, t.ratio)


@implemented(tableau.multiply_tight, Eight)
def _multiply_tight(t: Eight, A: Pointer, point: Pointer, product: Pointer, live: Live) -> None:
    for j in steps(0, t.columns.stop, WIDTH):
        store(product, j, 0.0)
    n = t.columns.stop
    for i in steps(t.rows.start, t.rows.stop, 2 * WIDTH):  # a padding row is zero
        y, z, first, second = load(point, i), load(point, i + WIDTH), splat(0.0), splat(0.0)
        for j in steps(0, n, WIDTH):
            a, b, x = load(A, j), load(A, n + j), load(point, j)
            first, second = multiply_add(a, x, first), multiply_add(b, x, second)
            store(product, j, multiply_add(a, y, multiply_add(b, z, load(product, j))))
        store(product, i, first)
        store(product, i + WIDTH, second)
        A = advance(A, 2 * n)


@implemented(checks.multiply, Pointer)
def _multiply_for_the_check(A: Pointer, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    _multiply(A, x, rows, columns)


@compiled
def _multiply(A: Pointer, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    for j in steps(0, columns.size, WIDTH):
        store(columns.product, j, 0.0)
        store(columns.terms, j, 0.0)
    for i in steps(0, rows.size, WIDTH):
        y, sums, terms = load(rows.point, i), splat(0.0), splat(0.0)
        for j in steps(0, columns.size, WIDTH):
            across, down = load(A, j) * load(x, j), load(A, j) * y
            sums, terms = sums + across, terms + magnitude(across)
            store(columns.product, j, load(columns.product, j) + down)
            store(columns.terms, j, load(columns.terms, j) + magnitude(down))
        store(rows.product, i, sums)
        store(rows.terms, i, terms)
        A = advance(A, columns.size)
