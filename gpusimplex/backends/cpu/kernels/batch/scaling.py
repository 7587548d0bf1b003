"""The rule of gpusimplex.core.scaling for a dense matrix: the tableau starts as R·A·C."""

from math import inf

from gpusimplex.backends.cpu.kernels.batch.workspace import Explicit
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    every,
    larger,
    largest,
    load,
    log2,
    magnitude,
    multiply_add,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors, scale_factor
from gpusimplex.backends.cpu.kernels.side import TableauSide
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import GREATEST_ENTRY, LEAST_NORM, SCALING_PASSES, SCALING_SETTLED


@inlined
def well_scaled(side: TableauSide, length: int) -> bool:
    """Whether every weighed row, or column, is empty or of a moderate norm. False for a NaN."""
    for i in steps(0, side.size, WIDTH):
        weight = load(side.weight, i)
        moderate = (weight >= LEAST_NORM**2) & (weight <= GREATEST_ENTRY**2 * length)
        if not every(moderate | (weight == 0.0)):
            return False
    return True


@compiled
def scale_matrix(t: Explicit, rows: Vectors, columns: Vectors) -> None:
    """Centre the logarithms of each row and column in turn, then give each column a norm near 1.

    Until the end, `columns.scale` holds exponents.
    """
    sums, counts, squares = columns.product, columns.terms, columns.ray
    for j in steps(0, t.columns.size, WIDTH):
        store(columns.scale, j, 0.0)
    for _ in range(SCALING_PASSES):
        for j in steps(0, t.columns.size, WIDTH):
            store(sums, j, 0.0)
            store(counts, j, 0.0)
            store(squares, j, 0.0)
        fewest = float(columns.size)
        for i in range(rows.size):
            exponent, nonzeros = _centre_row(t, i, columns.scale)
            factor, fewest = scale_factor(splat(exponent)), min(fewest, nonzeros)
            rows.scale[i] = largest(factor)
            for j in steps(0, t.columns.size, WIDTH):
                size = magnitude(load(t.entries, i * t.stride + j))
                logs = log2(size) + exponent
                store(sums, j, load(sums, j) + where(size > 0.0, logs, 0.0))
                store(counts, j, load(counts, j) + where(size > 0.0, 1.0, 0.0))
                store(squares, j, multiply_add(size * factor, size * factor, load(squares, j)))
        change = splat(0.0)
        for j in steps(0, t.columns.size, WIDTH):
            centred = (0.0 - load(sums, j)) / larger(load(counts, j), 1.0)
            change = larger(magnitude(centred - load(columns.scale, j)), change)
            store(columns.scale, j, centred)
        # Over a full row the changes cancel, so only its zeros can move it off centre.
        if largest(change) * min(1.0, 2.0 - 2.0 * fewest / columns.size) < SCALING_SETTLED:
            break
    for j in steps(0, t.columns.size, WIDTH):
        norms = load(squares, j)
        exponents = where((norms > 0.0) & (norms < inf), log2(norms) * -0.5, load(columns.scale, j))
        store(columns.scale, j, scale_factor(exponents))
    for i in range(rows.size):
        factor = splat(rows.scale[i])
        for j in steps(0, t.columns.size, WIDTH):
            place = i * t.stride + j
            store(t.entries, place, load(t.entries, place) * factor * load(columns.scale, j))


@inlined
def _centre_row(t: Explicit, i: int, column_exponents: Pointer) -> tuple[float, float]:
    """The row's exponent, and the count of its nonzeros."""
    sums = counts = splat(0.0)
    for j in steps(0, t.columns.size, WIDTH):
        size = magnitude(load(t.entries, i * t.stride + j))
        sums += where(size > 0.0, log2(size) + load(column_exponents, j), 0.0)
        counts += where(size > 0.0, 1.0, 0.0)
    return float(-total(sums) / max(total(counts), 1.0)), float(total(counts))
