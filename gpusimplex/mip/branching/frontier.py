"""The nodes that wait to be solved, the best bound first."""

import heapq
from typing import NamedTuple

import numpy as np

from gpusimplex.core.arrays import Array, Floats, Indices
from gpusimplex.mip.branching.relaxation import Boxes

_OVERHEAD = 450  # bytes of Python objects for a node

# The four keys that order the nodes, the rest of the node's `Origins`, and its box.
_Node = tuple[float, int, int, int, int, int, float, float, bytes]


class Origins(NamedTuple):
    """How each node came from its parent."""

    depth: Indices
    variable: Indices
    up: Indices
    moved: Floats  # how far the branching moved the variable
    parent_value: Floats


class Frontier:
    def __init__(self, root: Boxes, bound: float) -> None:
        self._width = 2 * root.lower.size
        self._unbounded = np.tile(np.isinf(root.upper - root.lower)[0], 2)
        self._heap: list[_Node] = []
        self._made = self._bytes = 0
        zero = np.zeros(1, np.intp)
        self.push(np.array([bound]), root, Origins(zero, zero, zero, np.zeros(1), np.zeros(1)))

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def bound(self) -> float:
        return -self._heap[0][0] if self._heap else -np.inf

    @property
    def memory(self) -> int:
        """About how many bytes the waiting nodes take."""
        return len(self) * (_OVERHEAD + self._bytes // self._made)

    def push(self, bounds: Floats, boxes: Boxes, origins: Origins) -> None:
        """Of equal bounds the deepest comes first, which finds solutions. But before that comes
        the nearest to the origin, or the search could follow an unbounded variable for ever."""
        both = np.concatenate(boxes, axis=1)
        far = abs(both[:, self._unbounded])
        reach = np.frexp(np.where(np.isinf(far), 0, far).max(axis=1, initial=0))[1]
        fraction, exponent = np.frexp(bounds)
        level = np.ldexp(np.rint(fraction * 2**40), exponent - 40)  # so that noise breaks no tie
        short, order = _shortened(both), self._made + np.arange(len(bounds))
        fields = [each.tolist() for each in (-level, reach, -origins.depth, -order, *origins[1:])]
        for node in zip(*fields, map(np.ndarray.tobytes, short), strict=True):
            heapq.heappush(self._heap, node)
        self._made += len(bounds)
        self._bytes += short.nbytes

    def pop(self, most: int, cutoff: float) -> tuple[Floats, Boxes, Origins]:
        """The best nodes whose bounds are above `cutoff`. There must be one."""
        nodes: list[_Node] = []
        while len(nodes) < most and self.bound > cutoff:
            nodes.append(heapq.heappop(self._heap))
        level, _, height, _, *origins, packed = zip(*nodes, strict=True)
        boxes = Boxes(*np.hsplit(np.array([*map(self._unpacked, packed)], float), 2))
        return -np.array(level), boxes, Origins(-np.array(height), *map(np.array, origins))

    def _unpacked(self, box: bytes) -> Array:
        return np.frombuffer(box, f"f{len(box) // self._width}" if box else float)


def _shortened(bounds: Floats) -> Array:
    """In the fewest bytes that hold them exactly."""
    for kind in np.float16, np.float32:
        if ((short := bounds.astype(kind)) == bounds).all():
            return short
    return bounds
