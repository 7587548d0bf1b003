"""One LP on the factored tableau, from its first basis to a checked answer."""

import numpy as np

from gpusimplex.backends.cpu.factored_layout import Workspace
from gpusimplex.backends.cpu.job import Job, Signal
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
from gpusimplex.backends.cpu.kernels.factored import products  # noqa: F401
from gpusimplex.backends.cpu.kernels.factored.basis import (
    compute_costs,
    compute_values,
    install,
    refactorise,
    restore_bounds,
    write_codes,
)
from gpusimplex.backends.cpu.kernels.factored.crash import crash, slack_crash
from gpusimplex.backends.cpu.kernels.factored.dual_start import (
    dual_simplex_from_crash,
    flip_to_dual_feasible,
)
from gpusimplex.backends.cpu.kernels.factored.operations import dense_is_cheaper, weigh_columns
from gpusimplex.backends.cpu.kernels.factored.starts import adopt
from gpusimplex.backends.cpu.kernels.factored.tableau import (
    FactoredTableau,
    assemble,
    input_vectors,
)
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import advance, is_null
from gpusimplex.backends.cpu.kernels.member import FloorUnits
from gpusimplex.backends.cpu.kernels.pricing import entering_column, violated_row
from gpusimplex.backends.cpu.kernels.records import same
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.checks.attempts import UNSURE, Attempt, Doubt, Finding
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import FINEST, ROUNDS

_TOLERANCES, _LEAST_PIVOTS = np.array(ROUNDS).T.copy()  # a tuple's index could raise
_BEFORE_FINER = 2  # the last round with the usual tolerances
_MOST_ROUNDS = 30
_FINER_PIVOTS = 200  # beyond one for each row, in a round that is only to settle a doubt
_FRESH = 200  # iterations, after which values are recomputed before they are given as an answer


@inlined
def solve(
    job: Job,
    k: int,
    work: Workspace,
    start: Workspace,
    signal: Signal,
    units: FloorUnits,
    kept: bool,
) -> FloorUnits:
    """Publishes the answer, and returns the units in which the tableau is left. An LP that is
    `kept` as a start stays in any basis that it is given."""
    A, work.excess, work.pivots = start.matrix, 0.0, 0
    rows, columns = input_vectors(work, A)
    work.movable = job.n if same(work, start) else start.movable
    t, crashed = assemble(work, start, signal, _TOLERANCES[0], _LEAST_PIVOTS[0]), False
    status, job.iterations[k] = Status.OPTIMAL.value, 0
    if same(work, start):
        codes = advance(job.first_basis, k * job.first_basis_step)
        is_given = not is_null(job.first_basis) and codes[0] != BasisStatus.NONE.value
        if not is_given:
            codes, crashed = work.codes, not slack_crash(A, rows, columns, work.codes)
        if crashed:
            crash(A, rows, columns, codes, work.reference)
        work.perturbed = work.passed_over = 0
        if not install(t, codes):
            publish_unsolved(job, k, t, _failure(signal), rows, columns)
            return units
        if kept and is_given:
            status = Status.ITERATION_LIMIT.value
    else:
        adopt(t, rows, columns, units)
    standing = first_standing()
    while standing.attempt != Attempt.SETTLED.value:
        found, far = unchecked(status), False
        if status == Status.OPTIMAL.value:
            found, far = _rounds(job, k, work, start, signal, units, standing.attempt, crashed)
        t, crashed = assemble(work, start, signal, _TOLERANCES[0], _LEAST_PIVOTS[0]), False
        zoom = standing.zoom
        standing = conclude(job, k, t, t, rows, columns, standing, found, far, dense_is_cheaper(t))
        if standing.attempt != Attempt.SETTLED.value:
            units = zoom_in(rows, columns, units, standing.zoom / zoom)
            work.bound_unit, work.price_unit = work.bound_unit * standing.zoom / zoom, units.price
            fill(advance(t.columns.weight, work.movable), 1.0, job.n - work.movable)
            work.movable = job.n  # so that equations may enter
            sound = (
                found.passed and standing.attempt == Attempt.WIDE.value and standing.zoom == zoom
            )
            if not _refresh(assemble(work, start, signal, 0.0, 0.0), sound, False):
                status = _failure(signal)
    return units


@inlined
def _failure(signal: Signal) -> int:
    """The status of an LP whose basis could not be factorised."""
    return Status.TIME_LIMIT.value if signal.stop else Status.NUMERICAL_TROUBLE.value


