"""The two phases: dual pivots to a feasible point, then primal ones to the optimum.

Phase 1 works on stand-in costs for which the starting basis is dual feasible, so it needs no
artificial column. After a run of pivots without progress, either phase perturbs the tableau or
takes up Bland's rule, which cannot cycle, until it moves again.
"""

from math import inf

from gpusimplex.backends.cpu.kernels import store as tableau
from gpusimplex.backends.cpu.kernels.bound_flipping import flip, pass_boxed
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import floor, load, magnitude, positions, store, where
from gpusimplex.backends.cpu.kernels.pricing import choose_column, choose_row, entering_column
from gpusimplex.backends.cpu.kernels.ratio import blocking, longest_dual_step, longest_primal_step
from gpusimplex.backends.cpu.kernels.side import TableauSide, move, swap
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import End, Tableau
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import GOLDEN, PERTURBATION


@compiled
def phase_one(t: Tableau, done: int, budget: int, patience: int) -> End:
    rows, columns = t.rows, t.columns
    iterations, stalled = done, 0
    while tableau.is_ready(t, iterations):
        stalled = 0 if stalled >= patience and tableau.perturb(t, False) else stalled
        bland = stalled >= patience
        row = choose_row(t, bland, iterations == done)
        if row < 0:
            if iterations and entering_column(columns, t.cost, 1.0, t.tolerance, False) >= 0:
                tableau.weigh_columns(t)
            return End(Status.OPTIMAL.value, iterations, 0, 0.0)
        if iterations == done:
            stand_in(t.shifted, t.cost, columns)
        below = rows.value[row] < rows.lower[row]
        sign, bound = (1.0, rows.lower[row]) if below else (-1.0, rows.upper[row])
        tableau.fetch_row(t, row)
        longest = longest_dual_step(columns, t.shifted, sign, t.tolerance, t.least_pivot)
        if longest == inf:
            return End(Status.INFEASIBLE.value, iterations, row, sign)
        if iterations == budget:
            return End(Status.ITERATION_LIMIT.value, iterations, 0, 0.0)
        column, flips = blocking(columns, longest, bland), 0
        shortfall = abs(bound - rows.value[row]) - t.tolerance
        span = columns.upper[column] - columns.lower[column]
        if abs(columns.rate[column]) * span < shortfall and not bland:
            column, flips = pass_boxed(columns, t.places, shortfall, t.tolerance)
        tableau.fetch_column(t, column)
        if not tableau.is_trusted(t, row, column, False):
            continue
        stalled = 0 if columns.ratio[column] > t.tolerance else stalled + 1
        if columns.ratio[column] == 0.0:  # its stand-in may be just past zero
            t.shifted[column] = 0.0
        if flips:
            flip(columns, t.places, flips, sign)
            tableau.move_columns(t, flips)
        step = (bound - rows.value[row]) / rows.rate[row]
        move(rows, step)
        swap(rows, columns, row, column, step, bound)
        tableau.dual_pivot(t, row, column, iterations)
        iterations += 1
    return End(Status.NUMERICAL_TROUBLE.value, iterations, 0, 0.0)


@compiled
def phase_two(t: Tableau, done: int, budget: int, patience: int) -> End:
    rows, columns = t.rows, t.columns
    iterations, stalled = done, 0
    while tableau.is_ready(t, iterations):
        stalled = 0 if stalled >= patience and tableau.perturb(t, True) else stalled
        bland = stalled >= patience
        column = choose_column(t, bland, iterations == done)
        if column < 0:
            return End(Status.OPTIMAL.value, iterations, 0, 0.0)
        rises = t.cost[column] > 0.0
        sign, far_bound = (1.0, columns.upper[column]) if rises else (-1.0, columns.lower[column])
        tableau.fetch_column(t, column)
        longest = longest_primal_step(rows, sign, t.tolerance, t.least_pivot)
        if abs(far_bound) == longest == inf:
            return End(Status.UNBOUNDED.value, iterations, column, sign)
        if iterations == budget:
            return End(Status.ITERATION_LIMIT.value, iterations, 0, 0.0)
        if abs(far_bound - columns.value[column]) <= longest:
            move(rows, far_bound - columns.value[column])
            columns.value[column] = far_bound
            iterations, stalled = iterations + 1, 0
            continue
        if not longest < inf:  # only an overflow, which left a NaN, leads here
            break
        row = blocking(rows, longest, bland)
        tableau.fetch_row(t, row)
        if not tableau.is_trusted(t, row, column, True):
            continue
        stalled = 0 if rows.ratio[row] > t.tolerance else stalled + 1
        step = sign * rows.ratio[row]
        bound = rows.upper[row] if sign * rows.rate[row] > 0.0 else rows.lower[row]
        move(rows, step)
        swap(rows, columns, row, column, step, bound)
        tableau.primal_pivot(t, row, column, iterations)
        iterations += 1
    return End(Status.NUMERICAL_TROUBLE.value, iterations, 0, 0.0)


@inlined
def stand_in(shifted: Pointer, cost: Pointer, columns: TableauSide) -> None:
    """Give each cost the sign that holds its variable where it is, and break ties among them."""
    for j in steps(0, columns.size, WIDTH):
        scatter = positions(j) * GOLDEN
        size = magnitude(load(cost, j)) + PERTURBATION * (1.0 + scatter - floor(scatter))
        value = load(columns.value, j)
        at_upper = where(value == load(columns.upper, j), size, 0.0)
        store(shifted, j, where(value == load(columns.lower, j), 0.0 - size, at_upper))
