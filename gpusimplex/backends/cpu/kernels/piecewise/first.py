"""Makes the pool's first start, from the pilot's basis."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import advance
from gpusimplex.backends.cpu.kernels.piecewise.answer import find_prices
from gpusimplex.backends.cpu.kernels.piecewise.dual import blocking, find_slacks, place_column
from gpusimplex.backends.cpu.kernels.piecewise.layout import BLOCK, Pool, Variables, Work
from gpusimplex.backends.cpu.kernels.piecewise.pivot import fetch_row, pivot
from gpusimplex.backends.cpu.kernels.piecewise.starts import keep
from gpusimplex.backends.cpu.kernels.side import add_multiple
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import DOUBTFUL_PIVOT, EVICTION_PIVOT, PIVOT


def begin(v: Variables, pool: Pool, w: Work) -> int:
    """In the workspace's tableau every row's variable is basic, and the levels say which variables
    are to be. Returns 0 if that basis is singular."""
    if not _install(v, w):
        return 0
    for column in range(v.n):
        _price(v, w, column)
        place_column(v, w, column)
        if _is_equation(v, pool, w.own.variable[v.m + column]):
            w.left[column], w.right[column] = inf, -inf
    for row in range(v.m):
        if _is_equation(v, pool, w.own.variable[row]):
            _evict(v, w, row)
    for column in range(v.n):
        if not _is_equation(v, pool, w.own.variable[v.m + column]):
            _swap_columns(v, w, column, pool.movable)
            pool.movable += 1
    pool.movable = min((pool.movable + BLOCK - 1) & -BLOCK, v.n)
    for column in range(v.n):
        _price(v, w, column)
    find_prices(v, pool, w, 0, v.n, End(Status.OPTIMAL.value, 0, 0, 0.0))
    keep(v, pool, w, w.own.entries)
    return 1


@inlined
def _is_equation(v: Variables, pool: Pool, variable: int) -> bool:
    label = v.label[2 * variable]
    return bool(variable >= v.n and pool.bounds[label] == pool.bounds[v.labels + label])


@inlined
def _install(v: Variables, w: Work) -> bool:
    own = w.own
    for column in range(v.n):
        row, largest = -1, DOUBTFUL_PIVOT
        for i in range(v.m if own.level[column] & 1 else 0):
            size = abs(own.entries[column * v.height + i])
            if size > largest and not own.level[own.variable[i]] & 1:
                row, largest = i, size
        if row >= 0:
            fetch_row(v, w, own.entries, row, v.n)
            pivot(v, w, own.entries, row, column, v.n)
        elif own.level[column] & 1:
            return False
    return True


@inlined
def _price(v: Variables, w: Work, column: int) -> None:
    """Find a column's gain, and the level that goes with it: a fixed variable may be at any."""
    own, gain = w.own, 0.0
    for row in range(v.m):
        slope = v.slopes[4 * own.variable[row] + (own.level[own.variable[row]] >> 1) + 1]
        gain += slope * own.entries[column * v.height + row]
    variable = own.variable[v.m + column]
    slopes, point = advance(v.slopes, 4 * variable), own.level[variable] >> 1
    while slopes[point + 1] + gain > PIVOT:
        point += 1
    while slopes[point] + gain < -PIVOT:
        point -= 1
    own.gain[column], own.level[variable] = gain, 2 * point


@inlined
def _evict(v: Variables, w: Work, row: int) -> None:
    """An equation that is basic would keep a column movable. A dual pivot takes it out."""
    own = w.own
    fetch_row(v, w, own.entries, row, v.n)
    for way in 1.0, -1.0:
        find_slacks(w, v.n, way)
        column = blocking(w, v.n)
        if column >= 0 and abs(w.row[column]) > EVICTION_PIVOT:
            add_multiple(own.gain, -way * w.slack[column] / abs(w.row[column]), w.row, 0, v.n)
            own.level[own.variable[row]] = 0
            own.level[own.variable[v.m + column]] += 1 if way * w.row[column] < 0.0 else -1
            pivot(v, w, own.entries, row, column, v.n)
            w.left[column], w.right[column] = inf, -inf
            return


@inlined
def _swap_columns(v: Variables, w: Work, one: int, other: int) -> None:
    variables, entries = advance(w.own.variable, v.m), w.own.entries
    variables[one], variables[other] = variables[other], variables[one]
    first, second = advance(entries, one * v.height), advance(entries, other * v.height)
    for row in range(v.m):
        first[row], second[row] = second[row], first[row]
