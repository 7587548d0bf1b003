"""The tests of gpusimplex.checks.doubles, eight entries at a time.

Each gives a bit for each lane, set where that lane's member passes.
"""

from math import inf
from typing import Any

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
    larger,
    load,
    magnitude,
    positions,
    smaller,
    splat,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Units, Vectors, natural_unit
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import CERTIFICATE, CHECK, DECISIVE, RESOLUTION, ROUNDING, SAFETY
from gpusimplex.simplex.contract import Verdict


def multiply(A: Any, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    """A·x and Aᵀ·`rows.point`, with the sizes of their terms. Each kind of matrix has its own."""


@inlined
def judge(
    A: Any, status: int, rows: Vectors, columns: Vectors, units: Units, adjusted: bool
) -> int:
    """The `Verdict` on the vectors. `columns.product` is left as Aᵀ·`rows.point`."""
    multiply(A, columns.point, rows, columns)
    if status == Status.INFEASIBLE.value:
        holds = is_farkas_certificate(rows, columns, units)
        feasible = resolved = holds
    else:
        feasible, resolved = feasibility(rows, columns, units)
        if status == Status.OPTIMAL.value:
            holds = is_optimal(rows, columns, units, adjusted)
        else:
            multiply(A, columns.ray, rows, columns)
            holds = is_ray(rows, columns, units)
    if not holds & feasible:
        return Verdict.FAILED.value
    return Verdict.PROVED.value if resolved else Verdict.UNCONFIRMED.value


@inlined
def _row_products(rows: Vectors, i: int) -> tuple[Lanes, Lanes]:
    if is_interleaved(rows) or i + WIDTH <= rows.size:
        return load(rows.product, i), load(rows.terms, i)
    real = positions(i) < rows.size
    return where(real, load(rows.product, i), 0.0), where(real, load(rows.terms, i), 0.0)


@inlined
def _share(units: Units) -> float:
    return units.tolerance if units.tolerance else CHECK


@inlined
def _allowance(share: float, value: Lanes, size: Lanes, unit: Lanes) -> Lanes:
    return smaller(share * (1.0 + magnitude(value)) + ROUNDING * size, share * (size + unit))


@compiled
def feasibility(rows: Vectors, columns: Vectors, units: Units) -> tuple[int, int]:
    """Whether `columns.point` is feasible, and whether rounding is too small to hide a fault."""
    passed, resolved, share = ALL, ALL, _share(units)
    for i in steps(0, rows.size, WIDTH):
        activity, size = _row_products(rows, i)
        excess = larger(activity - load(rows.upper, i), load(rows.lower, i) - activity)
        unit = natural_unit(units, units.bound, load(rows.scale, i))
        passed &= bits((excess <= _allowance(share, activity, size, unit)) & (size < inf))
        resolved &= bits(excess + RESOLUTION * size <= share * (1.0 + magnitude(activity)))
    for j in steps(0, columns.size, WIDTH):
        x = load(columns.point, j)
        inside = (load(columns.lower, j) <= x) & (x <= load(columns.upper, j))
        passed &= bits(inside & (magnitude(x) < inf))
    return passing(rows, passed), passing(rows, resolved)


@compiled
def is_optimal(rows: Vectors, columns: Vectors, units: Units, adjusted: bool) -> int:
    passed, share = ALL, _share(units)
    gap = allowed_gap = splat(0.0)
    for i in steps(0, rows.size, WIDTH):
        (activity, size), y = _row_products(rows, i), load(rows.point, i)
        bound = where(y > 0.0, load(rows.upper, i), load(rows.lower, i))
        slack = where(y == 0.0, 0.0, magnitude(activity - bound))
        unit = natural_unit(units, units.bound, load(rows.scale, i))
        passed &= bits(slack <= _allowance(share, activity, size, unit))
        gap += magnitude(y) * slack
        allowed_gap += ROUNDING * magnitude(y) * size
    for j in steps(0, columns.size, WIDTH):
        x, c, size = load(columns.point, j), load(columns.cost, j), load(columns.terms, j)
        reduced = c - load(columns.product, j)
        favoured = where(reduced > 0.0, load(columns.upper, j), load(columns.lower, j))
        dual_infeasibility = where(x == favoured, 0.0, magnitude(reduced))
        unit = natural_unit(units, units.price, load(columns.scale, j))
        allowed = _allowance(share, c, magnitude(c) + size, unit)
        passed &= bits((dual_infeasibility <= allowed) & (size < inf))
        gap += dual_infeasibility * magnitude(x)
        allowed_gap += share * magnitude(c * x)
    most = total_of(rows, allowed_gap) + units.tolerance * min(units.price, 1.0)
    closed = ALL if adjusted else bits(total_of(rows, gap) <= most)
    return passing(rows, passed & closed & bits(most < inf))


@compiled
def is_ray(rows: Vectors, columns: Vectors, units: Units) -> int:
    passed = ALL
    residual = gain = gain_size = tolerated = splat(0.0)
    for i in steps(0, rows.size, WIDTH):
        change, size = _row_products(rows, i)
        bound = where(change > 0.0, load(rows.upper, i), load(rows.lower, i))
        blocked = (magnitude(bound) < inf) & (change != 0.0)
        residual = larger(where(blocked, magnitude(change) / size, 0.0), residual)
        passed &= bits(size < inf)
    for j in steps(0, columns.size, WIDTH):
        ray, c = load(columns.ray, j), load(columns.cost, j)
        bound = where(ray > 0.0, load(columns.upper, j), load(columns.lower, j))
        passed &= bits((ray == 0.0) | (magnitude(bound) == inf))
        gain, gain_size = gain + c * ray, gain_size + magnitude(c * ray)
        unit = natural_unit(units, units.price, load(columns.scale, j))
        tolerated += magnitude(ray) * (unit + magnitude(c))
    return passing(rows, passed) & _wins(
        rows, gain, gain_size, residual, tolerated * units.tolerance
    )


@compiled
def is_farkas_certificate(rows: Vectors, columns: Vectors, units: Units) -> int:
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
        unit = natural_unit(units, units.bound, load(rows.scale, i))
        tolerated += magnitude(y) * (unit + magnitude(bound))
    return _wins(rows, margin, margin_size, residual, tolerated * units.tolerance)


@inlined
def _wins(side: Vectors, margins: Lanes, size: Lanes, residuals: Lanes, tolerated: Lanes) -> int:
    margin, residual = total_of(side, margins), largest_of(side, residuals)
    beyond_rounding = margin > (ROUNDING + SAFETY * residual) * total_of(side, size)
    decisive = margin > DECISIVE * total_of(side, tolerated)
    return passing(side, bits((residual <= CERTIFICATE) & beyond_rounding & decisive))
