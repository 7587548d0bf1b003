"""The Gauss pivot on the condensed tableau, which also sums the steepest-edge weights."""

from gpusimplex.backends.cpu.kernels.batch.workspace import BLOCK, Explicit
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    load,
    load_strided,
    multiply_add,
    splat,
    store,
    store_totals,
)
from gpusimplex.backends.cpu.kernels.side import solve_for_entering, substitute
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


@inlined
def fetch_column(t: Explicit, column: int) -> None:
    for i in steps(0, t.rows.size, WIDTH):
        store(t.rows.rate, i, load_strided(t.entries, i * t.stride + column, t.stride))


@inlined
def move_column(t: Explicit, column: int, step: float) -> None:
    for i in range(t.rows.size):
        t.rows.value[i] += step * t.entries[i * t.stride + column]


@inlined
def fetch_row(t: Explicit, row: int) -> None:
    for j in steps(0, t.columns.size, WIDTH):
        store(t.columns.rate, j, load(t.entries, row * t.stride + j))


@inlined
def prepare(t: Explicit, row: int, column: int) -> None:
    """With the pivot's row and column fetched, reduce the pivot to adding their outer product."""
    for i in range(t.rows.size):
        t.entries[i * t.stride + column] = 0.0
    solve_for_entering(t.columns, column, t.rows.rate[row])
    substitute(t.cost, t.columns, column)
    for j in steps(0, t.columns.size, WIDTH):
        store(t.entries, row * t.stride + j, 0.0)
    t.rows.rate[row] = 1.0


@inlined
def update_and_weigh_columns(t: Explicit, turn: int) -> None:
    for j in steps(0, t.columns.size, WIDTH):
        store(t.columns.weight, j, 0.0)
    for k in steps(0, t.rows.size, BLOCK):
        i = _alternating_order(k, t.rows.size, turn)
        block, factors = advance(t.entries, i * t.stride), _factors(t.rows.rate, i)
        for j in steps(0, t.columns.size, WIDTH):
            a, b, c, d = _update_block(block, t.stride, j, factors, load(t.columns.rate, j))
            weight = multiply_add(b, b, multiply_add(a, a, load(t.columns.weight, j)))
            store(t.columns.weight, j, multiply_add(d, d, multiply_add(c, c, weight)))


@inlined
def update_and_weigh_rows(t: Explicit, turn: int) -> None:
    for k in steps(0, t.rows.size, BLOCK):
        i = _alternating_order(k, t.rows.size, turn)
        block, factors = advance(t.entries, i * t.stride), _factors(t.rows.rate, i)
        aa = bb = cc = dd = splat(0.0)
        for j in steps(0, t.columns.size, WIDTH):
            a, b, c, d = _update_block(block, t.stride, j, factors, load(t.columns.rate, j))
            aa, bb = multiply_add(a, a, aa), multiply_add(b, b, bb)
            cc, dd = multiply_add(c, c, cc), multiply_add(d, d, dd)
        store_totals(t.rows.weight, i, aa, bb, cc, dd)


@inlined
def weigh(t: Explicit) -> None:
    """Compute the weights of rows and columns afresh."""
    for j in steps(0, t.columns.size, WIDTH):
        store(t.columns.weight, j, 0.0)
    for i in steps(0, t.rows.size, BLOCK):
        block = advance(t.entries, i * t.stride)
        aa = bb = cc = dd = splat(0.0)
        for j in steps(0, t.columns.size, WIDTH):
            a, b, c, d = _load_block(block, t.stride, j)
            a, b, c, d = a * a, b * b, c * c, d * d
            aa, bb, cc, dd = aa + a, bb + b, cc + c, dd + d
            store(t.columns.weight, j, load(t.columns.weight, j) + ((a + b) + (c + d)))
        store_totals(t.rows.weight, i, aa, bb, cc, dd)


@inlined
def _alternating_order(start: int, size: int, turn: int) -> int:
    """Every other pass runs backwards, so that it begins with the rows that are still cached."""
    return ((size - 1) & -BLOCK) - start if turn & 1 else start


@inlined
def _factors(rate: Pointer, i: int) -> tuple[Lanes, ...]:
    return splat(rate[i]), splat(rate[i + 1]), splat(rate[i + 2]), splat(rate[i + 3])


@inlined
def _load_block(block: Pointer, stride: int, j: int) -> tuple[Lanes, ...]:
    a, b = load(block, j), load(block, stride + j)
    return a, b, load(block, 2 * stride + j), load(block, 3 * stride + j)


@inlined
def _update_block(
    block: Pointer, stride: int, j: int, factors: tuple[Lanes, ...], pivot_row: Lanes
) -> tuple[Lanes, ...]:
    a, b, c, d = _load_block(block, stride, j)
    a, b = multiply_add(factors[0], pivot_row, a), multiply_add(factors[1], pivot_row, b)
    c, d = multiply_add(factors[2], pivot_row, c), multiply_add(factors[3], pivot_row, d)
    store(block, j, a)
    store(block, stride + j, b)
    store(block, 2 * stride + j, c)
    store(block, 3 * stride + j, d)
    return a, b, c, d
