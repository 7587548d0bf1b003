"""What Python calls for a batch of small LPs."""

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.adjusting import leeway_for, pivot_to_the_end
from gpusimplex.backends.cpu.kernels.answer import publish_unsolved
from gpusimplex.backends.cpu.kernels.attempts import (
    conclude,
    examine,
    first_standing,
    is_wide,
    narrow,
    unchecked,
    widen,
    zoom_in,
)
from gpusimplex.backends.cpu.kernels.batch import operations, products, warm  # noqa: F401
from gpusimplex.backends.cpu.kernels.batch.loading import (
    compute_values,
    load_matrix,
    load_vectors,
    rest,
)
from gpusimplex.backends.cpu.kernels.batch.workspace import Explicit, carve, narrowed, scratch
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import advance, is_null, lane
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors, choose_units, read_vectors
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.backends.cpu.records import Integers, Pointer
from gpusimplex.checks.attempts import Attempt
from gpusimplex.core.status import Status
from gpusimplex.simplex.contract import Opening

_LIFE = 0.25  # of one LP's budget: the pivots after which a kept tableau is rebuilt


def solve_members(
    job: Job,
    matrices: Pointer,
    step: int,
    opening: int,
    shared: Pointer,
    memory: Pointer,
    kept: Integers,
) -> int:
    """Returns the number of LPs that are left NUMERICAL_TROUBLE, or unconfirmed.

    Under Opening.PREPARE there is one LP and no answer: `memory` becomes the shared tableau, and
    the result is 1 if A is INVALID.

    Unless `kept` is null, `memory` has two workspaces for each LP, each `kept[1]` long. Number
    `kept[0]` stands for its shared tableau, and the other is left to do so in the next call.
    """
    unsettled, own, life = 0, memory, 1.0
    for k in range(job.count):
        if not is_null(kept):
            shared = advance(memory, (2 * k + kept[0]) * kept[1])
            own = advance(memory, (2 * k + 1 - kept[0]) * kept[1])
            life = warm.life(shared, job.m, job.n)
        t, rows, columns = carve(own, job.m, job.n)
        unit, adopts = 0.0, False
        standing, iterations = first_standing(), 0
        screened = int(lane(read_vectors(job, k, rows, columns, False), 0))
        while standing.attempt != Attempt.SETTLED.value:
            # A later attempt starts from cold, since a pivot on rounding spoils a tableau.
            start = opening if standing.attempt == Attempt.FIRST.value else Opening.COLD.value
            A, basis = (
                advance(matrices, k * step),
                advance(job.first_basis, k * job.first_basis_step),
            )
            adopts = (
                start == Opening.SHARED.value and life > 0 and warm.suits(shared, rows, columns)
            )
            if adopts:
                warm.copy_scales(shared, rows, columns)
            else:
                A = load_matrix(t, rows, columns, A, job.tolerance > 0.0)
            status = Status.INVALID.value if is_null(A) else screened
            if status != Status.OPTIMAL.value:
                publish_unsolved(job, k, t, status, rows, columns)
                break
            unit = rows.scale[0] if start == Opening.SHARED.value and job.m else 0.0
            units, active = choose_units(job, rows, columns, scratch(t), False), job.n
            units = zoom_in(rows, columns, units, standing.zoom)
            load_vectors(t, rows, columns, units)
            if adopts:
                active = warm.adopt(t, shared, rows, columns)
            elif start != Opening.COLD.value:
                warm.install(t, basis)
            if start == Opening.PREPARE.value:
                warm.become_shared(t, rows, columns)
                return 0
            entries = carve(shared, job.m, job.n)[0].entries if adopts else t.entries
            rest(t, entries, basis, start != Opening.COLD.value)
            part = narrowed(t, active, shared, False)
            end, adjusted = _pivot(job, part, rows, columns, units, standing.attempt, iterations)
            found, far, iterations = unchecked(end.status), False, end.iterations
            if end.status <= Status.UNBOUNDED.value:
                whole = narrowed(t, job.n, shared, standing.attempt >= Attempt.FINE.value)
                found, far = examine(whole, A, rows, columns, units, end, adjusted)
            elif iterations != job.iteration_limit:
                found = unchecked(Status.NUMERICAL_TROUBLE.value)
            standing = conclude(job, k, t, A, rows, columns, standing, found, far, False)
        job.iterations[k] = iterations
        if not is_null(kept):
            is_sound = unit > 0.0 and job.status[k] <= Status.UNBOUNDED.value
            left = (life if adopts else _LIFE * job.budget) - iterations if is_sound else 0.0
            warm.keep(t, rows, columns, unit, left)
        unsettled += job.status[k] == Status.NUMERICAL_TROUBLE.value or job.unconfirmed[k] != 0
    return 1 if opening == Opening.PREPARE.value else unsettled


@inlined
def _pivot(
    job: Job,
    t: Explicit,
    rows: Vectors,
    columns: Vectors,
    units: FloorUnits,
    attempt: int,
    done: int,
) -> tuple[End, bool]:
    """One attempt, from its first tableau. A fine one goes as far as it can by the usual pivots,
    which are safer. Also says whether the LP was adjusted."""
    end, adjusted = End(Status.OPTIMAL.value, done, 0, 0.0), is_wide(attempt)
    budget, passes = (
        min(done + job.budget, job.iteration_limit),
        1 + (attempt >= Attempt.FINE.value),
    )
    if is_wide(attempt):
        widen(t, rows, units)
    for turn in range(passes):
        t = narrowed(t, t.columns.size, t.shared, turn == 1)
        leeway = leeway_for(attempt, units, turn == passes - 1)
        end, moved = pivot_to_the_end(
            t, rows, columns, leeway, end.iterations, budget, job.patience
        )
        adjusted |= moved
        if passes > 1:  # the basic values lose the rounding that the steps have left in them
            fill(t.rows.value, 0.0, t.rows.size)
            compute_values(t, t.entries)
    fill(columns.shift, 0.0, job.n * adjusted)
    if is_wide(attempt) and end.status == Status.OPTIMAL.value:
        narrow(t, rows)
    return end, adjusted


ENTRIES = (solve_members,)
