"""The arcs, eight at a time: their data, the numbers at their ends, and the check's products."""

from gpusimplex.backends.cpu.kernels.checks import multiply
from gpusimplex.backends.cpu.kernels.doubts import multiply_uncertain, uncertain
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    append_places,
    bits,
    floats,
    lane,
    load,
    magnitude,
    splat,
    store,
)
from gpusimplex.backends.cpu.kernels.member import Vectors, vectors_at
from gpusimplex.backends.cpu.kernels.network.layout import (
    FAN_IN,
    FAN_OUT,
    PACKET,
    PARALLEL,
    Graph,
    Tree,
)
from gpusimplex.backends.cpu.kernels.network.primitives import either, gather, load_one
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


@inlined
def input_vectors(t: Tree) -> tuple[Vectors, Vectors]:
    """Each of the rows' follows the columns', so that an arc's number finds its entry in either."""
    g, step = t.graph, t.graph.arcs + WIDTH
    return vectors_at(advance(t.vectors, g.logicals), g.m, step), vectors_at(t.vectors, g.n, step)


@inlined
def bounds(t: Tree) -> tuple[Pointer, Pointer]:
    """Of every arc's variable."""
    columns = input_vectors(t)[1]
    return columns.lower, columns.upper


@inlined
def rest(t: Tree, j: int, at_upper: bool) -> None:
    """Put an arc that is not in the tree at one of its bounds."""
    lower, upper = bounds(t)
    t.value[j] = either(at_upper, upper, lower)[j]
    t.way[j] = either(lower[j] < upper[j], either(at_upper, -1, 1), 0)


@inlined
def clear_profits(t: Tree, first: int, stop: int) -> None:
    for j in steps(first, stop, WIDTH):
        store(t.profit, j, 0.0)
        store(t.rough_profit, j, floats(0.0))


@inlined
def at_ends(g: Graph, k: int, numbers: Pointer) -> tuple[int, Lanes, Lanes]:
    """Packet k's first arc, and the nodes' numbers at its tails and at its heads."""
    packet = advance(g.packet, PACKET * k)
    j, kind, tail, head = packet[0], packet[1], packet[2], packet[3]
    if kind == FAN_OUT:
        return j, load_one(numbers, tail), load(numbers, head)
    if kind == FAN_IN:
        return j, load(numbers, tail), load_one(numbers, head)
    if kind == PARALLEL:
        return j, load(numbers, tail), load(numbers, head)
    return j, gather(numbers, advance(g.tail, j)), gather(numbers, advance(g.head, j))


@inlined
def list_nonzeros(t: Tree, values: Pointer, stop: int) -> int:
    """Into `t.place`, and returns their count."""
    count = 0
    for j in steps(0, stop, WIDTH):
        count = append_places(t.place, count, j, bits(load(values, j) != 0.0))
    return count


@implemented(multiply, Tree)
def _multiply(t: Tree, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    _find_products(t, x)


@compiled
def _find_products(t: Tree, x: Pointer) -> None:
    """With A's own entries, not the graph's factors."""
    g, (rows, columns) = t.graph, input_vectors(t)
    fill(rows.product, 0.0, g.m + 1)
    fill(rows.terms, 0.0, g.m + 1)
    for k in range(list_nonzeros(t, x, g.n)):
        j = t.place[k]
        _add_term(rows, g.tail[j], g.tail_entry[j] * x[j])
        _add_term(rows, g.head[j], g.head_entry[j] * x[j])
    for k in range(g.column_packets):
        j, at_tails, at_heads = at_ends(g, k, rows.point)
        one, other = at_tails * load(g.tail_entry, j), at_heads * load(g.head_entry, j)
        store(columns.product, j, one + other)
        store(columns.terms, j, magnitude(one) + magnitude(other))


@inlined
def _add_term(rows: Vectors, i: int, term: float) -> None:
    rows.product[i] += term
    rows.terms[i] += abs(term)


@implemented(multiply_uncertain, Tree)
def _multiply_uncertain(t: Tree, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    g = t.graph
    fill(rows.ray, 0.0, g.m + 1)
    for j in range(g.n):
        rows.ray[g.tail[j]] += lane(uncertain(splat(g.tail_entry[j])), 0) * x[j]
        rows.ray[g.head[j]] += lane(uncertain(splat(g.head_entry[j])), 0) * x[j]
