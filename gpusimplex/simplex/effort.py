"""What a solve is likely to cost, and how long it may go on before it changes tack."""

from typing import NamedTuple

import numpy as np

from gpusimplex.core.arrays import Array, on_device
from gpusimplex.core.stacks import nonzeros
from gpusimplex.system.memory import is_ample

BRIEF = 10**8  # `work` that is too soon over to be worth listening for Ctrl-C
OPENING = 4  # pivots that cost as much as a member that needs none
_TINY = 2500  # entries of a dense tableau that no sparse one beats
_SET_UP = 25_000  # further entries, for which one LP repays the memory for its factors
_LONGEST = 2**24 - 16  # side that the CPU's pricing can number
_TABLEAU_PEAK = 40  # bytes for each entry, with the dense LU and the copies beside the tableau
_LIBRARIES = 2**29  # bytes of address space, for the driver's BLAS and its threads


def patience(m: int, n: int) -> int:
    """The pivots in a row without progress after which Bland's rule takes over."""
    return 50 + 2 * min(m, n)


def pivot_budget(m: int, n: int) -> int:
    """The iterations that a batch kernel gives one LP before handing it to the next strategy."""
    return 200 + 10 * (m + n)


def float32_budget(m: int, n: int) -> int:
    """Likewise in float32, where nothing else ends a cycle."""
    return 20 + 4 * min(m, n) + (m + n) // 2


def suits_floats(m: int, n: int) -> bool:
    """Beyond this, rounding builds up, and longer delays make the driver as quick."""
    return m * n <= 2**22 and min(m, n) <= 1200 and max(m, n) <= 2**17


def is_tiny(m: int, n: int) -> bool:
    """Whether LPs are quicker one to a vector lane than one at a time."""
    return m * n <= 400 and m + n <= 50


def starts_quickly(m: int, n: int) -> bool:
    """Whether so few pivots are needed that a pilot could not make up for using doubles."""
    return min(m, n) <= 12


def is_small(m: int, n: int) -> bool:
    """Whether an LP suits a batch kernel: a tableau of at most a megabyte, solved in moments."""
    return m * n <= 2**17 and max(m, n) <= 2**15


def suits_blocks(count: int, m: int, n: int) -> bool:
    """Whether a GPU is quicker with a block for each of so many LPs, though they are not small,
    than with the driver for one after another."""
    return count >= 16 and m * n <= 2**19 and max(m, n) <= 2**15


def fits_densely(m: int, n: int) -> bool:
    """Whether a sparse LP may fall back on a dense tableau: one of four gigabytes at most."""
    return m * n <= 2**29


def suits_a_tableau(m: int, n: int) -> bool:
    """Whether memory is so ample that an LP may leave its factors merely to gain time."""
    return is_small(m, n) or is_ample(_TABLEAU_PEAK * m * n + _LIBRARIES)


def work(m: int, n: int) -> int:
    """Roughly the tableau entries that solving one LP updates, with its fixed costs."""
    return (m + 8) * (n + 8) * (8 + 2 * min(m, n) + max(m, n) // 32)


def sparse_work(m: int, n: int, nonzeros: int, pivots: float) -> int:
    """In the same units, for so many pivots on the factored tableau."""
    return int((pivots + OPENING) * (2000 + 12 * (m + n) + 3 * nonzeros))


def is_sparse(A: Array, shared: bool = False, count: int = 1) -> bool:
    """Whether the factored tableau is likely to be quicker than a dense one. It gains more from a
    start that is `shared`, and `count` LPs repay its set-up. It reads two matrices at most."""
    m, n = A.shape[-2:]
    if m * n <= _TINY + _SET_UP // max(count, 1) or max(m, n) >= _LONGEST or on_device(A):
        return False
    if is_small(m, n):
        most = (m * n - _TINY) / 3 if shared else (m * n - 3 * _TINY) / 14
    else:
        long = max(m, n) >= 8 * min(m, n)  # its factors stay small beside its tableau
        most = 14 * (m + n) + m * n / (12 if long else 100)
    A = A[:2] if A.ndim == 3 else A
    if isinstance(A, np.ndarray) and nonzeros(A[..., : int(2 * most) // n + 1, :]) >= most:
        return False  # without reading all of a dense one
    return bool(nonzeros(A) < most) or not (isinstance(A, np.ndarray) or suits_a_tableau(m, n))


class DensePivotCost(NamedTuple):
    """The dense tableau for which an LP may leave its factors. Costs are rough counts of cycles."""

    pivot: float
    allowance: float  # that may be lost before changing to it


NEVER_DENSE = DensePivotCost(0.0, 0.0)


def dense_cost(A: Array, floats: bool) -> DensePivotCost:
    m, n = A.shape[-2:]
    if not (fits_densely(m, n) and suits_a_tableau(m, n)):
        return NEVER_DENSE
    if floats:  # on the high side, as floats start afresh, and often fail on a real model
        pivot = 0.15 * m * n + 6 * (m + n) + 2 * nonzeros(A[:2] if A.ndim == 3 else A) + 1500
        return DensePivotCost(pivot, pivot * (8 + min(m, n) / 16))
    if is_small(m, n):
        pivot = 0.5 * m * n + 1000
        return DensePivotCost(pivot, pivot * (8 + min(m, n) / 16))
    pivot = 0.2 * m * n + 40 * (m + n) + 30_000
    return DensePivotCost(pivot, pivot * min(m, n) / 16 + 5 * 10**6)


def dense_cost_for_members(A: Array) -> DensePivotCost:
    """For a member that begins at shared factors. A large one would first have to be rebuilt."""
    pivot, allowance = dense_cost(A, False)
    return DensePivotCost(pivot, allowance if is_small(*A.shape) else 8 * allowance)


def iteration_limit(m: int, n: int) -> int:
    """The driver's default: far more than any LP needs unless it is caught in a loop."""
    return min(10_000 + 200 * (m + n), 2**31 - 1)


def longest_run(m: int, n: int) -> int:
    """The most pivots between two looks at the clock, and at Ctrl-C."""
    return max(32, 2**33 // max(1, m * n))


def delay(m: int, n: int) -> int:
    """The most pivots to keep pending, a multiple of 4. More save passes over the tableau, but
    each makes rows and columns dearer to form."""
    return 4 * min(max(round((m * n / (m + n + 1)) ** 0.5 / 2), 1), 24)


def burdens_the_host(m: int, n: int) -> bool:
    """Whether the driver's own work on a dense A, between runs of pivots, takes milliseconds."""
    return min(m, n) >= 256


def suits_the_oracle(m: int, n: int) -> bool:
    """Its full tableau has m² more entries than the condensed one."""
    return is_small(m, n) and m <= 512


def suits_fractions(m: int, n: int) -> bool:
    """Whether pivoting in exact arithmetic takes seconds at most."""
    return m * (m + n) * min(m, n) <= 60_000
