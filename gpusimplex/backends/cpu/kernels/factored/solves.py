"""Solves with the basis, in place, on a vector that is indexed by slots.

A solve looks at eight entries at a time, and visits only the nonzeros that have work to do. So a
sparse right-hand side costs little more than its arithmetic, with no symbolic step. Once the
vector turns out to be crowded, the solve runs through the remaining entries without looking.
"""

from gpusimplex.backends.cpu.factored_layout import Factors, Lines, Sweep, Updates
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    append_places,
    at,
    bits,
    highest_bit,
    is_null,
    less_product,
    load,
    lowest_bit,
    magnitude,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.side import padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Pointer
from gpusimplex.core.tolerances import NEGLIGIBLE

LINE = 10  # entries that cost as much as the mispredicted end of a line


@inlined
def nonzeros(x: Pointer, start: int) -> int:
    return bits(magnitude(load(x, start)) > NEGLIGIBLE)  # type: ignore[no-any-return]


@compiled
def pack(x: Pointer, size: int, into: Lines) -> int:
    """List a vector's nonzeros. Their number is returned, and left in `into.start[0]`."""
    count = 0
    for start in steps(0, size, WIDTH):
        count = append_places(into.index, count, start, nonzeros(x, start))
    for k in range(count):
        into.value[k] = x[into.index[k]]
    into.start[0] = count
    return count


@inlined
def subtract(x: Pointer, factor: float, lines: Lines, k: int) -> None:
    for e in range(lines.start[k], lines.start[k + 1]):
        x[lines.index[e]] = less_product(x[lines.index[e]], factor, lines.value[e])


@inlined
def _dot(x: Pointer, lines: Lines, k: int) -> float:
    first, last = lines.start[k], lines.start[k + 1]
    even, odd = 0.0, 0.0
    for e in range(first, last - 1, 2):
        even += lines.value[e] * x[lines.index[e]]
        odd += lines.value[e + 1] * x[lines.index[e + 1]]
    if (last - first) & 1:
        even += lines.value[last - 1] * x[lines.index[last - 1]]
    return even + odd


@inlined
def subtract_all(out: Pointer, x: Pointer, sweep: Sweep, first: int, last: int, way: int) -> None:
    """Apply all those entries without testing x for zeros, so that no branch is mispredicted."""
    index, value, line = sweep.lines.index, sweep.lines.value, sweep.line
    for e in range(first, last, way):
        out[index[e]] = less_product(out[index[e]], value[e], x[line[e]])


@inlined
def _is_crowded(lines: int, visited: int, passed: int, entries: int) -> bool:
    """Whether looking at so many lines, with `visited` entries, cost more than all those passed
    would have, and enough to speak for the rest."""
    return LINE * lines + visited > max(passed, (entries - passed) >> 3)


@compiled
def _sweep_up(x: Pointer, sweep: Sweep, used: Codes, alive: Pointer, first: int, m: int) -> None:
    start, lines, visited, origin = sweep.lines.start, 0, 0, sweep.lines.start[min(first, m)]
    for block in range(first >> 3, (m + 7) >> 3 if start[m] > origin else 0):
        live = used[block] & 255
        waiting = nonzeros(x, 8 * block) & live if live else 0
        if waiting and _is_crowded(lines, visited, start[8 * block] - origin, start[m] - origin):
            _finish(x, sweep, alive, start[8 * block], start[m], 1)
            return
        while waiting:
            k = 8 * block + lowest_bit(waiting)
            waiting = (waiting & (waiting - 1)) | (sweep.near[k] & live)
            lines, visited = lines + 1, visited + start[k + 1] - start[k]
            subtract(x, x[k], sweep.lines, k)


@compiled
def _sweep_down(x: Pointer, sweep: Sweep, used: Codes, alive: Pointer, m: int) -> None:
    start, lines, visited = sweep.lines.start, 0, 0
    for block in range((m - 1) >> 3 if start[m] else -1, -1, -1):
        live = used[block] & 255
        waiting = nonzeros(x, 8 * block) & live if live else 0
        if (
            waiting
            and lines
            and _is_crowded(lines, visited, start[m] - start[8 * block + 8], start[m])
        ):
            _finish(x, sweep, alive, start[8 * block + 8] - 1, -1, -1)
            return
        while waiting:
            lane = highest_bit(waiting)
            k = 8 * block + lane
            waiting = (waiting ^ (1 << lane)) | (sweep.near[k] & live)
            lines, visited = lines + 1, visited + start[k + 1] - start[k]
            subtract(x, x[k], sweep.lines, k)


