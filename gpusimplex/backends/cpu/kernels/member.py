"""One member of a batch in the input's own order and units: its data as read, and its answer.

These are the rules of gpusimplex.checks.reading and of gpusimplex.core.scaling for vectors.
"""

from math import inf
from typing import NamedTuple

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import Given, given, largest_of, read
from gpusimplex.backends.cpu.kernels.lanes import (
    Ints,
    Lanes,
    advance,
    every,
    ints,
    larger,
    largest,
    load,
    log2,
    magnitude,
    multiply_add,
    power_of_two,
    rough_quotient,
    smaller,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.side import copy
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import NO_BOUND, NOISE_WEIGHT, ROUNDING

VECTORS = 10


class Vectors(NamedTuple):
    """Those of the rows, or of the columns. Padding rows are free, and columns fixed at 0."""

    size: int
    lower: Pointer
    upper: Pointer
    scale: Pointer  # `x = scale · value` for a column, and `value = scale · activity` for a row
    point: Pointer  # x for the columns; the duals or Farkas multipliers for the rows
    product: Pointer  # A x for the rows, Aᵀ y for the columns
    terms: Pointer  # the summed magnitudes of the product's terms
    spare: Pointer  # scratch; between attempts, the sizes that give the room to adjust the LP
    cost: Pointer  # the columns', to maximise
    ray: Pointer  # the columns'; at an optimum, both sides' are scratch
    shift: Pointer  # what the tolerance has added to the columns' scaled costs


class InterleavedVectors(Vectors):
    """Those of eight members, one to a lane. Entry i is the vector at 8·i, so `size` is eight times
    a member's, and nothing is padded."""

    interleaved = True


class FloorUnits(NamedTuple):
    """The tolerance and the typical bound and price, from which the check's floors follow."""

    tolerance: float
    bound: float  # over a row's factor
    price: float  # over a column's; it is the unit of the scaled objective


@inlined
def vectors_at(memory: Pointer, size: int, step: int) -> Vectors:
    return Vectors(
        size,
        memory,
        advance(memory, step),
        advance(memory, 2 * step),
        advance(memory, 3 * step),
        advance(memory, 4 * step),
        advance(memory, 5 * step),
        advance(memory, 6 * step),
        advance(memory, 7 * step),
        advance(memory, 8 * step),
        advance(memory, 9 * step),
    )


@inlined
def by_label(for_rows: Pointer, for_columns: Pointer, n: int, label: float) -> Pointer:
    """A variable's place in a pair of vectors in the input's order. Row i has the label n + i."""
    return advance(for_columns if label < n else advance(for_rows, -n), int(label))


@compiled
def read_vectors(job: Job, k: int, rows: Vectors, columns: Vectors, again: bool) -> Ints:
    """Each member's status so far: INVALID, INFEASIBLE for crossed bounds, or else OPTIMAL.

    With `again`, they hold the last member's, which were OPTIMAL, and shared ones are left.
    """
    status = ints(Status.OPTIMAL.value)
    if job.lower_step or job.upper_step or not again:
        lower, upper = (
            given(job, job.lower, job.lower_step, k),
            given(job, job.upper, job.upper_step, k),
        )
        status = _read_bounds(columns, lower, upper, 0.0, job.tolerance, ROUNDING)
    if job.b_lower_step or job.b_step or not again:
        lower, upper = (
            given(job, job.b_lower, job.b_lower_step, k),
            given(job, job.b, job.b_step, k),
        )
        status = larger(_read_bounds(rows, lower, upper, inf, job.tolerance, job.tolerance), status)
    if job.c_step or not again:
        c, direction, zeros = given(job, job.c, job.c_step, k), job.direction, splat(0.0)
        for j in steps(0, columns.size, WIDTH):
            cost = read(columns, c, j, 0.0) * direction
            store(columns.cost, j, cost)
            zeros += cost * 0.0
        status = where(zeros == 0.0, status, Status.INVALID.value)
    return largest_of(rows, status)


@inlined
def _read_bounds(
    side: Vectors, lowers: Given, uppers: Given, padding: float, tolerance: float, overlap: float
) -> Ints:
    status, far = ints(Status.OPTIMAL.value), NO_BOUND if tolerance else inf
    for i in steps(0, side.size, WIDTH):
        low, up = read(side, lowers, i, -padding), read(side, uppers, i, padding)
        lower = where((low <= -far) & (up > -far), -inf, low)
        upper = where((up >= far) & (low < far), inf, up)
        if not every(upper - lower >= 0.0):  # crossed, or both infinite on one side, or NaN
            status = where((lower < inf) & (upper > -inf), status, Status.INVALID.value)
            near = ROUNDING + overlap * magnitude(upper) if tolerance else splat(0.0)
            lower = where((lower > upper) & (lower - upper <= near), upper, lower)
            status = where(lower <= upper, status, larger(status, Status.INFEASIBLE.value))
        store(side.lower, i, lower)
        store(side.upper, i, upper)
    return status


@compiled
def choose_units(
    job: Job, rows: Vectors, columns: Vectors, sums: Pointer, again: bool
) -> FloorUnits:
    """Turn the matrix's scale factors into ones that also make the typical bound about 1.

    `sums` is room for six numbers. With `again` it has the last member's, whose A was the same.
    """
    if job.b_lower_step or job.b_step or not again:
        bounds = (splat(0.0), splat(0.0))
        for i in steps(0, rows.size, WIDTH):
            logs = log2(load(rows.scale, i))
            bounds = tally_both(bounds, load(rows.lower, i), load(rows.upper, i), logs)
        sums[0], sums[1] = total(bounds[0]), total(bounds[1])
    if job.lower_step or job.upper_step or not again:
        bounds = (splat(0.0), splat(0.0))
        for j in steps(0, columns.size, WIDTH):
            logs = 0.0 - log2(load(columns.scale, j))
            bounds = tally_both(bounds, load(columns.lower, j), load(columns.upper, j), logs)
        sums[2], sums[3] = total(bounds[0]), total(bounds[1])
    if job.c_step or not again:
        costs = (splat(0.0), splat(0.0))
        for j in steps(0, columns.size, WIDTH):
            costs = tally(costs, load(columns.cost, j), log2(load(columns.scale, j)), 1.0)
        sums[4], sums[5] = total(costs[0]), total(costs[1])
    unit = _typical(sums[0] + sums[2], sums[1] + sums[3])
    copy(rows.scale, rows.scale, rows.size, 1.0 / unit)
    copy(columns.scale, columns.scale, columns.size, unit)
    only_noise = sums[1] + sums[3] < NOISE_WEIGHT  # which gives the tolerance no unit
    return FloorUnits(
        job.tolerance, 1.0 / unit if only_noise else 1.0, unit * _typical(sums[4], sums[5])
    )


@inlined
def natural_unit(unit: float, scale: Lanes) -> Lanes:
    """A row's, from `units.bound`, or a cost's, from `units.price`: at most 1."""
    return smaller(larger(rough_quotient(unit, scale), 0.0), 1.0)


_Tally = tuple[Lanes, Lanes]  # weighted logarithms, and their weights


@inlined
def tally_both(so_far: _Tally, lower: Lanes, upper: Lanes, log_scale: Lanes) -> _Tally:
    alike = every(magnitude(lower) == magnitude(upper))
    so_far = tally(so_far, upper, log_scale, 2.0 if alike else 1.0)
    return so_far if alike else tally(so_far, lower, log_scale, 1.0)


@inlined
def tally(so_far: _Tally, given: Lanes, log_scale: Lanes, times: float) -> _Tally:
    """Count some numbers towards the typical scaled magnitude."""
    size = magnitude(given)
    if every((size == 0.0) | (size == inf)):
        return so_far
    logs = log2(size)
    spread = multiply_add(logs, logs, 1.0)
    weight = rough_quotient(where(size > ROUNDING, times, times * NOISE_WEIGHT), spread * spread)
    weight = where(size > 0.0, where(size < inf, weight, 0.0), 0.0)
    return multiply_add(weight, logs + log_scale, so_far[0]), so_far[1] + weight


@inlined
def _typical(logs: float, weight: float) -> float:
    """The geometric mean, as a power of two."""
    return float(largest(scale_factor(splat(logs / weight)))) if weight else 1.0


@inlined
def scale_factor(exponent: Lanes) -> Lanes:
    return power_of_two(smaller(larger(exponent, -1000.0), 1000.0))
