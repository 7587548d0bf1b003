"""Which of several starts a member takes.

Where the members differ in their costs, it takes the start whose point is best for its own. Where
they differ in their bounds, it takes the one whose prices give the tightest limit on its objective.
Either way a basis that is optimal for it wins. Both scores are linear in the member's numbers, so
the pool keeps each start's score for the first start's numbers, and its slope in each of them.

The numbers are the costs, or else two for each variable: the shift of both its bounds, and the
further change in its upper one. A change to an equation is then one number.
"""

from math import inf

from gpusimplex.backends.cpu.factored_layout import SCORED, Matrix, Pool, Workspace
from gpusimplex.backends.cpu.job import Signal
from gpusimplex.backends.cpu.kernels.answer import extract
from gpusimplex.backends.cpu.kernels.checks import multiply
from gpusimplex.backends.cpu.kernels.factored.basis import code_of
from gpusimplex.backends.cpu.kernels.factored.starts import become_start
from gpusimplex.backends.cpu.kernels.factored.tableau import (
    FactoredTableau,
    assemble,
    input_vectors,
)
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import load_some
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    append_places,
    bits,
    every,
    larger,
    largest,
    load,
    lowest_bit,
    magnitude,
    multiply_add,
    positions,
    smaller,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors
from gpusimplex.backends.cpu.kernels.pricing import entering_column, violated_row
from gpusimplex.backends.cpu.kernels.records import like
from gpusimplex.backends.cpu.kernels.side import fill, padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import OPTIMALITY, ROUNDING, ROUNDS

_HORIZON = 1e12  # stands for a bound that is further off
_PRICED = ROUNDS[0][0]  # a smaller scaled reduced cost counts as none
_SCATTER = 0x2545F4914F6CDD1D  # an odd multiplier, for hashing


@compiled
def nearest(pool: Pool, work: Workspace) -> Workspace:
    """For the member whose vectors have been read into `work`."""
    best = 0
    if pool.count > 1:
        count = _list_changes(pool, work)
        best = best_start(pool, work.matrix, work.packed.index, work.packed.value, count)
    return like(work, pool.starts[best])  # type: ignore[no-any-return]


@compiled
def best_start(pool: Pool, A: Matrix, places: Counts, changes: Pointer, count: int) -> int:
    """For a member whose numbers differ from the first start's at those places, by the `changes`
    there. Of equally good starts, the earliest wins."""
    best, most = 0, -_HORIZON * _HORIZON * _HORIZON
    for first in steps(0, pool.count, SCORED):
        slopes = _slopes(pool, A, first)
        low, high = load(pool.scores, first), load(pool.scores, first + WIDTH)
        for k in range(count):
            change, at = changes[places[k]], SCORED * places[k]
            low = multiply_add(load(slopes, at), change, low)
            high = multiply_add(load(slopes, at + WIDTH), change, high)
        low = where(positions(first) < pool.count, low, -inf)
        high = where(positions(first + WIDTH) < pool.count, high, -inf)
        top = largest(larger(low, high))
        if top > most + ROUNDING * abs(most):
            best, most = first + lowest_bit(_reach(low, top) | _reach(high, top) << WIDTH), top
    return best


@inlined
def _reach(scores: Lanes, top: float) -> int:
    return bits(scores + ROUNDING * magnitude(scores) >= top)  # type: ignore[no-any-return]


@inlined
def _slopes(pool: Pool, A: Matrix, start: int) -> Pointer:
    """A start's slope in number p is at `SCORED · p`."""
    return advance(pool.slopes, (start & -SCORED) * 2 * _labels(A) + (start & (SCORED - 1)))


@inlined
def _labels(A: Matrix) -> int:
    """Room for a number for each variable: the columns', and then the rows'."""
    return padded(A.n) + padded(A.m)


@compiled
def _list_changes(pool: Pool, work: Workspace) -> int:
    """For `best_start`, in `work.packed`."""
    A, places, changes, count = work.matrix, work.packed.index, work.packed.value, 0
    rows, columns = input_vectors(work, A)
    old_rows, old_columns = input_vectors(like(work, pool.starts[0]), A)
    if pool.bounds_vary:
        count = list_bounds(A, places, changes, 0, 0, columns.lower, columns.upper, old_columns)
        return list_bounds(A, places, changes, count, A.n, rows.lower, rows.upper, old_rows)
    for j in steps(0, A.n, WIDTH):
        count = _list(places, changes, count, j, load(columns.cost, j) - load(old_columns.cost, j))
    return count


