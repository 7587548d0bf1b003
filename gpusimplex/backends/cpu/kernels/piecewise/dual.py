"""Dual pivots, with steps that pass as many breakpoints as pays."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    larger,
    largest,
    load,
    magnitude,
    smaller,
    smallest,
    splat,
    store,
    tag_of,
    tagged,
    where,
)
from gpusimplex.backends.cpu.kernels.piecewise.layout import Variables, Work
from gpusimplex.backends.cpu.kernels.piecewise.pivot import fetch_row, pivot
from gpusimplex.backends.cpu.kernels.side import add_multiple
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import DOUBTFUL_PIVOT, FEASIBILITY, RESOLUTION, ROUNDING


@inlined
def place_row(v: Variables, w: Work, row: int) -> None:
    """Give a basic variable the ends of the piece that it is on."""
    variable = w.own.variable[row]
    first = 3 * variable + (w.own.level[variable] >> 1)
    w.least[row], w.most[row] = w.breaks[first], w.breaks[first + 1]


@inlined
def place_column(v: Variables, w: Work, column: int) -> float:
    """Give a nonbasic variable the slopes beside its breakpoint, and return its value."""
    variable = w.own.variable[v.m + column]
    point = w.own.level[variable] >> 1
    w.left[column] = v.slopes[4 * variable + point]
    w.right[column] = v.slopes[4 * variable + point + 1]
    return float(w.breaks[3 * variable + point])


@compiled
def pivot_on(v: Variables, w: Work, entries: Pointer, width: int, limit: int) -> End:
    """From a dual feasible tableau, which is only read. An INFEASIBLE row is left fetched."""
    pivots = 0
    for _ in range(50 + 4 * (v.m + width)):
        row = _violated_row(v, w)
        if row < 0:
            return End(Status.OPTIMAL.value, pivots, 0, 0.0)
        if pivots == limit:
            return End(Status.ITERATION_LIMIT.value, pivots, 0, 0.0)
        way = 1.0 if w.value[row] > w.most[row] else -1.0
        fetch_row(v, w, entries, row, width)
        leaving = w.own.variable[row]
        slope = v.slopes[4 * leaving + (w.own.level[leaving] >> 1) + 1]
        column, step = _long_step(v, w, entries, width, row, way, slope)
        if step == inf:
            return End(Status.INFEASIBLE.value, pivots, row, way)
        add_multiple(w.own.gain, -way * step, w.row, 0, width)
        if column >= 0:
            _exchange(v, w, entries, width, row, column, way)
            w.own.gain[column], entries, pivots = way * step - slope, w.own.entries, pivots + 1
    return End(Status.NUMERICAL_TROUBLE.value, pivots, 0, 0.0)


@inlined
def _violated_row(v: Variables, w: Work) -> int:
    best = splat(0.0)
    for i in steps(0, v.m, WIDTH):
        value = load(w.value, i)
        excess = larger(load(w.least, i) - value, value - load(w.most, i))
        merit = tagged(excess * excess / load(w.own.weight, i), i)
        best = larger(where(excess > FEASIBILITY, merit, 0.0), best)
    return int(tag_of(largest(best)))


@inlined
def _long_step(
    v: Variables, w: Work, entries: Pointer, width: int, row: int, way: float, slope: float
) -> tuple[int, float]:
    """The entering column, and how far the row's slope changes. The column is −1 if the row's own
    variable comes to rest on its next piece."""
    leaving, shift = w.own.variable[row], 2 if way > 0.0 else -2
    find_slacks(w, width, way)
    while True:
        column = blocking(w, width)
        step = w.slack[column] / abs(w.row[column]) if column >= 0 else inf
        own = way * (slope - v.slopes[4 * leaving + ((w.own.level[leaving] + shift) >> 1) + 1])
        if own <= step:
            if own == inf:
                return -1, inf
            w.own.level[leaving] += shift
            place_row(v, w, row)
            if _shortfall(w, row, way) <= FEASIBILITY:
                return -1, own
            continue
        variable, rises = w.own.variable[v.m + column], way * w.row[column] < 0.0
        point = 3 * variable + (w.own.level[variable] >> 1)
        span = w.breaks[point + (1 if rises else -1)] - w.breaks[point]
        if not abs(span * w.row[column]) < _shortfall(w, row, way) - FEASIBILITY:
            return column, step
        add_multiple(w.value, span, advance(entries, column * v.height), 0, v.m)
        w.own.level[variable] += 2 if rises else -2
        place_column(v, w, column)
        gain = w.own.gain[column]
        w.slack[column] = max(-w.right[column] - gain if rises else w.left[column] + gain, 0.0)


@inlined
def find_slacks(w: Work, width: int, way: float) -> None:
    """How far each column's gain is from making it move, as the fetched row goes back that way."""
    for j in steps(0, width, WIDTH):
        rate, gain = way * load(w.row, j), load(w.own.gain, j)
        slack = where(rate > 0.0, load(w.left, j) + gain, 0.0 - load(w.right, j) - gain)
        store(w.slack, j, where(magnitude(rate) > DOUBTFUL_PIVOT, larger(slack, 0.0), inf))


@inlined
def _shortfall(w: Work, row: int, way: float) -> float:
    return float(w.value[row] - w.most[row] if way > 0.0 else w.least[row] - w.value[row])


@inlined
def blocking(w: Work, width: int) -> int:
    """By Harris's test: the largest pivot among the nearest breakpoints, or −1."""
    reach, best = splat(inf), splat(0.0)
    for j in steps(0, width, WIDTH):
        reach = smaller((load(w.slack, j) + ROUNDING) / magnitude(load(w.row, j)), reach)
    longest = smallest(reach) * (1.0 + RESOLUTION)
    for j in steps(0, width if longest < inf else 0, WIDTH):
        size = magnitude(load(w.row, j))
        best = larger(where(load(w.slack, j) <= longest * size, tagged(size, j), 0.0), best)
    return int(tag_of(largest(best)))


@inlined
def _exchange(
    v: Variables, w: Work, entries: Pointer, width: int, row: int, column: int, way: float
) -> None:
    leaving, entering = w.own.variable[row], w.own.variable[v.m + column]
    move, before = -way * _shortfall(w, row, way) / w.row[column], place_column(v, w, column)
    w.own.level[leaving] += 1 if way > 0.0 else -1
    w.own.level[entering] += 1 if way * w.row[column] < 0.0 else -1
    add_multiple(w.value, move, advance(entries, column * v.height), 0, v.m)
    w.value[row] = before + move
    pivot(v, w, entries, row, column, width)
    place_row(v, w, row)
    place_column(v, w, column)
