"""The flows and potentials of a tree, worked out afresh, and the thread that pivots need."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import floats, load, magnitude, store
from gpusimplex.backends.cpu.kernels.network.arcs import bounds, list_nonzeros, rest
from gpusimplex.backends.cpu.kernels.network.layout import Tree
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.tolerances import RESOLUTION


@compiled
def find_flows(t: Tree, slack: float) -> tuple[int, float]:
    """Returns how many arcs are penalised, and the greatest flow that was taken for rounding.

    An arc that is past a bound, by more than rounding and the `slack`, may move back to it or
    further off.
    """
    g, (lowers, uppers), surplus, terms = t.graph, bounds(t), t.surplus, t.terms
    for node in range(g.m):
        t.value[t.arc[node]] = t.way[t.arc[node]] = 0.0
    for i in steps(0, g.m, WIDTH):
        supply = load(t.value, g.logicals + i) * load(g.row_factor, i)
        store(surplus, i, supply)
        store(terms, i, magnitude(supply))
    surplus[g.m] = terms[g.m] = 0.0
    for k in range(list_nonzeros(t, t.value, g.n)):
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
        if (nearest < RESOLUTION * size) & (nearest != 0.0):
            if -slack - RESOLUTION * size <= nearest <= RESOLUTION * size:
                sent, rounded = least if down < up else most, max(rounded, abs(nearest))
                down, up = sent - least, most - sent
            if down < 0.0:
                down, up, excess = inf, -down, -sign
            elif up < 0.0:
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


@inlined
def cut_penalised_columns(t: Tree) -> bool:
    """Each rests at the bound that it has passed, and its node's logical arc takes its place. Paths
    would otherwise gather many penalties, which takes far more pivots. False if there is none."""
    g, found = t.graph, False
    for node in range(g.m):
        j = t.arc[node]
        if (j < g.n) & (t.excess[j] != 0):
            rest(t, j, t.excess[j] > 0)
            t.arc[node], t.parent[node], found = g.logicals + node, g.m, True
    return found


@inlined
def penalise_blocked_arcs(t: Tree, first: int) -> None:
    """Of the arcs from that number on, each with no room towards the root counts as just past its
    bound. Once that is so of them all, the tree is strongly feasible."""
    for node in range(t.graph.m):
        j = t.arc[node]
        if (j >= first) & (t.room[2 * node + 1] == 0.0):
            t.room[2 * node], t.room[2 * node + 1] = 0.0, inf
            t.excess[j] = 1 if t.graph.tail[j] == node else -1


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
    for i in steps(0, g.m + 1, WIDTH):
        store(t.rough_potential, i, floats(load(potential, i)))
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
