"""Spends the tolerance on an LP that is infeasible, or unbounded, by less than it allows.

As in gpusimplex.checks.adjusting, the certificate says which bounds or costs to move.
"""

from gpusimplex.backends.cpu.kernels import store
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.member import Units, Vectors
from gpusimplex.backends.cpu.kernels.phases import phase_one, phase_two
from gpusimplex.backends.cpu.kernels.side import Side, add_multiple
from gpusimplex.backends.cpu.kernels.store import End, Tableau
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import ADJUSTABLE, ADJUSTMENTS, PIVOT


@inlined
def pivot_to_the_end(
    t: Tableau, rows: Vectors, columns: Vectors, units: Units, done: int, budget: int, patience: int
) -> tuple[End, bool]:
    """Both phases, from `done` iterations on. Also says whether the data had to be adjusted.

    `columns.shift` must be zero at first, and is changed only if they were.
    """
    end = End(Status.INFEASIBLE.value, done, 0, 0.0)
    for turn in range(ADJUSTMENTS + 1):
        if end.status == Status.INFEASIBLE.value:
            end = phase_one(t, end.iterations, budget, patience)
        if end.status <= Status.UNBOUNDED.value and end.status != Status.INFEASIBLE.value:
            end = phase_two(t, end.iterations, budget, patience)
        if end.status <= Status.INFEASIBLE.value:
            store.price_fixed_columns(t, end)
        if turn == ADJUSTMENTS or not units.tolerance:
            break
        if end.status == Status.INFEASIBLE.value:
            if not _widen_rows(t, rows, units, end, turn):
                break
        elif end.status != Status.UNBOUNDED.value or not _shift_costs(t, columns, units, end):
            break
    return end, turn > 0


@compiled
def _widen_rows(t: Tableau, rows: Vectors, units: Units, end: End, turn: int) -> bool:
    """Move out the bounds of the rows in the infeasible one, if the tolerance can mend it.

    Each gives the same share of its remaining room, and a greater one at each turn. A column
    that pivots leave out stays fixed, at its new value.
    """
    basic, columns, row, n = t.rows, t.columns, end.place, t.n
    shortfall = max(basic.lower[row] - basic.value[row], basic.value[row] - basic.upper[row])
    reach = own = _room(basic, row, -end.sign, rows, units, n)
    for j in range(n):
        rate = columns.rate[j] * end.sign
        way = 1.0 if rate > 0.0 else -1.0
        room = _room(columns, j, way, rows, units, n) if abs(rate) > PIVOT else 0.0
        columns.ratio[j], reach = way * room, reach + abs(rate) * room
    if not shortfall <= reach:
        return False
    share = min(1.0, (1.0 + turn / 2) * shortfall / reach)
    (basic.lower if end.sign > 0.0 else basic.upper)[row] -= end.sign * share * own
    count = 0
    for j in range(n):
        step = columns.ratio[j] = share * columns.ratio[j]
        if step:
            columns.value[j] += step
            if step > 0.0 or j >= columns.size:
                columns.upper[j] = columns.value[j]
            if step < 0.0 or j >= columns.size:
                columns.lower[j] = columns.value[j]
            t.places[count], count = j, count + 1
    store.move_columns(t, count)
    return True


@inlined
def _room(side: Side, place: int, way: float, rows: Vectors, units: Units, n: int) -> float:
    """How much further a variable's working bound may move that way. Only a row's may."""
    i = int(side.label[place]) - n
    if i < 0:
        return 0.0
    bound, working = (rows.upper, side.upper) if way > 0.0 else (rows.lower, side.lower)
    scaled = bound[i] * rows.scale[i]
    allowed = ADJUSTABLE * units.tolerance * (min(units.bound, rows.scale[i]) + abs(scaled))
    return float(max(allowed - way * (working[place] - scaled), 0.0))


@compiled
def _shift_costs(t: Tableau, columns: Vectors, units: Units, end: End) -> bool:
    """Move the costs of the variables in the ray against it, if the tolerance can level it."""
    basic, column = t.rows, end.place
    own = _cost_room(t.columns.label[column], end.sign, columns, units)
    reach = abs(own)
    for i in range(basic.size):
        rate = basic.rate[i] * end.sign
        way = 1.0 if rate > 0.0 else -1.0
        room = _cost_room(basic.label[i], way, columns, units) if abs(rate) > PIVOT else 0.0
        basic.ratio[i], reach = room, reach + abs(rate * room)
    if not abs(t.cost[column]) <= reach:
        return False
    share = abs(t.cost[column]) / reach
    if own:
        t.cost[column] += share * own
        columns.shift[int(t.columns.label[column])] += share * own
    for i in range(basic.size):
        if basic.ratio[i]:
            columns.shift[int(basic.label[i])] += share * basic.ratio[i]
            store.fetch_row(t, i)
            add_multiple(t.cost, share * basic.ratio[i], t.columns.rate, 0, t.columns.size)
    return True


@inlined
def _cost_room(label: float, way: float, columns: Vectors, units: Units) -> float:
    """The most that may be added to a variable's scaled cost to hold back a move that way."""
    j = int(label)
    if j >= columns.size:
        return 0.0
    factor = columns.scale[j] / units.price
    allowed = ADJUSTABLE * units.tolerance * (min(1.0, factor) + abs(columns.cost[j]) * factor)
    return float(-way * max(allowed + way * columns.shift[j], 0.0))
