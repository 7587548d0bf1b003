"""Harris's ratio test: of the candidates that block within the tolerance, take the largest pivot.

The first pass finds the longest step that passes no bound by more than the tolerance. An
infinite one is the test for unboundedness in the primal method, and infeasibility in the dual.
"""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    Mask,
    larger,
    largest,
    load,
    magnitude,
    smaller,
    smallest,
    splat,
    store,
    tag_of,
    where,
)
from gpusimplex.backends.cpu.kernels.pricing import preference
from gpusimplex.backends.cpu.kernels.side import TableauSide, live_count, live_start
from gpusimplex.backends.cpu.records import Pointer


@inlined
def longest_primal_step(
    rows: TableauSide, sign: float, tolerance: float, least_pivot: float
) -> float:
    """How far the entering variable may go, when the rows change at `sign · rows.rate`."""
    longest = splat(inf)
    for k in range(live_count(rows)):
        i = live_start(rows, k)
        rate, value = load(rows.rate, i) * sign, load(rows.value, i)
        room = where(rate > 0.0, load(rows.upper, i) - value, value - load(rows.lower, i))
        reach = _note_ratios(rows, i, room, magnitude(rate) > least_pivot, tolerance)
        longest = smaller(reach, longest)
    return float(smallest(longest))


@inlined
def longest_dual_step(
    columns: TableauSide, cost: Pointer, sign: float, tolerance: float, least_pivot: float
) -> float:
    """How far the costs may move, when the leaving variable must go the way of `sign`."""
    longest = splat(inf)
    for k in range(live_count(columns)):
        j = live_start(columns, k)
        rate, value = load(columns.rate, j) * sign, load(columns.value, j)
        rises = (rate > least_pivot) & (value < load(columns.upper, j))
        falls = (rate < -least_pivot) & (value > load(columns.lower, j))
        room = where(rate > 0.0, 0.0 - load(cost, j), load(cost, j))
        longest = smaller(_note_ratios(columns, j, room, rises | falls, tolerance), longest)
    return float(smallest(longest))


@inlined
def _note_ratios(
    side: TableauSide, start: int, room: Lanes, blocks: Mask, tolerance: float
) -> Lanes:
    """Store the exact ratios, and return the ones relaxed by the tolerance."""
    inverse = 1.0 / magnitude(load(side.rate, start))
    store(side.ratio, start, where(blocks, larger(room, 0.0) * inverse, inf))
    return where(blocks, larger(room + tolerance, 0.0) * inverse, inf)


@inlined
def blocking(side: TableauSide, longest: float, bland: bool) -> int:
    """The second pass. `longest` must be finite, and then there is a candidate."""
    best = splat(0.0)
    for k in range(live_count(side)):
        i = live_start(side, k)
        score = preference(side, i, magnitude(load(side.rate, i)), bland)
        best = larger(where(load(side.ratio, i) <= longest, score, 0.0), best)
    return tag_of(largest(best))  # type: ignore[no-any-return]
