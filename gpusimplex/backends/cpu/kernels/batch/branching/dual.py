"""The dual simplex at a node. Unlike phase 1 it works on the true costs, so that it can stop as
soon as the next pivot would take the objective below the cutoff."""

from math import inf

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.batch.branching.layout import ROW, VALUE, Search
from gpusimplex.backends.cpu.kernels.batch.branching.proofs import checked_bound, closes
from gpusimplex.backends.cpu.kernels.batch.pivot import fetch_column, fetch_row, move_column
from gpusimplex.backends.cpu.kernels.batch.workspace import Explicit
from gpusimplex.backends.cpu.kernels.bound_flipping import flip, pass_boxed
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    append_places,
    as_counts,
    bits,
    load,
    magnitude,
    multiply_add,
    positions,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.pricing import violated_row
from gpusimplex.backends.cpu.kernels.ratio import blocking, longest_dual_step
from gpusimplex.backends.cpu.kernels.side import move, padded, swap
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import NEGLIGIBLE, PIVOT, REPAIRABLE, ROUNDING

_SUSPECT_PIVOT = 1e-6  # it may be noise in a row that proves the node infeasible


@inlined
def reoptimise(job: Job, s: Search, t: Explicit, rows: Vectors, columns: Vectors) -> int:
    """OPTIMAL, or INFEASIBLE if the node has been closed by a checked bound, or why neither.

    The node's ROW, if it has one, leaves first, however slight its violation is.
    """
    basic, free, node = t.rows, t.columns, s.node
    row, stalled = int(node[ROW]), 0
    node[ROW] = -1.0
    for _ in range(job.budget):
        bland = stalled >= job.patience
        row = row if row >= 0 else violated_row(basic, 1.0, s.tolerance, bland)
        if row < 0:
            return Status.OPTIMAL.value
        below = basic.value[row] < basic.lower[row]
        sign, bound = (1.0, basic.lower[row]) if below else (-1.0, basic.upper[row])
        shortfall, column, flips = abs(bound - basic.value[row]), -1, 0
        fetch_row(t, row)
        longest = longest_dual_step(free, t.cost, sign, ROUNDING, PIVOT)
        ratio = loss = inf
        if longest < inf:
            column = blocking(free, longest, bland)
            reach = abs(free.rate[column]) * (free.upper[column] - free.lower[column])
            if reach < shortfall - s.tolerance and not bland:
                column, flips = pass_boxed(free, t.places, shortfall - s.tolerance, ROUNDING)
            ratio = free.ratio[column]
            loss = ratio * shortfall
            for k in range(flips):
                j = t.places[k]
                reach = abs(free.rate[j]) * (free.upper[j] - free.lower[j])
                loss -= (ratio - free.ratio[j]) * reach
        value = node[VALUE] - loss * s.price_unit
        is_blocked = column < 0 or abs(free.rate[column]) < _SUSPECT_PIVOT
        if is_blocked and checked_bound(job, s, t, rows, columns, row, sign * inf) < inf:
            return Status.INFEASIBLE.value
        if column < 0:  # it is feasible within the tolerance, or the tableau is wrong
            if not shortfall < REPAIRABLE:
                break
            (basic.lower if below else basic.upper)[row], row = basic.value[row], -1
            continue
        if value <= s.enough and closes(
            s, checked_bound(job, s, t, rows, columns, row, sign * ratio)
        ):
            node[VALUE] = value
            return Status.INFEASIBLE.value
        if s.iterations == job.iteration_limit:
            return Status.ITERATION_LIMIT.value
        stalled = 0 if ratio > ROUNDING else stalled + 1
        if ratio == 0.0:  # its cost may be just past zero
            t.cost[column] = 0.0
        flip(free, t.places, flips, sign)
        for k in range(flips):
            move_column(t, t.places[k], free.ratio[t.places[k]])
        _pivot(s, t, row, column, bound)
        node[VALUE], row = value, -1
    return Status.NUMERICAL_TROUBLE.value


@inlined
def _pivot(s: Search, t: Explicit, row: int, column: int, bound: float) -> None:
    """With the row fetched. An integer model's tableau is mostly zeros, so this updates and weighs
    only the rows that change."""
    basic, free = t.rows, t.columns
    fetch_column(t, column)
    inverse = 1.0 / free.rate[column]
    step, other = (bound - basic.value[row]) * inverse, padded(basic.size) + column
    move(basic, step)
    swap(basic, free, row, column, step, bound)
    s.steps[row], s.steps[other] = s.steps[other], s.steps[row]
    # With −1 in the entering column, adding a multiple of the new row clears that column.
    gain, weight = t.cost[column], splat(0.0)
    for j in steps(0, free.size, WIDTH):
        here, entries = positions(j) == column, load(free.rate, j) * -inverse
        entries = where(magnitude(entries) > NEGLIGIBLE, entries, 0.0)
        store(free.rate, j, where(here, -1.0, entries))
        entries = where(here, inverse, entries)
        store(t.entries, row * t.stride + j, entries)
        store(t.cost, j, multiply_add(gain, entries, where(here, 0.0, load(t.cost, j))))
        weight = multiply_add(entries, entries, weight)
    basic.weight[row] = total(weight)
    changed, count = as_counts(basic.ratio), 0
    for i in steps(0, basic.size, WIDTH):
        moves = (load(basic.rate, i) != 0.0) & (positions(i) != row)
        count = append_places(changed, count, i, bits(moves))
    for k in range(count):
        i = changed[k]
        line, factor, weight = advance(t.entries, i * t.stride), basic.rate[i], splat(0.0)
        if abs(factor) <= NEGLIGIBLE:
            line[column] = 0.0
            continue
        for j in steps(0, free.size, WIDTH):
            entries = multiply_add(factor, load(free.rate, j), load(line, j))
            store(line, j, entries)
            weight = multiply_add(entries, entries, weight)
        line[column] = factor * inverse
        basic.weight[i] = total(weight) + line[column] * line[column]
    s.iterations += 1
    s.work += (count + 16) * (free.size + 16)
