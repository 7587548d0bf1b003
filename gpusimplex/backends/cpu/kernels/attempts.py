"""What the attempts of gpusimplex.checks.attempts ask of a tableau, whichever way it is stored."""

from typing import Any

from numba.extending import register_jitable

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels import store
from gpusimplex.backends.cpu.kernels.answer import extract, publish, publish_basis
from gpusimplex.backends.cpu.kernels.doubts import judge, size_uncertain_terms
from gpusimplex.backends.cpu.kernels.inlining import INTERNAL, compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import ALL
from gpusimplex.backends.cpu.kernels.lanes import ints
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors
from gpusimplex.backends.cpu.kernels.side import TableauSide, copy
from gpusimplex.backends.cpu.kernels.store import End, Tableau
from gpusimplex.checks.attempts import Attempt, Doubt, Fate, Finding, Standing, advance
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import ELSEWHERE, WIDENING

register_jitable(forceinline=True, **INTERNAL)(advance)


@inlined
def examine(
    t: Tableau, A: Any, rows: Vectors, columns: Vectors, units: FloorUnits, end: End, adjusted: bool
) -> tuple[Finding, bool]:
    """Extract the answer and `judge` it. A point that needs the floor may owe that to noise in
    variables which should be zero, so it is also tried without those."""
    turn = 0
    while True:
        extract(t, rows, columns, units, end, turn == 1)
        found, far = judge(A, end.status, rows, columns, units, adjusted)
        floored = end.status == Status.OPTIMAL.value and found.doubts & Doubt.NEEDS_FLOOR.value
        if not floored or turn == 2:
            return found, far
        turn += 1


@inlined
def conclude(
    job: Job,
    k: int,
    t: Tableau,
    A: Any,
    rows: Vectors,
    columns: Vectors,
    standing: Standing,
    found: Finding,
    unconfirmed: bool,
    resumable: bool,
) -> Standing:
    """Publish an attempt's answer if it is the best so far, and get ready for the next attempt.
    `resumable` says that even an answer which has not passed has a basis to go on from."""
    status = found.status
    if status <= Status.UNBOUNDED.value:
        standing, fate = advance(standing, found, job.tolerance)
        status = Status.NUMERICAL_TROUBLE.value if fate == Fate.TROUBLE.value else status
    else:
        standing, fate = Standing(Attempt.SETTLED.value, False, 0.0, 1.0), Fate.TAKEN.value
    if fate != Fate.DROPPED.value:
        job.unconfirmed[k] = unconfirmed and fate == Fate.TAKEN.value
        publish_basis(job, k, t, resumable or status != Status.NUMERICAL_TROUBLE.value)
        publish(job, k, ints(status), rows, columns, ALL * found.passed)
    if is_wide(standing.attempt):
        distance = ELSEWHERE if standing.attempt == Attempt.WIDE.value else 0.0
        size_uncertain_terms(A, rows, columns, distance)
    if standing.attempt != Attempt.SETTLED.value:
        copy(rows.spare, rows.ray if is_wide(standing.attempt) else rows.terms, rows.size)
        copy(columns.spare, columns.terms, columns.size)
    return standing


@inlined
def first_standing() -> Standing:
    return Standing(Attempt.FIRST.value, False, 0.0, 1.0)


@inlined
def unchecked(status: int) -> Finding:
    """For an attempt that has left nothing to check."""
    return Finding(status, False, 0, 0.0, 0.0, 0.0)


@inlined
def zoom_in(rows: Vectors, columns: Vectors, units: FloorUnits, zoom: float) -> FloorUnits:
    """Put that factor on the typical bound in which the pivots are made. The floors stay."""
    if zoom != 1.0:
        copy(rows.scale, rows.scale, rows.size, 1.0 / zoom)
        copy(columns.scale, columns.scale, columns.size, zoom)
    return FloorUnits(units.tolerance, units.bound / zoom, units.price * zoom)


@inlined
def is_wide(attempt: int) -> bool:
    return attempt == Attempt.WIDE.value or attempt == Attempt.WIDE_FINE.value


@compiled
def widen(t: Tableau, rows: Vectors, units: FloorUnits) -> None:
    """Move out the rows' true bounds, by the share of the tolerance that the sizes of their
    uncertain terms allow. Those are in `rows.spare`. A nonbasic row moves with its bound."""
    for k in range(rows.size):
        _widen_one(t.rows, k, rows, units, t.n)
    columns, count = t.columns, 0
    for j in range(t.n):
        at_upper = columns.value[j] == columns.upper[j]
        at_lower = columns.value[j] == columns.lower[j] and not (at_upper and t.cost[j] > 0.0)
        _widen_one(columns, j, rows, units, t.n)
        if at_lower or at_upper:
            count = _send(t, j, columns.lower[j] if at_lower else columns.upper[j], count)
    store.move_columns(t, count)


@inlined
def _widen_one(side: TableauSide, place: int, rows: Vectors, units: FloorUnits, n: int) -> None:
    i = int(side.label[place]) - n
    if i >= 0:
        share, size = WIDENING * units.tolerance * rows.scale[i], rows.spare[i]
        side.lower[place] -= share * min(size, 1.0 + abs(rows.lower[i]))
        side.upper[place] += share * min(size, 1.0 + abs(rows.upper[i]))


@inlined
def _send(t: Tableau, j: int, value: float, count: int) -> int:
    """List a nonbasic variable's step to that value, for `store.move_columns`."""
    t.columns.ratio[j], t.columns.value[j] = value - t.columns.value[j], value
    t.places[count] = j
    return count + int(t.columns.ratio[j] != 0.0)


@compiled
def narrow(t: Tableau, rows: Vectors) -> None:
    """Bring the nonbasic rows of a widened optimum back to their true bounds, or as near as its
    basis stays feasible. The rounding is then left to the basic rows."""
    basic, columns, count = t.rows, t.columns, 0
    for j in range(t.n):
        i = int(columns.label[j]) - t.n
        if i >= 0:
            lower, upper = rows.lower[i] * rows.scale[i], rows.upper[i] * rows.scale[i]
            count = _send(t, j, min(max(columns.value[j], lower), upper), count)
    copy(basic.ratio, basic.value, basic.size)
    store.move_columns(t, count)
    undone = 0.0  # the share of those steps
    for k in range(basic.size):
        excess = max(basic.lower[k] - basic.value[k], basic.value[k] - basic.upper[k])
        if excess > t.tolerance:
            undone = max(undone, min(excess / abs(basic.value[k] - basic.ratio[k]), 1.0))
    for k in range(basic.size):
        basic.value[k] += undone * (basic.ratio[k] - basic.value[k])
    for k in range(count):
        j = t.places[k]
        columns.value[j] -= undone * columns.ratio[j]
        (columns.lower if columns.ratio[j] > 0.0 else columns.upper)[j] = columns.value[j]
