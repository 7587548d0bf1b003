"""Spends the tolerance on an LP that is infeasible, or unbounded, by less than it allows.

As in gpusimplex.checks.adjusting, the certificate says which bounds or costs to move.
"""

from typing import NamedTuple

from gpusimplex.backends.cpu.kernels import store
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors
from gpusimplex.backends.cpu.kernels.phases import phase_one, phase_two
from gpusimplex.backends.cpu.kernels.side import TableauSide, add_multiple
from gpusimplex.backends.cpu.kernels.store import End, Tableau
from gpusimplex.checks.attempts import Attempt
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import ADJUSTABLE, ADJUSTMENTS, NOISE_FLOOR


class Leeway(NamedTuple):
    """How far an attempt may move the bounds and costs."""

    units: FloorUnits
    floorless: bool  # then the sizes in both sides' `spare` take the floor's place
    shifts_costs: bool


@inlined
def leeway_for(attempt: int, units: FloorUnits, shifts_costs: bool) -> Leeway:
    floorless = attempt == Attempt.FINE.value or attempt == Attempt.WIDE_FINE.value
    return Leeway(units, floorless, shifts_costs)


@inlined
def pivot_to_the_end(
    t: Tableau,
    rows: Vectors,
    columns: Vectors,
    leeway: Leeway,
    done: int,
    budget: int,
    patience: int,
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
        if turn == ADJUSTMENTS or not leeway.units.tolerance:
            break
        if end.status == Status.INFEASIBLE.value:
            if not _widen_rows(t, rows, leeway, end, turn):
                break
        elif not (
            end.status == Status.UNBOUNDED.value
            and leeway.shifts_costs
            and _shift_costs(t, columns, leeway, end)
        ):
            break
    return end, turn > 0


@compiled
def _widen_rows(t: Tableau, rows: Vectors, leeway: Leeway, end: End, turn: int) -> bool:
    """Move out the bounds of the rows in the infeasible one, if the tolerance can mend it.

    Each gives the same share of its remaining room, and a greater one at each turn. A column
    that pivots leave out stays fixed, at its new value.
    """
    basic, columns, row, n = t.rows, t.columns, end.place, t.n
    shortfall = max(basic.lower[row] - basic.value[row], basic.value[row] - basic.upper[row])
    reach = own = _room(basic, row, -end.sign, rows, leeway, n)
    for j in range(n):
        rate = columns.rate[j] * end.sign
        way = 1.0 if rate > 0.0 else -1.0
        room = _room(columns, j, way, rows, leeway, n) if abs(rate) > t.least_pivot else 0.0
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
def _room(
    side: TableauSide, place: int, way: float, rows: Vectors, leeway: Leeway, n: int
) -> float:
    """How much further a variable's working bound may move that way. Only a row's may."""
    i = int(side.label[place]) - n
    if i < 0:
        return 0.0
    bound, working = (rows.upper, side.upper) if way > 0.0 else (rows.lower, side.lower)
    scale = rows.scale[i]
    allowed = scale * _allowed(leeway, abs(bound[i]), rows.spare[i], leeway.units.bound / scale)
    return float(max(allowed - way * (working[place] - bound[i] * scale), 0.0))


@inlined
def _allowed(leeway: Leeway, value: float, size: float, unit: float) -> float:
    """The most that a bound or a cost of that value may move, in the input's units."""
    tolerance = floor = leeway.units.tolerance
    if leeway.floorless:
        floor, value = NOISE_FLOOR, min(size, 1.0 + value) if size > value else value
    return ADJUSTABLE * (tolerance * value + floor * min(unit, 1.0))


@compiled
def _shift_costs(t: Tableau, columns: Vectors, leeway: Leeway, end: End) -> bool:
    """Move the costs of the variables in the ray against it, if the tolerance can level it."""
    basic, column = t.rows, end.place
    own = _cost_room(t.columns.label[column], end.sign, columns, leeway)
    reach = abs(own)
    for i in range(basic.size):
        rate = basic.rate[i] * end.sign
        way = 1.0 if rate > 0.0 else -1.0
        room = (
            _cost_room(basic.label[i], way, columns, leeway) if abs(rate) > t.least_pivot else 0.0
        )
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
def _cost_room(label: float, way: float, columns: Vectors, leeway: Leeway) -> float:
    """The most that may be added to a variable's scaled cost to hold back a move that way."""
    j = int(label)
    if j >= columns.size:
        return 0.0
    unit, cost = leeway.units.price / columns.scale[j], abs(columns.cost[j])
    allowed = _allowed(leeway, cost, cost + columns.spare[j], unit) / unit
    return float(-way * max(allowed + way * columns.shift[j], 0.0))
