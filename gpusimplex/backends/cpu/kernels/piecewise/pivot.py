"""A pivot on a tableau that is stored by columns."""

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import Lanes, advance, load, multiply_add, store
from gpusimplex.backends.cpu.kernels.piecewise.layout import BLOCK, Variables, Work
from gpusimplex.backends.cpu.kernels.side import copy, fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


@inlined
def fetch_row(v: Variables, w: Work, entries: Pointer, row: int, width: int) -> None:
    store(w.row, width & -WIDTH, 0.0)
    for j in range(width):
        w.row[j] = entries[j * v.height + row]


@compiled
def pivot(v: Variables, w: Work, source: Pointer, row: int, column: int, width: int) -> None:
    """From `source`, whose row has been fetched, into the workspace's own first `width` columns."""
    height, entries, inverse = v.height, w.own.entries, 1.0 / w.row[column]
    copy(w.column, advance(source, column * height), height)
    for j in steps(0, width, WIDTH):
        store(w.row, j, load(w.row, j) * -inverse)
    w.row[column] = inverse - 1.0  # which divides the column itself by the pivot
    fill(w.own.weight, 1.0, height)
    for j in steps(0, width, BLOCK):
        old, new = advance(source, j * height), advance(entries, j * height)
        a, b, c, d = w.row[j], w.row[j + 1], w.row[j + 2], w.row[j + 3]
        for i in steps(0, height, WIDTH):
            along = load(w.column, i)
            one = _updated(old, new, i, along, a) + _updated(old, new, i + height, along, b)
            at = i + 2 * height
            other = _updated(old, new, at, along, c) + _updated(old, new, at + height, along, d)
            store(w.own.weight, i, load(w.own.weight, i) + (one + other))
    w.row[column] = inverse
    weight = 1.0
    for j in range(width):
        entries[j * height + row], weight = w.row[j], weight + w.row[j] * w.row[j]
    w.own.weight[row] = weight
    variable = w.own.variable
    variable[row], variable[v.m + column] = variable[v.m + column], variable[row]


@inlined
def _updated(old: Pointer, new: Pointer, at: int, along: Lanes, factor: float) -> Lanes:
    """Returns the squares."""
    entries = multiply_add(along, factor, load(old, at))
    store(new, at, entries)
    return entries * entries
