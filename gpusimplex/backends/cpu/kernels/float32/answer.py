"""Turns the last float32 tableau into an answer in doubles, and checks that."""

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels import checks
from gpusimplex.backends.cpu.kernels.answer import normalise
from gpusimplex.backends.cpu.kernels.doubts import prices_cancel, uncertain
from gpusimplex.backends.cpu.kernels.float32.loading import Typical
from gpusimplex.backends.cpu.kernels.float32.phases import LaneEnds
from gpusimplex.backends.cpu.kernels.float32.refinement import refine
from gpusimplex.backends.cpu.kernels.float32.tableau import Core, FloatTableau, fill
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import ALL, is_interleaved, members, passing
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    append_places,
    bits,
    floats,
    ints,
    is_null,
    lane,
    larger,
    load,
    magnitude,
    mask_of,
    places_from,
    smaller,
    splat,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import STRICT_CHECK

_AT_LOWER, _AT_UPPER = BasisStatus.AT_LOWER.value, BasisStatus.AT_UPPER.value


@compiled
def read_basis(t: FloatTableau) -> Core:
    """Fill in `code`. Most variables are still in their own places, so only the rest are listed."""
    places, labels, tight, moved = t.lists, advance(t.lists, t.size + WIDTH), 0, 0
    for j in steps(0, t.columns.stop, WIDTH):
        label = load(t.label, j)
        code = where(load(t.up, j) == 0.0, ints(_AT_UPPER), BasisStatus.AT_ZERO.value)
        store(t.code, j, where(load(t.down, j) == 0.0, _AT_LOWER, code))
        tight = append_places(places, tight, j, bits(label >= t.rows.start))
        moved = append_places(labels, moved, j, bits(label != places_from(j)))
    count = tight
    for i in steps(t.rows.start, t.rows.stop, WIDTH):
        store(t.code, i, BasisStatus.BASIC.value)
        count = append_places(places, count, i, bits(load(t.label, i) < t.rows.start))
    for k in range(moved):
        t.step[k] = t.code[labels[k]]
    for k in range(moved):
        t.code[t.label[labels[k]]] = t.step[k]
    for k in range(count):
        labels[k] = t.label[places[k]]
    for k in range(tight, count):
        t.code[labels[k]] = BasisStatus.BASIC.value
    return Core(places, labels, tight, count)


@inlined
def prove(
    job: Job,
    t: FloatTableau,
    core: Core,
    A: Pointer,
    rows: Vectors,
    columns: Vectors,
    typical: Typical,
    end: LaneEnds,
    lanes: int,
) -> int:
    """Fill in the answers of those lanes, and return the ones that pass the check.

    The check runs at its strictest, so that the LP's natural units need not be known: a point
    and its prices get no floor, and a proof must outweigh the greatest one. An optimum that may
    raise a doubt is left to doubles.
    """
    strict, lenient = FloorUnits(STRICT_CHECK, 0.0, 0.0), FloorUnits(job.tolerance, 1.0, 1.0)
    infeasible = lanes & bits(end.status == Status.INFEASIBLE.value)
    unbounded, holds = lanes & bits(end.status == Status.UNBOUNDED.value), 0
    if unbounded:
        holds = unbounded & ~_find_ray(t, core, A, columns, end, unbounded)
        checks.multiply(A, columns.ray, rows, columns)
        holds &= checks.is_ray(rows, columns, lenient, job.tolerance)
    lanes &= ~_find_point(t, core, A, columns, typical, end, lanes)
    if infeasible:
        _normalise_some(rows, infeasible)
    checks.multiply(A, columns.point, rows, columns)
    optimal = lanes & ~(infeasible | unbounded)
    if optimal:
        unit = smaller(splat(typical.bound * typical.price), 1.0)
        found = checks.optimality(rows, columns, strict, 0.0, unit, False)
        fragile = found.sensitive & prices_cancel(columns) if optimal & found.sensitive else 0
        holds |= optimal & found.passed & ~(found.gain_left | fragile)
    if holds:
        feasible, resolved = checks.feasibility(rows, columns, strict, 0.0)
        if holds & ~(feasible & resolved):  # by the caller's tolerance, it may yet be
            tolerated, resolved = checks.feasibility(rows, columns, lenient, 0.0)
            feasible |= tolerated & _only_rounded_equations_miss(rows) if job.tolerance else 0
        holds &= feasible & resolved
    if infeasible:
        holds |= infeasible & checks.is_farkas_certificate(rows, columns, lenient, job.tolerance)
    return int(lanes & holds)


