"""One pivot: flow goes round the entering arc's cycle, and a subtree is hung on that arc."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.network.arcs import bounds, rest
from gpusimplex.backends.cpu.kernels.network.layout import Tree
from gpusimplex.backends.cpu.kernels.network.primitives import either, rank
from gpusimplex.backends.cpu.kernels.network.tree import link


@compiled
def pivot(t: Tree, j: int, gain: float) -> float:
    """Arc j gains so much for each unit that it moves. Returns the flow that was sent. If that is
    infinite nothing has changed, and `t.cycle` lists the tree's part of the cycle, up to a −1."""
    g, (lower, upper), rises = t.graph, bounds(t), t.way[j] > 0.0
    source, target = either(rises, g.tail[j], g.head[j]), either(rises, g.head[j], g.tail[j])
    above, below = (upper[j] - t.value[j]) * g.factor[j], (t.value[j] - lower[j]) * g.factor[j]
    ahead, behind = (abs(above), abs(below)) if rises else (abs(below), abs(above))
    length, blocking = _ratio_test(t, source, target, ahead)
    step = float(ahead if blocking < 0 else t.room[blocking])
    if not step < inf:
        t.cycle[length] = -1
        return inf
    leaving, side = blocking >> 1, blocking & 1
    moved = 0 if blocking < 0 else t.size[leaving]
    for k in range(length):
        place = t.cycle[k]
        t.room[place] -= step
        t.room[place ^ 1] += step
        t.size[place >> 1] += either(place & 1 == side, -moved, moved)
    if blocking < 0:
        rest(t, j, rises)
        return step
    out = t.arc[leaving]
    rest(t, out, ((g.tail[out] == leaving) == side) != (t.excess[out] != 0))
    t.way[j], t.excess[j] = 0.0, 0
    node, parent = either(side == 1, target, source), either(side == 1, source, target)
    _cut(t, leaving, moved, gain * (1 - 2 * side))
    _graft(t, node, parent, j, leaving, moved, side, ahead - step, behind + step)
    return step


@inlined
def _ratio_test(t: Tree, source: int, target: int, ahead: float) -> tuple[int, int]:
    """Flow comes down from the apex to the source, and goes up from the target. Returns the
    cycle's length, and the place of the room that blocks, or −1 for the entering arc's. Of equals
    the last from the apex blocks, which keeps a tree strongly feasible (Cunningham's rule)."""
    length, blocking, least = 0, -1, rank(ahead)
    while source != target:
        climbs = t.size[target] < t.size[source]
        place = either(climbs, 2 * target + 1, 2 * source)
        source, target = (
            either(climbs, source, t.parent[source]),
            either(climbs, t.parent[target], target),
        )
        room = rank(t.room[place])
        blocking, least = either(room - (place & 1) < least, place, blocking), min(room, least)
        t.cycle[length], length = place, length + 1
    return length, blocking


@inlined
def _cut(t: Tree, top: int, count: int, shift: float) -> None:
    """Take a subtree out of the thread, list it in `t.order`, and shift its potentials."""
    node = top
    for k in range(count):
        t.order[k], t.place[node] = node, k
        t.rough_potential[node] = t.potential[node] = t.potential[node] + shift
        node = t.after[node]
    t.order[count] = t.graph.m + 1  # a spare node
    link(t, t.before[top], node)


@inlined
def _graft(
    t: Tree,
    node: int,
    parent: int,
    arc: int,
    top: int,
    count: int,
    side: int,
    ahead: float,
    behind: float,
) -> None:
    """Hang the listed subtree on the arc, which turns over the stem from `node` up to its `top`.
    In the thread, each of the stem's nodes is followed by its subtree less the one before."""
    listed, last, following = t.order, parent, t.after[parent]
    size, begin = count, t.place[node] + t.size[node] + count
    end = begin
    while True:
        first, lost = t.place[node], -t.size[node]  # the sizes on the cycle were cut by `count`
        link(t, last, node)
        link(t, listed[begin - 1], listed[end])
        stop = first + count - lost
        last, begin, end = listed[either(end < stop, stop, begin) - 1], first, stop
        old = t.parent[node], t.arc[node], t.room[2 * node + side], t.room[2 * node + 1 - side]
        t.parent[node], t.arc[node], t.size[node] = parent, arc, size
        t.room[2 * node + 1 - side], t.room[2 * node + side] = ahead, behind
        if node == top:
            break
        parent, size = node, lost
        node, arc, ahead, behind = old
    link(t, last, following)
