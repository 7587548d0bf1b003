"""Seeded random LPs: maximise c·x with A x ≤ b and x ≥ 0."""

from collections.abc import Callable

import numpy as np

from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem

_Arrays = tuple[Floats, Floats, Floats]

# The first is the default, and is defined in `counter`. The one here uses NumPy's generator.
DRAWS = ("counter", "numpy")

# Each block of LPs has its own random stream, and its size depends on the shape alone. So LP i
# is the same however many are asked for. Changing this number changes every seed's LPs.
_BLOCK_ENTRIES = 2**18


def _packing(rng: np.random.Generator, k: int, m: int, n: int) -> _Arrays:
    """The origin is feasible, and few pivots are needed."""
    A = rng.uniform(1, 100, (k, m, n))
    return rng.uniform(1, 100, (k, n)), A, rng.uniform(50, 100, (k, m)) * n / 4


def _two_phase(rng: np.random.Generator, k: int, m: int, n: int) -> _Arrays:
    """Built around a feasible point and a feasible dual point, so always optimal."""
    A = rng.standard_normal((k, m, n))
    b = np.einsum("kij,kj->ki", A, rng.random((k, n))) + rng.random((k, m))
    c = np.einsum("kij,ki->kj", A, rng.random((k, m))) - rng.random((k, n))
    return c, A, b


def _mixed(rng: np.random.Generator, k: int, m: int, n: int) -> _Arrays:
    """Small integers: degenerate, and optimal, infeasible or unbounded."""
    A = rng.integers(-3, 4, (k, m, n)).astype(float)
    return rng.integers(-3, 4, (k, n)).astype(float), A, rng.integers(-2, 5, (k, m)).astype(float)


FAMILIES: dict[str, Callable[[np.random.Generator, int, int, int], _Arrays]] = {
    "packing": _packing,
    "two-phase": _two_phase,
    "mixed": _mixed,
}


def block_length(m: int, n: int) -> int:
    """How many LPs are drawn together: 2 MB of them, or one."""
    return max(1, _BLOCK_ENTRIES // ((m + 1) * (n + 1)))


def random_batch(family: str, count: int, m: int, n: int, seed: int, first: int = 0) -> Problem:
    """`count` of a family's LPs as one batch, from number `first` on."""
    size = block_length(m, n)
    blocks = range(first // size, (first + max(count, 1) - 1) // size + 1)
    drawn = [FAMILIES[family](np.random.default_rng([seed, block]), size, m, n) for block in blocks]
    joined = drawn[0] if len(drawn) == 1 else map(np.concatenate, zip(*drawn, strict=True))
    return Problem(*(array[first % size :][:count] for array in joined))
