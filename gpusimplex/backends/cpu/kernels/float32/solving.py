"""Takes a chunk of LPs from loading to their answers, in either layout."""

from gpusimplex.backends.cpu.job import Job, Signal
from gpusimplex.backends.cpu.kernels.answer import publish
from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.answer import prove, publish_basis, read_basis
from gpusimplex.backends.cpu.kernels.float32.loading import begin, equilibrate
from gpusimplex.backends.cpu.kernels.float32.phases import Controls, pivot_to_the_end, unpivoted
from gpusimplex.backends.cpu.kernels.float32.tableau import FloatTableau, fill
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.interleaving import (
    ALL,
    given,
    members,
    passing,
)
from gpusimplex.backends.cpu.kernels.lanes import advance, bits, lane, mask_of, where
from gpusimplex.backends.cpu.kernels.member import Vectors, read_vectors
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import NOISE

_TROUBLE = Status.NUMERICAL_TROUBLE.value


@inlined
def solve_chunk(
    job: Job,
    matrices: Pointer,
    step: int,
    signal: Signal,
    t: FloatTableau,
    rows: Vectors,
    columns: Vectors,
) -> int:
    """Returns 1 if any LP is left NUMERICAL_TROUBLE. Such an LP has the basis that it
    reached, or none if its A has noise to be removed or is beyond the range of floats."""
    fill(t, columns.scale, 1.0)
    together, budget = members(job, t), min(job.budget, job.iteration_limit)
    unproved, again = 0, False
    for first in steps(0, job.count, together):
        k = min(first, job.count - together)  # the last group may repeat some members
        status = read_vectors(job, k, rows, columns, again)
        again = bits(status == Status.OPTIMAL.value) == ALL
        A, least = tableau.load_matrix(t, given(job, matrices, step, k))
        clean = passing(t, bits(least > NOISE)) if job.tolerance else ALL
        status = where(mask_of(equilibrate(t) & clean), status, _TROUBLE)
        begun, typical = bits(status == Status.OPTIMAL.value), begin(t, columns)
        controls = Controls(typical, budget, signal, advance(matrices, (k + together) * step))
        basis = advance(job.first_basis, k * job.first_basis_step)
        # A basis that may be optimal is checked before any pivot, which would only chase rounding.
        as_given = begun != 0 and tableau.install(t, basis, columns, controls)
        while True:
            end = unpivoted(status) if as_given else pivot_to_the_end(t, status, controls)
            core, ended = read_basis(t), begun & bits(end.status <= Status.UNBOUNDED.value)
            proved = prove(job, t, core, A, rows, columns, typical, end, ended)
            if proved or not as_given:
                break
            as_given = False
        stopped = end.status == Status.ITERATION_LIMIT.value
        status = where(mask_of(begun & ~proved), _TROUBLE, end.status)
        status = where(stopped & (end.iterations == job.iteration_limit), end.status, status)
        status = where(stopped & (end.iterations < budget), Status.TIME_LIMIT.value, status)
        for member in range(members(job, t)):
            job.iterations[k + member] = lane(end.iterations, member)
        unproved |= bits(status == _TROUBLE) != 0
        publish_basis(job, k, t, begun)
        publish(job, k, status, rows, columns, proved)
    return unproved
