"""The operations of `store` for the factored tableau, with steepest-edge weights by recurrence.

A row's weight is the squared norm of that row of B⁻¹ (Forrest and Goldfarb's dual steepest edge).
A column's is the squared length of its edge in the variables of a reference framework.
"""

from gpusimplex.backends.cpu.factored_layout import MOST_UPDATES
from gpusimplex.backends.cpu.kernels import store as operation
from gpusimplex.backends.cpu.kernels.factored.basis import compute_costs, refactorise
from gpusimplex.backends.cpu.kernels.factored.solves import LINE, update
from gpusimplex.backends.cpu.kernels.factored.tableau import (
    FactoredTableau,
    backward,
    column_room,
    combine_rows,
    factors,
    forward,
    price,
    prices,
    replace_nonbasic,
    row_room,
    spare,
    subtract_column,
)
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    append_places,
    bits,
    every,
    larger,
    load,
    multiply_add,
    store,
)
from gpusimplex.backends.cpu.kernels.phases import stand_in
from gpusimplex.backends.cpu.kernels.side import (
    TableauSide,
    add_multiple,
    fill,
    live_count,
    live_start,
)
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import End, implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import (
    DOUBTFUL_PIVOT,
    GOLDEN,
    LEAST_WEIGHT,
    PERTURBATION,
    PIVOT_DRIFT,
)

_SUNK_SHARE = 0.4
_MOST_PASSED_OVER = 8  # doubtful pivots in a row, after which one is taken


@compiled
def fetch_row(t: FactoredTableau, row: int, size: int) -> None:
    """Over the first `size` columns."""
    y = prices(t)
    fill(y, 0.0, t.rows.size)
    backward(t, y, row)
    t.work.row_weight = price(t, y, t.columns.rate, size)
    _note_live(t.columns)


@implemented(operation.fetch_row, FactoredTableau)
def _fetch_row(t: FactoredTableau, row: int) -> None:
    fetch_row(t, row, t.columns.size)


@compiled
def fetch_column(t: FactoredTableau, column: int) -> None:
    x = t.rows.rate
    fill(x, 0.0, t.rows.size)
    subtract_column(t.start.matrix, factors(t).slot, x, int(t.columns.label[column]), 1.0)
    forward(t, x, True)
    _note_live(t.rows)


@inlined
def _note_live(side: TableauSide) -> None:
    live: Counts = side.live
    count = 0
    for k in steps(0, side.size, WIDTH):
        live[count + 1] = k
        count += not every(load(side.rate, k) == 0.0)
    live[0] = count


@implemented(operation.fetch_column, FactoredTableau)
def _fetch_column(t: FactoredTableau, column: int) -> None:
    fetch_column(t, column)


@compiled
def move_columns(t: FactoredTableau, count: int) -> None:
    x, columns, slot = spare(t), t.columns, factors(t).slot
    for k in range(count):
        j = t.places[k]
        subtract_column(t.start.matrix, slot, x, int(columns.label[j]), columns.ratio[j])
    forward(t, x, False)
    add_multiple(t.rows.value, 1.0, x, 0, t.rows.size)


@implemented(operation.move_columns, FactoredTableau)
def _move_columns(t: FactoredTableau, count: int) -> None:
    move_columns(t, count)


@implemented(operation.dual_pivot, FactoredTableau)
def _dual_pivot(t: FactoredTableau, row: int, column: int, turn: int) -> None:
    overlaps = prices(t)  # of each row of B⁻¹ with the pivot's
    forward(t, overlaps, False)
    _update_weights(t.rows, overlaps, row, t.work.row_weight)
    _eliminate(t.shifted, t.columns, column)
    _pivot(t, row, column)
    t.work.stale_weights = 1


@implemented(operation.primal_pivot, FactoredTableau)
def _primal_pivot(t: FactoredTableau, row: int, column: int, turn: int) -> None:
    work, packed, edge = t.work, t.work.packed, spare(t)
    weight = float(work.reference[int(t.rows.label[row])])
    for k in range(_nonzero_rates(t.rows, packed.index)):
        i = packed.index[k]
        label = t.columns.label[column] if i == row else t.rows.label[i]  # as before the swap
        edge[i] = t.rows.rate[i] * work.reference[int(label)]
        weight += edge[i] * edge[i]
    _update_weights(t.columns, _overlaps(t, edge), column, weight)
    _pivot(t, row, column)


@inlined
def _nonzero_rates(side: TableauSide, places: Counts) -> int:
    count = 0
    for k in range(live_count(side)):
        start = live_start(side, k)
        count = append_places(places, count, start, bits(load(side.rate, start) != 0.0))
    return count


@inlined
def _overlaps(t: FactoredTableau, edge: Pointer) -> Pointer:
    """`edge @ T`, at least in the columns where the fetched row is not zero."""
    A, f, out, places = t.start.matrix, factors(t), t.columns.ratio, t.work.packed.index
    count, entries = _nonzero_rates(t.columns, places), f.nonbasic.lines.start[A.m]
    if count * (LINE + entries / t.columns.size) > entries + A.m:
        return combine_rows(t, edge, t.columns.size)
    backward(t, edge, -1)
    for k in range(live_count(t.columns)):
        store(out, live_start(t.columns, k), 0.0)
    for k in range(count):
        label, overlap = int(t.columns.label[places[k]]), 0.0
        if label >= A.n:
            overlap = edge[f.slot[label - A.n]]
        else:
            for e in range(A.columns.start[label], A.columns.start[label + 1]):
                overlap -= A.by_column[e] * edge[f.slot[A.columns.index[e]]]
        out[places[k]] = overlap
    return out


