"""Reads the answer off the last tableau, in the input's order and units, and writes it out."""

from math import nan

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import largest_of, members, total_of, write
from gpusimplex.backends.cpu.kernels.lanes import (
    Ints,
    advance,
    as_counts,
    distance,
    ints,
    is_null,
    lane,
    larger,
    load,
    magnitude,
    mask_of,
    smaller,
    some,
    splat,
    store,
    store_counts,
    where,
)
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors
from gpusimplex.backends.cpu.kernels.side import fill, padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import End, Tableau
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Counts, Pointer
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import FEASIBILITY, NEGLIGIBLE, OPTIMALITY

_AT_LOWER, _AT_UPPER, _AT_ZERO = (
    float(BasisStatus[f"AT_{at}"]) for at in ("LOWER", "UPPER", "ZERO")
)


@compiled
def extract(
    t: Tableau, rows: Vectors, columns: Vectors, units: FloorUnits, end: End, snaps: bool
) -> None:
    """Fill in both `point` vectors, and `columns.ray` if there is a ray.

    Rounding noise becomes zero. With `snaps`, or under a tolerance of zero, that is all that is
    within the pivoting's tolerance of zero: it would fail in a row whose other terms all vanish.
    """
    m, n, infeasible = rows.size, columns.size, end.status == Status.INFEASIBLE.value
    prices, least = (
        (t.columns.rate, t.least_pivot) if infeasible else (t.cost, min(t.tolerance, OPTIMALITY))
    )
    noise = NEGLIGIBLE if units.tolerance and not snaps else min(t.tolerance, FEASIBILITY)
    # Each row and column of the tableau gives one number: a variable's value or a row's price.
    fill(advance(rows.point, m & -WIDTH), 0.0, m & (WIDTH - 1))  # for the padding
    fill(advance(columns.point, n & -WIDTH), 0.0, n & (WIDTH - 1))
    gap, places = distance(columns.point, rows.point) - n, as_counts(rows.terms)
    for i in steps(0, m, WIDTH):
        label, value = load(t.rows.label, i), load(t.rows.value, i)
        store(t.rows.ratio, i, where(label < n, where(magnitude(value) > noise, value, 0.0), 0.0))
        store_counts(places, i, where(label < n, label, label + gap))
    _scatter(columns.point, places, t.rows.ratio, m)
    places = as_counts(columns.terms)
    for j in steps(0, n, WIDTH):
        label, price = load(t.columns.label, j), load(prices, j)
        price = where(magnitude(price) > least, price, 0.0)
        store(t.columns.ratio, j, where(label < n, load(t.columns.value, j), price))
        store_counts(places, j, where(label < n, label, label + gap))
    _scatter(columns.point, places, t.columns.ratio, n)
    if infeasible and t.rows.label[end.place] >= n:
        rows.point[int(t.rows.label[end.place]) - n] = -1.0

    for j in steps(0, n, WIDTH):
        x = larger(load(columns.lower, j), load(columns.point, j) * load(columns.scale, j))
        store(columns.point, j, smaller(load(columns.upper, j), x))
    factor = end.sign if infeasible else units.price
    for i in steps(0, m, WIDTH):
        store(rows.point, i, load(rows.point, i) * load(rows.scale, i) * factor)
    if infeasible:
        normalise(rows, rows.point)
    if end.status == Status.UNBOUNDED.value:
        extract_ray(t, columns, end)


@inlined
def _scatter(target: Pointer, places: Counts, values: Pointer, count: int) -> None:
    for k in range(0, count - 3, 4):
        target[places[k]], target[places[k + 1]] = values[k], values[k + 1]
        target[places[k + 2]], target[places[k + 3]] = values[k + 2], values[k + 3]
    for k in range(count & -4, count):
        target[places[k]] = values[k]


