"""Warm starts: from a basis, or from a workspace that holds a shared A's tableau in that basis.

The shared tableau's last columns are fixed: they belong to equations, so they can never enter. A
member neither copies nor updates them, and works out their prices from the shared one at the end.
"""

from gpusimplex.backends.cpu.kernels.batch import pivot
from gpusimplex.backends.cpu.kernels.batch.workspace import BLOCK, Explicit, carve, narrowed
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import advance, store
from gpusimplex.backends.cpu.kernels.member import Vectors, by_label
from gpusimplex.backends.cpu.kernels.side import TableauSide, add_multiple, copy, padded, swap
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Pointer
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import DOUBTFUL_PIVOT


@compiled
def install(t: Explicit, basis: Codes) -> None:
    """Pivot each wanted variable in, on its largest entry. One that has none is left out."""
    basic = BasisStatus.BASIC.value
    for column in range(t.columns.size):
        if basis[int(t.columns.label[column])] != basic:
            continue
        pivot.fetch_column(t, column)
        row, largest = -1, DOUBTFUL_PIVOT
        for i in range(t.rows.size):
            if abs(t.rows.rate[i]) > largest and basis[int(t.rows.label[i])] != basic:
                row, largest = i, abs(t.rows.rate[i])
        if row >= 0:
            pivot.fetch_row(t, row)
            swap(t.rows, t.columns, row, column, 0.0, 0.0)
            pivot.prepare(t, row, column)
            pivot.update_and_weigh_rows(t, column)
    pivot.weigh(t)


@compiled
def become_shared(t: Explicit, rows: Vectors, columns: Vectors) -> None:
    """Put the fixed columns last. `shifted[0]` gets the number of the others, rounded up to whole
    vectors, and the two `product` vectors get each variable's row in the tableau, or −1."""
    m, n, movable = t.rows.size, t.columns.size, 0
    for j in range(n):
        if t.columns.lower[j] < t.columns.upper[j]:
            labels = t.columns.label
            labels[j], labels[movable] = labels[movable], labels[j]
            for i in range(m):
                row = advance(t.entries, i * t.stride)
                row[j], row[movable] = row[movable], row[j]
            movable += 1
    t.shifted[0] = min(padded(movable), n)
    pivot.weigh(narrowed(t, int(t.shifted[0]), t.shared, False))
    for j in range(n):
        by_label(rows.product, columns.product, n, t.columns.label[j])[0] = -1.0
    for i in range(m):
        by_label(rows.product, columns.product, n, t.rows.label[i])[0] = i


@compiled
def keep(t: Explicit, rows: Vectors, columns: Vectors, scale: float, life: float) -> None:
    """Make a solved LP's workspace a shared tableau with no fixed columns, for `life` more pivots.
    `scale` is the matrix's own factor for the first row."""
    if life > 0.0:
        unit = scale / rows.scale[0]
        copy(rows.scale, rows.scale, rows.size, unit)
        copy(columns.scale, columns.scale, columns.size, 1.0 / unit)
        pivot.weigh(t)
    t.shifted[0], t.shifted[1] = t.n, life


@inlined
def life(kept: Pointer, m: int, n: int) -> float:
    """That which `keep` has given to a workspace, or zero for a new one."""
    return float(carve(kept, m, n)[0].shifted[1])


@inlined
def suits(shared: Pointer, rows: Vectors, columns: Vectors) -> bool:
    """Whether each fixed column's row is an equation in this member too."""
    n = columns.size
    source = carve(shared, rows.size, n)[0]
    for j in range(int(source.shifted[0]) if n else 0, n):
        i = int(source.columns.label[j]) - n
        if rows.lower[i] != rows.upper[i]:
            return False
    return True


@inlined
def copy_scales(shared: Pointer, rows: Vectors, columns: Vectors) -> None:
    """The shared LP has no bounds but zero and infinity, so its scales are the matrix's own."""
    _, source_rows, source_columns = carve(shared, rows.size, columns.size)
    copy(rows.scale, source_rows.scale, rows.size)
    copy(columns.scale, source_columns.scale, columns.size)


@compiled
def adopt(t: Explicit, shared: Pointer, rows: Vectors, columns: Vectors) -> int:
    """Turn a loaded first tableau into the shared one. Returns how many columns can move."""
    m, n = rows.size, columns.size
    source = carve(shared, m, n)[0]
    active = int(source.shifted[0]) if n else 0
    copy(rows.product, t.rows.lower, m)
    copy(rows.terms, t.rows.upper, m)
    copy(columns.product, t.columns.lower, n)
    copy(columns.terms, t.columns.upper, n)
    copy(t.shifted, t.cost, n)
    _arrange(t.rows, source.rows, rows, columns)
    _arrange(t.columns, source.columns, rows, columns)
    for j in range(n):
        label = int(t.columns.label[j])
        t.cost[j] = t.shifted[label] if label < n else 0.0
    for i in range((m + BLOCK - 1) & -BLOCK):
        row = advance(source.entries, i * t.stride)
        copy(advance(t.entries, i * t.stride), row, active)
        if i < m and t.rows.label[i] < n:
            add_multiple(t.cost, t.shifted[int(t.rows.label[i])], row, 0, n)
    return active


@inlined
def _arrange(side: TableauSide, source: TableauSide, rows: Vectors, columns: Vectors) -> None:
    copy(side.label, source.label, side.size)
    copy(side.weight, source.weight, side.size)
    for k in range(side.size):
        side.lower[k] = by_label(rows.product, columns.product, columns.size, source.label[k])[0]
        side.upper[k] = by_label(rows.terms, columns.terms, columns.size, source.label[k])[0]


@compiled
def price_fixed_columns(t: Explicit, end: End) -> None:
    """Complete the costs, or the infeasible row, over the fixed columns.

    Written in the shared tableau's nonbasic variables, the last row must equal what it was there.
    """
    n, active = t.n, t.columns.size
    source, rows, columns = carve(t.shared, t.rows.size, n)
    infeasible = end.status == Status.INFEASIBLE.value
    prices = t.columns.rate if infeasible else t.cost
    for j in steps(active, n if infeasible else active, WIDTH):
        store(prices, j, 0.0)
    for j in range(-1 if infeasible else 0, active):
        label, factor = (
            (t.rows.label[end.place], 1.0) if j < 0 else (t.columns.label[j], -prices[j])
        )
        i = int(by_label(rows.product, columns.product, n, label)[0])
        if i >= 0:
            add_multiple(prices, factor, advance(source.entries, i * t.stride), active, n)


@compiled
def move_fixed_columns(t: Explicit) -> None:
    """Update the basic variables for their steps in `columns.ratio`.

    The shared tableau says how far that takes its own basic variables. Those that have since left
    the basis are then moved back.
    """
    m, n, active = t.rows.size, t.n, t.columns.size
    source, rows, columns = carve(t.shared, m, n)
    for place in range(m + active):
        label = t.rows.label[place] if place < m else t.columns.label[place - m]
        i, change = int(by_label(rows.product, columns.product, n, label)[0]), 0.0
        for j in range(active, n if i >= 0 else active):
            change += source.entries[i * t.stride + j] * t.columns.ratio[j]
        if place < m:
            t.rows.value[place] += change
        elif change:
            pivot.move_column(t, place - m, -change)
