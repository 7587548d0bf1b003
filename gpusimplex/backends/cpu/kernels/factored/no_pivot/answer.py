"""Checks eight members' points against their start's prices, and writes out those that pass."""

from math import nan

from gpusimplex.backends.cpu.factored_layout import Workspace
from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels import checks
from gpusimplex.backends.cpu.kernels.doubts import prices_cancel
from gpusimplex.backends.cpu.kernels.factored.no_pivot.point import Eight
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    copy_bytes,
    is_null,
    lane,
    load,
    splat,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.transposing import scatter
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import NO_BOUND, STRICT_CHECK


@inlined
def prove(
    job: Job, rows: Vectors, columns: Vectors, start: Workspace, lanes: int
) -> tuple[int, Lanes]:
    """Those of the lanes that pass the check, and their objectives.

    The check runs at its strictest, so that a member's typical bound need not be known: its point
    gets no floor, and the rows' and the objective's units are those that raise the most doubts. A
    member with any doubt is left to the factored tableau.
    """
    units = FloorUnits(STRICT_CHECK, NO_BOUND, start.price_unit if job.tolerance else 0.0)
    feasible, resolved = checks.feasibility(rows, columns, units, 0.0)
    if lanes & feasible & ~resolved:  # what rounding may hide need only be within the tolerance
        resolved = checks.feasibility(rows, columns, FloorUnits(job.tolerance, 0.0, 0.0), 0.0)[1]
    lanes &= feasible & resolved
    if not lanes:
        return 0, splat(nan)
    found = checks.optimality(rows, columns, units, 0.0, splat(0.0), False)
    fragile = found.sensitive & prices_cancel(columns) if lanes & found.sensitive else 0
    return lanes & found.passed & ~(found.gain_left | fragile), found.objective


@compiled
def publish_optima(
    job: Job, eight: Eight, duals: Pointer, members: Counts, proved: int, objective: Lanes
) -> None:
    """The other lanes get numbers too, which whatever solves them will write over."""
    m, n, columns = job.m, job.n, eight.columns
    if not (is_null(job.x) and is_null(job.reduced_costs)):
        for j in steps(0, columns.size, WIDTH):
            x, reduced = load(columns.point, j), load(columns.cost, j) - load(columns.product, j)
            # What the check took for zero is reported as zero.
            favoured = where(reduced > 0.0, load(columns.upper, j), load(columns.lower, j))
            store(columns.spare, j, where(x == favoured, reduced * job.direction, 0.0) + 0.0)
            store(columns.point, j, x + 0.0)
    scatter(columns.point, job.x, members, n)
    scatter(columns.spare, job.reduced_costs, members, n)
    for place in range(WIDTH):
        if not proved >> place & 1:
            continue
        k = members[place]
        job.status[k], job.iterations[k] = Status.OPTIMAL.value, 0
        if not is_null(job.objective):
            job.objective[k] = lane(objective, place) * job.direction + job.offset
        if not is_null(job.duals):
            copy_bytes(advance(job.duals, k * m), duals, 8 * m)
        if not is_null(job.basis):
            copy_bytes(
                advance(job.basis, k * (n + m)), advance(eight.codes, place * (n + m)), n + m
            )
        _leave_undefined(job.ray, k, 0 if job.blank_rays else n)
        _leave_undefined(job.farkas, k, 0 if job.blank_farkas else m)


@inlined
def _leave_undefined(field: Pointer, k: int, size: int) -> None:
    for i in range(0 if is_null(field) else size):
        field[k * size + i] = nan
