"""Reads a member's answer off its last tableau. Fields that its status leaves undefined are not
written."""

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.inlining import compiled
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    copy_bytes,
    load,
    multiply_add,
    splat,
    total,
)
from gpusimplex.backends.cpu.kernels.piecewise.layout import Pool, Variables, Work
from gpusimplex.backends.cpu.kernels.piecewise.starts import dual_of, end_of, entries_of
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import DOUBTFUL_PIVOT, ROUNDING

_INFEASIBLE = Status.INFEASIBLE.value
_AT_LOWER, _AT_UPPER = BasisStatus.AT_LOWER.value, BasisStatus.AT_UPPER.value


@compiled
def find_prices(v: Variables, pool: Pool, w: Work, start: int, width: int, end: End) -> None:
    """Of every variable. For an infeasible member they are those of moving its violated row back.
    The columns that were not updated get theirs from the start, in which they still hold."""
    variables, is_infeasible = w.own.variable, end.status == _INFEASIBLE
    for row in range(v.m):
        slope = v.slopes[4 * variables[row] + (w.own.level[variables[row]] >> 1) + 1]
        w.prices[variables[row]] = -end.sign * (row == end.place) if is_infeasible else slope
    for column in range(width):
        rate = end.sign * w.row[column] * (abs(w.row[column]) > DOUBTFUL_PIVOT)
        w.prices[variables[v.m + column]] = rate if is_infeasible else -w.own.gain[column]
    first, entries = advance(pool.starts.variable, start * (v.m + v.n)), entries_of(v, pool, start)
    fill(w.column, 0.0, v.m)
    for row in range(v.m if width < v.n else 0):
        w.column[row] = w.prices[first[row]]
    for column in range(width, v.n):
        gain = splat(0.0)
        for i in steps(0, v.m, WIDTH):
            gain = multiply_add(load(w.column, i), load(entries, column * v.height + i), gain)
        w.prices[variables[v.m + column]] = -total(gain) * (abs(total(gain)) > ROUNDING)


@compiled
def publish(job: Job, k: int, v: Variables, w: Work, status: int) -> None:
    m, n, basis = job.m, job.n, advance(job.basis, k * v.labels)
    x, duals, is_infeasible = w.results, advance(w.results, v.labels), status == _INFEASIBLE
    for label in range(v.labels):
        piece = v.piece[label]
        level = w.own.level[piece >> 1] - 2 * (piece & 1)
        is_upper, dual = (level > 1) == (v.factor[piece] > 0.0), dual_of(v, w, piece)
        basis[label] = (_AT_LOWER + is_upper * (_AT_UPPER - _AT_LOWER)) * (level != 1)
        x[label] = w.bounds[label + v.labels * is_upper]
        # A dual whose sign is wrong by rounding would put its variable on the other side.
        is_fixed = w.bounds[label] == w.bounds[label + v.labels]
        duals[label] = dual * (is_infeasible | is_fixed | ((dual > 0.0) == is_upper))
    for row in range(v.m):
        variable = w.own.variable[row]
        piece = 2 * variable + (w.own.level[variable] >> 1)
        if variable < v.n:  # its other column, if it has one, is at the kink
            is_first = not piece & 1
            other = v.label[piece ^ 1] >= 0
            rest = v.factor[piece ^ 1] * end_of(v, w, piece ^ 1, not is_first) if other else 0.0
            x[v.label[piece]] = (w.value[row] - rest) / v.factor[piece]
    copy_bytes(advance(job.x, k * n), x, 8 * n)
    copy_bytes(advance(job.reduced_costs, k * n), duals, 8 * n)
    copy_bytes(advance(job.farkas if is_infeasible else job.duals, k * m), advance(duals, n), 8 * m)
    job.status[k] = status
