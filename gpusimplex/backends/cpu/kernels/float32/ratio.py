"""The ratio tests, in one pass: the least of the ratios relaxed by the tolerance wins, which among
ties is the largest pivot. The score is its inverse, and zero if nothing blocks."""

from math import inf

from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.bits import halfway
from gpusimplex.backends.cpu.kernels.float32.loading import move_columns
from gpusimplex.backends.cpu.kernels.float32.pricing import consider, search
from gpusimplex.backends.cpu.kernels.float32.tableau import FloatTableau, Place
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import largest_of, total_of
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    floats,
    larger,
    load,
    magnitude,
    some,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.tolerances import FLOAT_PIVOT


@inlined
def blocking_row(t: FloatTableau, sign: Floats, tolerance: Floats) -> tuple[Place, Floats]:
    """When the fetched column's variable goes the way of `sign`."""
    best = search(t.rows)
    for i in steps(t.rows.start, t.rows.stop, WIDTH):
        rate = load(t.rate, i)
        room = larger(where(rate * sign > 0.0, load(t.up, i), load(t.down, i)), 0.0)
        size = where(magnitude(rate) > FLOAT_PIVOT, magnitude(rate), 0.0)
        best = consider(best, size / (room + tolerance))
    return tableau.winner(t, best[0], best[1])


@inlined
def _dual_score(t: FloatTableau, j: int, sign: Floats, shift: Floats) -> tuple[Floats, Floats]:
    """Also gives each variable's room to go the way that mends the fetched row."""
    rate, cost = load(t.rate, j), load(t.cost, j)
    rises = rate * sign > 0.0
    room, margin = where(rises, load(t.up, j), load(t.down, j)), where(rises, 0.0 - cost, cost)
    size = where((magnitude(rate) > FLOAT_PIVOT) & (room > 0.0), magnitude(rate), 0.0)
    return size / (larger(margin, 0.0) + shift), room


@inlined
def blocking_column(t: FloatTableau, sign: Floats, shift: Floats) -> tuple[Place, Floats]:
    """When the fetched row's variable must go the way of `sign`. `shift` is positive."""
    best = search(t.columns)
    for j in steps(0, t.columns.stop, WIDTH):
        best = consider(best, _dual_score(t, j, sign, shift)[0])
    return tableau.winner(t, best[0], best[1])


@compiled
def pass_boxed(t: FloatTableau, sign: Floats, shift: Floats, shortfall: Floats) -> Place:
    """The long step: flip, in order, the variables that even together mend less than `shortfall`.
    Returns the next one, which is to enter."""
    high = floats(0.0)
    for j in steps(0, t.columns.stop, WIDTH):
        score, room = _dual_score(t, j, sign, shift)
        store(t.ratio, j, score)
        store(t.step, j, where(score > 0.0, magnitude(load(t.rate, j)) * room, 0.0))
        high = larger(score, high)
    last, best = _last_score(t, largest_of(t, high), shortfall), search(t.columns)
    for j in steps(0, t.columns.stop, WIDTH):
        score, rate, down, up = load(t.ratio, j), load(t.rate, j), load(t.down, j), load(t.up, j)
        step = where(score > last, where(rate * sign > 0.0, up, 0.0 - down), 0.0)
        store(t.down, j, down + step)
        store(t.up, j, up - step)
        store(t.step, j, step)
        best = consider(best, where(score == last, magnitude(rate), 0.0))
    move_columns(t)
    return tableau.winner(t, best[0], best[1])[0]


@inlined
def _last_score(t: FloatTableau, high: Floats, shortfall: Floats) -> Floats:
    """The greatest score such that those with as much mend the shortfall, or else the least that
    is positive. It is found by bisection, which unlike a heap has no branch to mispredict."""
    low, middle = floats(0.0), floats(0.0)
    while some(low < high):
        mended, below, above = floats(0.0), floats(0.0), floats(-inf)
        for j in steps(0, t.columns.stop, WIDTH):
            score = load(t.ratio, j)
            mended += where(score > middle, load(t.step, j), 0.0)
            below = larger(where(score > middle, 0.0, score), below)
            above = larger(where(score > middle, 0.0 - score, -inf), above)
        rises = (low < high) & ((total_of(t, mended) >= shortfall) | (middle == 0.0))
        high = where(rises | (low >= high), high, largest_of(t, below))
        low = where(rises, 0.0 - largest_of(t, above), low)
        middle = halfway(low, high)
    return high
