"""The two phases for a small LP: dual pivots to a feasible point, then primal ones to the optimum.

Phase 1 works on stand-in costs for which the starting basis is dual feasible, so it needs no
artificial column. After a run of pivots without progress, either phase takes up Bland's rule,
which cannot cycle, until it moves again.
"""

from math import inf
from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.batch import pivot
from gpusimplex.backends.cpu.kernels.batch.workspace import Tableau
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import floor, load, magnitude, positions, store, where
from gpusimplex.backends.cpu.kernels.pricing import entering_column, violated_row
from gpusimplex.backends.cpu.kernels.ratio import blocking, longest_dual_step, longest_primal_step
from gpusimplex.backends.cpu.kernels.side import move, substitute, swap
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import FEASIBILITY, GOLDEN, OPTIMALITY, PERTURBATION, PIVOT


class End(NamedTuple):
    """How a phase ended. OPTIMAL, from phase 1, means feasible."""

    status: int
    iterations: int
    place: int  # the row that is INFEASIBLE or the column that is UNBOUNDED, left fetched
    sign: float  # the way in which its variable would move


@compiled
def phase_one(t: Tableau, done: int, budget: int, patience: int) -> End:
    rows, columns = t.rows, t.columns
    stalled = 0
    for iterations in range(done, budget + 1):
        row = violated_row(rows, FEASIBILITY, stalled >= patience)
        if row < 0:
            if iterations and entering_column(columns, t.cost, OPTIMALITY, False) >= 0:
                pivot.weigh(t)  # for phase 2
            return End(Status.OPTIMAL.value, iterations, 0, 0.0)
        if iterations == done:
            _shift_costs(t)
        below = rows.value[row] < rows.lower[row]
        sign, bound = (1.0, rows.lower[row]) if below else (-1.0, rows.upper[row])
        pivot.fetch_row(t, row)
        longest = longest_dual_step(columns, t.shifted, sign, OPTIMALITY, PIVOT)
        if longest == inf:
            return End(Status.INFEASIBLE.value, iterations, row, sign)
        if iterations == budget:
            break
        column = blocking(columns, longest, stalled >= patience)
        stalled = 0 if columns.ratio[column] > OPTIMALITY else stalled + 1
        step = (bound - rows.value[row]) / columns.rate[column]
        pivot.fetch_column(t, column)
        move(rows, step)
        swap(rows, columns, row, column, step, bound)
        pivot.prepare(t, row, column)
        substitute(t.shifted, columns, column)
        pivot.update_and_weigh_rows(t, iterations)
    return End(Status.ITERATION_LIMIT.value, budget, 0, 0.0)


@compiled
def phase_two(t: Tableau, done: int, budget: int, patience: int) -> End:
    rows, columns = t.rows, t.columns
    stalled = 0
    for iterations in range(done, budget + 1):
        column = entering_column(columns, t.cost, OPTIMALITY, stalled >= patience)
        if column < 0:
            return End(Status.OPTIMAL.value, iterations, 0, 0.0)
        rises = t.cost[column] > 0.0
        sign, far_bound = (1.0, columns.upper[column]) if rises else (-1.0, columns.lower[column])
        pivot.fetch_column(t, column)
        longest = longest_primal_step(rows, sign, FEASIBILITY, PIVOT)
        if abs(far_bound) == longest == inf:
            return End(Status.UNBOUNDED.value, iterations, column, sign)
        if iterations == budget:
            break
        if abs(far_bound - columns.value[column]) <= longest:
            move(rows, far_bound - columns.value[column])
            columns.value[column] = far_bound
            stalled = 0
            continue
        if not longest < inf:  # only an overflow, which left a NaN, leads here
            return End(Status.NUMERICAL_TROUBLE.value, iterations, 0, 0.0)
        row = blocking(rows, longest, stalled >= patience)
        stalled = 0 if rows.ratio[row] > FEASIBILITY else stalled + 1
        step = sign * rows.ratio[row]
        bound = rows.upper[row] if sign * rows.rate[row] > 0.0 else rows.lower[row]
        pivot.fetch_row(t, row)
        move(rows, step)
        swap(rows, columns, row, column, step, bound)
        pivot.prepare(t, row, column)
        pivot.update_and_weigh_columns(t, iterations)
    return End(Status.ITERATION_LIMIT.value, budget, 0, 0.0)


@inlined
def _shift_costs(t: Tableau) -> None:
    """Give each cost the sign that holds its variable where it is, and break ties among them."""
    columns = t.columns
    for j in range(0, columns.size, WIDTH):
        scatter = positions(j) * GOLDEN
        size = magnitude(load(t.cost, j)) + PERTURBATION * (1.0 + scatter - floor(scatter))
        value = load(columns.value, j)
        at_upper = where(value == load(columns.upper, j), size, 0.0)
        store(t.shifted, j, where(value == load(columns.lower, j), 0.0 - size, at_upper))
