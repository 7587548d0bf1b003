"""Chooses the entering arc: the best of a block of packets."""

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    bits,
    larger,
    largest,
    load,
    lowest_bit,
    splat,
    tag_of,
    tagged,
)
from gpusimplex.backends.cpu.kernels.network.arcs import at_ends, bounds
from gpusimplex.backends.cpu.kernels.network.layout import Tree
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH


@compiled
def entering(t: Tree, packets: int, least: float) -> int:
    """An arc of the first so many packets that gains more than `least`, or −1. The blocks are taken
    in turn, from where the last search ended."""
    g, k, left, best = t.graph, t.next_packet, packets, splat(0.0)
    while left > 0:
        stop = min(k + t.block, packets)
        for packet in range(k, stop):
            j, at_tails, at_heads = at_ends(g, packet, t.potential)
            gains = (load(t.profit, j) - at_tails + at_heads) * load(t.way, j)
            best = larger(tagged(gains, j), best)
        k, left = 0 if stop == packets else stop, left - (stop - k)
        gain = largest(best)
        if gain > least:
            t.next_packet = k
            return int(tag_of(gain))
    return -1


@inlined
def gain_of(t: Tree, j: int) -> float:
    g = t.graph
    return float((t.profit[j] - t.potential[g.tail[j]] + t.potential[g.head[j]]) * t.way[j])


@compiled
def turn_loose_arcs(t: Tree, least: float) -> bool:
    """An arc that rests between its bounds may move either way, but is priced for one. Turn those
    that would gain by the other, and return whether there are any."""
    (lower, upper), turned = bounds(t), False
    for first in steps(0, t.graph.arcs, WIDTH):
        value = load(t.value, first)
        inside = (load(lower, first) < value) & (value < load(upper, first))
        loose = bits(inside & (load(t.way, first) != 0.0))
        while loose:
            j, loose = first + lowest_bit(loose), loose & (loose - 1)
            if gain_of(t, j) < -least:
                t.way[j], turned = -t.way[j], True
    return turned
