"""The memory in which one thread solves one LP after another.

Row i's activity `A[i]·x` is a variable too, with label n + i. The condensed tableau gives the m
basic variables in terms of the n nonbasic ones: `rows.value = entries @ columns.value`.
"""

from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import advance
from gpusimplex.backends.cpu.kernels.member import VECTORS, Vectors, vectors_at
from gpusimplex.backends.cpu.kernels.side import Side, padded, side_at
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer

BLOCK = 4  # rows that a pass over a matrix handles together


class Tableau(NamedTuple):
    """A scaled LP, to be maximised. Padding rows are free and padding columns are fixed at 0."""

    entries: Pointer
    stride: int
    rows: Side
    columns: Side
    cost: Pointer  # reduced costs
    shifted: Pointer  # the dual feasible stand-ins for them in phase 1


@inlined
def carve(memory: Pointer, m: int, n: int) -> tuple[Tableau, Vectors, Vectors]:
    """Divide zeroed memory, aligned to 64 bytes, into a tableau and the row and column vectors."""
    height, width = padded(m), padded(n)
    rows, row_vectors = side_at(memory, m), vectors_at(advance(memory, 7 * height), m)
    memory = advance(memory, (7 + VECTORS) * height)
    columns, column_vectors = side_at(memory, n), vectors_at(advance(memory, 7 * width), n)
    cost = advance(memory, (7 + VECTORS) * width)
    stride = width + WIDTH * (width % 64 == 0)  # or a column would fall in few of the cache's sets
    tableau = Tableau(advance(cost, 2 * width), stride, rows, columns, cost, advance(cost, width))
    return tableau, row_vectors, column_vectors


@inlined
def spare_matrix(t: Tableau) -> Pointer:
    """Room for m × n numbers, after the tableau."""
    return advance(t.entries, padded(t.rows.size) * t.stride)


@inlined
def narrowed(t: Tableau, size: int) -> Tableau:
    """The same tableau with only its first columns, a whole number of vectors unless it is all."""
    c = t.columns
    columns = Side(size, c.label, c.value, c.lower, c.upper, c.rate, c.weight, c.ratio)
    return Tableau(t.entries, t.stride, t.rows, columns, t.cost, t.shifted)
