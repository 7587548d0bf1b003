"""Reads the answer off the last tableau, in the input's order and units, and writes it out."""

from math import nan

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.batch.phases import End
from gpusimplex.backends.cpu.kernels.batch.workspace import Tableau
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    every,
    is_null,
    larger,
    largest,
    load,
    magnitude,
    positions,
    smaller,
    splat,
    store,
    store_first,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Units, Vectors, by_label
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Pointer
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import FEASIBILITY, NEGLIGIBLE, OPTIMALITY, PIVOT

_AT_LOWER, _AT_UPPER, _AT_ZERO = (
    float(BasisStatus[f"AT_{at}"]) for at in ("LOWER", "UPPER", "ZERO")
)


@compiled
def extract(t: Tableau, rows: Vectors, columns: Vectors, units: Units, end: End) -> None:
    """Fill in both `point` vectors, and `columns.ray` if there is a ray.

    Rounding noise becomes zero. Where the check has no floor, that is all that is within the
    pivoting's tolerance of zero, or it would fail in a row whose other terms all vanish.
    """
    m, n, infeasible = rows.size, columns.size, end.status == Status.INFEASIBLE.value
    prices, least = (t.columns.rate, PIVOT) if infeasible else (t.cost, OPTIMALITY)
    noise = NEGLIGIBLE if units.tolerance else FEASIBILITY
    # Each place has one number to give: a variable's value, or a row's price.
    for i in range(0, m, WIDTH):
        store(rows.point, i, 0.0)
        value = load(t.rows.value, i)
        given = (load(t.rows.label, i) < n) & (magnitude(value) > noise)
        store(t.rows.ratio, i, where(given, value, 0.0))
    for j in range(0, n, WIDTH):
        store(columns.point, j, 0.0)
        value, price = load(t.columns.value, j), load(prices, j)
        price = where(magnitude(price) > least, price, 0.0)
        store(t.columns.ratio, j, where(load(t.columns.label, j) < n, value, price))
    for i in range(m):
        by_label(rows.point, columns.point, n, t.rows.label[i])[0] = t.rows.ratio[i]
    for start in range(0, n, WIDTH):
        if _in_place(t, start):
            store(columns.point, start, load(t.columns.ratio, start))
            continue
        for j in range(start, min(start + WIDTH, n)):
            by_label(rows.point, columns.point, n, t.columns.label[j])[0] = t.columns.ratio[j]
    if infeasible and t.rows.label[end.place] >= n:
        rows.point[int(t.rows.label[end.place]) - n] = -1.0

    for j in range(0, n, WIDTH):
        x = larger(load(columns.lower, j), load(columns.point, j) * load(columns.scale, j))
        store(columns.point, j, smaller(load(columns.upper, j), x))
    factor = end.sign if infeasible else units.price
    for i in range(0, m, WIDTH):
        store(rows.point, i, load(rows.point, i) * load(rows.scale, i) * factor)
    if infeasible:
        _normalise(rows.point, m)
    if end.status == Status.UNBOUNDED.value:
        _extract_ray(t, columns, end)


@inlined
def _in_place(t: Tableau, start: int) -> bool:
    """Whether a vector of columns holds its own variables, as most do in a wide LP."""
    whole = start + WIDTH <= t.columns.size
    return whole and bool(every(load(t.columns.label, start) == positions(start)))


@inlined
def _extract_ray(t: Tableau, columns: Vectors, end: End) -> None:
    for j in range(0, columns.size, WIDTH):
        store(columns.ray, j, 0.0)
    for i in range(t.rows.size + 1):
        if i < t.rows.size:
            label, rate = int(t.rows.label[i]), t.rows.rate[i]
        else:
            label, rate = int(t.columns.label[end.place]), 1.0
        if label < columns.size and abs(rate) > PIVOT:
            columns.ray[label] = end.sign * rate * columns.scale[label]
    _normalise(columns.ray, columns.size)


@inlined
def _normalise(vector: Pointer, size: int) -> None:
    peaks = splat(0.0)
    for i in range(0, size, WIDTH):
        peaks = larger(magnitude(load(vector, i)), peaks)
    for i in range(0, size, WIDTH):
        store(vector, i, load(vector, i) / largest(peaks))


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
    for i in range(m):
        basis[int(t.rows.label[i])] = BasisStatus.BASIC.value
    codes = t.columns.ratio
    for start in range(0, n, WIDTH):
        value = load(t.columns.value, start)
        code = where(value == load(t.columns.upper, start), _AT_UPPER, _AT_ZERO)
        store(codes, start, where(value == load(t.columns.lower, start), _AT_LOWER, code))
        if _in_place(t, start):
            for lane in range(WIDTH):
                basis[start + lane] = int(codes[start + lane])
            continue
        for j in range(start, min(start + WIDTH, n)):
            basis[int(t.columns.label[j])] = int(codes[j])


@compiled
def publish(job: Job, k: int, status: int, rows: Vectors, columns: Vectors, proved: bool) -> None:
    """Write the status and the numbers that it defines, with NaN for the others.

    `columns.product` is still Aᵀ·`rows.point`. Crossed bounds are INFEASIBLE without being proved.
    """
    optimal, unbounded = status == Status.OPTIMAL.value, status == Status.UNBOUNDED.value
    infeasible, blank = status == Status.INFEASIBLE.value, splat(nan)
    m, n, direction, objective = rows.size, columns.size, job.direction, splat(0.0)
    for j in range(0, n, WIDTH):
        x, c = load(columns.point, j), load(columns.cost, j)
        reduced = c - load(columns.product, j)
        # What the check took for zero is reported as zero.
        favoured = where(reduced > 0.0, load(columns.upper, j), load(columns.lower, j))
        reduced = where(x == favoured, reduced * direction, 0.0) + 0.0
        objective += c * x
        _write(job.x, k, j, n, x + 0.0 if optimal or unbounded else blank)
        _write(job.reduced_costs, k, j, n, reduced if optimal else blank)
        _write(job.ray, k, j, n, load(columns.ray, j) if unbounded else blank)
    for i in range(0, m, WIDTH):
        y = load(rows.point, i) if proved else splat(0.0)
        _write(job.duals, k, i, m, y * direction + 0.0 if optimal else blank)
        _write(job.farkas, k, i, m, y + 0.0 if infeasible else blank)
    job.status[k] = status
    if not is_null(job.objective):
        job.objective[k] = total(objective) * direction + job.offset if optimal else nan


@inlined
def _write(field: Pointer, k: int, start: int, size: int, values: Lanes) -> None:
    if is_null(field):
        return
    if start + WIDTH <= size:
        store(field, k * size + start, values)
    else:
        store_first(field, k * size + start, size - start, values)
