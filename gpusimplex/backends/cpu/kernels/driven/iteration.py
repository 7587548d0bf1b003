"""A run of iterations on the delayed tableau, by each of the contract's methods."""

from math import inf
from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.driven.delayed import (
    Delayed,
    clear_column,
    fetch_column,
    fetch_row,
    is_doubtful,
    postpone,
    update_weights,
)
from gpusimplex.backends.cpu.kernels.driven.long_step import long_step_ratio_test
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.pricing import entering_column, violated_row
from gpusimplex.backends.cpu.kernels.ratio import blocking, longest_dual_step, longest_primal_step
from gpusimplex.backends.cpu.kernels.side import (
    TableauSide,
    move,
    solve_for_entering,
    substitute,
    swap,
)
from gpusimplex.backends.cpu.layout import (
    ARTIFICIALS,
    DEGENERATE,
    ITERATIONS,
    PENDING,
    PLACE,
    SIGN,
    STALLED,
    TRUSTED,
)
from gpusimplex.backends.cpu.records import Integers
from gpusimplex.core.tolerances import EVICTION_PIVOT, PASSED_OVER
from gpusimplex.simplex.contract import Method, Stop


class RunSettings(NamedTuple):
    method: int
    tolerance: float
    least_pivot: float
    patience: int
    most: int  # iterations
    capacity: int  # pending pivots


@inlined
def run(t: Delayed, count: Integers, settings: RunSettings) -> int:
    """Returns the `Stop`. It is RUNNING when the iterations or the room for pivots are used up."""
    artificial = count[ARTIFICIALS] > 0
    stop = Stop.RUNNING.value
    while stop == Stop.RUNNING.value:
        bland = count[STALLED] >= settings.patience
        if settings.method == Method.PRIMAL.value:
            place = entering_column(t.columns, t.cost, 1.0, settings.tolerance, bland)
        elif settings.method == Method.DUAL.value:
            place = violated_row(t.rows, 1.0, settings.tolerance, bland)
        else:
            place = _marked_row(t)
        if place < 0 or (artificial and count[ARTIFICIALS] == 0):
            return Stop.DONE.value
        if count[ITERATIONS] >= settings.most or count[PENDING] >= settings.capacity:
            break
        count[PLACE] = place
        if settings.method == Method.PRIMAL.value:
            stop = _primal(t, count, settings, place, bland)
        elif settings.method == Method.DUAL.value:
            stop = _dual(t, count, settings, place, bland)
        else:
            _evict(t, count, settings, place)
    return stop


@inlined
def _primal(t: Delayed, count: Integers, settings: RunSettings, column: int, bland: bool) -> int:
    rows, columns = t.rows, t.columns
    count[SIGN] = 1 if t.cost[column] > 0.0 else -1
    sign = float(count[SIGN])
    far_bound = columns.upper[column] if sign > 0.0 else columns.lower[column]
    norm = fetch_column(t, column, count[PENDING])
    longest = longest_primal_step(rows, sign, settings.tolerance, settings.least_pivot)
    room = abs(far_bound - columns.value[column])
    if not room > longest:
        if abs(far_bound) == inf:
            return Stop.UNBLOCKED.value
        move(rows, far_bound - columns.value[column])
        columns.value[column] = far_bound
        _count(count, True)
        return Stop.RUNNING.value
    row = blocking(rows, longest, bland)
    if is_doubtful(rows.rate[row], norm):
        if not _takes_doubtful_pivot(columns, column, count):
            return _reject_candidate(columns, column)
    elif count[ARTIFICIALS] and not bland:
        row = long_step_ratio_test(
            t, count, row, room, norm, settings.tolerance, settings.least_pivot
        )
    _count(count, rows.ratio[row] > settings.tolerance)
    bound = rows.upper[row] if sign * rows.rate[row] > 0.0 else rows.lower[row]
    clear_column(t, column)
    fetch_row(t, row, count[PENDING])
    columns.rate[column] = rows.rate[row]
    update_weights(columns, t.sketch, column, 1.0)
    _pivot(t, count, row, column, sign * rows.ratio[row], bound)
    if t.phase1_cost[row]:  # an artificial variable has reached zero, and is an ordinary one again
        t.cost[column] -= t.phase1_cost[row]
        columns.lower[column] = min(bound, t.beyond[row])
        columns.upper[column] = max(bound, t.beyond[row])
        t.phase1_cost[row] = 0.0
        count[ARTIFICIALS] -= 1
    return Stop.RUNNING.value


