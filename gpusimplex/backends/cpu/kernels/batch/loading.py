"""Sets up the first tableau of an LP: screened, scaled, with all the rows' activities basic."""

from math import inf

from gpusimplex.backends.cpu.kernels.batch.pivot import weigh
from gpusimplex.backends.cpu.kernels.batch.scaling import scale_matrix, tally, typical, well_scaled
from gpusimplex.backends.cpu.kernels.batch.workspace import BLOCK, LP, Tableau, Vectors
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Codes,
    Lanes,
    Pointer,
    every,
    load,
    load_first,
    log2,
    magnitude,
    multiply_add,
    positions,
    splat,
    store,
    store_totals,
    where,
)
from gpusimplex.backends.cpu.kernels.side import Side
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import FAR


@compiled
def load_matrix(t: Tableau, rows: Vectors, columns: Vectors, lp: LP) -> bool:
    """Copy, scale and weigh A. Returns whether it is finite."""
    for i in range((lp.m + BLOCK - 1) & -BLOCK):
        count = lp.n if i < lp.m else 0
        for j in range(0, t.columns.size, WIDTH):
            store(t.entries, i * t.stride + j, load_first(lp.A, i * lp.n + j, count - j, 0.0))
    for vectors in (rows, columns):
        for k in range(0, vectors.size, WIDTH):
            store(vectors.scale, k, 1.0)
    weigh(t)
    if not (well_scaled(t.rows, lp.n) and well_scaled(t.columns, lp.m)):
        if not _finite(t.entries, lp.m * t.stride):
            return False
        scale_matrix(t, rows, columns)
        weigh(t)
    return True


@compiled
def load_vectors(t: Tableau, rows: Vectors, columns: Vectors, lp: LP) -> tuple[int, float]:
    """Returns INVALID, INFEASIBLE for crossed bounds, or else OPTIMAL; and the prices' unit.

    Afterwards `x = columns.scale · value` for a variable, `value = rows.scale · activity` for a
    row, and the typical bound and the typical cost are about 1.
    """
    _load_side(t.columns, 0, lp.lower, lp.upper, 0.0)
    _load_side(t.rows, lp.n, lp.b_lower, lp.b, inf)
    for j in range(0, lp.n, WIDTH):
        store(t.cost, j, load_first(lp.c, j, lp.n - j, 0.0) * lp.direction)
    status = max(_screen(t.rows), _screen(t.columns))
    if not _finite(t.cost, lp.n):
        status = Status.INVALID.value

    limits = costs = (splat(0.0), splat(0.0))
    for i in range(0, lp.m, WIDTH):
        logs = log2(load(rows.scale, i))
        limits = tally(tally(limits, load(t.rows.lower, i), logs), load(t.rows.upper, i), logs)
    for j in range(0, lp.n, WIDTH):
        logs = log2(load(columns.scale, j))
        limits = tally(limits, load(t.columns.lower, j), 0.0 - logs)
        limits = tally(limits, load(t.columns.upper, j), 0.0 - logs)
        costs = tally(costs, load(t.cost, j), logs)
    unit, cost_unit = typical(limits), typical(costs)

    for i in range(0, lp.m, WIDTH):
        scale = load(rows.scale, i) * (1.0 / unit)
        store(rows.scale, i, scale)
        _scale_bounds(t.rows, i, scale)
    for j in range(0, lp.n, WIDTH):
        scale = load(columns.scale, j)
        store(t.cost, j, load(t.cost, j) * scale * (1.0 / cost_unit))
        store(columns.scale, j, scale * unit)
        _scale_bounds(t.columns, j, 1.0 / (scale * unit))
    return status, cost_unit * unit


@inlined
def _load_side(
    side: Side, first_label: int, lower: Pointer, upper: Pointer, padding: float
) -> None:
    for i in range(0, side.size, WIDTH):
        store(side.label, i, positions(first_label + i))
        store(side.lower, i, load_first(lower, i, side.size - i, -padding))
        store(side.upper, i, load_first(upper, i, side.size - i, padding))
        store(side.value, i, 0.0)


@inlined
def _finite(numbers: Pointer, size: int) -> bool:
    zeros = splat(0.0)
    for i in range(0, size, WIDTH):
        zeros += load(numbers, i) * 0.0
    return bool(every(zeros == 0.0))


@inlined
def _screen(side: Side) -> int:
    status = Status.OPTIMAL.value
    for i in range(0, side.size, WIDTH):
        lower, upper = load(side.lower, i), load(side.upper, i)
        if not every((lower < inf) & (upper > -inf)):
            return Status.INVALID.value
        if not every(lower <= upper):
            status = Status.INFEASIBLE.value
    return status


@inlined
def _scale_bounds(side: Side, start: int, factor: Lanes) -> None:
    store(side.lower, start, load(side.lower, start) * factor)
    store(side.upper, start, load(side.upper, start) * factor)


@compiled
def rest(t: Tableau, entries: Pointer, basis: Codes, warm: bool) -> None:
    """Put each nonbasic variable where a warm start has it, or else at its bound nearest zero, or
    at zero between two far bounds. The basic ones then follow from `entries`."""
    columns, width = t.columns, 0
    for j in range(0, columns.size, WIDTH):
        lower, upper = load(columns.lower, j), load(columns.upper, j)
        nearest = where(magnitude(lower) <= magnitude(upper), lower, upper)
        store(columns.value, j, where((lower < -FAR) & (upper > FAR), 0.0, nearest))
    for j in range(columns.size if warm else 0):
        status = basis[int(columns.label[j])]
        bound = columns.upper[j] if status == BasisStatus.AT_UPPER.value else columns.lower[j]
        if BasisStatus.AT_LOWER.value <= status <= BasisStatus.AT_UPPER.value and abs(bound) < FAR:
            columns.value[j] = bound
    for j in range(0, columns.size, WIDTH):
        width = width if every(load(columns.value, j) == 0.0) else j + WIDTH
    for i in range(0, t.rows.size if width else 0, BLOCK):
        a = b = c = d = splat(0.0)
        for j in range(0, width, WIDTH):
            x, place = load(columns.value, j), i * t.stride + j
            a = multiply_add(load(entries, place), x, a)
            b = multiply_add(load(entries, place + t.stride), x, b)
            c = multiply_add(load(entries, place + 2 * t.stride), x, c)
            d = multiply_add(load(entries, place + 3 * t.stride), x, d)
        store_totals(t.rows.value, i, a, b, c, d)
