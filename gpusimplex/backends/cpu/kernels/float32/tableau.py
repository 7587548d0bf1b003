"""The float32 tableau, and what `lined` and `interleaved` must each supply for it.

Each vector has the columns' entries and then the rows'. A *place* is an index into them, and a
variable's label is the place in which it began. The caller's data, in doubles, are laid out in the
same way, so a label indexes those.

A variable has no value here, only its room to go down and up: negative if it is past a bound, and
zero on one side if it is nonbasic there. Refinement works out the values from the basis alone.
"""

from typing import Any, NamedTuple

from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.interleaving import Given
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    Ints,
    Lanes,
    Mask,
    advance,
    as_counts,
    as_floats,
    load,
    multiply_add,
    store,
)
from gpusimplex.backends.cpu.kernels.member import VECTORS, Vectors
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer

Place = Any  # an integer, or if interleaved one for each lane, which is −1 for none
Singles = Any  # a pointer to float32


class Span(NamedTuple):
    """The places of the rows, or of the columns."""

    start: int
    stop: int


class Tableau(NamedTuple):
    """Padding rows are free, and padding columns are fixed."""

    rows: Span
    columns: Span
    size: int  # of each vector
    label: Counts
    down: Singles
    up: Singles
    cost: Singles  # reduced
    rate: Singles  # the pivot's row and column
    weight: Singles  # squared norms
    scale: Singles  # by label: what multiplies its column or row of A
    step: Singles  # what the tableau is to multiply
    ratio: Singles  # the product, or the breakpoints of a ratio test
    code: Counts  # by label: its `BasisStatus`
    lists: Counts  # room for two vectors of places
    entries: Singles
    stride: int


class Variable(NamedTuple):
    label: Ints
    down: Floats
    up: Floats
    cost: Floats
    rate: Floats


class Core(NamedTuple):
    """The places of the tight rows' activities, and then of the basic structural variables."""

    places: Counts
    labels: Counts
    tight: int
    count: int


@inlined
def rounded_up(count: int, multiple: int) -> int:
    return (count + multiple - 1) & -multiple


@inlined
def carve(memory: Pointer, height: int, width: int, stride: int) -> Tableau:
    """In zeroed memory, aligned to 64 bytes, after the room for the caller's vectors."""
    start = rounded_up(width, 4 * WIDTH)
    size = start + rounded_up(height, 4 * WIDTH)
    own = advance(memory, VECTORS * size)
    singles, counts = as_floats(own), as_counts(own)
    return Tableau(
        Span(start, start + height),
        Span(0, width),
        size,
        counts,
        advance(singles, size),
        advance(singles, 2 * size),
        advance(singles, 3 * size),
        advance(singles, 4 * size),
        advance(singles, 5 * size),
        advance(singles, 6 * size),
        advance(singles, 7 * size),
        advance(singles, 8 * size),
        advance(counts, 9 * size),
        advance(counts, 10 * size),
        advance(singles, 12 * size + 2 * WIDTH),
        stride,
    )


@inlined
def fill(t: Tableau, vector: Any, value: float) -> None:
    for place in range(0, t.size, WIDTH):
        store(vector, place, value)


@inlined
def move(t: Tableau, rates: Singles, step: Floats) -> None:
    """The basic variables."""
    for i in range(t.rows.start, t.rows.stop, WIDTH):
        store(t.down, i, multiply_add(load(rates, i), step, load(t.down, i)))
        store(t.up, i, multiply_add(load(rates, i), 0.0 - step, load(t.up, i)))


def load_matrix(t: Tableau, A: Given) -> tuple[Pointer, Lanes]:
    """Copy and weigh A. Returns it as the products take it, and its least nonzero magnitude."""
    raise NotImplementedError


def rescale(t: Tableau) -> None:
    """Multiply each row and column by its `rate`, and weigh both afresh."""


def winner(t: Tableau, scores: Floats, places: Ints) -> tuple[Place, Floats]:
    """Each member's best, given the best that each lane has seen."""
    raise NotImplementedError


def either(t: Tableau, chosen: Mask, first: Place, second: Place) -> Place:
    """The first in the chosen lanes, of which there must be some."""


def around(t: Tableau, side: Span, place: Place) -> Span:
    """Whole vectors of that side, among which the place is."""
    raise NotImplementedError


def variable_at(t: Tableau, side: Span, place: Place) -> Variable:
    raise NotImplementedError


def fetch_row(t: Tableau, row: Place) -> None:
    """Into the columns' `rate`."""


def fetch_column(t: Tableau, column: Place) -> None:
    """Into the rows' `rate`."""


def update(t: Tableau, weighed: Span, turn: int, ahead: Pointer) -> None:
    """Add the outer product of the two sides' `rate`, and weigh one side afresh. Meanwhile the A
    that is `ahead` may be fetched into the cache."""


def multiply_both_ways(t: Tableau, core: Core) -> None:
    """Into each side's `ratio`, the tableau times the other's `step`. If there is a core, with a
    count that is not negative, `step` is zero outside it, and `ratio` is wanted only inside."""


def multiply_tight(t: Tableau, A: Pointer, point: Pointer, given: Vectors) -> None:
    """Into `given.product`: Aᵀ·y, and A·x for the nonbasic rows. `point` has x and y."""
