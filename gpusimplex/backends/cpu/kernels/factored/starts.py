"""A start: a solved LP's workspace, which the members of a batch copy and share the factors of."""

from gpusimplex.backends.cpu.factored_layout import SparseVector, Workspace
from gpusimplex.backends.cpu.kernels.factored.basis import (
    code_of,
    compute_costs,
    refactorise,
    resting_value,
    restore_bounds,
)
from gpusimplex.backends.cpu.kernels.factored.operations import fetch_column
from gpusimplex.backends.cpu.kernels.factored.sparse import add, add_into, squared_norm
from gpusimplex.backends.cpu.kernels.factored.tableau import (
    FactoredTableau,
    assemble,
    backward,
    cleared,
    column_room,
    combine_rows,
    forward,
    input_vectors,
    subtract_column,
)
from gpusimplex.backends.cpu.kernels.factored.updates import forget_updates
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    append_places,
    bits,
    copy_bytes,
    load,
    lowest_bit,
)
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors
from gpusimplex.backends.cpu.kernels.side import TableauSide, copy, fill, padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.status import BasisStatus


@compiled
def become_start(t: FactoredTableau, weighs_rows: bool, weighs_columns: bool) -> bool:
    """Leave the workspace as others can copy it: freshly factorised, with the equations' columns
    last. False if the basis turns out to be singular, or the kernel is told to stop."""
    work, columns, movable = t.work, t.columns, 0
    restore_bounds(t)
    for j in range(t.n):
        if columns.label[j] < t.n or columns.lower[j] < columns.upper[j]:
            _exchange(columns.label, j, movable)
            _exchange(columns.value, j, movable)
            _exchange(columns.lower, j, movable)
            _exchange(columns.upper, j, movable)
            _exchange(columns.weight, j, movable)
            movable += 1
    for j in range(t.n):
        work.place[int(columns.label[j])] = j
    work.movable = min(padded(movable), t.n)
    if not refactorise(t):
        return False
    compute_costs(t)
    if weighs_rows:
        _weigh_rows(t)
    if weighs_columns:
        _weigh_columns(t)
    return not t.signal.stop


@inlined
def _exchange(vector: Pointer, j: int, k: int) -> None:
    vector[j], vector[k] = vector[k], vector[j]


@inlined
def _weigh_rows(t: FactoredTableau) -> None:
    for i in range(t.rows.size):
        if t.signal.stop:
            return
        backward(t, cleared(t, t.work.prices), i)
        t.rows.weight[i] = squared_norm(t.work.prices, t.rows.size)


@inlined
def _weigh_columns(t: FactoredTableau) -> None:
    work = t.work
    for label in range(t.n + t.rows.size):
        work.reference[label] = 1
    for j in range(work.movable):
        if t.signal.stop:
            return
        fetch_column(t, j)
        t.columns.weight[j] = 1.0 + squared_norm(work.column, t.rows.size)
    work.stale_weights = 0


@compiled
def adopt(t: FactoredTableau, rows: Vectors, columns: Vectors, units: FloorUnits) -> None:
    """Copy the start, in this member's units. Beyond that, the work follows what differs."""
    work, start, m, n = t.work, t.start, t.rows.size, t.n
    source = assemble(start, start, t.signal, 0.0, 0.0)
    factor = start.bound_unit / work.bound_unit
    _copy_side(t.rows, source.rows, m, factor)
    _copy_side(t.columns, source.columns, n, factor)
    copy(t.cost, source.cost, n, start.price_unit / (factor * units.price))
    _copy_maps(work, start, n + m)
    work.movable, work.stale_weights = start.movable, start.stale_weights
    work.own_factors = work.due = work.perturbed = work.stale_prices = work.passed_over = 0
    forget_updates(work.updates, m, n)
    old_rows, old_columns = input_vectors(start, start.matrix)
    changes = cleared(t, work.spare)
    moved = _change_bounds(t, columns, old_columns, 0, changes)
    if _change_bounds(t, rows, old_rows, n, changes) or moved:
        forward(t, changes, False)
        add_into(t.rows.value, changes)
    _change_costs(t, columns, old_columns, 1.0 / units.price)


@inlined
def _copy_side(own: TableauSide, theirs: TableauSide, size: int, factor: float) -> None:
    copy(own.label, theirs.label, size)
    copy(own.weight, theirs.weight, own.size)
    copy(own.value, theirs.value, size, factor)
    copy(own.lower, theirs.lower, size, factor)
    copy(own.upper, theirs.upper, size, factor)


@inlined
def _copy_maps(work: Workspace, start: Workspace, size: int) -> None:
    copy_bytes(work.place, start.place, 4 * size)
    copy_bytes(work.reference, start.reference, size)


@compiled
def _change_bounds(
    t: FactoredTableau, new: Vectors, old: Vectors, first: int, changes: SparseVector
) -> bool:
    """Of the variables from label `first` on. Returns whether any nonbasic one had to move, and
    subtracts their columns from `changes`."""
    room, side, changed, count, moved = column_room(t.n), t.columns, t.places, 0, False
    for k in steps(0, new.size, WIDTH):
        differ = (load(new.lower, k) != load(old.lower, k)) | (
            load(new.upper, k) != load(old.upper, k)
        )
        count = append_places(changed, count, k, bits(differ))
    for at in range(count):
        k = changed[at]
        j, factor = t.work.place[first + k], new.scale[k] if first else 1.0 / new.scale[k]
        value = lower = new.lower[k] * factor
        upper = new.upper[k] * factor
        if j >= room:
            t.rows.lower[j - room], t.rows.upper[j - room] = lower, upper
            continue
        if lower < upper:
            was_fixed = side.lower[j] == side.upper[j] and t.cost[j] > 0.0
            value = resting_value(
                lower, upper, BasisStatus.AT_UPPER.value if was_fixed else code_of(side, j)
            )
            if j >= t.work.movable:  # it is no equation here
                t.work.movable = t.n
                fill(advance(side.weight, side.size), 1.0, t.n - side.size)
        step, side.lower[j], side.upper[j], side.value[j] = (
            value - side.value[j],
            lower,
            upper,
            value,
        )
        if step:
            subtract_column(t.start.matrix, t.start.factors.slot, changes, first + k, step)
            moved = True
    return moved


@inlined
def _change_costs(t: FactoredTableau, new: Vectors, old: Vectors, factor: float) -> None:
    room, weights, basic = column_room(t.n), cleared(t, t.work.prices), False
    for start in steps(0, t.n, WIDTH):
        found = bits(load(new.cost, start) != load(old.cost, start))
        while found:
            label, found = start + lowest_bit(found), found & (found - 1)
            j, change = (
                t.work.place[label],
                (new.cost[label] - old.cost[label]) * new.scale[label] * factor,
            )
            if j < room:
                t.cost[j] += change
                continue
            add(weights, j - room, change)
            basic = True
    if basic:
        add_into(t.cost, combine_rows(t, weights, t.n))
