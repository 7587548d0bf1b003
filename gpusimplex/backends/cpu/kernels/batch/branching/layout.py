"""The state of a search, as Python and the kernel both see it.

All objectives are maximised, in the input's units and without its constant. A node's *box* is the
bounds of its variables in the input's order.
"""

from gpusimplex.backends.cpu.records import Counts, Integers, Pointer, Record, record

RUNNING = -1  # in place of a status

# A waiting node has these numbers, and then its box.
BOUND, SNAPSHOT, ROW, DEPTH, PARENT_VALUE, TALLY, DISTANCE, VALUE, HEADER = range(9)


@record
class Search(Record):
    # What the caller gives and gets, beside the `Job`.
    A: Pointer
    A_step: int
    integer: Pointer  # 1 for each integer variable, padded with zeros
    is_mixed: int  # whether any variable is continuous
    shared: Pointer  # a workspace with a pilot's root tableau, or null
    guess: Pointer  # a point that is worth trying, padded, or null
    bounds: Pointer
    node_counts: Integers
    gap: float
    node_limit: int
    most_nodes: int  # after which a member is passed on
    most_in_vain: int  # likewise, if it has no solution yet
    is_pilot: int  # if so, the workspace is left holding the root's tableau, to be shared

    # The kernel returns when its work reaches `pause_at`, and the next call carries on.
    work: int
    pause_at: int
    longest_turn: int  # the work after which a member is stopped
    turn_began: int
    member: int
    is_under_way: int
    is_late: int  # set by the caller, to stop the member that is under way

    # The member.
    workspace: Pointer
    matrix: Pointer  # A as it is read, with padded rows
    pattern: Pointer  # 1 for each nonzero, column by column
    row_steps: Pointer  # of which each row's activity is a multiple, or 0
    steps: Pointer  # for each row of the tableau and then each column: its scale if it is integer
    best: Pointer  # the incumbent
    tallies: Pointer  # for each variable, down and then up: losses for a unit step, and their count
    bound_unit: float
    price_unit: float
    tolerance: float  # on the scaled bounds
    objective_step: float  # of which every solution's objective is a multiple, or 0
    propagates: int  # at every node. That pays if some equation has only integers
    has_ray: int  # in `columns.ray`. The costs are then zero, since any solution will do
    root_value: float
    incumbent: float
    cutoff: float  # a node that is worth no more holds no better solution
    enough: float  # one that is worth no more is not searched: the cutoff, plus the caller's gap
    waived: float  # the best bound of the nodes that were closed
    set_aside: float  # and of those that could be neither closed nor split
    is_doubted: int  # a node was closed as infeasible, though by less than the tolerance of an LP
    failures: int
    nodes: int
    iterations: int

    # The node in hand, whose tableau is in the workspace.
    node: Pointer  # its header
    in_hand: int
    is_fresh: int  # its tableau came straight from the root's
    plunge: int  # the nodes since one was last taken from the heap

    # The waiting nodes. Places that have been freed are used again first.
    room: int
    waiting: int
    places_used: int
    places: Pointer
    keys: Pointer
    heap: Counts  # of places, which the free ones follow

    # Copies of some waiting nodes' tableaux. The root's comes first.
    snapshot_room: int
    snapshot_size: int
    snapshots_used: int
    snapshots_free: int
    snapshots: Pointer
    owners: Counts
    free_snapshots: Counts