@compiled
def _rounds(
    job: Job,
    k: int,
    work: Workspace,
    start: Workspace,
    signal: Signal,
    units: FloorUnits,
    attempt: int,
    crashed: bool,
) -> tuple[Finding, bool]:
    """One attempt. A round pivots to the end. If it was long or perturbed, the next starts from
    recomputed values and usually has nothing to do. After a failed check, the next has other
    tolerances. In a fine attempt, so it has after a doubt, until they are the finest."""
    rows, columns = input_vectors(work, start.matrix)
    budget, fine = min(job.budget, job.iteration_limit), attempt >= Attempt.FINE.value
    status, level = Status.NUMERICAL_TROUBLE.value, _BEFORE_FINER if fine else 0
    usual = _TOLERANCES[0] if fine else 0.0
    iterations: int = job.iterations[k] + 0  # which widens it to 64 bits
    for turn in range(_MOST_ROUNDS):
        t = assemble(work, start, signal, _TOLERANCES[level], _LEAST_PIVOTS[level])
        end, adjusted = End(Status.OPTIMAL.value, iterations, 0, 0.0), False
        finest = t.tolerance == FINEST
        if is_wide(attempt):
            widen(t, rows, units)
        if crashed and turn == 0:
            end = dual_simplex_from_crash(t, budget, job.patience)
        # Flipping bounds would hide the row that has proved to be infeasible.
        if end.status == Status.INFEASIBLE.value or (
            end.status <= Status.UNBOUNDED.value and _prepare_to_pivot(t)
        ):
            leeway, done = leeway_for(attempt, units, True), end.iterations
            # Among degenerate vertices, the finer pivots can chase rounding noise without end.
            most = min(budget, done + _FINER_PIVOTS + job.m) if t.tolerance < usual else budget
            end, adjusted = pivot_to_the_end(t, rows, columns, leeway, done, most, job.patience)
            level += end.status == Status.ITERATION_LIMIT.value
            fill(columns.shift, 0.0, job.n * adjusted)
        made, iterations = end.iterations - iterations, end.iterations
        job.iterations[k] = iterations
        definite = end.status <= Status.UNBOUNDED.value
        if end.status == Status.ITERATION_LIMIT.value and end.iterations == job.iteration_limit:
            status = end.status
            break
        if not definite and signal.stop:
            status = Status.TIME_LIMIT.value
            break
        if not definite and (end.iterations == budget or dense_is_cheaper(t)):
            break
        if definite and made <= _FRESH and not work.perturbed:
            if is_wide(attempt) and end.status == Status.OPTIMAL.value:
                narrow(t, rows)
            found, far = examine(t, t, rows, columns, units, end, adjusted or is_wide(attempt))
            if not fine and (found.passed or _is_mended_later(attempt, found)):
                return found, far
            if found.passed and (finest or not found.doubts & UNSURE):
                return found, far
            level += 1
            if level == len(ROUNDS):
                return found, False
        if not _refresh(t, definite, made > _FRESH or not work.perturbed):
            status = _failure(signal)
            break
    return unchecked(status), False


@inlined
def _is_mended_later(attempt: int, found: Finding) -> bool:
    """Whether an answer that has failed calls for another attempt, and not for finer pivots."""
    if attempt == Attempt.WIDE.value:
        return found.status == Status.OPTIMAL.value
    return found.doubts & Doubt.FRAGILE.value != 0


@inlined
def _prepare_to_pivot(t: FactoredTableau) -> bool:
    """False if the basis is optimal as it stands."""
    if violated_row(t.rows, 1.0, t.tolerance, False) >= 0:
        flip_to_dual_feasible(t)
    elif entering_column(t.columns, t.cost, 1.0, t.tolerance, False) >= 0:
        weigh_columns(t)
    else:
        return False
    return True


@compiled
def _refresh(t: FactoredTableau, sound: bool, anew: bool) -> bool:
    """With the true bounds, and with new factors if `anew`. A singular basis is repaired."""
    t.work.passed_over = 0
    if sound:
        restore_bounds(t)
        if not anew:
            compute_values(t)
        if not anew or refactorise(t):
            compute_costs(t)
            return True
    write_codes(t, t.work.codes)
    t.work.movable, t.work.perturbed = t.n, 0
    return install(t, t.work.codes)