@inlined
def _finish(x: Pointer, sweep: Sweep, alive: Pointer, first: int, last: int, way: int) -> None:
    if is_null(alive):
        subtract_all(x, x, sweep, first, last, way)
        return
    index, value, line = sweep.lines.index, sweep.lines.value, sweep.line
    for e in range(first, last, way):
        x[index[e]] = less_product(x[index[e]], value[e] * alive[line[e]], x[line[e]])


@inlined
def _alive(updates: Updates) -> Pointer:
    return updates.alive if updates.count else at(0)


@compiled
def solve(f: Factors, updates: Updates, m: int, x: Pointer, keep_spike: bool) -> None:
    """B⁻¹x, from the slots of A's rows to the tableau's rows. The new slots start and end at 0."""
    new, count = padded(m), updates.count
    _sweep_up(x, f.lower, f.lower.used, at(0), 0, m)
    for k in range(count):
        x[new + k] = _dot(x, updates.lines, 2 * k)
        x[updates.retired[k]] = 0.0
    if keep_spike:
        pack(x, new + count, updates.spike)
    for k in range(count - 1, -1, -1):
        if abs(x[new + k]) > NEGLIGIBLE and updates.inverse[k]:
            subtract(x, x[new + k], updates.lines, 2 * k + 1)
    _sweep_down(x, f.upper, updates.upper_used, _alive(updates), m)
    for i in steps(0, m, WIDTH):
        solved = load(x, i) * load(f.inverse, i)
        store(x, i, where(magnitude(solved) > NEGLIGIBLE, solved, 0.0))
    for k in range(count):  # a row's latest slot comes last
        x[updates.row[k]], x[new + k] = x[new + k] * updates.inverse[k], 0.0


@compiled
def solve_transposed(f: Factors, updates: Updates, m: int, x: Pointer, row: int) -> None:
    """B⁻ᵀx, from the tableau's rows to the slots of A's rows.

    If `row` is not negative, x is zero and stands for that row's unit vector, whose eta is kept.
    """
    new, count, first = padded(m), updates.count, 0
    if row >= 0:
        first = updates.slot[row]
        x[first] = f.inverse[first] if first < new else updates.inverse[first - new]
    else:
        for k in range(count):
            x[new + k] = x[updates.row[k]] * updates.inverse[k]
        for i in steps(0, m, WIDTH):
            store(x, i, load(x, i) * load(f.inverse, i))
    _sweep_up(x, f.upper_rows, updates.upper_rows_used, _alive(updates), first, m)
    for k in range(count):
        x[updates.row[k]] = 0.0
    for k in range(max(first - new, 0), count):
        if updates.inverse[k]:
            x[new + k] -= _dot(x, updates.lines, 2 * k + 1)
    if row >= 0:
        pack(x, new + count, updates.eta)
    for k in range(count - 1, -1, -1):
        factor, x[new + k] = x[new + k], 0.0
        if abs(factor) > NEGLIGIBLE:
            subtract(x, -factor, updates.lines, 2 * k)
    _sweep_down(x, f.lower_rows, f.lower_rows.used, at(0), m)


@inlined
def forget_updates(f: Factors, updates: Updates, m: int) -> None:
    for i in range(0 if updates.ready else m):
        updates.slot[i], updates.alive[i], updates.ready = i, 1.0, 1
    for k in range(updates.count):
        updates.slot[updates.row[k]], updates.alive[updates.row[k]] = updates.row[k], 1.0
    updates.count, updates.effort = 0, 0.0
    for block in range((m + 7) >> 3):
        updates.upper_used[block] = f.upper.used[block]
        updates.upper_rows_used[block] = f.upper_rows.used[block]


@compiled
def update(updates: Updates, m: int, row: int, pivot: float) -> None:
    """Replace a row's column of the basis, by the eta and the spike that were last kept.

    The spike is that of the negated column, and `pivot` is the tableau's entry.
    """
    k, new, old, lines = updates.count, padded(m), updates.slot[row], updates.lines
    _append(lines, 2 * k, updates.eta, 1.0)
    _append(lines, 2 * k + 1, updates.spike, 1.0 / pivot)
    if old < new:
        updates.alive[old] = 0.0
        updates.upper_used[old >> 3] &= ~(1 << (old & 7))
        updates.upper_rows_used[old >> 3] &= ~(1 << (old & 7))
    else:
        updates.inverse[old - new] = 0.0
    updates.inverse[k], updates.retired[k], updates.row[k] = -1.0 / pivot, old, row
    updates.slot[row], updates.count = new + k, k + 1
    updates.effort += 2.5 * lines.start[2 * k + 2] + 50.0 * k


@inlined
def _append(lines: Lines, k: int, vector: Lines, factor: float) -> None:
    first, count = lines.start[k], vector.start[0]
    for e in range(count):
        lines.index[first + e], lines.value[first + e] = vector.index[e], vector.value[e] * factor
    lines.start[k + 1] = first + count
