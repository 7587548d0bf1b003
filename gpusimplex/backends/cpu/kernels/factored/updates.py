"""The lines that pivots add beside the factors: etas, spikes, and the columns that leave.

Update k has the k-th new slot. In one direction a solve sweeps its lines like those of a factor. In
the other it needs each line's product with the vector, and most of those are zero if the vector is
sparse. So each slot has a filter of the lines that read it: update k sets one bit for its word of
64 updates, and one for its place in that word. A line whose two bits are not both set, in the union
of the nonzeros' filters, is passed over.
"""

from gpusimplex.backends.cpu.factored_layout import (
    FILTER,
    WORD,
    Appended,
    Lines,
    SparseVector,
    Updates,
    most_updates,
)
from gpusimplex.backends.cpu.kernels.factored.sparse import (
    LINE,
    add,
    clear_bit,
    eight_blocks,
    has_bit,
    is_crowded,
    list_nonzeros,
    mark,
    set_bit,
    word_of_nonzeros,
)
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    clear_bytes,
    highest_bit,
    less_product,
    lowest_bit,
)
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import NEGLIGIBLE

_FEW = 300  # entries, with those that lines' ends cost, whose products are not worth filtering
_CYCLES = 1.5  # for an entry
_most_updates = inlined(most_updates)


@inlined
def first_new(m: int) -> int:
    """The first update's slot."""
    return (m + WORD - 1) & -WORD


@inlined
def entries(family: Appended, count: int) -> int:
    return int(family.lines.start[count])


@inlined
def charge_for_all(updates: Updates, family: Appended) -> None:
    updates.effort += _CYCLES * (entries(family, updates.count) + LINE * updates.count)


@inlined
def are_full(updates: Updates, m: int) -> bool:
    k = updates.count
    longest = max(entries(updates.etas, k), entries(updates.spikes, k), entries(updates.left, k))
    return k == _most_updates(m) or longest > updates.room // 2


@compiled
def forget_updates(updates: Updates, m: int, n: int) -> None:
    clear_bytes(updates.retired, (first_new(m) + _most_updates(m) + WORD) >> 3)
    clear_bytes(updates.replaced, (n + WORD) >> 3)
    for family in (updates.etas, updates.spikes, updates.left):
        for e in range(entries(family, family.filtered[0])):
            clear_bytes(advance(family.filters, FILTER * family.lines.index[e]), 8 * FILTER)
        family.filtered[0] = 0
    updates.count, updates.effort = 0, 0.0


@inlined
def slot_of(updates: Updates, row: int) -> int:
    """The present slot of a row of the tableau."""
    return int(updates.slot[row] if has_bit(updates.retired, row) else row)


@compiled
def keep(x: SparseVector, size: int, family: Appended, k: int) -> None:
    """As the line of the next update, which is number k, in case there is one."""
    lines = family.lines
    first = lines.start[k]
    last = first + list_nonzeros(x, size, advance(lines.index, first))
    for e in steps(first, last, 1):
        lines.value[e] = x.value[lines.index[e]]
    end_line(lines, k, last)


@inlined
def end_line(lines: Lines, k: int, last: int) -> None:
    """Pad it with zeros to a multiple of four entries. Most loops over a line then turn once or
    twice, and their ends are seldom mispredicted."""
    i = lines.index[max(last - 1, 0)]
    lines.index[last] = lines.index[last + 1] = lines.index[last + 2] = i
    lines.value[last] = lines.value[last + 1] = lines.value[last + 2] = 0.0
    lines.start[k + 1] = (last + 3) & -4


@compiled
def update(updates: Updates, m: int, row: int, column: int, pivot: float) -> None:
    """Replace a row's column of the basis, by the three lines that were last kept.

    The spike is that of the negated column, and `pivot` is the tableau's entry.
    """
    k, new, old = updates.count, first_new(m), slot_of(updates, row)
    _adopt(updates.etas, k, new + k, -1.0)
    _adopt(updates.spikes, k, new + k, 1.0 / pivot)
    for family in (updates.etas, updates.spikes, updates.left):
        used = family.used
        used[k >> 6] = (used[k >> 6] if k & 63 else 0) | 1 << (k & 63)
    if old >= new:
        clear_bit(updates.spikes.used, old - new)
    if has_bit(updates.replaced, column):
        clear_bit(updates.left.used, updates.latest[column])
    set_bit(updates.retired, old)
    set_bit(updates.replaced, column)
    updates.inverse[k], updates.old[k] = -1.0 / pivot, old
    updates.row[k], updates.slot[row] = row, new + k
    updates.column[k], updates.latest[column] = column, k
    updates.count = k + 1


@inlined
def _adopt(family: Appended, k: int, slot: int, factor: float) -> None:
    lines, near = family.lines, 0
    for e in steps(lines.start[k], lines.start[k + 1], 1):
        i = lines.index[e]
        lines.value[e] *= factor
        near |= (i >> 6 == slot >> 6) << (i & 63)
    family.near[k] = near


