"""What Python calls to presolve a model: it begins a draft, reduces it, and reads off the rest."""

from math import inf

from gpusimplex.backends.cpu.factored_layout import Lines, Matrix
from gpusimplex.backends.cpu.kernels.factored.matrix import load_matrix
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.presolve.layout import Draft, Log, Rule, Step
from gpusimplex.backends.cpu.kernels.presolve.rules.columns import dual_fixing, empty_column
from gpusimplex.backends.cpu.kernels.presolve.rules.draft import (
    SIDES,
    fix,
    is_fixed,
    limit,
    put_limits,
    remove,
    revisit,
    settle_sides,
    side_size,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.integers import (
    coefficient_reduction,
    integer_bounds,
    integer_row,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.links import entry, insert, line
from gpusimplex.backends.cpu.kernels.presolve.rules.numbers import doubt, only, rounded_down
from gpusimplex.backends.cpu.kernels.presolve.rules.parallel import (
    merge_multiples,
    singleton_column,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.rows import (
    forcing_row,
    is_violated,
    redundant_row,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.short_rows import (
    doubleton_equation,
    singleton_row,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.substitution import free_column
from gpusimplex.backends.cpu.kernels.presolve.rules.tightening import bound_tightening
from gpusimplex.backends.cpu.records import Codes, Counts, Pointer

# A sweep follows once the queue is empty. The rules that keep equations and sparsity come first.
_SWEEP_OF_SUBSTITUTION, _SWEEP_OF_FILL, _SWEEP_OF_SLACKS, _LAST_SWEEP = 1, 2, 3, 8
_MOST_FILL = 8  # entries that a substitution may add to A


def read_matrix(A: Matrix, given: Lines, drops_noise: int) -> int:
    """0 if it is not finite."""
    return load_matrix(A, given, 0, drops_noise != 0)


def begin(d: Draft, A: Matrix) -> int:
    for i in range(d.m - 1, -1, -1):
        for e in range(A.rows.start[i + 1] - 1, A.rows.start[i] - 1, -1):
            insert(d, d.n + i, A.rows.index[e], A.rows.value[e])
            d.peaks[i] = max(d.peaks[i], abs(A.rows.value[e]))
    if not d.is_checked:
        integer_bounds(d)
    for row in range(d.n, d.n + d.m):  # those with an upper side come first, and the columns last
        if limit(d, row, 1.0) < inf:
            revisit(d, row)
    for k in range(d.m + d.n):
        revisit(d, k + d.n if k < d.m else k - d.m)
    return 0


def reduce(d: Draft, work: int) -> int:
    """Until the draft has had that much work. Returns 1 once no rule has anything left to do."""
    while not d.conflict and d.work < work:
        if not d.waiting and not _sweep(d):
            return 1
        if d.waiting:
            label = d.queue[d.head] + 0
            d.head = d.head + 1 if d.head + 1 < d.m + d.n else 0
            d.is_queued[label], d.waiting, d.work = 0, d.waiting - 1, d.work + 4
            if d.is_left[label] and label < d.n:
                _visit_column(d, label)
            elif d.is_left[label]:
                _visit_row(d, label)
    return d.conflict != 0


@inlined
def _visit_row(d: Draft, row: int) -> None:
    if is_violated(d, row):
        return
    if d.links.length[row] == 0:
        d.rule = Rule.EMPTY_ROWS.value
        remove(d, row)
    elif d.links.length[row] == 1:
        singleton_row(d, row)
    if _is_open(d, row):
        forcing_row(d, row)
    if _is_open(d, row):
        redundant_row(d, row)
    if d.is_checked:
        if _is_open(d, row) and d.links.length[row] == 2:
            doubleton_equation(d, row)
        return
    if _is_open(d, row):
        integer_row(d, row)
    if _is_open(d, row):
        bound_tightening(d, row)
    if _is_open(d, row):
        coefficient_reduction(d, row)


@compiled
def _is_open(d: Draft, row: int) -> bool:
    """Whether the rules so far have left it, with some variable, and not violated."""
    if d.conflict or not (d.is_left[row] and d.links.length[row]):
        return False
    return not (d.is_stale[row - d.n] and is_violated(d, row))


@inlined
def _visit_column(d: Draft, column: int) -> None:
    if is_fixed(d, column):
        d.rule = Rule.FIXED_COLUMNS.value
        fix(d, column, -1.0)
    elif d.links.length[column] == 0:
        empty_column(d, column)
    elif not limit(d, column, 1.0) < -limit(d, column, -1.0):
        dual_fixing(d, column)
        if d.is_checked and d.is_left[column] and d.sweeps >= _SWEEP_OF_SUBSTITUTION:
            free_column(d, column, _MOST_FILL * (d.sweeps >= _SWEEP_OF_FILL))
        is_singleton = d.is_left[column] and d.links.length[column] == 1
        if d.is_checked and is_singleton and d.sweeps >= _SWEEP_OF_SLACKS:
            singleton_column(d, column)


@inlined
def _sweep(d: Draft) -> bool:
    """The rules that look at the whole model. False if there is nothing more to try."""
    is_early = d.is_checked and d.sweeps < _SWEEP_OF_SLACKS
    if not is_early and d.sweeps and (not d.changes or (d.is_checked and d.sweeps == _LAST_SWEEP)):
        return False
    has_changed, d.changes = d.changes or not d.sweeps, 0
    if has_changed:
        merge_multiples(d, d.n, d.n + d.m)
    if has_changed and d.is_checked and not d.waiting:
        merge_multiples(d, 0, d.n)
    d.sweeps += 1
    for column in range(d.n if d.is_checked else 0):
        revisit(d, column)
    return True


def drop_rows(d: Draft, labels: Counts, count: int) -> int:
    """Rows that are not expected to bind. The other rules then begin again."""
    d.rule, d.sweeps = Rule.INACTIVE_ROWS.value, 0
    for k in range(count):
        remove(d, labels[k])
    return 0


def read_off(d: Draft, labels: Counts, columns: Lines) -> int:
    """List the labels that are left, and write their A. For one LP, each side is also moved out by
    its doubt, since a solver cannot know how large the terms were that have moved into it."""
    n = count = 0
    for label in range(d.n + d.m):
        labels[count], d.table[label] = label, count
        count += d.is_left[label]
        if d.is_left[label] and label < d.n:
            columns.start[n + 2], n = columns.start[n + 1] + d.links.length[label], n + 1
    for i in range(count - n):
        row = labels[n + i] + 0
        for link in line(d, row):
            column, a = entry(d, link)
            place = columns.start[d.table[column] + 1]
            columns.index[place], columns.value[place] = i, a
            columns.start[d.table[column] + 1] += 1
        settle_sides(d, row)
        for side in SIDES:
            bound = limit(d, row, side)
            if not d.is_checked:
                put_limits(d, row, side, only(bound + doubt(bound, side_size(d, row, side))))
    return n


def ease(log: Log, x: Pointer, integer: Codes, tolerance: float) -> int:
    """Move the slack columns of one model as far as their rows need. The others are set."""
    for k in range(log.count - 1, -1, -1):
        if log.kind[k] != Step.EASE.value:
            continue
        column, way, a = log.target[k], log.source[k], log.factor[k]
        room, size = log.side[k] - a * x[column], abs(log.side[k]) + abs(a * x[column])
        for e in range(log.lines.start[2 * k], log.lines.start[2 * k + 1]):
            term = log.lines.value[e] * x[log.lines.index[e]]
            room, size = room - term, size + abs(term)
        need = way * room / a
        if integer[column]:
            need = -rounded_down(-need, size, abs(a), tolerance)
        x[column] += way * max(need, 0.0)
    return 0


ENTRIES = read_matrix, begin, reduce, drop_rows, read_off, ease
