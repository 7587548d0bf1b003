"""The tests of gpusimplex.checks.doubles, eight entries at a time.

Each gives a bit for each lane, set where that lane's member passes. A `floor` is in natural units.
"""

from math import inf
from typing import Any, NamedTuple

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import (
    ALL,
    is_interleaved,
    largest_of,
    passing,
    total_of,
)
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    bits,
    every,
    larger,
    load,
    magnitude,
    positions,
    smaller,
    some,
    splat,
    where,
)
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors, natural_unit
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import (
    CERTIFICATE,
    CHECK,
    DECISIVE,
    MOST_DISTANT_GAIN,
    MOST_GROWTH,
    MOST_PRICED_SIZE,
    MOST_SENSITIVITY,
    MOST_WITH_A_TIE,
    NOISE_FLOOR,
    RESOLUTION,
    ROUNDING,
    SAFETY,
    SLIGHT_OBJECTIVE,
)


def multiply(A: Any, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    """A·x and Aᵀ·`rows.point`, with the sizes of their terms. Each kind of matrix has its own."""


@inlined
def row_products(rows: Vectors, i: int) -> tuple[Lanes, Lanes]:
    if is_interleaved(rows) or i + WIDTH <= rows.size:
        return load(rows.product, i), load(rows.terms, i)
    real = positions(i) < rows.size
    return where(real, load(rows.product, i), 0.0), where(real, load(rows.terms, i), 0.0)


@inlined
def _share(units: FloorUnits) -> float:
    return units.tolerance if units.tolerance else CHECK


@inlined
def _allowance(share: float, value: Lanes, size: Lanes, floor: Lanes) -> Lanes:
    return smaller(share * (1.0 + magnitude(value)) + ROUNDING * size, share * size + floor)


@compiled
def feasibility(
    rows: Vectors, columns: Vectors, units: FloorUnits, floor: float
) -> tuple[int, int]:
    """Whether `columns.point` is feasible, and whether rounding is too small to hide a fault."""
    passed, resolved, share = ALL, ALL, _share(units)
    for i in steps(0, rows.size, WIDTH):
        activity, size = row_products(rows, i)
        excess = larger(activity - load(rows.upper, i), load(rows.lower, i) - activity)
        unit = natural_unit(units.bound, load(rows.scale, i))
        passed &= bits((excess <= _allowance(share, activity, size, floor * unit)) & (size < inf))
        resolved &= bits(excess + RESOLUTION * size <= share * (1.0 + magnitude(activity)))
    for j in steps(0, columns.size, WIDTH):
        x = load(columns.point, j)
        inside = (load(columns.lower, j) <= x) & (x <= load(columns.upper, j))
        passed &= bits(inside & (magnitude(x) < inf))
    return passing(rows, passed), passing(rows, resolved)


class Optimality(NamedTuple):
    """The first three have a bit for each lane."""

    passed: int
    gain_left: int  # for the doubt GAIN_LEFT
    sensitive: int  # and for SENSITIVE
    objective: Lanes
    sensitivity: Lanes
    worth: Lanes  # the size of the objective, with its unit


@compiled
def optimality(
    rows: Vectors, columns: Vectors, units: FloorUnits, floor: float, unit: Lanes, adjusted: bool
) -> Optimality:
    """`unit` is the objective's natural one, at most 1."""
    passed, floored, share = ALL, 0, _share(units)
    gap = priced_size = sensitivity = splat(0.0)
    for i in steps(0, rows.size, WIDTH):
        y = load(rows.point, i)
        if every(y == 0.0):
            continue
        activity, size = row_products(rows, i)
        bound = where(y > 0.0, load(rows.upper, i), load(rows.lower, i))
        slack = where(y == 0.0, 0.0, magnitude(activity - bound))
        own = natural_unit(units.bound, load(rows.scale, i))
        passed &= bits(slack <= _allowance(share, activity, size, floor * own))
        gap += magnitude(y) * slack
        priced_size += magnitude(y) * size
        sensitivity += magnitude(y) * smaller(size + own, 1.0 + magnitude(activity))
    objective = objective_size = gains = splat(0.0)
    for j in steps(0, columns.size, WIDTH):
        x, c, size = load(columns.point, j), load(columns.cost, j), load(columns.terms, j)
        reduced = c - load(columns.product, j)
        favoured = where(reduced > 0.0, load(columns.upper, j), load(columns.lower, j))
        dual_infeasibility, size = (
            where(x == favoured, 0.0, magnitude(reduced)),
            size + magnitude(c),
        )
        gap += dual_infeasibility * magnitude(x)
        objective, objective_size = objective + c * x, objective_size + magnitude(c * x)
        if every((dual_infeasibility <= NOISE_FLOOR * size) & (size < inf)):  # as nearly always
            continue
        own = natural_unit(units.price, load(columns.scale, j))
        allowed = _allowance(share, c, size, units.tolerance * own)
        passed &= bits((dual_infeasibility <= allowed) & (size < inf))
        floored |= bits(dual_infeasibility > share * size + NOISE_FLOOR * own)
        gain = larger(dual_infeasibility - NOISE_FLOOR * (size + own), 0.0)
        gains += gain * load(columns.scale, j)
    priced_size, sensitivity = total_of(rows, priced_size), total_of(rows, sensitivity)
    size, gain_left = total_of(rows, objective_size), ALL & ~passing(rows, ALL & ~floored)
    worth = size + unit
    most = share * size + floor * unit + ROUNDING * priced_size
    passed &= ALL if adjusted else bits(total_of(rows, gap) <= most)
    passed &= bits(most < inf)
    if some(priced_size > MOST_WITH_A_TIE * size):
        passed &= ~_is_beyond_doubles(rows, columns, priced_size, size)
    if some(gains > 0.0):
        most = MOST_DISTANT_GAIN * share * (size + SLIGHT_OBJECTIVE * unit)
        gain_left |= bits(total_of(rows, gains) * extent(columns) > most)
    sensitive, objective = bits(sensitivity > MOST_SENSITIVITY * worth), total_of(rows, objective)
    return Optimality(
        passing(rows, passed), gain_left, sensitive, objective, share * sensitivity, worth
    )


@compiled
def _is_beyond_doubles(rows: Vectors, columns: Vectors, priced_size: Lanes, size: Lanes) -> int:
    given, enters = splat(1.0), splat(0.0)
    for i in steps(0, rows.size, WIDTH):
        given = larger(magnitude(row_products(rows, i)[0]) * load(rows.scale, i), given)
    for j in steps(0, columns.size, WIDTH):
        x, lower, upper = load(columns.point, j), load(columns.lower, j), load(columns.upper, j)
        resting = (x == lower) | (x == upper) | (x == 0.0)
        given = larger(where(resting, magnitude(x) / load(columns.scale, j), 0.0), given)
        reduced = load(columns.cost, j) - load(columns.product, j)
        tied = magnitude(reduced) < CHECK * load(columns.terms, j)
        enters = where(tied & resting & (lower < upper), 1.0, enters)
    grown = extent(columns) > MOST_GROWTH * largest_of(rows, given)
    most = where(largest_of(rows, enters) > 0.0, splat(MOST_WITH_A_TIE), MOST_PRICED_SIZE)
    return int(bits(grown & (priced_size > most * size)))


@compiled
def extent(columns: Vectors) -> Lanes:
    """The point's greatest entry, in typical bounds."""
    peaks = splat(0.0)
    for j in steps(0, columns.size, WIDTH):
        peaks = larger(magnitude(load(columns.point, j)) / load(columns.scale, j), peaks)
    return largest_of(columns, peaks)


@compiled
def is_ray(rows: Vectors, columns: Vectors, units: FloorUnits, floor: float) -> int:
    passed = ALL
    residual = gain = gain_size = tolerated = splat(0.0)
    for i in steps(0, rows.size, WIDTH):
        change, size = row_products(rows, i)
        bound = where(change > 0.0, load(rows.upper, i), load(rows.lower, i))
        blocked = (magnitude(bound) < inf) & (change != 0.0)
        residual = larger(where(blocked, magnitude(change) / size, 0.0), residual)
        passed &= bits(size < inf)
    for j in steps(0, columns.size, WIDTH):
        ray, c = load(columns.ray, j), load(columns.cost, j)
        bound = where(ray > 0.0, load(columns.upper, j), load(columns.lower, j))
        passed &= bits((ray == 0.0) | (magnitude(bound) == inf))
        gain, gain_size = gain + c * ray, gain_size + magnitude(c * ray)
        unit = natural_unit(units.price, load(columns.scale, j))
        tolerated += magnitude(ray) * (floor * unit + units.tolerance * magnitude(c))
    return passing(rows, passed) & _wins(rows, gain, gain_size, residual, tolerated)


@compiled
def is_farkas_certificate(rows: Vectors, columns: Vectors, units: FloorUnits, floor: float) -> int:
    residual = margin = margin_size = tolerated = splat(0.0)
    for j in steps(0, columns.size, WIDTH):
        row, size = load(columns.product, j), load(columns.terms, j)
        corner = where(row > 0.0, load(columns.lower, j), load(columns.upper, j))
        noise = where(magnitude(corner) == inf, CERTIFICATE, ROUNDING) * size
        ignored = (magnitude(row) <= noise) & (size < inf)
        residual = larger(where(ignored & (row != 0.0), magnitude(row) / size, 0.0), residual)
        corner = where(ignored, 0.0, corner)
        margin, margin_size = margin + row * corner, margin_size + size * magnitude(corner)
    for i in steps(0, rows.size, WIDTH):
        y = load(rows.point, i)
        bound = where(y == 0.0, 0.0, where(y > 0.0, load(rows.upper, i), load(rows.lower, i)))
        margin, margin_size = margin - y * bound, margin_size + magnitude(y * bound)
        unit = natural_unit(units.bound, load(rows.scale, i))
        tolerated += magnitude(y) * (floor * unit + units.tolerance * magnitude(bound))
    return _wins(rows, margin, margin_size, residual, tolerated)


@inlined
def _wins(side: Vectors, margins: Lanes, size: Lanes, residuals: Lanes, tolerated: Lanes) -> int:
    margin, residual = total_of(side, margins), largest_of(side, residuals)
    beyond_rounding = margin > (ROUNDING + SAFETY * residual) * total_of(side, size)
    decisive = margin > DECISIVE * total_of(side, tolerated)
    return passing(side, bits((residual <= CERTIFICATE) & beyond_rounding & decisive))
