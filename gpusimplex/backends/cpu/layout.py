"""The memory that Python prepares for the kernels, as both sides see it."""

import math
from collections.abc import Callable

import numpy as np

from gpusimplex.backends.cpu.records import address
from gpusimplex.core.arrays import Floats

WIDTH = 8  # numbers in a vector
WIDE = 16  # floats in a cache line, on which each line of a float32 tableau starts
STRIP = 256  # rows of a large tableau that one thread updates together

# The vectors of each side of a large tableau: those of `Side`, and then these.
WEIGHT, COST, PHASE1_COST, BEYOND, VECTORS = 5, 7, 7, 8, 9

# Its counters. The last four are the report on a run.
PENDING, STALLED, TRUSTED, ARTIFICIALS, ITERATIONS, DEGENERATE, PLACE, SIGN, COUNTERS = range(9)


def workspace_size(m: int, n: int) -> int:
    """An upper bound on the doubles that one small LP's workspace takes."""
    return (m + WIDTH + 19) * (n + 2 * WIDTH + 17) + m * n + 2 * WIDTH


def float32_workspace_size(m: int, n: int, interleaved: bool) -> int:
    """Likewise in float32, for one LP or for eight that are interleaved."""
    members, room = (WIDTH, 4) if interleaved else (1, 3 * WIDE)
    return members * (
        (m + room) * (n + room) // 2 + (m + 1) * n * interleaved + 20 * (m + n + 2 * room)
    )


def aligned_zeros(*shape: int) -> Floats:
    return aligned(shape, np.zeros)


def aligned(shape: tuple[int, ...], make: Callable[[int], Floats] = np.empty) -> Floats:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    memory = make(size + WIDTH)
    start = -address(memory) % 64 // 8
    return memory[start : start + size].reshape(shape)
