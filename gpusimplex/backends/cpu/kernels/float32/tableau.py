"""The float32 tableau, and what `lined` and `interleaved` must each supply for it.

Each vector has the columns' entries and then the rows'. A *place* is an index into them, and a
variable's label is the place in which it began. The caller's data, in doubles, are laid out in the
same way, so a label indexes those.

A variable has no value here, only its room to go down and up: negative if it is past a bound, and
zero on one side if it is nonbasic there. Refinement works out the values from the basis alone.
"""

from typing import Any, NamedTuple

from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.interleaving import Given, is_interleaved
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
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Counts, Pointer

Place = Any  # an integer, or if interleaved one for each lane, which is −1 for none
Singles = Any  # a pointer to float32

DELAY = 4  # updates that a larger tableau applies together


class Span(NamedTuple):
    """The places of the rows, or of the columns."""

    start: int
    stop: int


class FloatTableau(NamedTuple):
    """Padding rows are free, and padding columns are fixed."""

    rows: Span
    columns: Span
    size: int  # of each vector
    label: Counts
    down: Singles
    up: Singles
    cost: Singles  # reduced
    true_cost: Singles  # while `cost` has stand-ins
    rate: Singles  # the pivot's row and column
    weight: Singles  # squared norms
    scale: Singles  # by label: what multiplies its column or row of A
    step: Singles  # what the tableau is to multiply
    ratio: Singles  # the product, or the breakpoints of a ratio test
    code: Counts  # by label: its `BasisStatus`
    lists: Counts  # room for three vectors of places
    pending: Counts  # how many updates wait
    updates: Singles  # room for the `rate` of each
    entries: Singles
    stride: int


class VariableState(NamedTuple):
    label: Ints
    down: Floats
    up: Floats
    cost: Floats
    rate: Floats


class Pivot(NamedTuple):
    priced: Span  # the side that the phase prices
    place: Place  # the pivot's, on that side
    inverse: Floats


class Core(NamedTuple):
    """The places of the tight rows' activities, and then of the basic structural variables."""

    places: Counts
    labels: Counts
    tight: int
    size: int


class Live(NamedTuple):
    """The starts of the vectors that refinement touches: the columns' and then the rows'."""

    starts: Counts
    columns: int
    size: int


@inlined
def rounded_up(count: int, multiple: int) -> int:
    return (count + multiple - 1) & -multiple


@inlined
def carve(memory: Pointer, height: int, width: int, stride: int) -> FloatTableau:
    """In zeroed memory, aligned to 64 bytes, after the room for the caller's vectors."""
    start = rounded_up(width, 4 * WIDTH)
    size = start + rounded_up(height, 4 * WIDTH)
    own = advance(memory, VECTORS * size)
    singles, counts = as_floats(own), as_counts(own)
    return FloatTableau(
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
        advance(singles, 9 * size),
        advance(counts, 10 * size),
        advance(counts, 11 * size),
        advance(counts, 14 * size + 2 * WIDTH),
        advance(singles, 14 * size + 4 * WIDTH),
        advance(singles, (14 + DELAY) * size + 4 * WIDTH),
        stride,
    )


@inlined
def length(t: FloatTableau, side: Span) -> int:
    """A member's number of rows, or of columns."""
    return (side.stop - side.start) >> (3 if is_interleaved(t) else 0)


@inlined
def fill(t: FloatTableau, vector: Any, value: float) -> None:
    for place in steps(0, t.size, WIDTH):
        store(vector, place, value)


@inlined
def move(t: FloatTableau, rates: Singles, step: Floats) -> None:
    """The basic variables."""
    for i in steps(t.rows.start, t.rows.stop, WIDTH):
        store(t.down, i, multiply_add(load(rates, i), step, load(t.down, i)))
        store(t.up, i, multiply_add(load(rates, i), 0.0 - step, load(t.up, i)))


def load_matrix(t: FloatTableau, A: Given) -> tuple[Pointer, Lanes]:
    """Copy and weigh A. Returns it as the products take it, and its least nonzero magnitude."""
    raise NotImplementedError


def rescale(t: FloatTableau) -> None:
    """Multiply each row and column by its `rate`, and weigh both afresh."""


def weigh(t: FloatTableau) -> None:
    """Both sides afresh."""


def install(t: FloatTableau, basis: Codes, given: Vectors, controls: Any) -> bool:
    """Go from the first tableau to that basis, if there is one and the layout has warm starts.
    Returns whether it is then optimal but for what may be rounding."""
    raise NotImplementedError


def winner(t: FloatTableau, scores: Floats, places: Ints) -> tuple[Place, Floats]:
    """Each member's best, given the best that each lane has seen."""
    raise NotImplementedError


def either(t: FloatTableau, chosen: Mask, first: Any, second: Any) -> Any:
    """The first in the chosen lanes, of which there must be some. For one LP that costs nothing."""


def around(t: FloatTableau, side: Span, place: Place) -> Span:
    """Whole vectors of that side, among which the place is."""
    raise NotImplementedError


def variable_at(t: FloatTableau, side: Span, place: Place) -> VariableState:
    raise NotImplementedError


def fetch_row(t: FloatTableau, row: Place) -> None:
    """Into the columns' `rate`."""


def fetch_column(t: FloatTableau, column: Place) -> None:
    """Into the rows' `rate`."""


def update(t: FloatTableau, pivot: Pivot, turn: int, ahead: Pointer) -> None:
    """Add the outer product of the two sides' `rate`, and update the priced side's weights.
    Meanwhile the A that is `ahead` may be fetched into the cache."""


def multiply_columns(t: FloatTableau) -> None:
    """Into the rows' `ratio`, the tableau times the columns' `step`."""


def multiply_core(t: FloatTableau, core: Core, live: Live) -> None:
    """That, and the same from the rows to the columns, within the core."""


def multiply_tight(
    t: FloatTableau, A: Pointer, point: Pointer, product: Pointer, live: Live
) -> None:
    """A·x for the nonbasic rows, and Aᵀ·y for the basic columns. `point` has x and y."""
