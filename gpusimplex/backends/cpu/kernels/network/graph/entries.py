"""What Python calls to see whether A is a network, and to lay out its graph."""

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import advance
from gpusimplex.backends.cpu.kernels.network.layout import (
    FAN_IN,
    FAN_OUT,
    PACKET,
    PARALLEL,
    SCATTERED,
    Graph,
)
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer

_MISMATCH = 2.0**-46  # by which rounding may part a column's two entries, once the rows are scaled
_WIDEST = 1e12  # of an entry or a factor, and of its inverse. None is then taken for noise


def find_graph(
    g: Graph, start: Counts, row: Counts, entry: Pointer, supply: Pointer, scratch: Counts
) -> int:
    """From A's columns. Returns 0 if it is not a network. `supply` is a typical member's
    activities, and `scratch` has room for two numbers for each node."""
    if not _read_columns(g, start, row, entry):
        return 0
    _scale_rows(g, scratch)
    _orient(g, supply, scratch, advance(scratch, g.m + 1))
    if not _direct_arcs(g):
        return 0
    g.column_packets = _pack(g, 0, g.logicals, 0)
    g.packets = _pack(g, g.logicals, g.arcs, g.column_packets)
    _list_by_tails(g, scratch)
    _sort_nodes(g, scratch)
    _list_by_tails(g, scratch)
    return 1


@inlined
def _is_moderate(number: float) -> bool:
    return 1.0 / _WIDEST <= abs(number) <= _WIDEST


@inlined
def _read_columns(g: Graph, start: Counts, row: Counts, entry: Pointer) -> bool:
    """For now, a column's tail is the row of its first entry."""
    for j in range(g.arcs):
        g.tail[j] = g.head[j] = g.m
        g.tail_entry[j] = g.head_entry[j] = 0.0
    for j in range(g.n):
        for e in range(start[j], start[j + 1]):
            if entry[e] == 0.0:
                continue
            if not (0 <= row[e] < g.m and row[e] != g.tail[j] and _is_moderate(entry[e])):
                return False
            if g.tail[j] == g.m:
                g.tail[j], g.tail_entry[j] = row[e], entry[e]
            elif g.head[j] == g.m:
                g.head[j], g.head_entry[j] = row[e], entry[e]
            else:
                return False
    for i in range(g.m):
        g.tail[g.logicals + i], g.tail_entry[g.logicals + i] = i, -1.0
        g.order[i] = i
    return True


@inlined
def _scale_rows(g: Graph, leader: Counts) -> None:
    """So that each column's two entries cancel, if that can be done. Rows that columns connect
    form a set. Until the end, a factor is relative to that of the `leader`, an earlier row."""
    factor = g.row_factor
    for i in range(g.m + 1):
        leader[i], factor[i] = i, 1.0
    for j in range(g.n):
        if g.head[j] != g.m and leader[g.tail[j]] != leader[g.head[j]]:
            one, at_one = _first_of_set(leader, factor, g.tail[j], g.tail_entry[j])
            other, at_other = _first_of_set(leader, factor, g.head[j], g.head_entry[j])
            if one < other:
                leader[other], factor[other] = one, -at_one / at_other
            elif other < one:
                leader[one], factor[one] = other, -at_other / at_one
    for i in range(g.m):
        factor[i] *= factor[leader[i]]
        leader[i] = leader[leader[i]]


@inlined
def _first_of_set(leader: Counts, factor: Pointer, i: int, entry: float) -> tuple[int, float]:
    """With the entry of row i in that row's units. The path to it is halved."""
    while leader[i] != i:
        factor[i] *= factor[leader[i]]
        leader[i] = leader[leader[i]]
        entry, i = entry * factor[i], leader[i]
    return i, entry


@inlined
def _orient(g: Graph, supply: Pointer, leader: Counts, votes: Counts) -> None:
    """Each set may be turned round. The first tree leads sources to their nearest sinks, so it is
    best where the sources are the many."""
    for i in range(g.m):
        votes[i], sent = 0, g.row_factor[i] * supply[i]
        votes[leader[i]] += int(sent > 0.0) - int(sent < 0.0)
    for i in range(g.m):
        g.row_factor[i] *= -1.0 if votes[leader[i]] < 0 else 1.0


@inlined
def _direct_arcs(g: Graph) -> bool:
    for j in range(g.arcs):
        out, into = (
            g.tail_entry[j] * g.row_factor[g.tail[j]],
            g.head_entry[j] * g.row_factor[g.head[j]],
        )
        size = abs(out) if g.tail[j] != g.m else 1.0
        if not _is_moderate(size) or (g.head[j] != g.m and abs(out + into) > _MISMATCH * size):
            return False
        g.factor[j], g.inverse[j] = size, 1.0 / size
        if out < 0.0:
            g.tail[j], g.head[j] = g.head[j], g.tail[j]
            g.tail_entry[j], g.head_entry[j] = g.head_entry[j], g.tail_entry[j]
    return True


@compiled
def _pack(g: Graph, first: int, stop: int, count: int) -> int:
    """Add packets for those arcs, and return the new count. One may begin early, over arcs of the
    last, if that makes it regular."""
    j = first
    while j < stop:
        begin, kind = min(j, stop - WIDTH), SCATTERED
        for early in range(begin, max(j - WIDTH, first - 1), -1):
            kind = _kind(g, early)
            if kind != SCATTERED:
                begin = early
                break
        packet = advance(g.packet, PACKET * count)
        packet[0], packet[1], packet[2], packet[3] = begin, kind, g.tail[begin], g.head[begin]
        j, count = begin + WIDTH, count + 1
    return count


@inlined
def _kind(g: Graph, j: int) -> int:
    tails, heads = g.tail[j + 1] - g.tail[j], g.head[j + 1] - g.head[j]
    if (tails | heads) != 1:
        return SCATTERED
    for k in range(2, WIDTH):
        if g.tail[j + k] != g.tail[j] + k * tails or g.head[j + k] != g.head[j] + k * heads:
            return SCATTERED
    return PARALLEL if tails == heads else FAN_IN if tails else FAN_OUT


@compiled
def _list_by_tails(g: Graph, end: Counts) -> None:
    """In the nodes' present order. Those that leave the root come last."""
    g.order[g.m], listed = g.m, 0
    for i in range(g.m + 1):
        end[i] = 0
    for j in range(g.n):
        end[g.tail[j]] += 1
    for k in range(g.m + 1):
        i = g.order[k]
        g.out_start[k], end[i], listed = listed, listed, listed + end[i]
    for j in range(g.n):
        e = end[g.tail[j]]
        g.out_arc[e], g.out_head[e], end[g.tail[j]] = j, g.head[j], e + 1


@inlined
def _sort_nodes(g: Graph, waiting: Counts) -> None:
    """By Kahn's method, from arcs that are listed by their tails' numbers."""
    for i in range(g.m + 1):
        waiting[i] = 0
    for e in range(g.out_start[g.m]):
        waiting[g.out_head[e]] += 1
    waiting[g.m], done, count = -1, 0, 0
    for i in range(g.m):
        g.order[count], count = i, count + (waiting[i] == 0)
    while done < count:
        for e in range(g.out_start[g.order[done]], g.out_start[g.order[done] + 1]):
            waiting[g.out_head[e]] -= 1
            g.order[count], count = g.out_head[e], count + (waiting[g.out_head[e]] == 0)
        done += 1
    g.is_acyclic = count == g.m
    for i in range(0 if g.is_acyclic else g.m):
        g.order[i] = i


ENTRIES = (find_graph,)
