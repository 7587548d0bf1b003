"""The memory in which one thread solves one LP after another.

Row i's activity `A[i]·x` is a variable too, with label n + i. The condensed tableau gives the m
basic variables in terms of the n nonbasic ones: `rows.value = entries @ columns.value`.
"""

from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import advance, as_counts
from gpusimplex.backends.cpu.kernels.member import VECTORS, Vectors, vectors_at
from gpusimplex.backends.cpu.kernels.side import TableauSide, padded, resized, side_at
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer
from gpusimplex.core.tolerances import FEASIBILITY, FINEST, FINEST_PIVOT, PIVOT

BLOCK = 4  # rows that a pass over a matrix handles together


class Explicit(NamedTuple):
    """Has the fields that `store` lists. Padding rows are free and padding columns fixed at 0."""

    rows: TableauSide
    columns: TableauSide
    n: int
    cost: Pointer
    shifted: Pointer
    places: Counts
    tolerance: float
    least_pivot: float
    weight_offset: float
    entries: Pointer
    stride: int
    shared: Pointer  # the workspace from which it was copied, which has the fixed columns


@inlined
def carve(memory: Pointer, m: int, n: int) -> tuple[Explicit, Vectors, Vectors]:
    """Divide zeroed memory, aligned to 64 bytes, into a tableau and the row and column vectors."""
    height, width = padded(m), padded(n)
    rows, row_vectors = (
        side_at(memory, m, height, None),
        vectors_at(advance(memory, 7 * height), m, height),
    )
    memory = advance(memory, (7 + VECTORS) * height)
    columns, column_vectors = (
        side_at(memory, n, width, None),
        vectors_at(advance(memory, 7 * width), n, width),
    )
    cost = advance(memory, (7 + VECTORS) * width)
    stride = width + WIDTH * (width % 64 == 0)  # or a column would fall in few of the cache's sets
    shifted, entries = advance(cost, width), advance(cost, 2 * width)
    places = as_counts(columns.weight)  # only phase 1 needs it, and only phase 2 the weights
    t = Explicit(
        rows, columns, n, cost, shifted, places, FEASIBILITY, PIVOT, 1.0, entries, stride, memory
    )
    return t, row_vectors, column_vectors


@inlined
def spare_matrix(t: Explicit) -> Pointer:
    """Room for m × n numbers, after the tableau."""
    return advance(t.entries, padded(t.rows.size) * t.stride)


@inlined
def scratch(t: Explicit) -> Pointer:
    """A vector's worth of room, after that."""
    return advance(spare_matrix(t), t.rows.size * t.n + WIDTH)


@inlined
def narrowed(t: Explicit, size: int, shared: Pointer, finest: bool) -> Explicit:
    """The same tableau with only its first columns, a whole number of vectors unless it is all."""
    costs = t.cost, t.shifted, t.places
    rules = (FINEST, FINEST_PIVOT, 1.0) if finest else (FEASIBILITY, PIVOT, 1.0)
    parts = (t.rows, resized(t.columns, size), t.n) + costs + rules + (t.entries, t.stride, shared)  # noqa: RUF005
    return Explicit(*parts)
