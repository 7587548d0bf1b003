"""LU factors of any list of candidate columns. Those that depend on the others are left out, and
rows that get no pivot are given their own activities, so that the result is always a basis.

Most of a basis is triangular, and is peeled off as singletons. `nucleus` eliminates the rest.
"""

from gpusimplex.backends.cpu.factored_layout import (
    Elimination,
    Entries,
    Factors,
    Matrix,
    Sweep,
)
from gpusimplex.backends.cpu.job import Signal
from gpusimplex.backends.cpu.kernels.factored.nucleus import eliminate, note, take
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import clear_bytes
from gpusimplex.backends.cpu.records import Counts, Pointer
from gpusimplex.core.tolerances import DEPENDENT


@compiled
def factorise(A: Matrix, f: Factors, work: Elimination, count: int, signal: Signal) -> bool:
    """The candidates are the first `count` of `work.label`. Afterwards `work.columns.slot` has
    each one's slot, or −1. Returns false if the factors do not fit, or it is told to stop."""
    m, n = A.m, A.n
    work.pivots = work.lower.count = work.upper.count = 0
    work.effort = 0.0
    for i in range(m):
        work.rows.slot[i] = -1
    for j in range(n):
        work.candidate[j] = count  # a dummy candidate, so that no loop need test for none
    for c in range(count):
        work.columns.slot[c] = -1
        if work.label[c] >= n:
            take(work, work.label[c] - n, c, -1.0)
        else:
            work.candidate[work.label[c]] = c
    activities = work.pivots
    _column_singletons(A, work, count)
    if work.pivots < m:
        _row_singletons(A, work, count)
    singletons = work.pivots
    if not eliminate(A, work, count, signal) or work.upper.count + A.columns.start[n] > work.room:
        work.overflowed |= not signal.stop
        return False
    for i in range(m):
        if work.rows.slot[i] < 0:
            work.rows.slot[i], work.pivot[work.pivots] = work.pivots, -1.0
            work.pivots += 1
        f.slot[i], f.constraint[work.rows.slot[i]] = work.rows.slot[i], i
    for k in range(m):
        f.inverse[k] = 1.0 / work.pivot[k]
    for c in range(count):
        if work.columns.slot[c] >= activities:
            _note_untouched(A, work, c, singletons)
    if max(work.lower.count, work.upper.count) > f.room:
        return False
    _arrange(work.lower, work, f.inverse, m, f.lower, f.lower_rows)
    _arrange(work.upper, work, f.inverse, m, f.upper, f.upper_rows)
    entries = work.lower.count + work.upper.count
    f.effort = work.effort + 60.0 * m + 40.0 * entries + 4.0 * (A.columns.start[n] + n)
    f.pivot_effort = 5.0 * entries
    return True


@inlined
def _column_singletons(A: Matrix, work: Elimination, count: int) -> None:
    columns, length, waiting = A.columns, work.columns.length, 0
    for c in range(count):
        j, length[c] = work.label[c], 0
        if j < A.n:
            for e in range(columns.start[j], columns.start[j + 1]):
                length[c] += work.rows.slot[columns.index[e]] < 0
            work.stack[waiting] = c
            waiting += length[c] == 1
    done = length[count] = 0
    while done < waiting:
        c, done = work.stack[done], done + 1
        if length[c] != 1:
            continue
        e = columns.start[work.label[c]]
        while work.rows.slot[columns.index[e]] >= 0:
            e += 1
        if abs(A.by_column[e]) > DEPENDENT:
            i = columns.index[e]
            take(work, i, c, A.by_column[e])
            for other in range(A.rows.start[i], A.rows.start[i + 1]):
                c = work.candidate[A.rows.index[other]]
                length[c] -= 1
                work.stack[waiting] = c
                waiting += length[c] == 1


@inlined
def _row_singletons(A: Matrix, work: Elimination, count: int) -> None:
    """Each row keeps the exclusive or of its columns, which names the last that is left."""
    columns, length, only, waiting = A.columns, work.rows.length, work.seen, 0
    for i in range(A.m):
        length[i] = only[i] = 0
    for c in range(count):
        j = work.label[c]
        if work.columns.slot[c] < 0 and j < A.n:
            for e in range(columns.start[j], columns.start[j + 1]):
                length[columns.index[e]] += 1
                only[columns.index[e]] ^= c
    for i in range(A.m):
        work.stack[waiting] = i
        waiting += length[i] == 1 and work.rows.slot[i] < 0
    done = 0
    while done < waiting:
        i, done = work.stack[done], done + 1
        if length[i] != 1:
            continue
        c = only[i]
        first = e = columns.start[work.label[c]]
        while columns.index[e] != i:
            e += 1
        if abs(A.by_column[e]) > DEPENDENT:
            take(work, i, c, A.by_column[e])
            for e in range(first, columns.start[work.label[c] + 1]):
                i = columns.index[e]
                length[i] -= 1
                only[i] ^= c
                work.stack[waiting] = i
                waiting += length[i] == 1 and work.rows.slot[i] < 0


@inlined
def _note_untouched(A: Matrix, work: Elimination, c: int, singletons: int) -> None:
    """A column's entries outside the nucleus go into L and U as they are."""
    j, own = work.label[c], work.columns.slot[c]
    for e in range(A.columns.start[j], A.columns.start[j + 1]):
        i = A.columns.index[e]
        slot = work.rows.slot[i]
        if slot != own and min(slot, own) < singletons:
            note(work.upper if slot < own else work.lower, i, c, A.by_column[e])


@compiled
def _arrange(
    found: Entries, work: Elimination, inverse: Pointer, m: int, down: Sweep, across: Sweep
) -> None:
    """By slots, divided by their columns' pivots, and in both orientations."""
    count = 0
    for e in range(found.count):
        k = work.columns.slot[found.column[e]]
        if k >= 0:
            found.row[count], found.column[count] = work.rows.slot[found.row[e]], k
            found.value[count], count = found.value[e] * inverse[k], count + 1
    _compress(down, m, count, found.column, found.row, found.value)
    _compress(across, m, count, found.row, found.column, found.value)


@compiled
def _compress(
    sweep: Sweep, m: int, count: int, line: Counts, index: Counts, value: Pointer
) -> None:
    start = sweep.lines.start
    if not count and not start[m]:  # it is empty already
        return
    clear_bytes(start, 4 * (m + 2))
    clear_bytes(sweep.near, 8 * m)
    for e in range(count):
        start[line[e] + 2] += 1
    used, entries = 0, 0
    for k in range(m):
        used = (used if k & 63 else 0) | (start[k + 2] > 0) << (k & 63)
        entries += start[k + 2]
        sweep.used[k >> 6], start[k + 2] = used, entries
    for e in range(count):
        k, i = line[e], index[e]
        at = start[k + 1]
        sweep.lines.index[at], sweep.lines.value[at], start[k + 1] = i, value[e], at + 1
        sweep.line[at] = k
        sweep.near[k] |= (i >> 6 == k >> 6) << (i & 63)
