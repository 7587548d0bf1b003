"""The first tree: from a given basis, or else along shortest paths to the sinks."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    larger,
    largest,
    load,
    magnitude,
    splat,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.network.arcs import bounds, input_vectors
from gpusimplex.backends.cpu.kernels.network.gathering import either
from gpusimplex.backends.cpu.kernels.network.layout import Tree
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Counts, Pointer
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import FAR

_MOST_SWEEPS = 64  # for the shortest paths of a graph with cycles. Pivots finish what these leave
_PLACED = -1  # in place of a node's degree


@compiled
def rest_arcs(t: Tree) -> float:
    """Put each at the bound that is nearer to zero, or at zero if both are far from it. Returns
    the greatest magnitude of a profit."""
    g, (lowers, uppers), cost, peak = t.graph, bounds(t), input_vectors(t)[1].cost, splat(0.0)
    for j in steps(0, g.arcs, WIDTH):
        lower, upper = load(lowers, j), load(uppers, j)
        value = where(magnitude(lower) <= magnitude(upper), lower, upper)
        value = where((lower < -FAR) & (upper > FAR), 0.0, value)
        store(t.value, j, value)
        store(t.way, j, _way(value, lower, upper))
        profit = load(cost, j) * load(g.inverse, j)
        store(t.profit, j, profit)
        peak = larger(magnitude(profit), peak)
    return float(largest(peak))


@inlined
def _way(value: Lanes, lower: Lanes, upper: Lanes) -> Lanes:
    return where(value < upper, 1.0, where(value > lower, -1.0, 0.0))


@compiled
def plant_shortest_paths(t: Tree) -> None:
    """Each sink hangs on the root, and each other node leads to its nearest one. Capacities are
    ignored. That is optimal for a shortest path, and near to it for many other flows."""
    g, (rows, columns), distance = t.graph, input_vectors(t), t.potential
    length, least = columns.spare, -inf if g.is_acyclic else 0.0
    for j in steps(0, g.n, WIDTH):
        store(length, j, where(load(t.way, j) > 0.0, larger(0.0 - load(t.profit, j), least), inf))
    for i in steps(0, g.m, WIDTH):
        lower, upper = load(rows.lower, i), load(rows.upper, i)
        is_slack = (lower < upper) & (lower <= 0.0) & (upper >= 0.0)
        is_sink = is_slack | (load(t.value, g.logicals + i) * load(g.row_factor, i) < 0.0)
        store(distance, i, where(is_sink, 0.0, inf))
        store(t.terms, i, where(is_sink, 1.0, 0.0))
    distance[g.m] = 0.0
    for i in range(g.m):
        t.arc[i], t.parent[i] = g.logicals + i, g.m
    for sweep in range(1 if g.is_acyclic else _MOST_SWEEPS):
        if not _shorten(t, length, t.terms, sweep & 1):
            break
    if g.is_acyclic:
        for k in range(g.m):
            t.order[k] = g.order[k]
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
        for e in range(g.out_start[k], g.out_start[k + 1]):
            way = length[g.out_arc[e]] + distance[g.out_head[e]]
            best, shortest = either(way < shortest, e, best), way if way < shortest else shortest
        if best >= 0:
            distance[node], shortened = shortest, True
            t.arc[node], t.parent[node] = g.out_arc[best], g.out_head[best]
    return shortened


@compiled
def plant_basis(t: Tree, codes: Codes) -> bool:
    """False, with nothing changed, if the codes have no basic variable."""
    g, (lower, upper), basic, count = t.graph, bounds(t), t.place, 0
    for label in range(g.n + g.m):
        basic[count] = label if label < g.n else label - g.n + g.logicals
        count += codes[label] == BasisStatus.BASIC.value
    for label in range(g.n + g.m if count else 0):
        j = label if label < g.n else label - g.n + g.logicals
        if codes[label] == BasisStatus.AT_UPPER.value and upper[j] < inf:
            t.value[j], t.way[j] = upper[j], -abs(t.way[j])
        elif codes[label] == BasisStatus.AT_LOWER.value and lower[j] > -inf:
            t.value[j], t.way[j] = lower[j], abs(t.way[j])
    if count:
        _root(t, basic, count)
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
