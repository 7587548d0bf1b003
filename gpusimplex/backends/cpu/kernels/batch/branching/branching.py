"""Splits a node whose LP is solved: which variable, which child first, and what can be fixed."""

from math import inf

import numpy as np

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.batch.branching.frontier import push
from gpusimplex.backends.cpu.kernels.batch.branching.layout import (
    BOUND,
    DEPTH,
    DISTANCE,
    PARENT_VALUE,
    ROW,
    TALLY,
    VALUE,
    Search,
)
from gpusimplex.backends.cpu.kernels.batch.branching.proofs import checked_bound, closes
from gpusimplex.backends.cpu.kernels.batch.workspace import Explicit
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    append_places,
    as_counts,
    bits,
    floor,
    larger,
    largest,
    load,
    magnitude,
    smaller,
    smallest,
    splat,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.side import padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.tolerances import RESOLUTION

_LEAST_COST = 1e-9  # in typical costs: a smaller reduced cost counts as this
_LEAST_LOSS = 1e-6  # likewise, so that a child that loses nothing does not hide the other
_TRUST = 0.5  # the share of a pseudocost that counts, beside the sure loss of a first pivot
_DEPTH_COST = 1e-9  # among equal nodes the shallowest goes first, so that none waits for ever


@inlined
def list_fractional(s: Search, t: Explicit, least: float) -> int:
    """List in `rows.ratio` the rows whose integer variable is more than `least` from whole."""
    basic, count = t.rows, 0
    for i in steps(0, basic.size, WIDTH):
        value, scale = load(basic.value, i), load(s.steps, i)
        x = value * scale
        inside = (x > floor(load(basic.lower, i) * scale + 0.5)) & (
            x < floor(load(basic.upper, i) * scale + 0.5)
        )
        fractional = inside & (magnitude(x - floor(x + 0.5)) > least)
        count = append_places(as_counts(basic.ratio), count, i, bits(fractional))
    return count


@inlined
def fix_by_reduced_costs(s: Search, t: Explicit, columns: Vectors, bound: float) -> None:
    """Keep each nonbasic integer as near its bound as a better solution must have it. `bound` is
    the latest checked one, whose reduced costs are still in `columns`."""
    free, slack, count = t.columns, bound - s.cutoff, 0
    scales = advance(s.steps, padded(t.rows.size))
    for j in steps(0, free.size if slack < inf else 0, WIDTH):
        most = magnitude(load(t.cost, j)) * (load(free.upper, j) - load(free.lower, j))
        narrows = (load(scales, j) > 0.0) & (most * s.price_unit > slack)
        count = append_places(t.places, count, j, bits(narrows))
    for k in range(count):
        j = t.places[k]
        label = int(free.label[j])
        reduced, lower, upper = columns.product[label], columns.lower[label], columns.upper[label]
        loss = abs(reduced) - RESOLUTION * columns.terms[label]
        if loss > 0.0 and free.value[j] * scales[j] == (upper if reduced > 0.0 else lower):
            reach = np.floor(slack / loss)
            if reduced > 0.0:
                columns.lower[label] = max(lower, upper - reach)
                free.lower[j] = columns.lower[label] / scales[j]
            else:
                columns.upper[label] = min(upper, lower + reach)
                free.upper[j] = columns.upper[label] / scales[j]


@inlined
def learn(s: Search) -> None:
    """Count what the branch to the node in hand has cost, towards its variable's pseudocost."""
    node = s.node
    if node[DISTANCE] > _LEAST_LOSS:
        tally = advance(s.tallies, int(node[TALLY]))
        loss = max(node[PARENT_VALUE] - max(node[VALUE], s.enough), 0.0) / node[DISTANCE]
        tally[0], tally[1] = tally[0] + loss, tally[1] + 1.0
    node[DISTANCE] = 0.0


@inlined
def _choose(s: Search, t: Explicit, count: int) -> tuple[int, float, float, bool]:
    """Of the listed rows, the one whose children lose most. Also gives the first dual step of the
    child below and of the one above, and whether the one above is likely to be the better.

    A child's loss is that of its first pivot (Driebeek, 1966), or by its pseudocost if greater.
    """
    free, ease = t.columns, t.shifted
    for j in steps(0, free.size, WIDTH):  # how far each can move for a unit of the objective
        value, upper = load(free.value, j), load(free.upper, j)
        way = where(value < upper, 1.0, where(load(free.lower, j) < upper, -1.0, splat(0.0)))
        store(ease, j, way / larger(magnitude(load(t.cost, j)), _LEAST_COST))
    best, chosen = -1.0, (0, 0.0, 0.0, False)
    for k in range(count):
        row = int(as_counts(t.rows.ratio)[k])
        rises = falls = splat(0.0)
        for j in steps(0, free.size, WIDTH):
            rate = load(t.entries, row * t.stride + j) * load(ease, j)
            rises, falls = larger(rate, rises), smaller(rate, falls)
        down, up = 1.0 / abs(smallest(falls)), 1.0 / abs(largest(rises))
        x, unit = t.rows.value[row] * s.steps[row], s.price_unit / s.steps[row]
        part, tally = x - np.floor(x), advance(s.tallies, 4 * int(t.rows.label[row]))
        below = part * max(down * unit, _TRUST * tally[0] / max(tally[1], 1.0))
        above = (1.0 - part) * max(up * unit, _TRUST * tally[2] / max(tally[3], 1.0))
        least, most = _LEAST_LOSS * s.price_unit, s.price_unit / _LEAST_COST
        score = (min(below, most) + least) * (min(above, most) + least)
        if score > best or k == 0:
            is_even = abs(above - below) <= least
            best, chosen = score, (row, down, up, part >= 0.5 if is_even else above < below)
    s.work += (count + 16) * (free.size + 16)
    return chosen


@inlined
def branch(job: Job, s: Search, t: Explicit, rows: Vectors, columns: Vectors, count: int) -> None:
    """The likelier child stays in hand. The other waits. A first dual step may close either."""
    row, down, up, goes_up = _choose(s, t, count)
    node, label, scale = s.node, int(t.rows.label[row]), s.steps[row]
    x, bound = t.rows.value[row] * scale, node[BOUND]
    below, lower, upper = np.floor(x), columns.lower[label], columns.upper[label]
    node[DEPTH], node[ROW], node[PARENT_VALUE] = node[DEPTH] + 1.0, row, node[VALUE]
    s.plunge, s.is_fresh = s.plunge + 1, 0
    for turn in range(2):
        is_up = goes_up == (turn == 1)
        low, high = (below + 1.0, upper) if is_up else (lower, below)
        columns.lower[label], columns.upper[label] = low, high
        t.rows.lower[row], t.rows.upper[row] = low / scale, high / scale
        node[BOUND], node[TALLY] = bound, 4 * label + 2 * is_up
        node[DISTANCE] = low - x if is_up else x - high
        likely = node[VALUE] - (up if is_up else down) * node[DISTANCE] * s.price_unit / scale
        if likely <= s.enough:
            step = up if is_up else -down
            node[BOUND] = min(bound, checked_bound(job, s, t, rows, columns, row, step))
        if closes(s, node[BOUND]):
            continue
        if turn == 1 and s.plunge <= 2 * columns.size + 16:  # a plunge could go on for ever
            return
        push(s, t, columns, likely - _DEPTH_COST * s.price_unit * node[DEPTH])
    s.in_hand = 0
