"""The two phases in float32: dual pivots to a feasible point, then primal ones to the optimum.

This only guesses a basis, so nothing guards against degenerate cycles but the budget. Interleaved
members keep in step: one that has finished a phase idles until the others have.
"""

from math import inf
from typing import NamedTuple

from gpusimplex.backends.cpu.job import Signal
from gpusimplex.backends.cpu.kernels.float32 import stand_ins, tableau
from gpusimplex.backends.cpu.kernels.float32.loading import Typical
from gpusimplex.backends.cpu.kernels.float32.pricing import entering_column, violated_row
from gpusimplex.backends.cpu.kernels.float32.ratio import (
    blocking_column,
    blocking_row,
    pass_boxed,
)
from gpusimplex.backends.cpu.kernels.float32.tableau import (
    FloatTableau,
    Pivot,
    Place,
    VariableState,
    move,
)
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    Ints,
    Mask,
    floats,
    ints,
    larger,
    load,
    magnitude,
    multiply_add,
    places_from,
    smaller,
    some,
    store,
    unless,
    where,
)
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import FLOAT_DRIFT, FLOAT_SLACK


class Controls(NamedTuple):
    typical: Typical
    budget: int
    signal: Signal
    ahead: Pointer  # the next A, which is fetched into the cache meanwhile


class LaneEnds(NamedTuple):
    """Where each member stands. It goes on pivoting for as long as it is OPTIMAL."""

    status: Ints
    iterations: Ints
    label: Ints  # the variable that cannot be made feasible, or that is unbounded
    sign: Floats  # the way in which it would move


@inlined
def unpivoted(status: Ints) -> LaneEnds:
    return LaneEnds(status, ints(0), ints(0), floats(0.0))


@inlined
def pivot_to_the_end(t: FloatTableau, status: Ints, controls: Controls) -> LaneEnds:
    """Both sides must have been weighed. Rounding can undo phase 1, and it is then repeated."""
    end, turn = _phase_one(t, unpivoted(status), controls, 0)
    while True:
        end, later = _phase_two(t, end, controls, turn)
        if later == turn:
            return end
        end, turn = _phase_one(t, end, controls, later)
        if later == turn:
            return end


@compiled
def _phase_one(
    t: FloatTableau, end: LaneEnds, controls: Controls, turn: int
) -> tuple[LaneEnds, int]:
    """`turn` counts the steps that the members have taken together."""
    typical, ahead = controls.typical, controls.ahead
    tolerance, weighed = typical.bound * FLOAT_SLACK, turn == 0
    fixed_at = turn + stand_ins.patience(t)
    while True:
        row, score = violated_row(t, tolerance)
        going = (score > 0.0) & (end.status == Status.OPTIMAL.value)
        if not some(going):
            break
        if not weighed:
            tableau.weigh(t)
            weighed = True
            continue
        leaving = tableau.variable_at(t, t.rows, row)
        sign = where(leaving.down < 0.0, floats(1.0), -1.0)
        shortfall = 0.0 - smaller(leaving.down, leaving.up)
        shift = multiply_add(typical.price, FLOAT_SLACK, stand_ins.cost_shift(t))
        tableau.fetch_row(t, row)
        column, score = blocking_column(t, sign, shift)
        budget = 0 if controls.signal.stop else controls.budget
        stuck = going & (score == 0.0)
        if some(stuck | (end.iterations >= budget)):
            rounding = stuck & (shortfall < typical.bound * FLOAT_DRIFT)
            if some(rounding):
                _snap_to_bound(t, tableau.either(t, rounding, row, -1))
                continue
            end = _ended(end, going, stuck, Status.INFEASIBLE.value, leaving.label, sign, budget)
            going &= end.status == Status.OPTIMAL.value
            if not some(going):
                break
        entering = tableau.variable_at(t, t.columns, column)
        room = where(entering.rate * sign > 0.0, entering.up, entering.down)
        short = going & (magnitude(entering.rate) * room < shortfall - tolerance)
        if some(short):
            later = pass_boxed(t, sign, shift, where(short, shortfall - tolerance, 0.0))
            column = tableau.either(t, short, later, column)
            leaving = tableau.variable_at(t, t.rows, row)
            entering = tableau.variable_at(t, t.columns, column)
        row, column = tableau.either(t, going, row, -1), tableau.either(t, going, column, -1)
        tableau.fetch_column(t, column)
        inverse = tableau.either(t, going, 1.0 / entering.rate, 0.0)
        step = where(sign > 0.0, 0.0 - leaving.down, leaving.up) * inverse
        step = tableau.either(t, going, step, 0.0)
        move(t, t.rate, step)
        rest(t, column, leaving, sign > 0.0)
        enter(t, row, column, entering, entering.rate, inverse, step)
        if turn >= fixed_at:
            stand_ins.update_true_costs(t, column)
        tableau.update(t, Pivot(t.rows, row, inverse), turn, ahead)
        end, turn = _counted(end, going), turn + 1
        _show(controls.signal, turn)
        if turn == fixed_at:
            stand_ins.fix(t)
    if turn >= fixed_at:
        stand_ins.restore(t)
    return end, turn