@inlined
def _dual(t: Delayed, count: Integers, settings: RunSettings, row: int, bland: bool) -> int:
    rows, columns = t.rows, t.columns
    count[SIGN] = 1 if rows.value[row] < rows.lower[row] else -1
    sign = float(count[SIGN])
    bound = rows.lower[row] if sign > 0.0 else rows.upper[row]
    norm = fetch_row(t, row, count[PENDING])
    longest = longest_dual_step(columns, t.cost, sign, settings.tolerance, settings.least_pivot)
    if longest == inf:
        return Stop.UNBLOCKED.value
    column = blocking(columns, longest, bland)
    if is_doubtful(columns.rate[column], norm) and not _takes_doubtful_pivot(rows, row, count):
        return _reject_candidate(rows, row)
    _count(count, columns.ratio[column] > settings.tolerance)
    fetch_column(t, column, count[PENDING])
    clear_column(t, column)
    rows.rate[row] = columns.rate[column]
    update_weights(rows, t.sketch, row, -1.0)
    _pivot(t, count, row, column, (bound - rows.value[row]) / rows.rate[row], bound)
    return Stop.RUNNING.value


@inlined
def _marked_row(t: Delayed) -> int:
    """The marked row of least weight, which tends to cause the least fill."""
    best = -1
    for i in range(t.rows.size):
        if t.phase1_cost[i] > 0.0 and (best < 0 or t.rows.weight[i] < t.rows.weight[best]):
            best = i
    return best


@inlined
def _evict(t: Delayed, count: Integers, settings: RunSettings, row: int) -> None:
    columns = t.columns
    fetch_row(t, row, count[PENDING])
    column, largest = 0, 0.0
    for j in range(columns.size):
        if abs(columns.rate[j]) > largest and columns.lower[j] < columns.upper[j]:
            column, largest = j, abs(columns.rate[j])
    t.phase1_cost[row] = 0.0 if largest > settings.least_pivot else -1.0
    if largest > EVICTION_PIVOT:
        _count(count, True)
        fetch_column(t, column, count[PENDING])
        clear_column(t, column)
        t.rows.rate[row] = columns.rate[column]
        update_weights(t.rows, t.sketch, row, -1.0)
        _pivot(t, count, row, column, 0.0, t.rows.value[row])


@inlined
def _takes_doubtful_pivot(side: TableauSide, place: int, count: Integers) -> bool:
    """Whether to take a doubtful pivot: once, as a last resort, if the driver confirmed it."""
    if side.weight[place] < PASSED_OVER or not count[TRUSTED]:
        return False
    count[TRUSTED] = 0
    return True


@inlined
def _reject_candidate(side: TableauSide, place: int) -> int:
    """RUNNING to price again without this candidate, or DOUBTFUL if that has been tried."""
    if side.weight[place] >= PASSED_OVER:
        return Stop.DOUBTFUL.value
    side.weight[place] = PASSED_OVER
    return Stop.RUNNING.value


@inlined
def _count(count: Integers, progress: bool) -> None:
    count[ITERATIONS] += 1
    count[DEGENERATE] += not progress
    count[STALLED] = 0 if progress else count[STALLED] + 1


@compiled
def _pivot(t: Delayed, count: Integers, row: int, column: int, step: float, bound: float) -> None:
    move(t.rows, step)
    swap(t.rows, t.columns, row, column, step, bound)
    solve_for_entering(t.columns, column, t.rows.rate[row])
    substitute(t.cost, t.columns, column)
    postpone(t, row, column, count[PENDING])
    count[PENDING] += 1
