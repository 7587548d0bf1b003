"""The memory in which one thread solves one LP after another.

Row i's activity `A[i]·x` is a variable too, with label n + i. The condensed tableau gives the m
basic variables in terms of the n nonbasic ones: `rows.value = entries @ columns.value`.
"""

from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import Pointer, advance
from gpusimplex.backends.cpu.kernels.side import Side, padded, side_at
from gpusimplex.backends.cpu.layout import WIDTH

BLOCK = 4  # rows that a pass over a matrix handles together


class Tableau(NamedTuple):
    """A scaled LP, to be maximised. Padding rows are free and padding columns are fixed at 0."""

    entries: Pointer
    stride: int
    rows: Side
    columns: Side
    cost: Pointer  # reduced costs
    shifted: Pointer  # the dual feasible stand-ins for them in phase 1


class Vectors(NamedTuple):
    """Vectors in the input's own order, for its rows or for its columns."""

    size: int
    scale: Pointer
    point: Pointer  # x for the columns; the duals or Farkas multipliers for the rows
    ray: Pointer  # the columns' alone
    product: Pointer  # A x for the rows, Aᵀ y for the columns
    terms: Pointer  # the summed magnitudes of the product's terms


class LP(NamedTuple):
    """One member of the batch, as the caller gave it."""

    m: int
    n: int
    direction: float
    c: Pointer
    A: Pointer
    b: Pointer
    b_lower: Pointer
    lower: Pointer
    upper: Pointer


@inlined
def carve(memory: Pointer, m: int, n: int) -> tuple[Tableau, Vectors, Vectors]:
    """Divide zeroed memory, aligned to 64 bytes, into a tableau and the row and column vectors."""
    height, width = padded(m), padded(n)
    rows, row_vectors = _carve_side(memory, m)
    memory = advance(memory, 12 * height)
    columns, column_vectors = _carve_side(memory, n)
    cost = advance(memory, 12 * width)
    stride = width + WIDTH * (width % 64 == 0)  # or a column would fall in few of the cache's sets
    tableau = Tableau(advance(cost, 2 * width), stride, rows, columns, cost, advance(cost, width))
    return tableau, row_vectors, column_vectors


@inlined
def _carve_side(memory: Pointer, size: int) -> tuple[Side, Vectors]:
    step = padded(size)
    vectors = Vectors(
        size,
        advance(memory, 7 * step),
        advance(memory, 8 * step),
        advance(memory, 9 * step),
        advance(memory, 10 * step),
        advance(memory, 11 * step),
    )
    return side_at(memory, size), vectors


@inlined
def narrowed(t: Tableau, size: int) -> Tableau:
    """The same tableau with only its first columns, a whole number of vectors unless it is all."""
    c = t.columns
    columns = Side(size, c.label, c.value, c.lower, c.upper, c.rate, c.weight, c.ratio)
    return Tableau(t.entries, t.stride, t.rows, columns, t.cost, t.shifted)


@inlined
def by_label(for_rows: Pointer, for_columns: Pointer, n: int, label: float) -> Pointer:
    """A variable's place in a pair of vectors in the input's order."""
    return advance(for_columns if label < n else advance(for_rows, -n), int(label))
