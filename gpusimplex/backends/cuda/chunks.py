"""How many LPs a chunk holds, and in which form they travel to the GPU."""

import math
from typing import Any

import numpy as np

from gpusimplex.backends.cuda.launches import Launches
from gpusimplex.backends.engine import Group
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import varying
from gpusimplex.core.solution import kept_fields, result_bytes
from gpusimplex.errors import BackendError

SLOTS = 4  # chunks on a GPU at once, since the host's copies of one take longer than its kernels
_USABLE_MEMORY = 0.8
_CHUNK_BYTES = 2**26  # which lets the first copy end early, unless it takes more to fill the GPU
_MOST_CHUNK_BYTES = 2**28  # which bounds the pinned host memory


def travels_as(array: Array) -> Any:
    """Float32 if that holds the array's numbers exactly, or else doubles."""
    return np.float32 if np.can_cast(array.dtype, np.float32) else np.float64


def travelling_bytes(array: Array) -> int:
    """Of one LP's part of an array that has a batch axis."""
    return int(np.dtype(travels_as(array)).itemsize * math.prod(array.shape[1:]))


def chunk_size(launches: Launches, group: Group, free: int) -> int:
    """The most LPs that one launch takes, on a GPU with so many bytes `free` for its slots."""
    (lps, _, answers), device = group, launches.device
    m, n = lps.shape
    moved = 2 * (m + n) + 16  # a starting basis, the basis reached, and the kernels' accounts
    if not device.holds(answers.status):
        moved += result_bytes(m, n, kept_fields(answers))
    for key in varying(lps):
        array = getattr(lps, key)
        is_there = device.holds(array) and array.flags.c_contiguous
        if not (is_there and array.dtype == travels_as(array)):
            moved += travelling_bytes(array)
    workspace, room = 8 * launches.workspace, int(_USABLE_MEMORY * free) // SLOTS
    # Either each LP has a workspace, or there is room for all that the launches ever use.
    by_memory = max(room // (moved + workspace), (room - launches.blocks * workspace) // moved)
    if by_memory == 0:
        raise BackendError(
            f"the GPU has {free:,} bytes free, too few for LPs that take {moved + workspace:,} "
            'each. Free some of its memory, or use backend="cpu"'
        )
    by_copies = min(max(_CHUNK_BYTES // moved, launches.filling), _MOST_CHUNK_BYTES // moved)
    return min(by_memory, max(1, by_copies), launches.most)
