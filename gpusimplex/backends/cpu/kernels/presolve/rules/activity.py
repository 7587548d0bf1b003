"""How far a row's activity can go, over the loosest bounds of its variables."""

from math import inf
from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.presolve.layout import Draft
from gpusimplex.backends.cpu.kernels.presolve.rules.draft import SIDES, limit, settle_sides
from gpusimplex.backends.cpu.kernels.presolve.rules.links import entry, line
from gpusimplex.backends.cpu.kernels.presolve.rules.numbers import add_exactly


class Activity(NamedTuple):
    """The greatest value of `side · row`. Its least is minus the greatest on the other side."""

    finite: float  # the sum of the finite terms
    infinite: float  # the number of the others
    size: float  # of the finite terms


@inlined
def greatest_term(d: Draft, column: int, a: float) -> float:
    """Of a·x."""
    return abs(a) * limit(d, column, a)


@inlined
def activity(d: Draft, row: int, side: float) -> Activity:
    if d.is_stale[row - d.n]:
        measure(d, row)
    place = 6 * (row - d.n) + 3 * (side > 0.0)
    return Activity(d.activities[place], d.activities[place + 1], d.activities[place + 2])


@compiled
def measure(d: Draft, row: int) -> None:
    settle_sides(d, row)
    for side in SIDES:
        finite = error = infinite = size = 0.0
        for link in line(d, row):
            column, a = entry(d, link)
            term = greatest_term(d, column, side * a)
            if abs(term) < inf:
                finite, error = add_exactly(finite, error, term)
                size += abs(term)
            else:
                infinite += 1.0
        # A sum that overflows tells nothing, just as one with two infinite terms.
        place = 6 * (row - d.n) + 3 * (side > 0.0)
        d.activities[place], d.activities[place + 2] = finite + error, size
        d.activities[place + 1] = infinite + 2.0 * (size == inf)
    d.is_stale[row - d.n] = 0
    d.work += d.links.length[row]


@inlined
def implied_limit(d: Draft, row: int, side: float, column: int, a: float) -> float:
    """The limit which that side of the row puts on one of its variables, on the side of
    `side · a`, with the rest of the row at its least."""
    least, own = activity(d, row, -side), greatest_term(d, column, -side * a)
    if least.infinite != (own == inf):
        return inf
    room = (limit(d, row, side) + least.finite) / abs(a)
    return room if own == inf else room - limit(d, column, -side * a)
