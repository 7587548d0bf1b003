"""Copies a member's A into the sample's pattern, and sees that it has nothing outside that."""

from gpusimplex.backends.cpu.factored_layout import Lines, Matrix
from gpusimplex.backends.cpu.kernels.factored.dual.layout import Groups
from gpusimplex.backends.cpu.kernels.factored.matrix import load_matrix
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import load_some
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    bits,
    is_null,
    load,
    magnitude,
    splat,
    store,
    total,
)
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import GREATEST_ENTRY, LEAST_NORM, NOISE


@inlined
def read_entries(s: Groups, m: int, n: int, given: Lines, first: int, values: Pointer) -> bool:
    """The lines are as for `matrix.load_matrix`."""
    if is_null(given.index):
        return _from_dense(s, m, n, advance(given.value, first * n), values)
    return _from_sparse(s.pattern, n, given, first, values)


@compiled
def _from_dense(s: Groups, m: int, n: int, A: Pointer, values: Pointer) -> bool:
    """Each row is counted as a whole, which is as quick as memory is."""
    outside = 0
    for i in range(m):
        row = advance(A, i * n)
        for j in range(n):
            outside += row[j] != 0.0
        for e in range(s.row_start[i], s.row_start[i + 1]):
            entry = values[s.row_place[e]] = row[s.row_column[e]]
            outside -= entry != 0.0
    return outside == 0


@compiled
def _from_sparse(pattern: Lines, n: int, given: Lines, first: int, values: Pointer) -> bool:
    outside = 0
    for j in range(n):
        place, end = pattern.start[j], pattern.start[j + 1]
        for at in range(place, end):
            values[at] = 0.0
        for e in range(given.start[first + j], given.start[first + j + 1]):
            while place < end and pattern.index[place] < given.index[e]:
                place += 1
            if place < end and pattern.index[place] == given.index[e]:
                values[place], place = given.value[e], place + 1
            else:
                outside += given.value[e] != 0.0
    return outside == 0


@compiled
def read_for_the_check(s: Groups, A: Matrix, squares: Pointer, drops_noise: bool) -> bool:
    """Find the scales of the entries in `pattern.value`, and remove any noise from them. False if
    they are not finite. Few matrices need either, and those go through `A`, which is scratch."""
    if _is_plain(s.pattern, A.m, A.n, squares):
        fill(A.row_scale, 1.0, A.m)
        fill(A.column_scale, 1.0, A.n)
        return True
    is_finite = load_matrix(A, s.pattern, 0, drops_noise)
    return is_finite and _from_sparse(s.pattern, A.n, A.columns, 0, s.pattern.value)


@inlined
def _is_plain(lines: Lines, m: int, n: int, squares: Pointer) -> bool:
    """Whether there is no noise, and each row and column is of a moderate norm."""
    fill(squares, 0.0, m)
    faults, least, most = 0, LEAST_NORM * LEAST_NORM, GREATEST_ENTRY * GREATEST_ENTRY
    for j in range(n):
        first, last, norm = lines.start[j], lines.start[j + 1], 0.0
        if last - first == m:
            norms = splat(0.0)
            for i in steps(0, m, WIDTH):
                sizes = magnitude(load_some(advance(lines.value, first), i, m, 0.0))
                store(squares, i, load(squares, i) + sizes * sizes)
                norms, faults = (
                    norms + sizes * sizes,
                    faults | bits((sizes > 0.0) & (sizes <= NOISE)),
                )
            first, norm = last, total(norms)
        for e in range(first, last):
            size = abs(lines.value[e])
            squares[lines.index[e]] += size * size
            norm, faults = norm + size * size, faults | (0.0 < size <= NOISE)
        faults |= not least <= norm <= most * m
    for i in range(m):
        faults |= not least <= squares[i] <= most * n
    return faults == 0
