"""Eight members, as they stand at some step of the log."""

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
    """Each array is interleaved, and goes by label unless it says otherwise."""

    rows: Vectors  # as they are read. `columns.point` is x, and `columns.spare` has every dual
    columns: Vectors
    limits: Pointer  # two for each label, as in the draft
    cost: Pointer
    standing: Pointer
    crossed: Pointer  # one vector: the first step that made each member's bounds cross, or −1
    before: Pointer  # the target's two limits before each MERGE, in order
    tightened: Counts  # by step: a bit for each member whose bound a BOUND has moved


@inlined
def eight_at(memory: Pointer, model: Reduction) -> Eight:
    m, n = WIDTH * model.matrix.m, WIDTH * model.matrix.n
    step = m + n + 3 * WIDTH  # which keeps the arrays out of each other's cache sets
    more = advance(memory, VECTORS * step)
    return Eight(
        InterleavedVectors(*vectors_at(advance(memory, n), m, step)),
        InterleavedVectors(*vectors_at(memory, n, step)),
        more,
        advance(more, 2 * step),
        advance(more, 3 * step),
        advance(more, 4 * step),
        advance(more, 4 * step + WIDTH),
        as_counts(advance(more, 4 * step + WIDTH * (1 + 2 * model.merges))),
    )


@inlined
def get(array: Pointer, place: int) -> Lanes:
    return load(array, WIDTH * place)


@inlined
def put(array: Pointer, place: int, value: Lanes) -> None:
    store(array, WIDTH * place, value)


@inlined
def limit(e: Eight, label: int, side: float) -> Lanes:
    return get(e.limits, 2 * label + (side > 0.0))


@inlined
def put_limit(e: Eight, label: int, side: float, value: Lanes) -> None:
    put(e.limits, 2 * label + (side > 0.0), value)


@inlined
def nearest_vertex(lower: Lanes, upper: Lanes) -> tuple[Lanes, Lanes]:
    """The value and the standing of a variable that may rest anywhere: at the bound nearer zero."""
    is_low, is_free = magnitude(lower) <= magnitude(upper), (lower == -inf) & (upper == inf)
    value, standing = where(is_low, lower, upper), where(is_low, splat(-1.0), 1.0)
    return where(is_free, 0.0, value), where(is_free, BETWEEN, standing)


@inlined
def beyond_noise(value: Lanes, noise: Lanes) -> Lanes:
    return where(magnitude(value) < noise, 0.0, value)
