"""Takes in a sparse A: both orientations, and the scaling of gpusimplex.core.scaling."""

from math import inf

from gpusimplex.backends.cpu.factored_layout import Lines, Matrix
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import load_some
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    bits,
    every,
    is_null,
    largest,
    load,
    log2,
    lowest_bit,
    magnitude,
    smaller,
    smallest,
    splat,
    store,
)
from gpusimplex.backends.cpu.kernels.member import scale_factor
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import (
    GREATEST_ENTRY,
    LEAST_NORM,
    NOISE,
    OUT_OF_SCALE,
    SCALING_PASSES,
    SCALING_SETTLED,
)


@compiled
def load_matrix(A: Matrix, given: Lines, first: int, drops_noise: bool) -> bool:
    """From the given lines: n sparse columns, or m dense rows if they have no index. False if it
    is not finite, or if a column's indices are not in order."""
    m, n, rows, columns = A.m, A.n, A.rows, A.columns
    if is_null(given.index):
        _from_dense(A, advance(given.value, first * n))
        _transpose(rows, columns, m, n)
    elif not _from_sparse(A, given, first):
        return False
    zeros, least = splat(0.0), splat(inf)
    for e in steps(0, columns.start[n], WIDTH):
        sizes = magnitude(load_some(columns.value, e, columns.start[n], 1.0))
        zeros, least = zeros + sizes * 0.0, smaller(sizes, least)
    if not every(zeros == 0.0):
        return False
    if drops_noise and smallest(least) <= NOISE:
        _drop_noise(A)
    _transpose(columns, rows, n, m)
    if _well_scaled(rows, m, n) and _well_scaled(columns, n, m):
        fill(A.row_scale, 1.0, m)
        fill(A.column_scale, 1.0, n)
    else:
        _choose_scales(A)
    _apply(rows, m, A.row_scale, A.column_scale, A.by_row)
    _apply(columns, n, A.column_scale, A.row_scale, A.by_column)
    return True


@inlined
def _from_dense(A: Matrix, entries: Pointer) -> None:
    rows, n, count = A.rows, A.n, 0
    for i in range(A.m):
        row, rows.start[i] = advance(entries, i * n), count
        for start in steps(0, n, WIDTH):
            found = bits(load_some(row, start, n, 0.0) != 0.0)
            while found:
                j, found = start + lowest_bit(found), found & (found - 1)
                rows.index[count], rows.value[count], count = j, row[j], count + 1
    rows.start[A.m] = count


@compiled
def _from_sparse(A: Matrix, given: Lines, first: int) -> bool:
    """Zeros are left out. The given columns may be A's own."""
    columns, count, begin, ordered = A.columns, 0, given.start[first], True
    for j in range(A.n):
        columns.start[j], end, i = count, given.start[first + j + 1], -1
        for e in range(begin, end):
            ordered &= i < given.index[e] < A.m
            i = columns.index[count] = given.index[e]
            columns.value[count] = given.value[e]
            count += given.value[e] != 0.0
        begin = end
    columns.start[A.n] = count
    return ordered


@inlined
def _drop_noise(A: Matrix) -> None:
    """By the rule of gpusimplex.checks.reading.without_noise."""
    columns, row_peaks, column_peaks, peak = A.columns, A.row_scale, A.column_scale, 0.0
    fill(row_peaks, 0.0, A.m)
    fill(column_peaks, 0.0, A.n)
    for j in range(A.n):
        for e in range(columns.start[j], columns.start[j + 1]):
            i, size = columns.index[e], abs(columns.value[e])
            row_peaks[i], column_peaks[j] = max(row_peaks[i], size), max(column_peaks[j], size)
        peak = max(peak, column_peaks[j])
    level = NOISE * min(1.0, peak)
    for j in range(A.n):
        for e in range(columns.start[j], columns.start[j + 1]):
            size, across, down = abs(columns.value[e]), row_peaks[columns.index[e]], column_peaks[j]
            alone = min(across, down) <= level
            if size <= level and (alone or size * peak <= OUT_OF_SCALE * across * down):
                columns.value[e] = 0.0
    _from_sparse(A, columns, 0)


@compiled
def _transpose(lines: Lines, into: Lines, count: int, length: int) -> None:
    for k in range(length + 2):
        into.start[k] = 0
    for e in range(lines.start[count]):
        into.start[lines.index[e] + 2] += 1
    for k in range(1, length + 2):
        into.start[k] += into.start[k - 1]
    for k in range(count):
        for e in range(lines.start[k], lines.start[k + 1]):
            at = into.start[lines.index[e] + 1]
            into.index[at], into.value[at] = k, lines.value[e]
            into.start[lines.index[e] + 1] = at + 1


@compiled
def _well_scaled(lines: Lines, count: int, length: int) -> bool:
    for k in range(count):
        squares = 0.0
        for e in range(lines.start[k], lines.start[k + 1]):
            squares += lines.value[e] * lines.value[e]
        if (
            squares
            and not LEAST_NORM * LEAST_NORM <= squares <= GREATEST_ENTRY * GREATEST_ENTRY * length
        ):
            return False
    return True


@inlined
def _choose_scales(A: Matrix) -> None:
    """Until the end, the scale vectors hold exponents, and the scaled entries logarithms."""
    m, n, columns, fewest = A.m, A.n, A.columns, A.n
    for e in steps(0, columns.start[n], WIDTH):
        store(A.by_row, e, log2(magnitude(load(A.rows.value, e))))
        store(A.by_column, e, log2(magnitude(load(columns.value, e))))
    for i in range(m):
        fewest = min(fewest, max(A.rows.start[i + 1] - A.rows.start[i], 1))
    fill(A.row_scale, 0.0, m)
    fill(A.column_scale, 0.0, n)
    for _ in range(SCALING_PASSES):
        _centre(A.rows, m, A.by_row, A.column_scale, A.row_scale)
        change = _centre(columns, n, A.by_column, A.row_scale, A.column_scale)
        if change * min(1.0, 2.0 - 2.0 * fewest / n) < SCALING_SETTLED:
            break
    for i in steps(0, m, WIDTH):
        store(A.row_scale, i, scale_factor(load(A.row_scale, i)))
    for j in range(n):
        squares = 0.0
        for e in range(columns.start[j], columns.start[j + 1]):
            entry = columns.value[e] * A.row_scale[columns.index[e]]
            squares += entry * entry
        if 0.0 < squares < inf:
            A.column_scale[j] = -0.5 * largest(log2(splat(squares)))
    for j in steps(0, n, WIDTH):
        store(A.column_scale, j, scale_factor(load(A.column_scale, j)))


@compiled
def _centre(lines: Lines, count: int, logs: Pointer, across: Pointer, own: Pointer) -> float:
    """Returns the greatest change in an exponent."""
    change = 0.0
    for k in range(count):
        first, last, total = lines.start[k], lines.start[k + 1], 0.0
        for e in range(first, last):
            total += logs[e] + across[lines.index[e]]
        centred = -total / max(last - first, 1)
        own[k], change = centred, max(change, abs(centred - own[k]))
    return change


@compiled
def _apply(lines: Lines, count: int, own: Pointer, across: Pointer, scaled: Pointer) -> None:
    for k in range(count):
        for e in range(lines.start[k], lines.start[k + 1]):
            scaled[e] = lines.value[e] * own[k] * across[lines.index[e]]
