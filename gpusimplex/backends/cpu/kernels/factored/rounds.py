"""One LP on the factored tableau, from its first basis to a checked answer."""

import numpy as np

from gpusimplex.backends.cpu.factored_layout import Workspace
from gpusimplex.backends.cpu.job import Job, Signal
from gpusimplex.backends.cpu.kernels.adjusting import pivot_to_the_end
from gpusimplex.backends.cpu.kernels.answer import extract
from gpusimplex.backends.cpu.kernels.checks import judge
from gpusimplex.backends.cpu.kernels.factored import products  # noqa: F401
from gpusimplex.backends.cpu.kernels.factored.approach import approach, favour_bounds
from gpusimplex.backends.cpu.kernels.factored.basis import (
    compute_costs,
    compute_values,
    install,
    refactorise,
    restore_bounds,
    write_codes,
)
from gpusimplex.backends.cpu.kernels.factored.crash import crash, slack_crash
from gpusimplex.backends.cpu.kernels.factored.operations import is_outrun, weigh_columns
from gpusimplex.backends.cpu.kernels.factored.starts import adopt
from gpusimplex.backends.cpu.kernels.factored.tableau import Factored, assemble, input_vectors
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import advance, is_null
from gpusimplex.backends.cpu.kernels.member import Units
from gpusimplex.backends.cpu.kernels.pricing import entering_column, violated_row
from gpusimplex.backends.cpu.kernels.records import same
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import ROUNDS
from gpusimplex.simplex.contract import Verdict

_TOLERANCES, _LEAST_PIVOTS = np.array(ROUNDS).T.copy()  # a tuple's index could raise
_MOST_ROUNDS = 30
_FRESH = 200  # iterations, after which values are recomputed before they are given as an answer


@inlined
def solve(
    job: Job, k: int, work: Workspace, start: Workspace, signal: Signal, units: Units, kept: bool
) -> tuple[int, int, int]:
    """Returns the status, the verdict and the iterations. An LP that is `kept` as a start stays in
    its basis, if it is given one."""
    A, work.excess, work.pivots = start.matrix, 0.0, 0
    rows, columns = input_vectors(work, A)
    work.movable = job.n if same(work, start) else start.movable
    t = assemble(work, start, signal, _TOLERANCES[0], _LEAST_PIVOTS[0])
    if not same(work, start):
        adopt(t, rows, columns, units)
        return _rounds(job, work, start, signal, units, False)
    codes, crashed = advance(job.first_basis, k * job.first_basis_step), False
    if is_null(job.first_basis):
        codes, crashed = work.codes, not slack_crash(A, rows, columns, work.codes)
    if crashed:
        crash(A, rows, columns, codes, work.reference)
    work.perturbed = work.passed_over = 0
    if not install(t, codes):
        return Status.NUMERICAL_TROUBLE.value, Verdict.FAILED.value, 0
    if kept and not is_null(job.first_basis):
        return Status.ITERATION_LIMIT.value, Verdict.FAILED.value, 0
    return _rounds(job, work, start, signal, units, crashed)


@compiled
def _rounds(
    job: Job, work: Workspace, start: Workspace, signal: Signal, units: Units, crashed: bool
) -> tuple[int, int, int]:
    """A round pivots to the end. If it was long or perturbed, the next starts from recomputed
    values and usually has nothing to do. After a failed check, the next has other tolerances."""
    rows, columns = input_vectors(work, start.matrix)
    budget, iterations, level = min(job.budget, job.iteration_limit), 0, 0
    for turn in range(_MOST_ROUNDS):
        t = assemble(work, start, signal, _TOLERANCES[level], _LEAST_PIVOTS[level])
        end, adjusted = End(Status.OPTIMAL.value, iterations, 0, 0.0), False
        if crashed and turn == 0:
            end = approach(t, budget, job.patience)
        if end.status <= Status.UNBOUNDED.value and _prepare_to_pivot(t):
            done = end.iterations
            end, adjusted = pivot_to_the_end(t, rows, columns, units, done, budget, job.patience)
            fill(columns.shift, 0.0, job.n * adjusted)
        made, iterations = end.iterations - iterations, end.iterations
        definite = end.status <= Status.UNBOUNDED.value
        if end.status == Status.ITERATION_LIMIT.value and iterations == job.iteration_limit:
            return end.status, Verdict.FAILED.value, iterations
        if not definite and signal.stop:
            return Status.TIME_LIMIT.value, Verdict.FAILED.value, iterations
        if not definite and (iterations == budget or is_outrun(t)):
            break
        if definite and made <= _FRESH and not work.perturbed:
            extract(t, rows, columns, units, end)
            verdict = judge(t, end.status, rows, columns, units, adjusted)
            if verdict != Verdict.FAILED.value:
                return end.status, verdict, iterations
            level += 1
            if level == len(ROUNDS):
                break
        if not _refresh(t, definite, made > _FRESH or not work.perturbed):
            break
    return Status.NUMERICAL_TROUBLE.value, Verdict.FAILED.value, iterations


@inlined
def _prepare_to_pivot(t: Factored) -> bool:
    """False if the basis is optimal as it stands."""
    if violated_row(t.rows, 1.0, t.tolerance, False) >= 0:
        favour_bounds(t)
    elif entering_column(t.columns, t.cost, 1.0, t.tolerance, False) >= 0:
        weigh_columns(t)
    else:
        return False
    return True


@inlined
def _refresh(t: Factored, sound: bool, anew: bool) -> bool:
    """With the true bounds, and with new factors if `anew`. A singular basis is repaired."""
    restore_bounds(t)
    t.work.passed_over = 0
    if sound and (not anew or refactorise(t)):
        if not anew:
            compute_values(t)
        compute_costs(t)
        return True
    write_codes(t, t.work.codes)
    t.work.movable = t.n
    return install(t, t.work.codes)
