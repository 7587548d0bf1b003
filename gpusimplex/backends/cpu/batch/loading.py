"""Sets up the first tableau of an LP: screened, scaled, with all the rows' activities basic."""

from math import inf

from gpusimplex.backends.cpu.batch.pivot import weigh
from gpusimplex.backends.cpu.batch.scaling import scale_matrix, tally, typical, well_scaled
from gpusimplex.backends.cpu.batch.workspace import BLOCK, LP, Tableau, Vectors
from gpusimplex.backends.cpu.compiling import compiled, inlined
from gpusimplex.backends.cpu.lanes import (
    WIDTH,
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
    total,
    where,
)
from gpusimplex.backends.cpu.side import Side
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import FAR


@compiled
def load_lp(t: Tableau, rows: Vectors, columns: Vectors, lp: LP) -> tuple[int, float]:
    """Returns INVALID, INFEASIBLE for crossed bounds, or else OPTIMAL; and the costs' unit.

    Afterwards `x = columns.scale · value` for a variable, `value = rows.scale · activity` for a
    row, and the typical bound and the typical cost are about 1.
    """
    for i in range((lp.m + BLOCK - 1) & -BLOCK):
        count = lp.n if i < lp.m else 0
        for j in range(0, t.stride, WIDTH):
            store(t.entries, i * t.stride + j, load_first(lp.A, i * lp.n + j, count - j, 0.0))
    weigh(t)
    _load_side(t.columns, columns, 0, lp.lower, lp.upper, 0.0)
    _load_side(t.rows, rows, lp.n, lp.b_lower, lp.b, inf)
    for j in range(0, lp.n, WIDTH):
        store(t.cost, j, load_first(lp.c, j, lp.n - j, 0.0) * lp.direction)

    balanced = well_scaled(t.rows) and well_scaled(t.columns)
    finite = _finite(t.cost, lp.n) and (balanced or _finite(t.entries, lp.m * t.stride))
    bounds = max(_screen(t.rows), _screen(t.columns))
    if not finite or bounds != Status.OPTIMAL.value:
        return (bounds if finite else Status.INVALID.value), 1.0

    if not balanced:
        scale_matrix(t, rows, columns)
        weigh(t)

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
    _start_at_bounds(t)
    return Status.OPTIMAL.value, cost_unit * unit


@inlined
def _load_side(
    side: Side, vectors: Vectors, first_label: int, lower: Pointer, upper: Pointer, padding: float
) -> None:
    for i in range(0, side.size, WIDTH):
        store(side.label, i, positions(first_label + i))
        store(side.lower, i, load_first(lower, i, side.size - i, -padding))
        store(side.upper, i, load_first(upper, i, side.size - i, padding))
        store(side.value, i, 0.0)
        store(vectors.scale, i, 1.0)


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


@inlined
def _start_at_bounds(t: Tableau) -> None:
    """Put each variable at its bound nearest zero, or at zero between two far bounds."""
    at_origin = True
    for j in range(0, t.stride, WIDTH):
        lower, upper = load(t.columns.lower, j), load(t.columns.upper, j)
        nearest = where(magnitude(lower) <= magnitude(upper), lower, upper)
        value = where((lower < -FAR) & (upper > FAR), 0.0, nearest)
        store(t.columns.value, j, value)
        at_origin &= every(value == 0.0)
    for i in range(0 if at_origin else t.rows.size):
        activity = splat(0.0)
        for j in range(0, t.stride, WIDTH):
            entries = load(t.entries, i * t.stride + j)
            activity = multiply_add(entries, load(t.columns.value, j), activity)
        t.rows.value[i] = total(activity)
