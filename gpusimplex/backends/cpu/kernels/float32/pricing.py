"""Pricing by steepest edge. Each gives a place and its score, which is zero if there is none."""

from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.bits import rough_inverse
from gpusimplex.backends.cpu.kernels.float32.tableau import FloatTableau, Place, Span
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    Ints,
    floats,
    larger,
    load,
    magnitude,
    places_from,
    smaller,
    where,
)
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH

Search = tuple[Floats, Ints, Ints]  # each lane's best score, its place, and the next place


@inlined
def search(side: Span) -> Search:
    return floats(0.0), places_from(side.start), places_from(side.start)


@inlined
def consider(so_far: Search, score: Floats) -> Search:
    """The next vector's scores. A NaN never wins."""
    best, place, here = so_far
    return larger(score, best), where(score > best, here, place), here + WIDTH


@inlined
def _per_length(merit: Floats, weight: Floats) -> Floats:
    return merit * rough_inverse(1.0 + weight)


@inlined
def violated_row(t: FloatTableau, tolerance: Floats) -> tuple[Place, Floats]:
    best = search(t.rows)
    for i in steps(t.rows.start, t.rows.stop, WIDTH):
        room = smaller(load(t.down, i), load(t.up, i))
        merit = where(room < 0.0 - tolerance, room * room, 0.0)
        best = consider(best, _per_length(merit, load(t.weight, i)))
    return tableau.winner(t, best[0], best[1])


@inlined
def gain(t: FloatTableau, j: int) -> Floats:
    """The size of each reduced cost whose variable may follow it."""
    cost = load(t.cost, j)
    return where(where(cost > 0.0, load(t.up, j), load(t.down, j)) > 0.0, magnitude(cost), 0.0)


@inlined
def entering_column(t: FloatTableau, tolerance: Floats) -> tuple[Place, Floats]:
    best = search(t.columns)
    for j in steps(0, t.columns.stop, WIDTH):
        size = gain(t, j)
        merit = where(size > tolerance, size * size, 0.0)
        best = consider(best, _per_length(merit, load(t.weight, j)))
    return tableau.winner(t, best[0], best[1])