@compiled
def list_bounds(
    A: Matrix,
    places: Counts,
    changes: Pointer,
    count: int,
    first: int,
    lowers: Pointer,
    uppers: Pointer,
    old: Vectors,
) -> int:
    """After `count` changes, list those to the bounds from label `first` on: the columns' or the
    rows'. The new bounds need not be padded. Returns the new count."""
    for k in steps(0, old.size, WIDTH):
        old_lower, old_upper = load(old.lower, k), load(old.upper, k)
        lower = load_some(lowers, k, old.size, old_lower)
        upper = load_some(uppers, k, old.size, old_upper)
        if every((lower == old_lower) & (upper == old_upper)):
            continue
        shift, place = _near(lower) - _near(old_lower), padded(first) + k
        count = _list(places, changes, count, place, shift)
        further = _near(upper) - _near(old_upper) - shift
        count = _list(places, changes, count, place + _labels(A), further)
    return count


@inlined
def _list(places: Counts, changes: Pointer, count: int, place: int, some: Lanes) -> int:
    store(changes, place, some)
    return append_places(places, count, place, bits(some != 0.0))  # type: ignore[no-any-return]


@inlined
def _near(values: Lanes) -> Lanes:
    return smaller(larger(values, -_HORIZON), _HORIZON)


@compiled
def add_start(pool: Pool, t: FactoredTableau, units: FloorUnits) -> None:
    """Make the workspace, whose member is solved, the pool's next start, unless the pool has its
    basis. Only the first has its weights worked out: the others inherit theirs."""
    work, weighs, mark = t.work, pool.count == 0 and pool.weighs != 0, _basis_mark(t)
    for start in range(pool.count):
        if pool.marks[2 * start] == mark:
            return
    if not become_start(t, weighs and pool.bounds_vary != 0, weighs and pool.costs_vary != 0):
        return
    rows, columns = input_vectors(work, work.matrix)
    extract(t, rows, columns, units, End(Status.OPTIMAL.value, 0, 0, 0.0), False)
    multiply(t, columns.point, rows, columns)
    _note_resting(t, rows, columns)
    work.has_products, pool.marks[2 * pool.count] = 1, mark
    if pool.count == 1:  # a lone start needs no score, and has no room for slopes
        _score(pool, like(work, pool.starts[0]), 0, t.signal)
    if pool.count:
        _score(pool, work, pool.count, t.signal)
    pool.count += 1


@inlined
def _note_resting(t: FactoredTableau, rows: Vectors, columns: Vectors) -> None:
    """For `no_pivot`, leave each variable's `BasisStatus` in `spare`, and its value in `ray` unless
    it is basic. One that is fixed here may be free in a member, so its price picks its side."""
    for side in rows, columns:
        fill(side.spare, float(BasisStatus.BASIC.value), side.size)
        fill(side.ray, 0.0, side.size)
    for j in range(t.n):
        label, value = int(t.columns.label[j]), t.columns.value[j]
        is_raised = t.columns.lower[j] == t.columns.upper[j] and t.cost[j] > OPTIMALITY
        side, k = (columns, label) if label < t.n else (rows, label - t.n)
        side.spare[k] = BasisStatus.AT_UPPER.value if is_raised else code_of(t.columns, j)
        side.ray[k] = value * side.scale[k] if label < t.n else value / side.scale[k]


@inlined
def _hashed(number: int) -> int:
    scattered = (number + 1) * _SCATTER
    return (scattered ^ scattered >> 29) * _SCATTER


@inlined
def _basis_mark(t: FactoredTableau) -> int:
    mark, columns = 0, t.columns
    for j in range(t.n):
        mark += _hashed(2 * int(columns.label[j]) + (columns.value[j] > columns.lower[j]))
    return mark


@compiled
def _score(pool: Pool, work: Workspace, start: int, signal: Signal) -> None:
    """Enter a start's score, slopes and twin."""
    A, t = work.matrix, assemble(work, work, signal, 0.0, 0.0)
    (rows, columns), slopes = input_vectors(work, A), _slopes(pool, A, start)
    objective, mark = 0.0, 0
    for j in range(A.n):
        objective += columns.cost[j] * columns.point[j]
        if not pool.bounds_vary:
            slopes[SCORED * j] = columns.point[j]
        elif abs(t.cost[j]) > _PRICED:
            k = int(t.columns.label[j])
            price = columns.cost[k] - columns.product[k] if k < A.n else rows.point[k - A.n]
            place, mark = k if k < A.n else k - A.n + padded(A.n), mark + _hashed(k)
            slopes[SCORED * place] = -price
            slopes[SCORED * (place + _labels(A))] = min(-price, 0.0)
    score, places = -objective if pool.bounds_vary else objective, work.packed.index
    for k in range(_list_changes(pool, work)):
        score -= slopes[SCORED * places[k]] * work.packed.value[places[k]]
    is_optimal = (
        violated_row(t.rows, 1.0, 1e3 * _PRICED, False) < 0
        and entering_column(t.columns, t.cost, 1.0, 1e3 * _PRICED, False) < 0
    )
    pool.scores[start] = score if is_optimal else -_HORIZON * _HORIZON  # so that any other wins
    pool.marks[2 * start + 1] = mark
    for earlier in range(start):
        if pool.marks[2 * earlier + 1] == mark and not pool.twins[earlier]:
            pool.twins[earlier] = start
