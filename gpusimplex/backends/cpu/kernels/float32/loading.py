"""Sets up the first tableau: scaled, with all the rows' activities basic."""

from math import inf
from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.bits import log2, power_of_two, rough_inverse
from gpusimplex.backends.cpu.kernels.float32.tableau import FloatTableau, Span, fill, move
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import largest_of, total_of
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    bits,
    floats,
    larger,
    load,
    magnitude,
    multiply_add,
    places_from,
    smaller,
    some,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.tolerances import FAR, REACH

_PASSES = 4  # over the rows and the columns in turn
_MODERATE = 32.0  # the factor by which a line's mean square may differ from 1


class Typical(NamedTuple):
    """The sizes of a scaled bound and cost."""

    bound: Floats
    price: Floats


@compiled
def equilibrate(t: FloatTableau) -> int:
    """Scale by powers of two towards entries of about 1. Returns a bit for each lane whose
    matrix is within the range of floats."""
    fill(t, t.scale, 1.0)
    sums = floats(0.0)
    for i in steps(t.rows.start, t.rows.stop, WIDTH):
        sums += load(t.weight, i)
    for turn in range(_PASSES):
        side, other = (t.columns, t.rows) if turn & 1 else (t.rows, t.columns)
        length = floats(tableau.length(t, other))
        immoderate = _spread(t, side, length) > _MODERATE
        if not some(immoderate):
            if turn:
                break
            continue
        fill(t, t.rate, 1.0)
        for k in steps(side.start, side.stop, WIDTH):
            weight = load(t.weight, k)
            factor = power_of_two((log2(length) - log2(weight)) * 0.5)
            factor = where(immoderate & (weight > 0.0), factor, 1.0)
            store(t.rate, k, factor)
            store(t.scale, k, load(t.scale, k) * factor)
        tableau.rescale(t)
    return int(bits(total_of(t, sums) < inf))


@inlined
def _spread(t: FloatTableau, side: Span, length: Floats) -> Floats:
    least = most = length
    for k in steps(side.start, side.stop, WIDTH):
        weight = load(t.weight, k)
        least, most = smaller(where(weight > 0.0, weight, length), least), larger(weight, most)
    return largest_of(t, larger(most / length, length / least))


@compiled
def begin(t: FloatTableau, given: Vectors) -> Typical:
    """Take the bounds and costs, and put each structural variable at a bound.

    That is the one which its cost favours, if it is near, so that a boxed LP starts dual feasible.
    Otherwise it is the one nearer to zero, or zero itself between two far ones.
    """
    bounds = costs = (floats(0.0), floats(0.0))
    for i in steps(t.rows.start, t.rows.stop, WIDTH):
        scale = load(t.scale, i)
        lower, upper = floats(load(given.lower, i)) * scale, floats(load(given.upper, i)) * scale
        bounds = _tally(_tally(bounds, lower), upper)
        store(t.label, i, places_from(i))
        store(t.down, i, 0.0 - lower)
        store(t.up, i, upper)
    for j in steps(0, t.columns.stop, WIDTH):
        scale = load(t.scale, j)
        inverse, cost = rough_inverse(scale), floats(load(given.cost, j)) * scale
        lower, upper = (
            floats(load(given.lower, j)) * inverse,
            floats(load(given.upper, j)) * inverse,
        )
        bounds, costs = _tally(_tally(bounds, lower), upper), _tally(costs, cost)
        store(t.label, j, places_from(j))
        store(t.cost, j, cost)
        store(t.down, j, lower)
        store(t.up, j, upper)
    unit, farthest = _typical(t, bounds), floats(0.0)
    for j in steps(0, t.columns.stop, WIDTH):
        lower, upper, cost = load(t.down, j), load(t.up, j), load(t.cost, j)
        value = where(magnitude(lower) <= magnitude(upper), lower, upper)
        value = where(smaller(0.0 - lower, upper) > unit * FAR, 0.0, value)
        favoured = where(cost > 0.0, upper, lower)
        value = where((magnitude(favoured) <= unit * REACH) & (cost != 0.0), favoured, value)
        store(t.down, j, value - lower)
        store(t.up, j, upper - value)
        store(t.step, j, value)
        farthest = larger(magnitude(value), farthest)
    if some(farthest > 0.0):
        move_columns(t)
    return Typical(unit, _typical(t, costs))


@compiled
def move_columns(t: FloatTableau) -> None:
    """Update the basic variables for the nonbasic ones' `step`."""
    tableau.multiply_columns(t)
    move(t, t.ratio, floats(1.0))


_Tally = tuple[Floats, Floats]  # weighted logarithms, and their weights


@inlined
def _tally(so_far: _Tally, given: Floats) -> _Tally:
    """The further a number is from 1, the less it counts: 1e9 often stands for infinity."""
    size = magnitude(given)
    counted = (size > 0.0) & (size < inf)
    if not some(counted):
        return so_far
    logs = log2(size)
    spread = multiply_add(logs, logs, 16.0)
    weight = where(counted, 1.0 / (spread * spread), 0.0)
    return multiply_add(weight, logs, so_far[0]), so_far[1] + weight


@inlined
def _typical(t: FloatTableau, tally: _Tally) -> Floats:
    logs = total_of(t, tally[0]) / larger(total_of(t, tally[1]), 1e-30)
    return power_of_two(smaller(larger(logs, -100.0), 100.0))
