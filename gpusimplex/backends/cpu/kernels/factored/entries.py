"""What Python calls for sparse LPs."""

from gpusimplex.backends.cpu.factored_layout import Lines, Pool, Workspace
from gpusimplex.backends.cpu.job import Job, Signal
from gpusimplex.backends.cpu.kernels.answer import publish, publish_basis
from gpusimplex.backends.cpu.kernels.factored.matrix import load_matrix
from gpusimplex.backends.cpu.kernels.factored.operations import is_outrun
from gpusimplex.backends.cpu.kernels.factored.pool import enrol, nearest
from gpusimplex.backends.cpu.kernels.factored.rounds import solve
from gpusimplex.backends.cpu.kernels.factored.tableau import assemble, input_vectors
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.interleaving import ALL
from gpusimplex.backends.cpu.kernels.lanes import ints, lane
from gpusimplex.backends.cpu.kernels.member import Units, choose_units, read_vectors
from gpusimplex.backends.cpu.kernels.records import like
from gpusimplex.backends.cpu.kernels.side import copy
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import ROUNDS
from gpusimplex.simplex.contract import Verdict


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
        work = like(own, pool.starts[pool.count]) if grows else own
        A = work.matrix
        rows, columns = input_vectors(work, A)
        if not pool.count and (step or k == 0):
            finite, again = load_matrix(A, given, k * step, job.tolerance > 0.0), False
        status = Status.INVALID.value
        if finite:
            status = lane(read_vectors(job, k, rows, columns, again), 0)
        verdict, iterations, start = Verdict.FAILED.value, 0, work
        if signal.stop:
            status = Status.TIME_LIMIT.value
        readable, units = status == Status.OPTIMAL.value, Units(0.0, 1.0, 1.0)
        if readable:
            units = _scale(job, work, again)
            start = nearest(pool, work) if pool.count else work
            status, verdict, iterations = solve(job, k, work, start, signal, units, grows)
        again, proved = readable and not grows, verdict != Verdict.FAILED.value
        has_basis = readable and status != Status.NUMERICAL_TROUBLE.value
        job.iterations[k], job.unconfirmed[k] = iterations, verdict == Verdict.UNCONFIRMED.value
        unsettled += status == Status.NUMERICAL_TROUBLE.value or job.unconfirmed[k] != 0
        t = assemble(work, start, signal, ROUNDS[0][0], 0.0)
        publish_basis(job, k, t, has_basis or (readable and is_outrun(t)))
        publish(job, k, ints(status), rows, columns, ALL * proved)
        if grows:
            pool.solved += 1
            if (status == Status.OPTIMAL.value and iterations > 0) if pool.count else has_basis:
                enrol(pool, t, units)
            if pool.count == pool.room:
                break
    return unsettled


@inlined
def _scale(job: Job, work: Workspace, again: bool) -> Units:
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
