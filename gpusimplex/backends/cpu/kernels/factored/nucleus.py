"""Gaussian elimination by Markowitz's rule with threshold pivoting, and densely once it fills in.

The active submatrix is kept by columns, with only the pattern by rows.
"""

from gpusimplex.backends.cpu.factored_layout import Active, Elimination, Entries, Matrix
from gpusimplex.backends.cpu.job import Signal
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import advance, load, multiply_add, store
from gpusimplex.backends.cpu.kernels.side import fill, padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.tolerances import LU_THRESHOLD, NEGLIGIBLE, SINGULAR_PIVOT

_SEARCHED = 4  # lines with a usable pivot that are compared
_DENSE = 0.35  # the share of nonzeros from which the rest is eliminated as a dense matrix
_LEAST_DENSE = 24  # rows
_SPARE = 4  # entries after each line


@inlined
def take(work: Elimination, i: int, c: int, pivot: float) -> None:
    work.rows.slot[i] = work.columns.slot[c] = work.pivots
    work.pivot[work.pivots] = pivot
    work.pivots += 1


@inlined
def note(found: Entries, i: int, c: int, value: float) -> None:
    found.row[found.count], found.column[found.count], found.value[found.count] = i, c, value
    found.count += 1


@compiled
def eliminate(A: Matrix, work: Elimination, count: int, signal: Signal) -> bool:
    """Of the rows and candidates that have no slot yet. Returns false if it runs out of room, or
    is told to stop: with much fill-in, it can take longer than all the rest of a solve."""
    if work.pivots == A.m:
        return True
    width, entries = _load(A, work, count)
    while width and work.pivots < A.m:
        if signal.stop:
            return False
        height = A.m - work.pivots
        if height >= _LEAST_DENSE and entries > _DENSE * height * width:
            return _finish_densely(work, A.m, height, width, signal)
        i, c = _search(work, max(height, width))
        if c < 0:
            break
        _unlink(work.columns, c)
        width, entries = width - 1, entries - work.columns.length[c]
        if i < 0:  # nothing but rounding noise is left of it
            _leave_rows(work, c, -1, 1.0)
            continue
        change, fits = _pivot(work, i, c)
        if not fits:
            return False
        entries += change
    return True


@inlined
def _load(A: Matrix, work: Elimination, count: int) -> tuple[int, int]:
    """Returns the numbers of columns and of entries. The rows' lengths are known already."""
    rows, columns = work.rows, work.columns
    for length in range(max(A.m, count) + 1):
        rows.first[length] = columns.first[length] = -1
    rows.end = columns.end = width = entries = 0
    for i in range(A.m):
        work.seen[i], work.multiplier[i] = -1, 0.0
        if rows.slot[i] < 0:
            _link(rows, i)
            rows.start[i], rows.room[i] = rows.end, rows.length[i] + _SPARE
            rows.end += rows.room[i]
            rows.length[i] = 0
    for c in range(count):
        if columns.slot[c] >= 0:
            continue
        j, at, peak = work.label[c], columns.end, 0.0
        for e in range(A.columns.start[j], A.columns.start[j + 1]):
            i = A.columns.index[e]
            if rows.slot[i] < 0:
                columns.index[at], work.value[at] = i, A.by_column[e]
                rows.index[rows.start[i] + rows.length[i]] = c
                rows.length[i] += 1
                at, peak = at + 1, max(peak, abs(A.by_column[e]))
        columns.start[c], columns.length[c], work.peak[c] = columns.end, at - columns.end, peak
        columns.room[c], columns.end = columns.length[c] + _SPARE, at + _SPARE
        _link(columns, c)
        width, entries = width + 1, entries + columns.length[c]
    return width, entries


@inlined
def _link(side: Active, k: int) -> None:
    following = side.next[k] = side.first[side.length[k]]
    side.first[side.length[k]], side.previous[k] = k, -1 - side.length[k]
    if following >= 0:
        side.previous[following] = k


@inlined
def _unlink(side: Active, k: int) -> None:
    """A list's first member names the list as its previous one."""
    before, following = side.previous[k], side.next[k]
    if before >= 0:
        side.next[before] = following
    else:
        side.first[-1 - before] = following
    if following >= 0:
        side.previous[following] = before


@inlined
def _search(work: Elimination, longest: int) -> tuple[int, int]:
    """The pivot's row and column; or −1 and a column to drop; or −1 twice if none is left."""
    rows, columns = work.rows, work.columns
    best, row, column, searched = 2**62, -1, -1, 0
    if columns.first[0] >= 0:
        return -1, columns.first[0]
    for length in range(1, longest + 1):
        c = columns.first[length]
        while c >= 0:
            if not work.peak[c] > SINGULAR_PIVOT:
                return -1, c
            for e in range(columns.start[c], columns.start[c] + length):
                merit = (length - 1) * (rows.length[columns.index[e]] - 1)
                if merit < best and abs(work.value[e]) >= LU_THRESHOLD * work.peak[c]:
                    best, row, column = merit, columns.index[e], c
            searched, c = searched + 1, columns.next[c]
            if searched >= _SEARCHED or best <= (length - 1) * (length - 1):
                return row, column
        i = rows.first[length]
        while i >= 0:
            for e in range(rows.start[i], rows.start[i] + length):
                c = rows.index[e]
                merit = (length - 1) * (columns.length[c] - 1)
                if merit < best and work.peak[c] > SINGULAR_PIVOT:
                    size = abs(work.value[_find(columns, c, i)])
                    if size >= LU_THRESHOLD * work.peak[c]:
                        best, row, column = merit, i, c
            searched, i = searched + 1, rows.next[i]
            if row >= 0 and (searched >= _SEARCHED or best <= length * (length - 1)):
                return row, column
    return row, column


