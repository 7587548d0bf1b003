"""Which of several starts a member takes.

Where the members differ in their costs, it takes the start whose point is best for its own. Where
they differ in their bounds, it takes the one whose prices give the tightest limit on its objective.
Either way a basis that is optimal for it wins. Both scores are linear in the member's numbers, so
a start keeps its score for the first start's numbers, and its slope in each of them.
"""

from gpusimplex.backends.cpu.factored_layout import Lines, Pool, Workspace
from gpusimplex.backends.cpu.kernels.answer import extract
from gpusimplex.backends.cpu.kernels.checks import multiply
from gpusimplex.backends.cpu.kernels.factored.starts import become_start
from gpusimplex.backends.cpu.kernels.factored.tableau import FactoredTableau, input_vectors
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    every,
    larger,
    load,
    multiply_add,
    smaller,
    splat,
    store,
    total,
)
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors
from gpusimplex.backends.cpu.kernels.pricing import entering_column, violated_row
from gpusimplex.backends.cpu.kernels.records import like
from gpusimplex.backends.cpu.kernels.side import copy, fill, padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.status import Status

_HORIZON = 1e12  # stands for a bound that is further off


@compiled
def nearest(pool: Pool, work: Workspace) -> Workspace:
    """For the member whose vectors have been read into `work`."""
    best: Workspace = like(work, pool.starts[0])
    if pool.count == 1:
        return best
    count = _list_changes(pool, work)
    most = best.score + _gain(best, work.packed, count)
    for s in range(1, pool.count):
        start = like(work, pool.starts[s])
        score = start.score + _gain(start, work.packed, count)
        if score > most + 1e-12 * abs(most):
            best, most = start, score
    return best


@inlined
def _gain(start: Workspace, changes: Lines, count: int) -> float:
    gain, other = splat(0.0), splat(0.0)
    for k in range(count):
        slopes = load(start.slopes, changes.index[k])
        gain, other = other, multiply_add(slopes, load(changes.value, WIDTH * k), gain)
    return float(total(gain + other))


@compiled
def _list_changes(pool: Pool, work: Workspace) -> int:
    """In `work.packed`, the vectors of eight numbers that differ from the first start's."""
    rows, columns = input_vectors(work, work.matrix)
    old_rows, old_columns = input_vectors(like(work, pool.starts[0]), work.matrix)
    n, third, into, count = padded(columns.size), _labels(work), work.packed, 0
    if pool.bounds_vary:
        count = _list_bounds(into, count, 0, third, columns, old_columns)
        return _list_bounds(into, count, n, third, rows, old_rows)
    for j in steps(0, n, WIDTH):
        count = _list(into, count, j, load(columns.cost, j) - load(old_columns.cost, j))
    return count


@inlined
def _labels(work: Workspace) -> int:
    """Room for a number for each. The slopes are in the lower bounds, the upper, and both."""
    return padded(work.matrix.n) + padded(work.matrix.m)


@compiled
def _list_bounds(
    into: Lines, count: int, first: int, third: int, new: Vectors, old: Vectors
) -> int:
    for k in steps(0, new.size, WIDTH):
        lower, upper = load(new.lower, k), load(new.upper, k)
        if every((lower == load(old.lower, k)) & (upper == load(old.upper, k))):
            continue
        lower, upper = (
            _near(lower) - _near(load(old.lower, k)),
            _near(upper) - _near(load(old.upper, k)),
        )
        if every(lower == upper):
            count = _list(into, count, first + k + 2 * third, lower)
        else:
            count = _list(into, _list(into, count, first + k, lower), first + k + third, upper)
    return count


@inlined
def _list(into: Lines, count: int, place: int, changes: Lanes) -> int:
    store(into.value, WIDTH * count, changes)
    into.index[count] = place
    return count + (not every(changes == 0.0))


@inlined
def _near(values: Lanes) -> Lanes:
    return smaller(larger(values, -_HORIZON), _HORIZON)


@compiled
def add_start(pool: Pool, t: FactoredTableau, units: FloorUnits) -> None:
    """Make the workspace, whose member is solved, the pool's next start. Only the first has its
    weights worked out: the others inherit theirs."""
    work, first = t.work, pool.count == 0 and pool.weighs != 0
    if not become_start(t, first and pool.bounds_vary != 0, first and pool.costs_vary != 0):
        return
    rows, columns = input_vectors(work, work.matrix)
    extract(t, rows, columns, units, End(Status.OPTIMAL.value, 0, 0, 0.0), False)
    multiply(t, columns.point, rows, columns)
    _score(pool, t, rows, columns)
    work.has_products = 1
    if (
        violated_row(t.rows, 1.0, 1e3 * t.tolerance, False) >= 0
        or entering_column(t.columns, t.cost, 1.0, 1e3 * t.tolerance, False) >= 0
    ):
        work.score = -_HORIZON * _HORIZON  # it is not optimal, so any later start is better
    pool.count += 1


@inlined
def _score(pool: Pool, t: FactoredTableau, rows: Vectors, columns: Vectors) -> None:
    work, n, objective = t.work, columns.size, 0.0
    third = _labels(work)
    fill(work.slopes, 0.0, 3 * third * pool.bounds_vary)
    copy(work.slopes, columns.point, 0 if pool.bounds_vary else n)
    for j in range(n):
        objective += columns.cost[j] * columns.point[j]
        if pool.bounds_vary and abs(t.cost[j]) > t.tolerance:
            k = int(t.columns.label[j])
            price = columns.cost[k] - columns.product[k] if k < n else rows.point[k - n]
            k = k if k < n else k - n + padded(n)
            work.slopes[k + third * (price > 0.0)] = work.slopes[k + 2 * third] = -price
    own = -objective if pool.bounds_vary else objective
    work.score = own - _gain(work, work.packed, _list_changes(pool, work))
