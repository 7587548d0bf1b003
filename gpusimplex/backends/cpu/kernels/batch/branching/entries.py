"""The search: take the best node, plunge from it, and close each node by a checked bound."""

from math import inf, nan

import numpy as np

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.batch.branching.branching import (
    branch,
    fix_by_reduced_costs,
    learn,
    list_fractional,
)
from gpusimplex.backends.cpu.kernels.batch.branching.dual import reoptimise
from gpusimplex.backends.cpu.kernels.batch.branching.frontier import (
    best_waiting,
    impose_box,
    start_from_the_root,
    take_next,
    transfer,
)
from gpusimplex.backends.cpu.kernels.batch.branching.layout import (
    BOUND,
    DEPTH,
    ROW,
    RUNNING,
    TALLY,
    VALUE,
    Search,
)
from gpusimplex.backends.cpu.kernels.batch.branching.points import (
    offer,
    offer_roundings,
    read_point,
    refine,
)
from gpusimplex.backends.cpu.kernels.batch.branching.proofs import checked_bound, closes
from gpusimplex.backends.cpu.kernels.batch.branching.propagation import (
    EMPTY,
    NARROWED,
    SAME,
    propagate,
)
from gpusimplex.backends.cpu.kernels.batch.branching.root import begin
from gpusimplex.backends.cpu.kernels.batch.workspace import Explicit, carve
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import is_null
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.presolve.layout import NEAR_INTEGER, ON_INTEGER
from gpusimplex.core.status import Status

_MOST_FAILURES = 64  # nodes that are set aside, after which the member is passed on
_MOST_ITERATIONS = 2**31 - 1  # that an answer can count


def search_members(job: Job, s: Search) -> int:
    """Carry on until the next pause. Returns the number of members that are done."""
    t, rows, columns = carve(s.workspace, job.m, job.n)
    while s.member < job.count and s.work < s.pause_at:
        status = RUNNING if s.is_under_way else begin(job, s, t, rows, columns)
        s.is_under_way = 1
        if status == RUNNING:
            status = _explore(job, s, t, rows, columns)
            if status in (Status.TIME_LIMIT.value, Status.NODE_LIMIT.value):
                offer_roundings(job, s, t, rows, columns)
        if status != RUNNING:
            _publish(job, s, columns, status)
            s.member, s.is_under_way, s.is_late = s.member + 1, 0, 0
    return s.member


@inlined
def _explore(job: Job, s: Search, t: Explicit, rows: Vectors, columns: Vectors) -> int:
    while s.in_hand or take_next(s, t, columns):
        if s.is_late or (s.nodes and s.work - s.turn_began > s.longest_turn):
            return Status.TIME_LIMIT.value
        if s.nodes >= s.node_limit or s.waiting + 2 > s.room:
            return Status.NODE_LIMIT.value
        most = s.most_in_vain if s.incumbent == -inf else s.most_nodes
        if s.failures > _MOST_FAILURES or s.nodes >= most:
            return Status.NUMERICAL_TROUBLE.value
        if s.work >= s.pause_at:
            return RUNNING
        s.nodes += 1
        if not _settle(job, s, t, rows, columns):
            return Status.ITERATION_LIMIT.value
    if s.is_doubted and s.incumbent == -inf:
        s.set_aside = inf
    if s.set_aside > s.enough:
        return Status.NUMERICAL_TROUBLE.value
    return Status.INFEASIBLE.value if s.incumbent == -inf else Status.GAP_LIMIT.value


@inlined
def _settle(job: Job, s: Search, t: Explicit, rows: Vectors, columns: Vectors) -> bool:
    """Close or split the node in hand, or at worst set it aside. False at the iteration limit."""
    node, insisted = s.node, 0
    box = SAME
    if s.propagates and node[DEPTH]:
        box = propagate(job, s, rows, columns, int(node[TALLY]) >> 2)
    if box == NARROWED:
        impose_box(s, t, columns)
    while box != EMPTY:
        status = reoptimise(job, s, t, rows, columns)
        if status == Status.ITERATION_LIMIT.value:
            return False
        learn(s)
        if status == Status.INFEASIBLE.value:
            break
        if status == Status.OPTIMAL.value:
            count = list_fractional(s, t, ON_INTEGER)
            if not count:
                if s.is_mixed:
                    refine(job, s, t, rows, columns)
                read_point(job, s, t, columns)
                offer(job, s, rows, columns, 0.5)
                count = list_fractional(s, t, 0.0)  # beside a big M, even so little matters
            elif s.incumbent == -inf and not node[DEPTH]:
                offer_roundings(job, s, t, rows, columns)
            bound = checked_bound(job, s, t, rows, columns, 0, 0.0)
            node[BOUND] = min(node[BOUND], bound)
            if closes(s, node[BOUND]):
                break
            if count and (bound < inf or s.is_fresh):
                s.failures += bound == inf
                if not node[DEPTH]:
                    s.root_value = node[VALUE]
                    transfer(s, t, 0, True)
                fix_by_reduced_costs(s, t, columns, bound)
                branch(job, s, t, rows, columns, count)
                return True
            node[ROW], insisted = _slightly_violated(t), insisted + 1
            if node[ROW] >= 0 and insisted <= t.rows.size:
                continue
        if s.is_fresh:
            s.set_aside, s.failures = max(s.set_aside, node[BOUND]), s.failures + 1
            break
        start_from_the_root(s, t, columns)
    s.in_hand = 0
    return True


@inlined
def _slightly_violated(t: Explicit) -> int:
    """The row that is furthest past a bound, though within the tolerance, or else −1."""
    basic, worst, most = t.rows, -1, 0.0
    for i in range(basic.size):
        excess = max(basic.lower[i] - basic.value[i], basic.value[i] - basic.upper[i])
        worst, most = (i, excess) if excess > most else (worst, most)
    return worst


@inlined
def _publish(job: Job, s: Search, columns: Vectors, status: int) -> None:
    k, found = s.member, s.incumbent > -inf
    bound = max(s.waived, s.set_aside, best_waiting(s, columns))
    bound = max(bound, s.node[BOUND] if s.in_hand else -inf)
    if s.has_ray and status != Status.INFEASIBLE.value:
        status, bound = Status.UNBOUNDED.value if found else status, inf
    elif found and bound <= s.cutoff:
        status, bound = Status.OPTIMAL.value, s.incumbent
    elif status == Status.INFEASIBLE.value:
        bound = -inf
    elif s.objective_step and s.nodes:
        bound = min(bound, s.objective_step * np.floor(bound / s.objective_step + NEAR_INTEGER))
    job.status[k], job.iterations[k] = status, min(s.iterations, _MOST_ITERATIONS)
    job.objective[k] = s.incumbent * job.direction + job.offset if found and not s.has_ray else nan
    s.bounds[k], s.node_counts[k] = bound * job.direction + job.offset, s.nodes
    for j in range(0 if is_null(job.x) else job.n):
        job.x[k * job.n + j] = s.best[j] if found else nan
    for j in range(0 if is_null(job.ray) or status != Status.UNBOUNDED.value else job.n):
        job.ray[k * job.n + j] = columns.ray[j]


ENTRIES = (search_members,)