@compiled
def _phase_two(
    t: FloatTableau, end: LaneEnds, controls: Controls, turn: int
) -> tuple[LaneEnds, int]:
    typical, ahead = controls.typical, controls.ahead
    tolerance, weighed = typical.price * FLOAT_SLACK, turn == 0
    while True:
        column, score = entering_column(t, tolerance)
        going = (score > 0.0) & (end.status == Status.OPTIMAL.value)
        if not some(going):
            return end, turn
        if not weighed:
            tableau.weigh(t)
            weighed = True
            continue
        entering = tableau.variable_at(t, t.columns, column)
        sign = where(entering.cost > 0.0, floats(1.0), -1.0)
        span = where(entering.cost > 0.0, entering.up, entering.down)
        tableau.fetch_column(t, column)
        row, score = blocking_row(t, sign, typical.bound * FLOAT_SLACK)
        budget = 0 if controls.signal.stop else controls.budget
        stuck = going & (score == 0.0) & (span == inf)
        if some(stuck | (end.iterations >= budget)):
            end = _ended(end, going, stuck, Status.UNBOUNDED.value, entering.label, sign, budget)
            going &= end.status == Status.OPTIMAL.value
            if not some(going):
                return end, turn
        leaving = tableau.variable_at(t, t.rows, row)
        inverse, falls = 1.0 / leaving.rate, leaving.rate * sign < 0.0
        length = larger(where(falls, leaving.down, leaving.up), 0.0) * magnitude(inverse)
        length = where(score > 0.0, smaller(length, span), span)
        blocked, step = going & (length < span), tableau.either(t, going, sign * length, 0.0)
        move(t, t.rate, step)
        flips = going & unless(blocked)
        if some(flips):
            rest(t, tableau.either(t, flips, column, -1), entering, sign < 0.0)
        if some(blocked):
            row, column = (
                tableau.either(t, blocked, row, -1),
                tableau.either(t, blocked, column, -1),
            )
            tableau.fetch_row(t, row)
            rest(t, column, leaving, falls)
            inverse = tableau.either(t, blocked, inverse, 0.0)
            enter(t, row, column, entering, leaving.rate, inverse, step)
            tableau.update(t, Pivot(t.columns, column, inverse), turn, ahead)
        end, turn = _counted(end, going), turn + 1
        _show(controls.signal, turn)


@inlined
def _snap_to_bound(t: FloatTableau, row: Place) -> None:
    """Move a row's variable to the bound that it has passed."""
    near = tableau.around(t, t.rows, row)
    for i in steps(near.start, near.stop, WIDTH):
        down, up, here = load(t.down, i), load(t.up, i), places_from(i) == row
        span = larger(down + up, 0.0)
        store(t.down, i, where(here, where(down < 0.0, 0.0, span), down))
        store(t.up, i, where(here, where(down < 0.0, span, 0.0), up))


@inlined
def _ended(
    end: LaneEnds, going: Mask, stuck: Mask, outcome: int, label: Ints, sign: Floats, budget: int
) -> LaneEnds:
    status = where(going & (end.iterations >= budget), Status.ITERATION_LIMIT.value, end.status)
    label, sign = where(stuck, label, end.label), where(stuck, sign, end.sign)
    return LaneEnds(where(stuck, outcome, status), end.iterations, label, sign)


@inlined
def _show(signal: Signal, turn: int) -> None:
    if turn % 256 == 0:  # seldom, as other threads read the same cache line
        signal.iterations = turn


@inlined
def _counted(end: LaneEnds, going: Mask) -> LaneEnds:
    return LaneEnds(end.status, end.iterations + where(going, ints(1), 0), end.label, end.sign)


@inlined
def rest(t: FloatTableau, column: Place, variable: VariableState, at_lower: Mask) -> None:
    """Put a variable in that column, at one of its bounds."""
    span, near = larger(variable.down + variable.up, 0.0), tableau.around(t, t.columns, column)
    for j in steps(near.start, near.stop, WIDTH):
        here = places_from(j) == column
        store(t.label, j, where(here, variable.label, load(t.label, j)))
        store(t.down, j, where(here, where(at_lower, 0.0, span), load(t.down, j)))
        store(t.up, j, where(here, where(at_lower, span, 0.0), load(t.up, j)))


@inlined
def enter(
    t: FloatTableau,
    row: Place,
    column: Place,
    entering: VariableState,
    pivot: Floats,
    inverse: Floats,
    step: Floats,
) -> None:
    """Put a variable in that row, update the costs, and turn the fetched lines into two whose outer
    product, added to the tableau, makes the whole pivot: its own row and column too."""
    near, here = tableau.around(t, t.rows, row), places_from(0)
    for i in steps(near.start, near.stop, WIDTH):
        there = places_from(i) == row
        store(t.label, i, where(there, entering.label, load(t.label, i)))
        store(t.down, i, where(there, entering.down + step, load(t.down, i)))
        store(t.up, i, where(there, entering.up - step, load(t.up, i)))
        store(t.rate, i, where(there, pivot + 1.0, load(t.rate, i)))
    for j in steps(0, t.columns.stop, WIDTH):
        rate = where(here == column, inverse - 1.0, load(t.rate, j) * (0.0 - inverse))
        store(t.rate, j, rate)
        store(t.cost, j, multiply_add(entering.cost, rate, load(t.cost, j)))
        here += WIDTH