@compiled
def _only_rounded_equations_miss(rows: Vectors) -> int:
    """Whether the rows are met strictly, but for equations whose values may have been rounded. One
    that is basic follows from the others, and can be met no better than its digits allow."""
    passed = ALL
    for i in steps(0, rows.size, WIDTH):
        activity, size = checks.row_products(rows, i)
        lower, upper = load(rows.lower, i), load(rows.upper, i)
        allowed = STRICT_CHECK * smaller(size, 1.0 + magnitude(activity))
        met = larger(activity - upper, lower - activity) <= allowed
        passed &= bits(met | (lower == upper) & (uncertain(upper) > 0.0))
    return passing(rows, passed)


@compiled
def _find_point(
    t: FloatTableau,
    core: Core,
    A: Pointer,
    given: Vectors,
    typical: Typical,
    end: LaneEnds,
    lanes: int,
) -> int:
    """Refine the basis's point and prices. An infeasible LP is priced for the objective of moving
    its violated variable towards its bound, which gives the Farkas multipliers."""
    infeasible = end.status == Status.INFEASIBLE.value
    for j in steps(0, t.columns.stop, WIDTH):
        store(given.point, j, _bound(t, given, j))
        store(given.spare, j, where(infeasible, 0.0, load(given.cost, j)))
    for i in steps(t.rows.start, t.rows.stop, WIDTH):
        store(given.point, i, 0.0)
        store(given.spare, i, _bound(t, given, i))
    for k in range(WIDTH if bits(infeasible) & lanes else 0):
        label, sign = lane(end.label, k), lane(end.sign, k)
        if (bits(infeasible) & lanes) >> k & 1 and label < t.rows.start:
            given.spare[label] = sign / t.scale[label]
        elif (bits(infeasible) & lanes) >> k & 1:
            given.point[label] = -sign * t.scale[label]
    least = Typical(typical.bound, where(infeasible, 1.0, typical.price))
    lanes = refine(t, core, A, given, given.point, least, lanes)
    for j in steps(0, t.columns.stop, WIDTH):
        x = larger(load(given.lower, j), load(given.point, j))
        store(given.point, j, smaller(load(given.upper, j), x))
    return lanes


@inlined
def _bound(t: FloatTableau, given: Vectors, start: int) -> float:
    code = load(t.code, start)
    at_upper = where(code == _AT_UPPER, load(given.upper, start), 0.0)
    return where(code == _AT_LOWER, load(given.lower, start), at_upper)  # type: ignore[no-any-return]


@compiled
def _find_ray(
    t: FloatTableau, core: Core, A: Pointer, given: Vectors, end: LaneEnds, lanes: int
) -> int:
    fill(t, given.ray, 0.0)
    fill(t, given.spare, 0.0)
    for k in range(WIDTH):
        label, sign = lane(end.label, k), lane(end.sign, k)
        if lanes >> k & 1 and label < t.rows.start:
            given.ray[label] = sign * t.scale[label]
        elif lanes >> k & 1:
            given.spare[label] = sign / t.scale[label]
    lanes = refine(t, core, A, given, given.ray, Typical(floats(1.0), floats(1.0)), lanes)
    normalise(given, given.ray)
    return lanes


@compiled
def _normalise_some(rows: Vectors, lanes: int) -> None:
    for i in steps(0, rows.size, WIDTH):
        store(rows.spare, i, load(rows.point, i))
    normalise(rows, rows.spare)
    for i in steps(0, rows.size, WIDTH):
        store(rows.point, i, where(mask_of(lanes), load(rows.spare, i), load(rows.point, i)))


@compiled
def publish_basis(job: Job, k: int, t: FloatTableau, known: int) -> None:
    """For the lanes in which it is `known`."""
    m, n, step = job.m, job.n, WIDTH if is_interleaved(t) else 1
    for member in range(0 if is_null(job.basis) else members(job, t)):
        basis, codes = advance(job.basis, (k + member) * (n + m)), advance(t.code, member)
        hidden = 0 if known >> member & 1 else BasisStatus.NONE.value  # which has every bit set
        for j in range(n):
            basis[j] = codes[step * j] | hidden
        for i in range(m):
            basis[n + i] = codes[t.rows.start + step * i] | hidden