@inlined
def _update_weights(side: TableauSide, overlaps: Pointer, place: int, weight: float) -> None:
    inverse = 1.0 / side.rate[place]
    for vector in range(live_count(side)):
        k = live_start(side, vector)
        ratio = load(side.rate, k) * inverse
        change = multiply_add(ratio, weight, -2.0 * load(overlaps, k))
        updated = multiply_add(ratio, change, load(side.weight, k))
        store(side.weight, k, larger(updated, multiply_add(ratio, ratio, 1.0) * LEAST_WEIGHT))
    side.weight[place] = max(weight * inverse * inverse, LEAST_WEIGHT)


@inlined
def _eliminate(cost: Pointer, columns: TableauSide, column: int) -> None:
    """Take the entering variable out of a row of costs, and put the leaving one in."""
    gain = cost[column] / columns.rate[column]
    for k in range(live_count(columns)):
        j = live_start(columns, k)
        store(cost, j, multiply_add(-gain, load(columns.rate, j), load(cost, j)))
    cost[column] = gain


@compiled
def _pivot(t: FactoredTableau, row: int, column: int) -> None:
    work, updates, m = t.work, t.work.updates, t.rows.size
    _eliminate(t.cost, t.columns, column)
    work.place[int(t.rows.label[row])] = column_room(t.n) + row
    work.place[int(t.columns.label[column])] = column
    replace_nonbasic(t, column)
    update(updates, m, row, t.rows.rate[row])
    longest = max(updates.lines.start[2 * updates.count], updates.left.start[updates.count])
    full = longest + 2 * row_room(m) > updates.room
    work.due |= full or updates.count == MOST_UPDATES or updates.effort > factors(t).effort
    spent = factors(t).pivot_effort + 5.0 * updates.lines.start[2 * updates.count]
    work.excess = max(work.excess + spent - t.work.dense_pivot, 0.0)
    work.stale_prices, work.passed_over, work.pivots = 1, 0, work.pivots + 1


@implemented(operation.weigh_columns, FactoredTableau)
def _weigh_columns(t: FactoredTableau) -> None:
    weigh_columns(t)


@compiled
def weigh_columns(t: FactoredTableau) -> None:
    """Make the nonbasic variables the reference framework, in which every weight is 1."""
    work = t.work
    if work.stale_weights:
        fill(t.columns.weight, 1.0, t.n)
        for label in range(t.n + t.rows.size):
            work.reference[label] = work.place[label] < t.n
        work.stale_weights = 0


@inlined
def dense_is_cheaper(t: FactoredTableau) -> bool:
    """Whether the factors have filled in so far that a dense tableau would be quicker. The
    threshold rises with the pivots already made, since fewer are then likely to remain."""
    sunk = _SUNK_SHARE * t.work.dense_pivot * t.work.pivots
    return t.work.allowance > 0.0 and t.work.excess > t.work.allowance + sunk


@implemented(operation.is_ready, FactoredTableau)
def _is_ready(t: FactoredTableau, iterations: int) -> bool:
    if t.signal.stop or dense_is_cheaper(t):
        return False
    if t.work.due:
        t.signal.iterations = iterations
        if t.work.passed_over > 8 * _MOST_PASSED_OVER or not refactorise(t):
            return False
        compute_costs(t)
    return True


@implemented(operation.is_trusted, FactoredTableau)
def _is_trusted(t: FactoredTableau, row: int, column: int, primal: bool) -> bool:
    """The pivot is known from both its lines. If they differ or it is tiny, it is computed again
    from fresh factors. If it is still tiny, other candidates are tried first."""
    work, pivot = t.work, t.rows.rate[row]
    error = abs(pivot - t.columns.rate[column])
    if error <= PIVOT_DRIFT * abs(pivot) and abs(pivot) > DOUBTFUL_PIVOT:
        return True
    if work.updates.count:
        work.due = 1
        return False
    work.passed_over += 1
    if work.passed_over > _MOST_PASSED_OVER and error <= 0.01 * abs(pivot):
        work.due = 1
        return True
    if work.passed_over > 8 * _MOST_PASSED_OVER:
        work.due = 1
    (t.columns.weight if primal else t.rows.weight)[column if primal else row] *= 1e6
    return False


@implemented(operation.perturb, FactoredTableau)
def _perturb(t: FactoredTableau, primal: bool) -> bool:
    if primal:
        _perturb_bounds(t)
    else:
        stand_in(t.shifted, t.shifted, t.columns)
    return True


@compiled
def _perturb_bounds(t: FactoredTableau) -> None:
    """Move the working bounds slightly away from the basic variables that touch them."""
    rows = t.rows
    for i in range(rows.size):
        scatter = rows.label[i] * GOLDEN
        shift = PERTURBATION * (1.0 + scatter - int(scatter)) * (1.0 + abs(rows.value[i]))
        if rows.lower[i] < rows.upper[i]:
            if rows.value[i] - rows.lower[i] < shift / 2:
                rows.lower[i] -= shift
            if rows.upper[i] - rows.value[i] < shift / 2:
                rows.upper[i] += shift
    t.work.perturbed = 1


@implemented(operation.price_fixed_columns, FactoredTableau)
def _price_fixed_columns(t: FactoredTableau, end: End) -> None:
    if t.columns.size == t.n:
        return
    if end.status == Status.INFEASIBLE.value:
        fetch_row(t, end.place, t.n)
    elif t.work.stale_prices:
        compute_costs(t)