@compiled
def subtract_products(
    x: SparseVector, updates: Updates, family: Appended, m: int, retires: bool
) -> None:
    """From each new slot in turn, that of its line with the vector. With `retires`, the slot that
    the update has replaced then becomes zero."""
    lines, union, new, work = family.lines, updates.union, first_new(m), updates.count >> 4
    if is_crowded(x) and retires:
        for k in range(updates.count):
            x.value[new + k] = -dot(x.value, lines, k)
            x.value[updates.old[k]] = 0.0
        charge_for_all(updates, family)
        return
    filtered = _unite_filters(x, updates, family, new)
    for word in range((updates.count + WORD - 1) >> 6):
        ahead, part = family.used[word], 1 + word % (FILTER - 1)
        waiting = (ahead & union[part]) * (union[0] >> (word & 63) & 1) if filtered else ahead
        while waiting:
            bit, waiting = lowest_bit(waiting), waiting & (waiting - 1)
            k = WORD * word + bit
            product = dot(x.value, lines, k)
            add(x, new + k, -product)
            work += LINE + lines.start[k + 1] - lines.start[k]
            if retires:
                x.value[updates.old[k]] = 0.0
            if filtered and product:
                for each in range(FILTER):
                    union[each] |= family.filters[FILTER * (new + k) + each]
                waiting = ahead & union[part] & (-2 << bit)
    updates.effort += _CYCLES * work


@inlined
def _unite_filters(x: SparseVector, updates: Updates, family: Appended, new: int) -> bool:
    """Those of the vector's nonzeros, in `updates.union`, unless that is unlikely to pay."""
    count, lines, filters = updates.count, family.lines, family.filters
    if is_crowded(x) or entries(family, count) + LINE * count < _FEW:
        return False
    for k in range(family.filtered[0], count):
        part = 1 + (k >> 6) % (FILTER - 1)
        for e in steps(lines.start[k], lines.start[k + 1], 1):
            filters[FILTER * lines.index[e]] |= 1 << (k >> 6 & 63)
            filters[FILTER * lines.index[e] + part] |= 1 << (k & 63)
    family.filtered[0], places = count, updates.taken.index
    a = b = c = d = 0  # a filter's words
    for k in range(list_nonzeros(x, new + count, places)):
        own = advance(filters, FILTER * places[k])
        a, b, c, d = a | own[0], b | own[1], c | own[2], d | own[3]
    updates.union[0], updates.union[1], updates.union[2], updates.union[3] = a, b, c, d
    return True


@inlined
def dot(x: Pointer, lines: Lines, k: int) -> float:
    index, value, even, odd = lines.index, lines.value, 0.0, 0.0
    for e in steps(lines.start[k], lines.start[k + 1], 4):
        even += less_product(value[e] * x[index[e]], -value[e + 1], x[index[e + 1]])
        odd += less_product(value[e + 2] * x[index[e + 2]], -value[e + 3], x[index[e + 3]])
    return even + odd


@inlined
def _subtract(x: SparseVector, factor: float, lines: Lines, k: int, marks: bool) -> None:
    index, value, y = lines.index, lines.value, x.value
    for e in steps(lines.start[k], lines.start[k + 1], 4):
        a, b, c, d = index[e], index[e + 1], index[e + 2], index[e + 3]
        y[a] = less_product(y[a], factor, value[e])
        y[b] = less_product(y[b], factor, value[e + 1])
        y[c] = less_product(y[c], factor, value[e + 2])
        y[d] = less_product(y[d], factor, value[e + 3])
        if marks:
            mark(x, a)
            mark(x, b)
            mark(x, c)
            mark(x, d)


@compiled
def drain(x: SparseVector, updates: Updates, family: Appended, m: int, sweeps: bool) -> int:
    """Clear the new slots, from the last to the first, and subtract their lines if it `sweeps`.
    Those that were not zero go to `updates.taken`, by their updates' numbers. Returns how many."""
    new, taken, crowded, count, work = first_new(m), updates.taken, is_crowded(x), 0, 0
    for word in range((updates.count - 1) >> 6, -1, -1):
        first, used = WORD * word, family.used[word]
        if not (crowded or eight_blocks(x.marks, new + first)):
            continue
        waiting = used if crowded else used & word_of_nonzeros(x, new + first, new + first + WORD)
        while waiting:
            k = first + highest_bit(waiting)
            factor, waiting = x.value[new + k], waiting ^ (1 << (k & 63))
            taken.index[count], taken.value[count] = k, factor
            count += abs(factor) > NEGLIGIBLE
            if sweeps and abs(factor) > NEGLIGIBLE:
                waiting |= family.near[k] & used
                work += LINE + entries(family, k + 1) - entries(family, k)
                _subtract(x, factor, family.lines, k, not crowded)
        fill(advance(x.value, new + first), 0.0, min(updates.count - first, WORD))
        clear_bytes(advance(x.marks, (new + first) >> 3), WORD // WIDTH)
    updates.effort += _CYCLES * work
    return count
