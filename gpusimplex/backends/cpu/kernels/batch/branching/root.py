"""Reads a member, and sets up the root of its tree."""

from math import inf

import numpy as np

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.batch import operations, warm  # noqa: F401
from gpusimplex.backends.cpu.kernels.batch.branching.layout import (
    BOUND,
    HEADER,
    ROW,
    RUNNING,
    VALUE,
    Search,
)
from gpusimplex.backends.cpu.kernels.batch.branching.points import offer, proves_unbounded
from gpusimplex.backends.cpu.kernels.batch.branching.proofs import checked_bound
from gpusimplex.backends.cpu.kernels.batch.branching.propagation import (
    EMPTY,
    common_step,
    propagate,
    round_sides,
    study_rows,
)
from gpusimplex.backends.cpu.kernels.batch.loading import load_matrix, load_vectors, rest
from gpusimplex.backends.cpu.kernels.batch.pivot import weigh
from gpusimplex.backends.cpu.kernels.batch.workspace import Explicit, scratch
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    floor,
    is_null,
    lane,
    load,
    load_first,
    some,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors, choose_units, read_vectors
from gpusimplex.backends.cpu.kernels.phases import phase_one, phase_two
from gpusimplex.backends.cpu.kernels.presolve.layout import DECIMALS, ON_INTEGER, WHOLE
from gpusimplex.backends.cpu.kernels.pricing import entering_column
from gpusimplex.backends.cpu.kernels.side import copy, fill, padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import FEASIBILITY, ROUNDING

_UNIT = 10.0**DECIMALS
_SHARE_OF_A_STEP = 1e-7  # by which an integer may pass its bound, however large the typical one is


@compiled
def begin(job: Job, s: Search, t: Explicit, rows: Vectors, columns: Vectors) -> int:
    """RUNNING, with the root in hand and its tableau dual feasible, or else the member's status."""
    m, n = rows.size, columns.size
    s.incumbent = s.cutoff = s.enough = s.waived = s.set_aside = -inf
    s.failures = s.nodes = s.iterations = s.has_ray = s.propagates = s.plunge = s.is_doubted = 0
    s.waiting = s.places_used = s.snapshots_used = s.snapshots_free = 0
    fill(s.node, 0.0, HEADER)
    s.node[BOUND], s.node[ROW], s.in_hand, s.is_fresh = inf, -1.0, 1, 1
    s.turn_began = s.work
    s.work += 4 * (m + 16) * (n + 16)
    status = _load(job, s, t, rows, columns)
    if status != Status.OPTIMAL.value:
        return status
    if not round_sides(job, s, rows) or propagate(job, s, rows, columns, -1) == EMPTY:
        return Status.INFEASIBLE.value
    matrix_scale = rows.scale[0]
    units = choose_units(job, rows, columns, scratch(t), False)
    s.bound_unit, s.price_unit = units.bound, units.price
    load_vectors(t, rows, columns, units)
    if not is_null(s.shared):
        warm.adopt(t, s.shared, rows, columns)
    rest(t, t.entries, job.first_basis, False)
    s.objective_step = _objective_step(s, columns)
    if not is_null(s.guess):
        copy(columns.point, s.guess, n)
        offer(job, s, rows, columns, 0.5)

    budget = min(job.budget, job.iteration_limit)
    end = End(Status.OPTIMAL.value, 0, 0, 0.0)
    if s.is_pilot or entering_column(t.columns, t.cost, 1.0, ROUNDING, False) >= 0:
        end = phase_one(t, 0, budget, job.patience)
        if end.status == Status.OPTIMAL.value:
            end = phase_two(t, end.iterations, budget, job.patience)
        weigh(t)
    s.iterations = end.iterations
    s.work += end.iterations * (m + 16) * (n + 16)
    if end.status == Status.ITERATION_LIMIT.value and end.iterations == job.iteration_limit:
        return end.status
    if end.status == Status.INFEASIBLE.value:
        bound = checked_bound(job, s, t, rows, columns, end.place, end.sign * inf)
        is_proved = bound < inf and s.incumbent == -inf and not s.is_doubted
        return end.status if is_proved else Status.NUMERICAL_TROUBLE.value
    if end.status == Status.UNBOUNDED.value and not s.is_pilot:
        s.has_ray = proves_unbounded(job, s, t, rows, columns, end)
    if s.has_ray:  # the model is then unbounded if it has any solution (Meyer, 1974)
        fill(columns.cost, 0.0, n)
        fill(t.cost, 0.0, n)
        s.objective_step, s.incumbent, s.cutoff, s.enough = 0.0, -inf, -inf, -inf
    elif end.status != Status.OPTIMAL.value:
        return Status.NUMERICAL_TROUBLE.value
    if s.is_pilot:
        warm.keep(t, rows, columns, matrix_scale, 1.0)
        return Status.OPTIMAL.value
    s.node[BOUND] = s.node[VALUE] = checked_bound(job, s, t, rows, columns, 0, 0.0)
    _mark_integers(s, t, columns)
    fill(s.tallies, 0.0, 4 * n)
    return RUNNING if s.node[BOUND] < inf else Status.NUMERICAL_TROUBLE.value


@inlined
def _load(job: Job, s: Search, t: Explicit, rows: Vectors, columns: Vectors) -> int:
    """The vectors, with whole bounds on the integers, and A. Gives the status so far."""
    n, status = columns.size, int(lane(read_vectors(job, s.member, rows, columns, False), 0))
    A = advance(s.A, s.member * s.A_step)
    if is_null(s.shared):
        A = load_matrix(t, rows, columns, A, job.tolerance > 0.0)
    else:
        warm.copy_scales(s.shared, rows, columns)
    if is_null(A):
        return Status.INVALID.value
    if s.A_step or s.member == 0:
        for i in range(rows.size):
            for j in steps(0, n, WIDTH):
                store(s.matrix, i * padded(n) + j, load_first(A, i * n + j, n - j, 0.0))
        study_rows(s, rows.size, n)
    for j in steps(0, n, WIDTH):
        whole, lower, upper = (
            load(s.integer, j) > 0.0,
            load(columns.lower, j),
            load(columns.upper, j),
        )
        lower = where(whole, 0.0 - floor(ON_INTEGER - lower), lower)
        upper = where(whole, floor(upper + ON_INTEGER), upper)
        store(columns.lower, j, lower)
        store(columns.upper, j, upper)
        status = max(status, Status.INFEASIBLE.value * some(lower > upper))
    return status


@inlined
def _objective_step(s: Search, columns: Vectors) -> float:
    """The greatest short decimal of which every solution's objective is a multiple, or 0."""
    step = 0.0
    for j in range(columns.size):
        cost = abs(columns.cost[j])
        whole = np.floor(cost * _UNIT + 0.5)
        if cost and not (s.integer[j] and whole < WHOLE and whole / _UNIT == cost):
            return 0.0
        step = common_step(whole, step)
    return step / _UNIT


@inlined
def _mark_integers(s: Search, t: Explicit, columns: Vectors) -> None:
    m, n, coarsest = t.rows.size, columns.size, 0.0
    fill(s.steps, 0.0, padded(m) + padded(n))
    for k in range(m + n):
        label = int(t.rows.label[k] if k < m else t.columns.label[k - m])
        scale = columns.scale[label] * s.integer[label] if label < n else 0.0
        s.steps[k if k < m else padded(m) + k - m], coarsest = scale, max(coarsest, scale)
    s.tolerance = min(FEASIBILITY, _SHARE_OF_A_STEP / coarsest)
