"""The counter draw of the random families, defined in plain NumPy.

Every number depends on the seed, the LP's number and its own place alone, so any thread, or the
GPU, can draw any part of any LP. The back ends do that in compiled code, and must give these bits.
That is possible because all arithmetic in doubles is exact, in any order, and each operation in
float32 is rounded by itself: none is fused.

Nothing here may change, because stores of answers know their LPs by the seed.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem

Words = NDArray[np.uint32]

# Philox4x32-7, from Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3".
# Seven rounds pass BigCrush there. The usual ten add a margin that random LPs do not need.
ROUNDS, MULTIPLIERS, KEY_STEPS = 7, (0xD2511F53, 0xCD9E8D57), (0x9E3779B9, 0xBB67AE85)
LOW = 0xFFFFFFFF

# An LP has two streams of words: one for A, row by row, and one for its columns and then its rows.
MATRIX, VECTORS = 0, 1

# The families, as compiled code knows them.
PACKING, TWO_PHASE, MIXED = range(3)
CODES = {"packing": PACKING, "two-phase": TWO_PHASE, "mixed": MIXED}

# Polynomials, highest power first, within 3e-6 of −2 ln(1 + f) / f for 1 + f from √½ to √2, and, in
# powers of t² up to 1, of sin(πt/2) / t and cos(πt/2).
LOG = (-0.23315613, 0.3714768, -0.41050887, 0.49840674, -0.66627127, 1.0000175, -2.0000021)
SINE = (-0.004370586, 0.079500005, -0.6459257, 1.5707952)
COSINE = (0.0008581345, -0.020810515, 0.25365067, -1.2336982, 0.99999994)
LOG_OF_TWO = -1.3862944  # −2 ln 2
ROOT_OF_HALF = 0x3F3504F3  # its bits in float32
GRID = 2**20  # normal numbers are whole multiples of 1 / GRID, which makes their sums exact


class Drawn(NamedTuple):
    """Names `size` of a family's LPs of m × n, from number `first` on."""

    family: str
    m: int
    n: int
    seed: int
    first: int
    size: int


def philox(counter: Sequence[Any], key: Sequence[int]) -> Words:
    """The four words, along a new last axis, for counters of four words and a key of two."""
    a, b, c, d = np.broadcast_arrays(*(np.asarray(word, np.uint64) for word in counter))
    for step in range(ROUNDS):
        first, second = ((k + step * by) & LOW for k, by in zip(key, KEY_STEPS, strict=True))
        p, q = a * MULTIPLIERS[0], c * MULTIPLIERS[1]
        a, b, c, d = q >> 32 ^ b ^ first, q & LOW, p >> 32 ^ d ^ second, p & LOW
    return np.stack([a, b, c, d], -1).astype(np.uint32)


def words(drawn: Drawn, stream: int, length: int) -> Words:
    """For each LP, the first words of one of its streams."""
    lps = drawn.first + np.arange(drawn.size, dtype=np.uint64)[:, None]
    blocks = np.arange(-(-length // 4))
    found = philox((blocks, stream, lps & LOW, lps >> 32), (drawn.seed & LOW, drawn.seed >> 32))
    return found.reshape(drawn.size, 4 * len(blocks))[:, :length]


def uniform(word: Words) -> Floats:
    """In [0, 1), from the high 24 bits."""
    return (word >> 8) * 2.0**-24


def normal(word: Words) -> Floats:
    """Standard normal, by Box and Muller's method on each pair of words along the last axis.

    The first word gives the radius. The second gives an angle in a half circle, and by its lowest
    bit the radius's sign.
    """
    single, radial, angular = np.float32, word[..., 0::2], word[..., 1::2]
    bits = ((radial >> 8) + 1).astype(single).view(np.int32) - ROOT_OF_HALF
    exponent = ((bits >> 23) - 24).astype(single)
    f = ((bits & 0x7FFFFF) + ROOT_OF_HALF).view(single) - single(1)
    radius = np.sqrt(exponent * single(LOG_OF_TWO) + f * _horner(LOG, f))
    radius = radius * np.where(angular & 1, single(-GRID), single(GRID))
    t = (angular.view(np.int32) >> 8).astype(single) * single(2**-23)
    pair = radius * _horner(COSINE, t * t), radius * (t * _horner(SINE, t * t))
    whole: NDArray[np.int32] = np.rint(np.stack(pair, -1)).astype(np.int32)
    return whole.reshape(word.shape) / GRID


def _horner(coefficients: Sequence[float], x: NDArray[np.float32]) -> NDArray[np.float32]:
    value = np.full_like(x, coefficients[0])
    for coefficient in coefficients[1:]:
        value = value * x + np.float32(coefficient)
    return value


def counter_batch(drawn: Drawn) -> Problem:
    """The LPs as one batch. The recipes are those of `families`."""
    family, m, n, *_, count = drawn
    entries, vectors = words(drawn, MATRIX, m * n + m * n % 2), words(drawn, VECTORS, n + m)

    def matrices(values: Floats) -> Floats:
        return np.ascontiguousarray(values[:, : m * n]).reshape(count, m, n)

    if family == "two-phase":
        A = matrices(normal(entries))
        # Each word gives a coordinate of the primal or dual point, and a slack, both in (0, 1).
        point, slack = ((half + 0.5) * 2.0**-16 for half in (vectors >> 16, vectors & 0xFFFF))
        b = np.einsum("kij,kj->ki", A, point[:, :n]) + slack[:, n:]
        return Problem(np.einsum("kij,ki->kj", A, point[:, n:]) - slack[:, :n], A, b)
    A, c, b = matrices(uniform(entries)), uniform(vectors[:, :n]), uniform(vectors[:, n:])
    if family == "packing":
        return Problem(1 + 99 * c, 1 + 99 * A, (1 + b) * (12.5 * n))
    return Problem(np.floor(7 * c) - 3, np.floor(7 * A) - 3, np.floor(7 * b) - 2)
