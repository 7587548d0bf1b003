"""Sets of an LP's inequalities, and the LPs that are made from them.

A *side* is one inequality. Side 2k is the lower limit of the k-th of the m rows and n variables, in
that order, and side 2k + 1 is its upper limit. A set of sides is a sorted array.
"""

import math

import numpy as np

from gpusimplex.core.arrays import Array, Floats, Indices, is_sparse
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.products import product
from gpusimplex.core.tolerances import ROUNDING

NO_LIMITS = np.array([-np.inf, np.inf])  # for a lower side, and for an upper one
_SMALL = 4096  # entries of a matrix that is quicker to handle as a dense one


def aimless(lp: Problem) -> Problem:
    """One LP's rows and bounds alone, with no objective, integrality or names."""
    n = lp.shape[1]
    bare = with_arrays(lp, names=None, row_names=None, _precise={}, _labels={}, _written=None)
    unmarked = np.zeros(n, bool)
    return with_arrays(
        bare, c=np.zeros(n), A=_handy(lp.A), sense="max", offset=0.0, integer=unmarked
    )


def _handy(A: Array) -> Array:
    return A.toarray("C") if is_sparse(A) and math.prod(A.shape) <= _SMALL else A


def limits(lp: Problem) -> Floats:
    """The number on each side of one LP."""
    return np.column_stack([np.append(lp.b_lower, lp.lower), np.append(lp.b, lp.upper)]).ravel()


def with_limits(lps: Problem, numbers: Floats) -> Problem:
    """The inverse of `limits`. With a first axis, `numbers` makes a batch."""
    rows, variables = np.split(numbers, [2 * lps.shape[0]], -1)
    return with_arrays(
        lps,
        b_lower=rows[..., ::2].copy(),
        b=rows[..., 1::2].copy(),
        lower=variables[..., ::2].copy(),
        upper=variables[..., 1::2].copy(),
        count=len(numbers) if numbers.ndim == 2 else None,
    )


def count_rows(lp: Problem, sides: Indices) -> int:
    return int(np.searchsorted(sides, 2 * lp.shape[0]))


def support(lp: Problem, farkas: Floats) -> Indices:
    """The sides that Farkas multipliers combine into a contradiction. If the multipliers are all
    zero, that is a pair of crossed sides."""
    numbers = limits(lp)
    if not farkas.any():
        return 2 * (numbers[::2] > numbers[1::2]).argmax() + np.arange(2)
    combined, size = product(lp.A.T, farkas)
    weights = np.append(farkas, np.where(abs(combined) > ROUNDING * size, -combined, 0))
    used = np.flatnonzero(weights)
    sides = 2 * used + (weights[used] > 0)
    return sides.compress(np.isfinite(numbers[sides]))


def subsystem(lp: Problem, sides: Indices) -> tuple[Problem, Indices]:
    """The LP that has only these sides, and only the variables in them. The sides are in the same
    order there, and come with their new numbers."""
    m, owners = lp.shape[0], sides // 2
    rows = np.unique(owners[owners < m])
    A = _handy(lp.A[rows])
    used = np.diff(A.indptr) > 0 if is_sparse(A) else A.any(axis=0)
    used[owners[owners >= m] - m] = True
    columns = np.flatnonzero(used)
    A = _handy(A[:, columns]) if is_sparse(A) else A.take(columns, 1)
    own = 2 * np.searchsorted(np.append(rows, m + columns), owners) + sides % 2
    numbers = np.tile(NO_LIMITS, sum(A.shape))
    numbers[own] = limits(lp)[sides]
    return with_limits(aimless(with_arrays(lp, A=A)), numbers), own


def bodies(lp: Problem, sides: Indices) -> Floats:
    """For each side, the coefficients of the sum that it limits."""
    (m, n), owners = lp.shape, sides // 2
    found, is_row = np.zeros((len(sides), n)), owners < m
    rows = lp.A[owners[is_row]]
    found[is_row] = rows.toarray() if is_sparse(rows) else rows
    found[~is_row, owners[~is_row] - m] = 1
    return found


def approaching(lps: Problem, numbers: Floats, sides: Indices, sums: Floats) -> Problem:
    """A batch whose member k has the limits `numbers[k]`, less `sides[k]`, and comes as near to
    meeting that side as it can. `sums` has the sides' `bodies`. See `reach`."""
    numbers[np.arange(len(sides)), sides] = NO_LIMITS[sides % 2]
    return with_arrays(with_limits(lps, numbers), c=np.where(sides[:, None] % 2, -sums, sums))


def reach(objectives: Floats, sides: Indices) -> Floats:
    """From the optima of `approaching`: the limit on each side that would just admit a point."""
    return np.where(sides % 2, -objectives, objectives) + 0.0
