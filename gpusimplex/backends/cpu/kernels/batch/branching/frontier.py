"""The nodes that wait, in a heap, and the copies of their tableaux. Both have a fixed room.

A node whose copy has been given to a newer one starts from the root's tableau. Once the heap is
crowded, new nodes go to its top, so the search is depth first and needs little more.
"""

from math import inf

from gpusimplex.backends.cpu.kernels.batch.branching.layout import (
    BOUND,
    HEADER,
    ROW,
    SNAPSHOT,
    VALUE,
    Search,
)
from gpusimplex.backends.cpu.kernels.batch.branching.proofs import closes
from gpusimplex.backends.cpu.kernels.batch.pivot import move_column
from gpusimplex.backends.cpu.kernels.batch.workspace import Explicit
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import advance, load, store
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.side import copy, padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer

_CROWDED = 0.75  # of the heap's room
_ABOVE_ALL = 1e250


@inlined
def _place(s: Search, columns: Vectors, place: int) -> Pointer:
    return advance(s.places, place * (HEADER + 2 * padded(columns.size)))


@inlined
def _transfer(own: Pointer, kept: Pointer, size: int, saves: bool) -> Pointer:
    source, target = (own, kept) if saves else (kept, own)
    for k in steps(0, size, WIDTH):
        store(target, k, load(source, k))
    return advance(kept, size)


@compiled
def transfer(s: Search, t: Explicit, snapshot: int, saves: bool) -> None:
    """Save the tableau in a snapshot, or restore it from one."""
    height, width = padded(t.rows.size), padded(t.columns.size)
    kept = advance(s.snapshots, snapshot * s.snapshot_size)
    kept = _transfer(t.rows.label, kept, 4 * height, saves)  # with the values and the bounds
    kept = _transfer(t.columns.label, kept, 4 * width, saves)
    kept = _transfer(t.rows.weight, kept, height, saves)
    kept = _transfer(t.cost, kept, width, saves)
    kept = _transfer(s.steps, kept, height + width, saves)
    _transfer(t.entries, kept, t.rows.size * t.stride, saves)
    s.work += s.snapshot_size


@compiled
def push(s: Search, t: Explicit, columns: Vectors, key: float) -> None:
    """Let the node in hand wait. There must be room. The greatest key is taken first."""
    k = s.waiting
    if k == s.places_used:
        s.heap[k], s.places_used = k, k + 1
    place, s.waiting = s.heap[k], k + 1
    if s.snapshots_free:
        s.snapshots_free -= 1
        snapshot = int(s.free_snapshots[s.snapshots_free])
    else:
        snapshot = 1 + s.snapshots_used % (s.snapshot_room - 1)
        s.snapshots_used += 1
    s.owners[snapshot], s.node[SNAPSHOT] = place, snapshot
    transfer(s, t, snapshot, True)
    node = _place(s, columns, place)
    copy(node, s.node, HEADER)
    copy(advance(node, HEADER), columns.lower, 2 * padded(columns.size))  # and the upper bounds
    key = _ABOVE_ALL * (s.nodes + 1) if k > _CROWDED * s.room else key
    while k and s.keys[(k - 1) >> 1] < key:
        parent = (k - 1) >> 1
        s.keys[k], s.heap[k], k = s.keys[parent], s.heap[parent], parent
    s.keys[k], s.heap[k] = key, place


@inlined
def _pop(s: Search) -> int:
    top, size, k = s.heap[0], s.waiting - 1, 0
    key, place, s.waiting = s.keys[size], s.heap[size], size
    while 2 * k + 1 < size:
        child = 2 * k + 1
        child += child + 1 < size and s.keys[child + 1] > s.keys[child]
        if not s.keys[child] > key:
            break
        s.keys[k], s.heap[k], k = s.keys[child], s.heap[child], child
    s.keys[k], s.heap[k] = key, place
    s.heap[size] = top
    return int(top)


@compiled
def take_next(s: Search, t: Explicit, columns: Vectors) -> bool:
    """Take in hand the best node that is still worth searching, if there is one."""
    while s.waiting:
        place = _pop(s)
        node = _place(s, columns, place)
        snapshot = int(node[SNAPSHOT])
        is_kept = s.owners[snapshot] == place
        if is_kept:
            s.owners[snapshot], s.free_snapshots[s.snapshots_free] = -1, snapshot
            s.snapshots_free += 1
        if closes(s, node[BOUND]):
            continue
        copy(s.node, node, HEADER)
        copy(columns.lower, advance(node, HEADER), 2 * padded(columns.size))
        s.in_hand, s.plunge, s.is_fresh = 1, 0, 0
        if is_kept:
            transfer(s, t, snapshot, False)
        else:
            start_from_the_root(s, t, columns)
        return True
    return False


@compiled
def start_from_the_root(s: Search, t: Explicit, columns: Vectors) -> None:
    transfer(s, t, 0, False)
    s.node[VALUE], s.node[ROW], s.is_fresh = s.root_value, -1.0, 1
    impose_box(s, t, columns)


@compiled
def impose_box(s: Search, t: Explicit, columns: Vectors) -> None:
    """On a tableau whose bounds are no narrower, and which therefore stays dual feasible."""
    free = t.columns
    for i in range(t.rows.size):
        scale = s.steps[i]
        if scale:
            label = int(t.rows.label[i])
            t.rows.lower[i] = columns.lower[label] / scale
            t.rows.upper[i] = columns.upper[label] / scale
    for j in range(free.size):
        scale = s.steps[padded(t.rows.size) + j]
        if scale:
            label = int(free.label[j])
            free.lower[j], free.upper[j] = (
                columns.lower[label] / scale,
                columns.upper[label] / scale,
            )
            bound = min(max(free.value[j], free.lower[j]), free.upper[j])
            step = bound - free.value[j]
            if step:
                move_column(t, j, step)
                s.node[VALUE] += step * t.cost[j] * s.price_unit
                free.value[j], s.node[ROW] = bound, -1.0


@inlined
def best_waiting(s: Search, columns: Vectors) -> float:
    """The greatest bound among them."""
    best = -inf
    for k in range(s.waiting):
        best = max(best, _place(s, columns, s.heap[k])[BOUND])
    return best
