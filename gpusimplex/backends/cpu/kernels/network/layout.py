"""The memory of the network simplex, as Python and the kernels both see it.

Each row is a node, and node m is the root. Each column is an arc, and so is each row's activity:
its *logical* arc, which joins it to the root. Flow is conserved at every node, and a basis is a
spanning tree.
"""

from typing import Annotated, Any

from gpusimplex.backends.cpu.records import Codes, Counts, Pointer, Record, record

Singles = Annotated[Any, "float32"]

# How the ends of a packet's eight arcs lie: all at one node, or at eight nodes in a row.
SCATTERED, FAN_OUT, FAN_IN, PARALLEL = range(4)
PACKET = 4  # numbers for each: its first arc, its kind, and that arc's tail and head
VECTORS = 10  # of the check, each for the columns and then the rows


@record
class Graph(Record):
    """`row_factor[i] · A[i, j]` is `factor[j]` at column j's tail, and minus that at its head."""

    m: int
    n: int
    logicals: int  # the first row's arc. Both kinds are padded with loops at the root
    arcs: int
    column_packets: int
    packets: int
    is_acyclic: int  # whether the columns form no directed cycle
    # For each arc.
    tail: Counts
    head: Counts
    factor: Pointer  # its flow, for each unit of its variable
    inverse: Pointer
    tail_entry: Pointer  # of A, or 0 at the root
    head_entry: Pointer
    packet: Counts  # these cover the arcs, and may overlap
    # For each node.
    row_factor: Pointer
    order: Counts  # if it is acyclic, each arc's tail comes before its head
    # The columns that leave each node, in that order.
    out_start: Counts
    out_arc: Counts
    out_head: Counts


@record
class Tree(Record):
    """One thread's basis, with its flows and potentials."""

    graph: Graph
    block: int  # packets that are priced together
    iterations: int
    next_packet: int  # to be priced
    packets: int  # that are priced: the logical arcs' are not, if every row is an equation
    has_loose_arcs: int  # which rest between their bounds
    top_profit: float  # in magnitude
    vectors: Pointer
    sums: Pointer  # for `member.choose_units`
    # For each arc.
    profit: Pointer  # of a unit of flow
    rough_profit: Singles
    value: Pointer  # of its variable
    way: Singles  # in which it may move: 1 or −1, or 0 if it is fixed or in the tree
    excess: Codes  # in the tree: 1 if it is penalised for being too full, or −1 for too empty
    # For each node.
    parent: Counts
    arc: Counts  # that joins it to its parent
    room: Pointer  # for more flow on that arc: down at 2·node, and up at 2·node + 1
    potential: Pointer
    rough_potential: Singles
    surplus: Pointer  # that its subtree sends up
    terms: Pointer  # the summed magnitudes of what makes that up
    order: Counts  # children before parents
    size: Counts  # of its subtree
    after: Counts  # the thread: a circular list in preorder
    before: Counts
    # Scratch.
    cycle: Counts  # places in `room`
    place: Counts
