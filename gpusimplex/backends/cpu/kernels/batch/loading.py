"""Sets up the first tableau of an LP: scaled, with all the rows' activities basic."""

from gpusimplex.backends.cpu.kernels.batch.pivot import weigh
from gpusimplex.backends.cpu.kernels.batch.scaling import scale_matrix, well_scaled
from gpusimplex.backends.cpu.kernels.batch.workspace import BLOCK, Explicit, spare_matrix
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    at,
    every,
    larger,
    largest,
    load,
    load_first,
    magnitude,
    multiply_add,
    positions,
    smaller,
    smallest,
    splat,
    store,
    store_totals,
    where,
)
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Pointer
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import FAR, NOISE, OUT_OF_SCALE, REACH


@compiled
def load_matrix(t: Explicit, rows: Vectors, columns: Vectors, A: Pointer, denoise: bool) -> Pointer:
    """Copy, scale and weigh A. Returns A as it is read, or null if it is not finite."""
    m, n, least = rows.size, columns.size, splat(1.0)
    for i in range((m + BLOCK - 1) & -BLOCK):
        count = n if i < m else 0
        for j in steps(0, n, WIDTH):
            entries = load_first(A, i * n + j, count - j, 0.0)
            store(t.entries, i * t.stride + j, entries)
            least = smaller(where(entries == 0.0, 1.0, magnitude(entries)), least)
    for vectors in (rows, columns):
        for k in steps(0, vectors.size, WIDTH):
            store(vectors.scale, k, 1.0)
    if denoise and smallest(least) <= NOISE:
        A = _without_noise(t, rows.terms, columns.terms)
    weigh(t)
    if not (well_scaled(t.rows, n) and well_scaled(t.columns, m)):
        if not _finite(t.entries, m * t.stride):
            return at(0)
        scale_matrix(t, rows, columns)
        weigh(t)
    return A


@compiled
def _without_noise(t: Explicit, row_peaks: Pointer, column_peaks: Pointer) -> Pointer:
    """Clean the tableau by the rule of gpusimplex.checks.reading. Returns a copy for the check."""
    m, n, peak = t.rows.size, t.columns.size, 0.0
    for j in steps(0, n, WIDTH):
        store(column_peaks, j, 0.0)
    for i in range(m):
        peaks = splat(0.0)
        for j in steps(0, n, WIDTH):
            sizes = magnitude(load(t.entries, i * t.stride + j))
            peaks = larger(sizes, peaks)
            store(column_peaks, j, larger(sizes, load(column_peaks, j)))
        row_peaks[i] = largest(peaks)
        peak = max(peak, row_peaks[i])
    level, clean = NOISE * min(1.0, peak), spare_matrix(t)
    for i in range(m):
        row, across = advance(t.entries, i * t.stride), splat(row_peaks[i])
        for j in steps(0, n, WIDTH):
            sizes, down = magnitude(load(row, j)), load(column_peaks, j)
            alone = (across <= level) | (down <= level)
            noise = (sizes <= level) & (alone | (sizes * peak <= OUT_OF_SCALE * across * down))
            store(row, j, where(noise, 0.0, load(row, j)))
            store(clean, i * n + j, load(row, j))
    return clean


@inlined
def _finite(numbers: Pointer, size: int) -> bool:
    zeros = splat(0.0)
    for i in steps(0, size, WIDTH):
        zeros += load(numbers, i) * 0.0
    return bool(every(zeros == 0.0))


@compiled
def load_vectors(t: Explicit, rows: Vectors, columns: Vectors, units: FloorUnits) -> None:
    """The scaled bounds and costs, with every row's activity basic."""
    for i in steps(0, rows.size, WIDTH):
        store(t.rows.label, i, positions(columns.size + i))
        store(t.rows.lower, i, load(rows.lower, i) * load(rows.scale, i))
        store(t.rows.upper, i, load(rows.upper, i) * load(rows.scale, i))
        store(t.rows.value, i, 0.0)
    for j in steps(0, columns.size, WIDTH):
        scale = load(columns.scale, j)
        store(t.columns.label, j, positions(j))
        store(t.columns.lower, j, load(columns.lower, j) * (1.0 / scale))
        store(t.columns.upper, j, load(columns.upper, j) * (1.0 / scale))
        store(t.cost, j, load(columns.cost, j) * (scale * (1.0 / units.price)))


@compiled
def rest(t: Explicit, entries: Pointer, basis: Codes, warm: bool) -> None:
    """Put each nonbasic variable where a warm start has it. From cold, it takes the bound that its
    cost favours if that is near, so that a boxed LP starts dual feasible. Otherwise it takes the
    one nearest zero, or zero between two far ones. The basic ones then follow from `entries`."""
    columns = t.columns
    for j in steps(0, columns.size, WIDTH):
        lower, upper = load(columns.lower, j), load(columns.upper, j)
        nearest = where(magnitude(lower) <= magnitude(upper), lower, upper)
        value, cost = where((lower < -FAR) & (upper > FAR), 0.0, nearest), load(t.cost, j)
        favoured = where(cost > 0.0, upper, lower)
        near = (magnitude(favoured) <= (-1.0 if warm else REACH)) & (cost != 0.0)
        store(columns.value, j, where(near, favoured, value))
    for j in range(columns.size if warm else 0):
        status = basis[int(columns.label[j])]
        bound = columns.upper[j] if status == BasisStatus.AT_UPPER.value else columns.lower[j]
        if BasisStatus.AT_LOWER.value <= status <= BasisStatus.AT_UPPER.value and abs(bound) < FAR:
            columns.value[j] = bound
    compute_values(t, entries)


@inlined
def compute_values(t: Explicit, entries: Pointer) -> None:
    """Compute the basic values, which must be zero on entry, from the nonbasic ones."""
    columns, width = t.columns, 0
    for j in steps(0, columns.size, WIDTH):
        width = width if every(load(columns.value, j) == 0.0) else j + WIDTH
    for i in steps(0, t.rows.size if width else 0, BLOCK):
        a = b = c = d = splat(0.0)
        for j in steps(0, width, WIDTH):
            x, place = load(columns.value, j), i * t.stride + j
            a = multiply_add(load(entries, place), x, a)
            b = multiply_add(load(entries, place + t.stride), x, b)
            c = multiply_add(load(entries, place + 2 * t.stride), x, c)
            d = multiply_add(load(entries, place + 3 * t.stride), x, d)
        store_totals(t.rows.value, i, a, b, c, d)
