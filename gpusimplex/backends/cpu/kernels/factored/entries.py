"""What Python calls for sparse LPs."""

from gpusimplex.backends.cpu.factored_layout import Lines, Pool, Workspace
from gpusimplex.backends.cpu.job import Job, Signal
from gpusimplex.backends.cpu.kernels.answer import publish_unsolved
from gpusimplex.backends.cpu.kernels.factored.matrix import load_matrix
from gpusimplex.backends.cpu.kernels.factored.pool import add_start, nearest
from gpusimplex.backends.cpu.kernels.factored.rounds import solve
from gpusimplex.backends.cpu.kernels.factored.tableau import assemble, input_vectors
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import lane
from gpusimplex.backends.cpu.kernels.member import FloorUnits, choose_units, read_vectors
from gpusimplex.backends.cpu.kernels.records import like
from gpusimplex.backends.cpu.kernels.side import copy
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import ROUNDS


def solve_members(
    job: Job, given: Lines, step: int, own: Workspace, pool: Pool, signal: Signal
) -> int:
    """Returns the number of LPs that are left NUMERICAL_TROUBLE, or unconfirmed.

    If the pool has starts, every LP has their matrix and begins at one of them. Otherwise LP k's
    matrix is the given lines from `k · step` on. If the pool has room, LPs are solved in its next
    workspace instead of `own`, until it is full.
    """
    finite, again, unsettled, grows = True, False, 0, pool.count < pool.room
    for k in range(job.count):
        if pool.screened and job.status[k] == Status.OPTIMAL.value:
            continue
        work = like(own, pool.starts[pool.count]) if grows else own
        A = work.matrix
        rows, columns = input_vectors(work, A)
        if not pool.count and (step or k == 0):
            finite, again = load_matrix(A, given, k * step, job.tolerance > 0.0), False
        status = Status.INVALID.value
        if finite:
            status = lane(read_vectors(job, k, rows, columns, again), 0)
        if signal.stop:
            status = Status.TIME_LIMIT.value
        readable, units, start = status == Status.OPTIMAL.value, FloorUnits(0.0, 1.0, 1.0), work
        if readable:
            units = _scale(job, work, again)
            start = nearest(pool, work) if pool.count else work
            units = solve(job, k, work, start, signal, units, grows)
        t = assemble(work, start, signal, ROUNDS[0][0], ROUNDS[0][1])
        if not readable:
            publish_unsolved(job, k, t, status, rows, columns)
        again, status = readable and not grows, job.status[k]
        unsettled += status == Status.NUMERICAL_TROUBLE.value or job.unconfirmed[k] != 0
        if grows:
            pool.solved += 1
            has_basis = readable and status != Status.NUMERICAL_TROUBLE.value and not signal.stop
            if (
                (status == Status.OPTIMAL.value and job.iterations[k] > 0)
                if pool.count
                else has_basis
            ):
                add_start(pool, t, units)
            if pool.count == pool.room:
                break
    return unsettled


@inlined
def _scale(job: Job, work: Workspace, again: bool) -> FloorUnits:
    """Give the member that has been read its own units, on top of the matrix's."""
    A = work.matrix
    rows, columns = input_vectors(work, A)
    copy(rows.scale, A.row_scale, job.m)
    copy(columns.scale, A.column_scale, job.n)
    units = choose_units(job, rows, columns, work.sums, again)
    unit = columns.scale[0] / A.column_scale[0] if job.n else A.row_scale[0] / rows.scale[0]
    work.bound_unit, work.price_unit = unit, units.price
    return units


ENTRIES = (solve_members,)
