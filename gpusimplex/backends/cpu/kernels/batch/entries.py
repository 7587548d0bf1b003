"""What Python calls for a batch of small LPs."""

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.adjusting import pivot_to_the_end
from gpusimplex.backends.cpu.kernels.answer import extract, publish, publish_basis
from gpusimplex.backends.cpu.kernels.batch import operations, products, warm  # noqa: F401
from gpusimplex.backends.cpu.kernels.batch.loading import load_matrix, load_vectors, rest
from gpusimplex.backends.cpu.kernels.batch.workspace import carve, narrowed, scratch
from gpusimplex.backends.cpu.kernels.checks import judge
from gpusimplex.backends.cpu.kernels.interleaving import ALL
from gpusimplex.backends.cpu.kernels.lanes import advance, ints, is_null, lane
from gpusimplex.backends.cpu.kernels.member import choose_units, read_vectors
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.status import Status
from gpusimplex.simplex.contract import Opening, Verdict


def solve_members(
    job: Job, matrices: Pointer, step: int, opening: int, shared: Pointer, memory: Pointer
) -> int:
    """Returns the number of LPs that are left NUMERICAL_TROUBLE, or unconfirmed.

    Under Opening.PREPARE there is one LP and no answer: `memory` becomes the shared tableau, and
    the result is 1 if A is INVALID.
    """
    t, rows, columns = carve(memory, job.m, job.n)
    unsettled = 0
    for k in range(job.count):
        A, basis = advance(matrices, k * step), advance(job.first_basis, k * job.first_basis_step)
        status = int(lane(read_vectors(job, k, rows, columns, False), 0))
        verdict, iterations = Verdict.FAILED.value, 0
        adopts = opening == Opening.SHARED.value and warm.suits(shared, rows, columns)
        if adopts:
            warm.copy_scales(shared, rows, columns)
        else:
            A = load_matrix(t, rows, columns, A, job.tolerance > 0.0)
            status = Status.INVALID.value if is_null(A) else status
        if status == Status.OPTIMAL.value:
            units, active = choose_units(job, rows, columns, scratch(t), False), job.n
            load_vectors(t, rows, columns, units)
            if adopts:
                active = warm.adopt(t, shared, rows, columns)
            elif opening != Opening.COLD.value:
                warm.install(t, basis)
            if opening == Opening.PREPARE.value:
                warm.become_shared(t, rows, columns)
                return 0
            entries = carve(shared, job.m, job.n)[0].entries if adopts else t.entries
            rest(t, entries, basis, opening != Opening.COLD.value)
            part, budget = narrowed(t, active, shared), min(job.budget, job.iteration_limit)
            end, adjusted = pivot_to_the_end(part, rows, columns, units, 0, budget, job.patience)
            fill(columns.shift, 0.0, job.n * adjusted)
            status, iterations = end.status, end.iterations
            if status <= Status.UNBOUNDED.value:
                extract(t, rows, columns, units, end)
                verdict = judge(A, status, rows, columns, units, adjusted)
            stopped = status == Status.ITERATION_LIMIT.value and iterations == job.iteration_limit
            if verdict == Verdict.FAILED.value and not stopped:
                status = Status.NUMERICAL_TROUBLE.value
        proved = verdict != Verdict.FAILED.value
        job.iterations[k], job.unconfirmed[k] = iterations, verdict == Verdict.UNCONFIRMED.value
        unsettled += status == Status.NUMERICAL_TROUBLE.value or job.unconfirmed[k] != 0
        publish_basis(job, k, t, proved or status == Status.ITERATION_LIMIT.value)
        publish(job, k, ints(status), rows, columns, ALL * proved)
    return 1 if opening == Opening.PREPARE.value else unsettled


ENTRIES = (solve_members,)
