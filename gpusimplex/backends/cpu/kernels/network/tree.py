"""The flows and potentials of a tree, worked out afresh, and the thread that pivots need."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.network.arcs import bounds, list_nonzeros
from gpusimplex.backends.cpu.kernels.network.layout import Tree
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.core.tolerances import RESOLUTION


@compiled
def find_flows(t: Tree, strongly: bool) -> tuple[int, float]:
    """Returns how many arcs are penalised, and the greatest flow that was taken for rounding.

    An arc that is past a bound may move back to it, or further off. With `strongly`, so may each
    arc that has no room towards the root, which makes the tree strongly feasible.
    """
    g, (lowers, uppers), surplus, terms = t.graph, bounds(t), t.surplus, t.terms
    for node in range(g.m):
        t.value[t.arc[node]] = t.way[t.arc[node]] = 0.0
    fill(surplus, 0.0, g.m + 1)
    fill(terms, 0.0, g.m + 1)
    for k in range(list_nonzeros(t, t.value, g.arcs)):
        j = t.place[k]
        flow = t.value[j] * g.factor[j]
        _receive(t, g.tail[j], -flow, abs(flow))
        _receive(t, g.head[j], flow, abs(flow))
    penalised, rounded = 0, 0.0
    for k in range(g.m):
        node = t.order[k]
        j, sent, size = t.arc[node], surplus[node], terms[node]
        sign = 1 if g.tail[j] == node else -1
        one, other = lowers[j] * (sign * g.factor[j]), uppers[j] * (sign * g.factor[j])
        least, most = one if one < other else other, one if one > other else other
        down, up, excess = sent - least, most - sent, 0
        nearest = down if down < up else up
        if (nearest < RESOLUTION * size) & (nearest != 0.0) | strongly:
            if abs(nearest) <= RESOLUTION * size:
                sent, rounded = least if down < up else most, max(rounded, abs(nearest))
                down, up = sent - least, most - sent
            if down < 0.0:
                down, up, excess = inf, -down, -sign
            elif up < 0.0 or (strongly and up == 0.0):
                down, up, excess = -up, inf, sign
        t.room[2 * node], t.room[2 * node + 1] = abs(down), abs(up)
        t.value[j], t.excess[j] = sent * (sign * g.inverse[j]), excess
        penalised += excess != 0
        _receive(t, t.parent[node], sent, size)
    return penalised, rounded


@inlined
def _receive(t: Tree, node: int, flow: float, size: float) -> None:
    t.surplus[node] += flow
    t.terms[node] += size


@compiled
def find_potentials(t: Tree, weight: float, penalty: float) -> float:
    """For the profits times `weight`, less the `penalty` on each unit beyond a bound. Returns their
    greatest magnitude."""
    g, potential, peak = t.graph, t.potential, 0.0
    potential[g.m] = 0.0
    for k in range(g.m):
        node = t.order[g.m - 1 - k]
        j = t.arc[node]
        profit = weight * t.profit[j] - penalty * t.excess[j]
        own = potential[t.parent[node]] + profit * (1 if g.tail[j] == node else -1)
        potential[node], peak = own, abs(own) if abs(own) > peak else peak
    return peak


@inlined
def link(t: Tree, first: int, second: int) -> None:
    t.after[first], t.before[second] = second, first


@inlined
def thread(t: Tree) -> None:
    """From the order."""
    m = t.graph.m
    link(t, m, m)
    for k in range(m):
        node = t.order[m - 1 - k]
        link(t, node, t.after[t.parent[node]])
        link(t, t.parent[node], node)
        t.size[node] = 1
    t.size[m] = 1
    for k in range(m):
        t.size[t.parent[t.order[k]]] += t.size[t.order[k]]


@inlined
def reorder(t: Tree) -> None:
    """From the thread."""
    node = t.graph.m
    for k in range(t.graph.m):
        t.order[k] = node = t.before[node]