@inlined
def _find(side: Active, k: int, wanted: int) -> int:
    at = side.start[k]
    while side.index[at] != wanted:
        at += 1
    return int(at)


@compiled
def _leave_rows(work: Elimination, c: int, pivot_row: int, pivot: float) -> None:
    """Take a column out of its rows' patterns. With a pivot, those rows await `_pivot`."""
    rows, columns = work.rows, work.columns
    for e in range(columns.start[c], columns.start[c] + columns.length[c]):
        i = columns.index[e]
        _unlink(rows, i)
        rows.length[i] -= 1
        rows.index[_find(rows, i, c)] = rows.index[rows.start[i] + rows.length[i]]
        if pivot_row < 0:
            _link(rows, i)
        elif i != pivot_row:
            work.multiplier[i] = work.value[e] / pivot
            note(work.lower, i, c, work.value[e])
    columns.length[c] = -1


@inlined
def _pivot(work: Elimination, row: int, column: int) -> tuple[int, bool]:
    """Returns the change in the other columns' entries, and whether there was room."""
    rows, columns, value, lower = work.rows, work.columns, work.value, work.lower
    if (
        max(lower.count + columns.length[column], work.upper.count + rows.length[row])
        > work.room // 2
    ):
        return 0, False
    first, change = lower.count, 0
    pivot = value[_find(columns, column, row)]
    take(work, row, column, pivot)
    _leave_rows(work, column, row, pivot)
    for k in range(rows.start[row], rows.start[row] + rows.length[row]):
        c = rows.index[k]
        _unlink(columns, c)
        at = _find(columns, c, row)
        columns.length[c] -= 1
        entry, last = value[at], columns.start[c] + columns.length[c]
        columns.index[at], value[at] = columns.index[last], value[last]
        note(work.upper, row, c, entry)
        peak, met, stamp = 0.0, 0, work.upper.count
        for e in range(columns.start[c], last):
            i = columns.index[e]
            value[e] -= entry * work.multiplier[i]
            work.seen[i], peak = stamp, max(peak, abs(value[e]))
            met += work.multiplier[i] != 0.0
        for e in range(first, lower.count if met < lower.count - first else first):
            i = lower.row[e]
            fill_in = -entry * work.multiplier[i]
            if work.seen[i] != stamp and abs(fill_in) > NEGLIGIBLE:
                if not (_append(work, columns, c, i, True) and _append(work, rows, i, c, False)):
                    return 0, False
                value[columns.start[c] + columns.length[c] - 1] = fill_in
                peak, change = max(peak, abs(fill_in)), change + 1
        work.peak[c], change = peak, change - 1
        work.effort += 60.0 + 5.0 * (columns.length[c] + lower.count - first)
        _link(columns, c)
    for e in range(first, lower.count):
        work.multiplier[lower.row[e]] = 0.0
        _link(rows, lower.row[e])
    work.effort += 300.0
    return change, True


@inlined
def _append(work: Elimination, side: Active, k: int, index: int, with_values: bool) -> bool:
    """A line that is full moves to the end of the store, with twice the room."""
    length, start = side.length[k], side.start[k]
    if length == side.room[k]:
        if side.end + 2 * length > work.room:
            return False
        for e in range(length):
            side.index[side.end + e] = side.index[start + e]
            if with_values:
                work.value[side.end + e] = work.value[start + e]
        start = side.start[k] = side.end
        side.room[k], side.end = 2 * length, start + 2 * length
    side.index[start + length], side.length[k] = index, length + 1
    return True


@compiled
def _finish_densely(work: Elimination, m: int, height: int, width: int, signal: Signal) -> bool:
    """Column by column, with partial pivoting. `order` has the rows in their present places."""
    rows, columns, stride = work.rows, work.columns, padded(height) + WIDTH
    most = (
        max(work.lower.count, work.upper.count)
        + height * width // 2
        + height * max(width - height, 0)
    )
    if stride * (height + 1) > work.room or most > work.room // 2:
        return False
    order, place, done = work.stack, work.seen, 0
    for i in range(m):
        if rows.slot[i] < 0:
            order[done], place[i], done = i, done, done + 1
    done = 0
    for length in range(height + 1):  # the shortest first
        c = columns.first[length]
        while c >= 0 and done < height:
            if signal.stop:
                return False
            x = advance(work.dense, done * stride)
            fill(x, 0.0, stride)
            for e in range(columns.start[c], columns.start[c] + length):
                x[place[columns.index[e]]] = work.value[e]
            for k in range(done):
                factor, x[k] = x[k], 0.0
                if abs(factor) > NEGLIGIBLE:
                    note(work.upper, order[k], c, factor)
                    multipliers = advance(work.dense, k * stride)  # zero as far as the diagonal
                    for i in steps(k & -WIDTH, height, WIDTH):
                        store(x, i, multiply_add(-factor, load(multipliers, i), load(x, i)))
                    work.effort += 20.0 + 0.5 * (height - k)
            best = done
            for i in range(done, height):
                best = i if abs(x[i]) > abs(x[best]) else best
            pivot = x[best]
            if abs(pivot) > SINGULAR_PIVOT:
                for k in range(done + 1):
                    line = advance(work.dense, k * stride)
                    line[best], line[done] = line[done], line[best]
                order[best], order[done] = order[done], order[best]
                place[order[best]], place[order[done]], x[done] = best, done, 0.0
                take(work, order[done], c, pivot)
                done += 1
                for i in range(done, height):
                    if abs(x[i]) > NEGLIGIBLE:
                        note(work.lower, order[i], c, x[i])
                    x[i] /= pivot
            c = columns.next[c]
    return True
