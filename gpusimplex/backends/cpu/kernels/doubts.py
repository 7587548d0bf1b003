"""The verdict on an answer, with the doubts of gpusimplex.checks.doubts."""

from math import inf, nan
from typing import Any

from gpusimplex.backends.cpu.kernels import checks
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import largest_of, passing
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    bits,
    floor,
    lane,
    larger,
    load,
    magnitude,
    smaller,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.checks.attempts import Doubt, Finding
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import (
    CHECK,
    ELSEWHERE,
    EXACT_WHOLE,
    LEAST_EXTENT,
    MOST_CANCELLATION,
    MOST_SENSITIVITY,
    NOISE_FLOOR,
    NOISE_MATTERS,
)


def multiply_uncertain(A: Any, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    """`uncertain(A)·x`, into `rows.ray`. Each kind of matrix has its own."""


@inlined
def judge(
    A: Any, status: int, rows: Vectors, columns: Vectors, units: FloorUnits, adjusted: bool
) -> tuple[Finding, bool]:
    """The finding on the vectors, and whether the point is so far out that it awaits confirmation.
    `columns.product` is left as Aᵀ·`rows.point`."""
    checks.multiply(A, columns.point, rows, columns)
    floor, noise = units.tolerance, min(units.tolerance, NOISE_FLOOR)
    if status == Status.OPTIMAL.value:
        return _judge_optimum(A, rows, columns, units, adjusted)
    if status == Status.INFEASIBLE.value:
        feasible = resolved = 1
        holds = checks.is_farkas_certificate(rows, columns, units, floor)
        passed = holds or checks.is_farkas_certificate(rows, columns, units, 0.0)
    else:
        feasible, resolved = checks.feasibility(rows, columns, units, floor)
        checks.multiply(A, columns.ray, rows, columns)
        holds = checks.is_ray(rows, columns, units, floor)
        passed = holds or checks.is_ray(rows, columns, units, noise)
    doubts = 0 if holds or not floor else Doubt.NEEDS_FLOOR.value
    return Finding(status, passed & feasible != 0, doubts, nan, nan, nan), not resolved


@inlined
def _judge_optimum(
    A: Any, rows: Vectors, columns: Vectors, units: FloorUnits, adjusted: bool
) -> tuple[Finding, bool]:
    floor, doubts, unit = 0.0, 0, splat(min(units.price * units.bound, 1.0))
    while True:  # with no floor, then with that of noise, and then with the tolerance's
        feasible, resolved = checks.feasibility(rows, columns, units, floor)
        found = checks.optimality(rows, columns, units, floor, unit, adjusted)
        if feasible & found.passed or floor == units.tolerance:
            break
        noise = 0.0 if floor else _noise_floor(columns, units, found)
        floor, doubts = (noise, 0) if noise > 0.0 else (units.tolerance, Doubt.NEEDS_FLOOR.value)
    doubts |= Doubt.GAIN_LEFT.value if found.gain_left else 0
    if found.sensitive and units.tolerance:
        doubts |= Doubt.SENSITIVE.value
        if prices_cancel(columns):
            size_uncertain_terms(A, rows, columns, ELSEWHERE)
            if _reach(rows) > MOST_SENSITIVITY * lane(found.worth, 0):
                doubts |= Doubt.FRAGILE.value
    objective, sensitivity = lane(found.objective, 0), lane(found.sensitivity, 0)
    passed = feasible & found.passed != 0
    extent = lane(checks.extent(columns), 0) if doubts else nan
    return Finding(
        Status.OPTIMAL.value, passed, doubts, objective, sensitivity, extent
    ), not resolved


@inlined
def _noise_floor(columns: Vectors, units: FloorUnits, found: checks.Optimality) -> float:
    """The floor that rounding noise explains: less for a small point, or for very large prices."""
    extent = lane(checks.extent(columns), 0) / units.bound  # as it is with no zoom
    room = lane(NOISE_MATTERS * units.tolerance * found.worth / found.sensitivity, 0)
    return float(NOISE_FLOOR * min(1.0, extent if extent > LEAST_EXTENT else 1.0, room))


@compiled
def prices_cancel(columns: Vectors) -> int:
    """Whether the prices' terms are far larger than the costs which they add up to."""
    prices = costs = splat(0.0)
    for j in steps(0, columns.size, WIDTH):
        c, terms = load(columns.cost, j), load(columns.terms, j)
        explained = magnitude(c - load(columns.product, j)) <= CHECK * terms
        scale = where(explained, load(columns.scale, j), 0.0)
        prices, costs = larger(terms * scale, prices), larger(magnitude(c) * scale, costs)
    most = MOST_CANCELLATION * largest_of(columns, costs)
    return passing(columns, bits(largest_of(columns, prices) > most))


@inlined
def size_uncertain_terms(A: Any, rows: Vectors, columns: Vectors, distance: float) -> None:
    """Into `rows.ray`, for any point within that distance of `columns.point`."""
    for j in steps(0, columns.size, WIDTH):
        reach = magnitude(load(columns.point, j)) + distance * load(columns.scale, j)
        store(columns.ray, j, reach)
    multiply_uncertain(A, columns.ray, rows, columns)
    for i in steps(0, rows.size, WIDTH):
        bound = larger(uncertain(load(rows.lower, i)), uncertain(load(rows.upper, i)))
        store(rows.ray, i, larger(load(rows.ray, i), bound))


@inlined
def uncertain(numbers: Lanes) -> Lanes:
    """Their magnitudes, with zero for those that are exact."""
    sizes = magnitude(numbers)
    return where((sizes == floor(sizes)) & (sizes < EXACT_WHOLE) | (sizes == inf), 0.0, sizes)


@compiled
def _reach(rows: Vectors) -> float:
    """How far the uncertain terms could move the objective, in tolerances."""
    reach = splat(0.0)
    for i in steps(0, rows.size, WIDTH):
        y, most = load(rows.point, i), 1.0 + magnitude(load(rows.product, i))
        reach += where(y == 0.0, 0.0, magnitude(y) * smaller(load(rows.ray, i), most))
    return float(total(reach))