@inlined
def extract_ray(t: Tableau, columns: Vectors, end: End) -> None:
    for j in steps(0, columns.size, WIDTH):
        store(columns.ray, j, 0.0)
    for i in range(t.rows.size + 1):
        if i < t.rows.size:
            label, rate = int(t.rows.label[i]), t.rows.rate[i]
        else:
            label, rate = int(t.columns.label[end.place]), 1.0
        if label < columns.size and abs(rate) > t.least_pivot:
            columns.ray[label] = end.sign * rate * columns.scale[label]
    normalise(columns, columns.ray)


@inlined
def normalise(side: Vectors, vector: Pointer) -> None:
    """To a greatest magnitude of 1."""
    peaks = splat(0.0)
    for i in steps(0, side.size, WIDTH):
        peaks = larger(magnitude(load(vector, i)), peaks)
    peak = largest_of(side, peaks)
    for i in steps(0, side.size, WIDTH):
        store(vector, i, load(vector, i) / peak)


@compiled
def publish_basis(job: Job, k: int, t: Tableau, known: bool) -> None:
    if is_null(job.basis):
        return
    m, n = job.m, job.n
    basis: Codes = advance(job.basis, k * (n + m))
    if not known:
        for label in range(n + m):
            basis[label] = BasisStatus.NONE.value
        return
    for label in range(n + m):
        basis[label] = BasisStatus.BASIC.value
    places = as_counts(t.columns.ratio)
    codes = advance(places, padded(n))
    for j in steps(0, n, WIDTH):
        value = load(t.columns.value, j)
        code = where(value == load(t.columns.upper, j), _AT_UPPER, _AT_ZERO)
        store_counts(codes, j, where(value == load(t.columns.lower, j), _AT_LOWER, code))
        store_counts(places, j, load(t.columns.label, j))
    _scatter(basis, places, codes, n)


@inlined
def publish_unsolved(
    job: Job, k: int, t: Tableau, status: int, rows: Vectors, columns: Vectors
) -> None:
    """For an LP whose status took no pivot."""
    job.iterations[k] = job.unconfirmed[k] = 0
    publish_basis(job, k, t, False)
    publish(job, k, ints(status), rows, columns, 0)


@compiled
def publish(job: Job, k: int, status: Ints, rows: Vectors, columns: Vectors, proved: int) -> None:
    """Write the status and the numbers that it defines, with NaN for the others.

    `columns.product` is still Aᵀ·`rows.point`. `proved` has a bit for each lane: crossed bounds are
    INFEASIBLE without being proved.
    """
    optimal, unbounded = status == Status.OPTIMAL.value, status == Status.UNBOUNDED.value
    infeasible, direction, objective = status == Status.INFEASIBLE.value, job.direction, splat(0.0)
    for j in steps(0, columns.size, WIDTH):
        x, c = load(columns.point, j), load(columns.cost, j)
        reduced = c - load(columns.product, j)
        # What the check took for zero is reported as zero.
        favoured = where(reduced > 0.0, load(columns.upper, j), load(columns.lower, j))
        reduced = where(x == favoured, reduced * direction, 0.0) + 0.0
        objective += c * x
        write(job, columns, job.x, k, j, where(optimal | unbounded, x + 0.0, nan))
        write(job, columns, job.reduced_costs, k, j, where(optimal, reduced, nan))
    for i in steps(0, rows.size, WIDTH):
        write(
            job, rows, job.duals, k, i, where(optimal, load(rows.point, i) * direction + 0.0, nan)
        )
    for j in steps(0, columns.size if some(unbounded) or not job.blank_rays else 0, WIDTH):
        write(job, columns, job.ray, k, j, where(unbounded, load(columns.ray, j), nan))
    for i in steps(0, rows.size if some(infeasible) or not job.blank_farkas else 0, WIDTH):
        y = where(mask_of(proved), load(rows.point, i) + 0.0, 0.0)
        write(job, rows, job.farkas, k, i, where(infeasible, y, nan))
    objective = where(optimal, total_of(rows, objective) * direction + job.offset, nan)
    for member in range(members(job, rows)):
        job.status[k + member] = lane(status, member)
        if not is_null(job.objective):
            job.objective[k + member] = lane(objective, member)
