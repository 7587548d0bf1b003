"""The first tree: from a given basis, or else along shortest paths to the sinks."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    append_places,
    bits,
    copy_bytes,
    floats,
    ints,
    larger,
    largest,
    load,
    magnitude,
    places_from,
    positions,
    some,
    splat,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.network.arcs import bounds, input_vectors
from gpusimplex.backends.cpu.kernels.network.layout import Tree
from gpusimplex.backends.cpu.kernels.network.primitives import either, load_codes, store_codes
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Counts, Pointer
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import FAR

_MOST_SWEEPS = 64  # for the shortest paths of a graph with cycles. Pivots finish what these leave
_HOP = 1e-300  # the least length there, so that free arcs give a shallow tree
_PLACED = -1  # in place of a node's degree


@compiled
def rest_arcs(t: Tree) -> None:
    """Put each at the bound that is nearer to zero, or at zero if both are far from it."""
    g, (rows, columns), peak = t.graph, input_vectors(t), splat(0.0)
    for j in steps(0, g.n, WIDTH):
        profit = load(columns.cost, j) * load(g.inverse, j)
        store(t.profit, j, profit)
        store(t.rough_profit, j, floats(profit))
        peak = larger(magnitude(profit), peak)
    t.top_profit, t.has_loose_arcs, t.next_packet = largest(peak), 0, 0
    _rest_side(t, columns, 0)
    t.packets = g.packets if _rest_side(t, rows, g.logicals) else g.column_packets


@inlined
def _rest_side(t: Tree, side: Vectors, first: int) -> bool:
    """Returns whether any of its arcs can move."""
    movable = splat(0.0)
    for k in steps(0, side.size, WIDTH):
        lower, upper = load(side.lower, k), load(side.upper, k)
        value = where(magnitude(lower) <= magnitude(upper), lower, upper)
        way = where(value < upper, 1.0, where(value > lower, -1.0, 0.0))
        if some(magnitude(value) > FAR):
            is_far = (lower < -FAR) & (upper > FAR)
            value = where(is_far, 0.0, value)
            way = where(positions(k) < side.size, way, 0.0)
            t.has_loose_arcs |= bits(is_far & (way != 0.0))
        store(t.value, first + k, value)
        store(t.way, first + k, floats(way))
        movable = larger(magnitude(way), movable)
    return bool(some(movable > 0.0))


@compiled
def plant_shortest_paths(t: Tree) -> None:
    """Each sink hangs on the root, and each other node leads to its nearest one. Capacities are
    ignored. That is optimal for a shortest path, and near to it for many other flows."""
    g, (rows, columns), distance = t.graph, input_vectors(t), t.potential
    length, least = columns.spare, -inf if g.is_acyclic else _HOP
    for j in steps(0, g.n, WIDTH):
        is_open = splat(load(t.way, j)) > 0.0
        store(length, j, where(is_open, larger(0.0 - load(t.profit, j), least), inf))
    for i in steps(0, g.m, WIDTH):
        lower, upper = load(rows.lower, i), load(rows.upper, i)
        is_slack = (lower < upper) & (lower <= 0.0) & (upper >= 0.0)
        is_sink = is_slack | (load(t.value, g.logicals + i) * load(g.row_factor, i) < 0.0)
        store(distance, i, where(is_sink, 0.0, inf))
        store(t.terms, i, where(is_sink, 1.0, 0.0))
        store(t.arc, i, places_from(g.logicals + i))
        store(t.parent, i, ints(g.m))
    distance[g.m] = 0.0
    for sweep in range(1 if g.is_acyclic else _MOST_SWEEPS):
        if not _shorten(t, length, t.terms, sweep & 1):
            break
    if g.is_acyclic:
        copy_bytes(t.order, g.order, 4 * g.m)
    else:
        _root(t, t.arc, g.m)


@inlined
def _shorten(t: Tree, length: Pointer, is_sink: Pointer, forwards: int) -> bool:
    """A sweep of Bellman and Ford's method. Returns whether any node found a shorter way."""
    g, distance, shortened = t.graph, t.potential, False
    for turn in range(g.m):
        k = turn if forwards else g.m - 1 - turn
        node = g.order[k]
        if is_sink[node]:
            continue
        shortest, best = distance[node], -1
        for e in steps(g.out_start[k], g.out_start[k + 1], 1):
            way = length[g.out_arc[e]] + distance[g.out_head[e]]
            best, shortest = either(way < shortest, e, best), way if way < shortest else shortest
        if best >= 0:
            distance[node], shortened = shortest, True
            t.arc[node], t.parent[node] = g.out_arc[best], g.out_head[best]
    return shortened


@compiled
def plant_basis(t: Tree, basis: Codes) -> bool:
    """False if it has no basic variable."""
    g, (lowers, uppers), codes, count = t.graph, bounds(t), t.excess, 0
    for j in g.logicals - WIDTH, g.arcs - WIDTH:  # the padding
        store_codes(codes, j, BasisStatus.NONE.value)
    copy_bytes(codes, basis, g.n)
    copy_bytes(advance(codes, g.logicals), advance(basis, g.n), g.m)
    for j in steps(0, g.arcs, WIDTH):
        code, lower, upper = load_codes(codes, j), load(lowers, j), load(uppers, j)
        given = where(code == BasisStatus.AT_LOWER.value, lower, inf)
        given = where(code == BasisStatus.AT_UPPER.value, upper, given)
        value = where(magnitude(given) < inf, given, load(t.value, j))
        way = magnitude(splat(load(t.way, j)))
        store(t.value, j, value)
        store(t.way, j, floats(where(value < upper, way, 0.0 - way)))
        count = append_places(t.place, count, j, bits(code == BasisStatus.BASIC.value))
    if count:
        _root(t, t.place, count)
    return count > 0


@compiled
def _root(t: Tree, arcs: Counts, count: int) -> None:
    """Make a tree of those arcs, by taking off leaves. A node that they do not lead to the root,
    or that lies on a cycle, hangs on its logical arc."""
    g, degree, joined = t.graph, t.size, t.before  # a node's arcs, all combined by exclusive or
    for i in range(g.m + 1):
        degree[i] = joined[i] = 0
    for k in range(count):
        j = arcs[k]
        for end in g.tail[j], g.head[j]:
            degree[end] += 1
            joined[end] ^= j
    degree[g.m], done, leaves = _PLACED, 0, 0
    for i in range(g.m):
        t.order[leaves], leaves = i, leaves + (degree[i] <= 1)
    while done < leaves:
        node = t.order[done]
        j = joined[node] if degree[node] else g.logicals + node
        parent = g.tail[j] + g.head[j] - node
        t.arc[node], t.parent[node], degree[node] = j, parent, _PLACED
        degree[parent] -= 1
        joined[parent] ^= j
        t.order[leaves], leaves, done = parent, leaves + (degree[parent] == 1), done + 1
    for i in range(g.m if done < g.m else 0):
        if degree[i] != _PLACED:
            t.arc[i], t.parent[i], t.order[done], done = g.logicals + i, g.m, i, done + 1
