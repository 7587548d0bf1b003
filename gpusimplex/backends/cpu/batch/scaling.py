"""Scaling by powers of two, which adds no rounding: the tableau starts as R·A·C."""

from math import inf

from gpusimplex.backends.cpu.batch.workspace import Tableau, Vectors
from gpusimplex.backends.cpu.compiling import compiled, inlined
from gpusimplex.backends.cpu.lanes import (
    WIDTH,
    Lanes,
    Pointer,
    every,
    larger,
    largest,
    load,
    log2,
    magnitude,
    power_of_two,
    smaller,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.side import Side
from gpusimplex.core.tolerances import GREATEST_NORM, HUGE_BOUND, LEAST_NORM, SCALING_PASSES


@inlined
def well_scaled(side: Side) -> bool:
    """Whether every weighed row, or column, is empty or of a moderate norm. False for a NaN."""
    for i in range(0, side.size, WIDTH):
        weight = load(side.weight, i)
        moderate = (weight >= LEAST_NORM**2) & (weight <= GREATEST_NORM**2)
        if not every(moderate | (weight == 0.0)):
            return False
    return True


@compiled
def scale_matrix(t: Tableau, rows: Vectors, columns: Vectors) -> None:
    """Centre the logarithms of each row and column in turn, then make each column's peak 1.

    Until the end, the two `scale` vectors hold exponents.
    """
    sums, counts, peaks = columns.product, columns.terms, columns.ray
    for j in range(0, t.stride, WIDTH):
        store(columns.scale, j, 0.0)
    for _ in range(SCALING_PASSES):
        for j in range(0, t.stride, WIDTH):
            store(sums, j, 0.0)
            store(counts, j, 0.0)
            store(peaks, j, -inf)
        for i in range(rows.size):
            rows.scale[i] = exponent = _centre_row(t, i, columns.scale)
            for j in range(0, t.stride, WIDTH):
                size = magnitude(load(t.entries, i * t.stride + j))
                logs = log2(size) + exponent
                store(sums, j, load(sums, j) + where(size > 0.0, logs, 0.0))
                store(counts, j, load(counts, j) + where(size > 0.0, 1.0, 0.0))
                store(peaks, j, larger(where(size > 0.0, logs, -inf), load(peaks, j)))
        change = splat(0.0)
        for j in range(0, t.stride, WIDTH):
            centred = (0.0 - load(sums, j)) / larger(load(counts, j), 1.0)
            change = larger(magnitude(centred - load(columns.scale, j)), change)
            store(columns.scale, j, centred)
        if largest(change) < 1.0:
            break
    for j in range(0, t.stride, WIDTH):
        store(columns.scale, j, _factor(where(load(counts, j) > 0.0, 0.0 - load(peaks, j), 0.0)))
    for i in range(rows.size):
        rows.scale[i] = factor = largest(_factor(splat(rows.scale[i])))
        for j in range(0, t.stride, WIDTH):
            place = i * t.stride + j
            store(t.entries, place, load(t.entries, place) * factor * load(columns.scale, j))


@inlined
def _centre_row(t: Tableau, i: int, column_exponents: Pointer) -> float:
    sums = counts = splat(0.0)
    for j in range(0, t.stride, WIDTH):
        size = magnitude(load(t.entries, i * t.stride + j))
        sums += where(size > 0.0, log2(size) + load(column_exponents, j), 0.0)
        counts += where(size > 0.0, 1.0, 0.0)
    return float(-total(sums) / max(total(counts), 1.0))


@inlined
def _factor(exponent: Lanes) -> Lanes:
    return power_of_two(smaller(larger(exponent, -1000.0), 1000.0))


@inlined
def typical(first: Pointer, second: Pointer, size: int) -> float:
    """The geometric mean of two vectors' magnitudes, as a power of two. Zeros and huge numbers
    do not count, and the answer is 0 if there are no others."""
    sums = counts = splat(0.0)
    for i in range(0, size, WIDTH):
        for entries in (magnitude(load(first, i)), magnitude(load(second, i))):
            counted = (entries > 0.0) & (entries < HUGE_BOUND)
            sums += where(counted, log2(entries), 0.0)
            counts += where(counted, 1.0, 0.0)
    count = total(counts)
    return float(largest(_factor(splat(total(sums) / count)))) if count else 0.0
