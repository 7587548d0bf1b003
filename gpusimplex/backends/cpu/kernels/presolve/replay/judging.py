"""The usual check, of eight restored answers against their members' own input.

It passes only what `doubts.judge` would pass with no doubt. Any other member goes on unreduced.
"""

from gpusimplex.backends.cpu.factored_layout import Lines, Matrix
from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels import checks
from gpusimplex.backends.cpu.kernels.doubts import prices_cancel, uncertain
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    bits,
    every,
    larger,
    log2,
    magnitude,
    mask_of,
    smaller,
    splat,
    where,
)
from gpusimplex.backends.cpu.kernels.member import (
    FloorUnits,
    Vectors,
    scale_factor,
    tally,
    tally_both,
)
from gpusimplex.backends.cpu.kernels.presolve.replay.state import Eight, get, put
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import (
    ELSEWHERE,
    LEAST_EXTENT,
    MOST_SENSITIVITY,
    NOISE_FLOOR,
    NOISE_MATTERS,
    NOISE_WEIGHT,
)

_ROWS, _COLUMNS, _COSTS, _UNIT = 0, 2, 4, 6  # places in `sums`


@compiled
def choose_units(job: Job, A: Matrix, e: Eight, sums: Pointer, again: bool) -> FloorUnits:
    """As `member.choose_units`, with each member's in its lane. `sums` is room for seven vectors.
    With `again` it has those of the last eight."""
    rows, columns = e.rows, e.columns
    if job.b_lower_step or job.b_step or not again:
        _sum_bounds(rows, A.row_scale, 1.0, sums, _ROWS)
    if job.lower_step or job.upper_step or not again:
        _sum_bounds(columns, A.column_scale, -1.0, sums, _COLUMNS)
    if job.c_step or not again:
        costs = splat(0.0), splat(0.0)
        for j in range(A.n):
            costs = tally(costs, get(columns.cost, j), log2(splat(A.column_scale[j])), 1.0)
        put(sums, _COSTS, costs[0])
        put(sums, _COSTS + 1, costs[1])
    weight = get(sums, _ROWS + 1) + get(sums, _COLUMNS + 1)
    unit = _typical(get(sums, _ROWS) + get(sums, _COLUMNS), weight)
    if not (again and every(unit == get(sums, _UNIT))):
        put(sums, _UNIT, unit)
        for i in range(A.m):
            put(rows.scale, i, A.row_scale[i] * (1.0 / unit))
        for j in range(A.n):
            put(columns.scale, j, A.column_scale[j] * unit)
    price = unit * _typical(get(sums, _COSTS), get(sums, _COSTS + 1))
    return FloorUnits(job.tolerance, where(weight < NOISE_WEIGHT, 1.0 / unit, 1.0), price)


@compiled
def _sum_bounds(side: Vectors, scale: Pointer, power: float, sums: Pointer, place: int) -> None:
    found = splat(0.0), splat(0.0)
    for k in range(side.size >> 3):
        logs = power * log2(splat(scale[k]))
        found = tally_both(found, get(side.lower, k), get(side.upper, k), logs)
    put(sums, place, found[0])
    put(sums, place + 1, found[1])


@inlined
def _typical(logs: Lanes, weight: Lanes) -> Lanes:
    return where(weight > 0.0, scale_factor(logs / weight), 1.0)


@compiled
def multiply(lines: Lines, weights: Pointer, out: Vectors) -> None:
    """By the input's own entries, with the sizes of the terms."""
    for k in range(out.size >> 3):
        product = terms = splat(0.0)
        for at in range(lines.start[k], lines.start[k + 1]):
            term = get(weights, lines.index[at]) * lines.value[at]
            product, terms = product + term, terms + magnitude(term)
        put(out.product, k, product)
        put(out.terms, k, terms)


@inlined
def optima(A: Matrix, e: Eight, units: FloorUnits, lanes: int) -> int:
    """Those of the lanes that pass with no floor, or else with that of rounding noise."""
    rows, columns, floor, passed = e.rows, e.columns, splat(0.0), 0
    unit = smaller(units.price * units.bound, 1.0)
    for turn in range(2):
        feasible, resolved = checks.feasibility(rows, columns, units, floor)
        found = checks.optimality(rows, columns, units, floor, unit, False)
        holds, doubted = lanes & feasible & found.passed, found.gain_left | ~resolved
        if holds & found.sensitive and units.tolerance:
            cancel = holds & found.sensitive & prices_cancel(columns)
            if cancel:
                doubted |= cancel & bits(_reach(A, e) > MOST_SENSITIVITY * found.worth)
        passed, lanes = passed | holds & ~doubted, lanes & ~holds
        if turn or not (lanes and units.tolerance):
            break
        extent = checks.extent(columns) / units.bound
        room = NOISE_MATTERS * units.tolerance * found.worth / found.sensitivity
        share = smaller(room, smaller(where(extent > LEAST_EXTENT, extent, 1.0), 1.0))
        floor = where(mask_of(lanes), NOISE_FLOOR * share, 0.0)
    return int(passed)


@compiled
def _reach(A: Matrix, e: Eight) -> Lanes:
    """As in `doubts`: how far the uncertain terms could move the objective, in tolerances."""
    rows, columns, lines, reach = e.rows, e.columns, A.rows, splat(0.0)
    for i in range(A.m):
        y, size = get(rows.point, i), splat(0.0)
        for at in range(lines.start[i], 0 if every(y == 0.0) else lines.start[i + 1]):
            j = lines.index[at]
            x = magnitude(get(columns.point, j)) + ELSEWHERE * get(columns.scale, j)
            size += uncertain(splat(lines.value[at])) * x
        bound = larger(uncertain(get(rows.lower, i)), uncertain(get(rows.upper, i)))
        most = smaller(larger(size, bound), 1.0 + magnitude(get(rows.product, i)))
        reach += where(y == 0.0, 0.0, magnitude(y) * most)
    return reach


@inlined
def proofs(A: Matrix, e: Eight, units: FloorUnits, infeasible: int, unbounded: int) -> int:
    """Those of the lanes whose certificates outweigh the tolerance."""
    rows, columns, tolerance = e.rows, e.columns, units.tolerance
    if infeasible:
        infeasible &= checks.is_farkas_certificate(rows, columns, units, tolerance)
    if unbounded:
        feasible, resolved = checks.feasibility(rows, columns, units, splat(0.0))
        multiply(A.rows, columns.ray, rows)
        unbounded &= feasible & resolved & checks.is_ray(rows, columns, units, tolerance)
    return infeasible | unbounded
