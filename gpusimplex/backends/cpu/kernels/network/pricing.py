"""Chooses the entering arc: the best of a block of packets.

Most choices are made from *rough* copies of the numbers, in float32, which is quicker.
"""

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    bits,
    ints,
    larger,
    largest,
    largest_in_each,
    load,
    lowest_bit,
    places_from,
    some,
    where,
)
from gpusimplex.backends.cpu.kernels.network.arcs import at_ends, bounds
from gpusimplex.backends.cpu.kernels.network.layout import Tree
from gpusimplex.backends.cpu.kernels.network.primitives import in_precision_of
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


@compiled
def entering(t: Tree, profit: Pointer, potential: Pointer, least: float) -> int:
    """An arc that gains more than `least`, or −1. The blocks are taken in turn, from where the last
    search ended. The profits and potentials are both in doubles, or both rough."""
    g, k, left = t.graph, t.next_packet, t.packets
    threshold = best = in_precision_of(profit, least)
    while left > 0:
        stop, firsts = min(k + t.block, t.packets), ints(0)
        for packet in steps(k, stop, 1):
            j, at_tails, at_heads = at_ends(g, packet, potential)
            way = in_precision_of(profit, load(t.way, j))
            gains = (load(profit, j) - at_tails + at_heads) * way
            firsts, best = where(gains > best, ints(j), firsts), larger(gains, best)
        k, left = 0 if stop == t.packets else stop, left - (stop - k)
        if some(best > threshold):
            t.next_packet = k
            return int(largest(where(best == largest_in_each(best), firsts + places_from(0), 0)))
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
    for first in steps(0, t.graph.arcs if t.has_loose_arcs else 0, WIDTH):
        value = load(t.value, first)
        inside = (load(lower, first) < value) & (value < load(upper, first))
        loose = bits(inside & (load(t.way, first) != 0.0))
        while loose:
            j, loose = first + lowest_bit(loose), loose & (loose - 1)
            if gain_of(t, j) < -least:
                t.way[j], turned = -t.way[j], True
    return turned
