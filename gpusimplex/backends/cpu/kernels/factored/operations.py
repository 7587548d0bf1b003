"""The operations of `store` for the factored tableau, with steepest-edge weights by recurrence.

A row's weight is the squared norm of that row of B⁻¹ (Forrest and Goldfarb's dual steepest edge).
A column's is the squared length of its edge in the variables of a reference framework.
"""

from gpusimplex.backends.cpu.factored_layout import SparseVector
from gpusimplex.backends.cpu.kernels import store as operation
from gpusimplex.backends.cpu.kernels.factored.basis import compute_costs, refactorise
from gpusimplex.backends.cpu.kernels.factored.choice import rescore, rescore_all
from gpusimplex.backends.cpu.kernels.factored.sparse import LINE, add, add_into
from gpusimplex.backends.cpu.kernels.factored.tableau import (
    FactoredTableau,
    backward,
    cleared,
    column_room,
    combine_rows,
    factors,
    forward,
    price,
    replace_nonbasic,
    subtract_column,
)
from gpusimplex.backends.cpu.kernels.factored.updates import are_full, entries, update
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    append_places,
    bits,
    larger,
    load,
    multiply_add,
    store,
)
from gpusimplex.backends.cpu.kernels.phases import stand_in
from gpusimplex.backends.cpu.kernels.side import (
    TableauSide,
    fill,
    live_count,
    live_start,
)
from gpusimplex.backends.cpu.kernels.store import End, implemented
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
    y = cleared(t, t.work.prices)
    backward(t, y, row)
    t.work.row_weight = price(t, y, t.work.row, size)


@implemented(operation.fetch_row, FactoredTableau)
def _fetch_row(t: FactoredTableau, row: int) -> None:
    fetch_row(t, row, t.columns.size)


@compiled
def fetch_column(t: FactoredTableau, column: int) -> None:
    x = cleared(t, t.work.column)
    subtract_column(t.start.matrix, factors(t).slot, x, int(t.columns.label[column]), 1.0)
    forward(t, x, True)


@implemented(operation.fetch_column, FactoredTableau)
def _fetch_column(t: FactoredTableau, column: int) -> None:
    fetch_column(t, column)


@compiled
def move_columns(t: FactoredTableau, count: int) -> None:
    x, columns, slot = cleared(t, t.work.spare), t.columns, factors(t).slot
    for k in range(count):
        j = t.places[k]
        subtract_column(t.start.matrix, slot, x, int(columns.label[j]), columns.ratio[j])
    forward(t, x, False)
    add_into(t.rows.value, x)
    rescore(t, x)


@implemented(operation.move_columns, FactoredTableau)
def _move_columns(t: FactoredTableau, count: int) -> None:
    move_columns(t, count)


@implemented(operation.dual_pivot, FactoredTableau)
def _dual_pivot(t: FactoredTableau, row: int, column: int, turn: int) -> None:
    overlaps = t.work.prices  # of each row of B⁻¹ with the pivot's
    forward(t, overlaps, False)
    _update_weights(t.rows, overlaps.value, row, t.work.row_weight)
    _pivot(t, row, column, True)
    t.work.stale_weights = 1


@implemented(operation.primal_pivot, FactoredTableau)
def _primal_pivot(t: FactoredTableau, row: int, column: int, turn: int) -> None:
    work, packed, edge = t.work, t.work.packed, cleared(t, t.work.spare)
    weight = float(work.reference[int(t.rows.label[row])])
    for k in range(_nonzero_rates(t.rows, packed.index)):
        i = packed.index[k]
        label = t.columns.label[column] if i == row else t.rows.label[i]  # as before the swap
        rate = t.rows.rate[i] * work.reference[int(label)]
        add(edge, i, rate)
        weight += rate * rate
    _update_weights(t.columns, _overlaps(t, edge), column, weight)
    _pivot(t, row, column, False)


@inlined
def _nonzero_rates(side: TableauSide, places: Counts) -> int:
    count = 0
    for k in range(live_count(side)):
        start = live_start(side, k)
        count = append_places(places, count, start, bits(load(side.rate, start) != 0.0))
    return count


@inlined
def _overlaps(t: FactoredTableau, edge: SparseVector) -> Pointer:
    """`edge @ T`, at least in the columns where the fetched row is not zero."""
    A, f, out, places = t.start.matrix, factors(t), t.columns.ratio, t.work.packed.index
    count, listed = _nonzero_rates(t.columns, places), f.nonbasic.lines.start[A.m]
    if count * (LINE + listed / t.columns.size) > listed + A.m:
        return combine_rows(t, edge, t.columns.size).value
    backward(t, edge, -1)
    for k in range(live_count(t.columns)):
        store(out, live_start(t.columns, k), 0.0)
    for k in range(count):
        label, overlap = int(t.columns.label[places[k]]), 0.0
        if label >= A.n:
            overlap = edge.value[f.slot[label - A.n]]
        else:
            for e in range(A.columns.start[label], A.columns.start[label + 1]):
                overlap -= A.by_column[e] * edge.value[f.slot[A.columns.index[e]]]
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
def _eliminate(t: FactoredTableau, column: int, dual: bool) -> None:
    """Take the entering variable out of the costs, and put the leaving one in."""
    rate = t.columns.rate
    gain, stand_ins = t.cost[column] / rate[column], t.shifted[column] / rate[column]
    for k in range(live_count(t.columns)):
        j = live_start(t.columns, k)
        store(t.cost, j, multiply_add(-gain, load(rate, j), load(t.cost, j)))
        if dual:
            store(t.shifted, j, multiply_add(-stand_ins, load(rate, j), load(t.shifted, j)))
    t.cost[column], t.shifted[column] = gain, stand_ins


@compiled
def _pivot(t: FactoredTableau, row: int, column: int, dual: bool) -> None:
    work, updates, m = t.work, t.work.updates, t.rows.size
    _eliminate(t, column, dual)
    work.place[int(t.rows.label[row])] = column_room(t.n) + row
    work.place[int(t.columns.label[column])] = column
    replace_nonbasic(t, column)
    update(updates, m, row, column, t.rows.rate[row])
    work.due |= are_full(updates, m) or updates.effort > factors(t).effort
    added = entries(updates.etas, updates.count) + entries(updates.spikes, updates.count)
    spent = factors(t).pivot_effort + 5.0 * added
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
        rescore_all(t)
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
