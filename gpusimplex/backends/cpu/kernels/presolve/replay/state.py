"""Eight members, one to a lane, and what they remember of their way through the log."""

from math import inf
from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    as_counts,
    load,
    magnitude,
    splat,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import VECTORS, InterleavedVectors, Vectors, vectors_at
from gpusimplex.backends.cpu.kernels.presolve.layout import Reduction
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer

BASIC, BETWEEN = 0.0, 2.0  # a variable's standing, unless it is a side


class Eight(NamedTuple):
    """Each array is interleaved, and goes by label: the rows' part follows the columns'."""

    rows: Vectors  # as they are read
    columns: Vectors  # likewise. `point` is x, and `spare` has every label's dual
    cost: Pointer  # as the steps leave it
    standing: Pointer
    scratch: Pointer  # room for `Notes`


class Notes(NamedTuple):
    """What undoing needs to know of the bounds."""

    crossed: Pointer  # one vector: the first step that made each member's bounds cross, or −1
    bounds: Pointer  # those that the steps met, in order: as many as `layout.NOTED` says
    tightened: Counts  # by step: a bit for each member whose bound a BOUND has moved


@inlined
def eight_at(memory: Pointer, model: Reduction) -> Eight:
    m, n = WIDTH * model.matrix.m, WIDTH * model.matrix.n
    step = m + n + 3 * WIDTH  # which keeps the arrays out of each other's cache sets
    rows, columns = vectors_at(advance(memory, n), m, step), vectors_at(memory, n, step)
    cost = advance(memory, VECTORS * step)
    more = advance(cost, step), advance(cost, 2 * step)
    return Eight(InterleavedVectors(*rows), InterleavedVectors(*columns), cost, *more)


@inlined
def notes_at(memory: Pointer, model: Reduction) -> Notes:
    after = advance(memory, WIDTH * (1 + model.noted))
    return Notes(memory, advance(memory, WIDTH), as_counts(after))


@inlined
def get(array: Pointer, place: int) -> Lanes:
    return load(array, WIDTH * place)


@inlined
def put(array: Pointer, place: int, value: Lanes) -> None:
    store(array, WIDTH * place, value)


@inlined
def nearest_vertex(lower: Lanes, upper: Lanes) -> tuple[Lanes, Lanes]:
    """The value and the standing of a variable that may rest anywhere: at the bound nearer zero."""
    is_low, is_free = magnitude(lower) <= magnitude(upper), (lower == -inf) & (upper == inf)
    value, standing = where(is_low, lower, upper), where(is_low, splat(-1.0), 1.0)
    return where(is_free, 0.0, value), where(is_free, BETWEEN, standing)


@inlined
def beyond_noise(value: Lanes, noise: Lanes) -> Lanes:
    return where(magnitude(value) < noise, 0.0, value)
