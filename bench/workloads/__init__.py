"""The LPs of the benchmarks.

A function of a seed and a count gives a batch, which is maximised. It imports the package that
holds its data only when it is called, so that a missing package skips that workload alone.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import gpusimplex as gs

Maker = Callable[[int, int], gs.Problem]


def some(seed: int, count: int, total: int) -> NDArray[np.intp]:
    """At most `count` of the numbers below `total`, in order."""
    return np.sort(np.random.default_rng(seed).permutation(total)[:count])
