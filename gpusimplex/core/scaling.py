"""An LP's natural units, as powers of two, so that scaling by them adds no rounding.

The simplex method pivots in these units, and the tolerance is measured in them. The CPU and CUDA
kernels follow the same rule.
"""

from typing import NamedTuple

import numpy as np

from gpusimplex.core.arrays import Array, Floats, is_sparse
from gpusimplex.core.problem import Problem
from gpusimplex.core.products import blocks
from gpusimplex.core.tolerances import (
    GREATEST_ENTRY,
    LEAST_NORM,
    NOISE_WEIGHT,
    ROUNDING,
    SCALING_PASSES,
    SCALING_SETTLED,
)


class Scaling(NamedTuple):
    """R·A·C has entries near 1. For that matrix, these are the typical bound and cost."""

    R: Floats
    C: Floats
    bound: float
    cost: float


@np.errstate(all="ignore")
def scaling(lp: Problem) -> Scaling:
    R, C = matrix_factors(lp.A)
    bounds = np.concatenate([lp.lower, lp.b_lower, lp.upper, lp.b])
    return Scaling(R, C, _typical(bounds, np.concatenate([C, 1 / R] * 2)), _typical(lp.c, 1 / C))


@np.errstate(all="ignore")
def matrix_factors(A: Array) -> tuple[Floats, Floats]:
    """Centre the logarithms of each row and column in turn, then give each column a norm near 1."""
    m, n = A.shape
    squares = np.concatenate([_squared_norms(A.T, np.ones(n)), _squared_norms(A, np.ones(m))])
    most = GREATEST_ENTRY**2 * np.repeat([n, m], [m, n])
    if ((squares >= LEAST_NORM**2) & (squares <= most) | (squares == 0)).all():
        return np.ones(m), np.ones(n)
    if is_sparse(A):
        pattern, logs = (A != 0).astype(float), A.copy()
        logs.data = _logarithms(A.data)
        row_sums, column_sums = logs.sum(axis=1), logs.sum(axis=0)
    else:
        pattern, row_sums, column_sums = A != 0, np.empty(m), np.zeros(n)
        for rows in blocks(m, n):
            logs = _logarithms(A[rows])
            row_sums[rows], column_sums = logs.sum(axis=1), column_sums + logs.sum(axis=0)
    row_counts, column_counts = (np.maximum(pattern.sum(axis=axis), 1) for axis in (1, 0))
    row_logs, column_logs = np.zeros(m), np.zeros(n)
    for _ in range(SCALING_PASSES):
        before = column_logs
        row_logs = -(row_sums + _times(pattern, column_logs)) / row_counts
        column_logs = -(column_sums + _times(pattern.T, row_logs)) / column_counts
        # Over a full row the changes cancel, so only its zeros can move it off centre.
        if abs(column_logs - before).max() * min(1, 2 - 2 * row_counts.min() / n) < SCALING_SETTLED:
            break
    R = _power_of_two(row_logs)
    squares = _squared_norms(A, R)
    usable = (squares > 0) & (squares < np.inf)
    return R, _power_of_two(np.where(usable, -np.log2(squares) / 2, column_logs))


def _logarithms(entries: Floats) -> Floats:
    return np.log2(abs(entries), where=entries != 0, out=np.zeros(entries.shape))


def _times(A: Array, x: Floats) -> Floats:
    return np.asarray(A @ x if is_sparse(A) else np.einsum("ij,j->i", A, x))


def _squared_norms(A: Array, R: Floats) -> Floats:
    """Those of the columns of R·A."""
    if is_sparse(A):
        return np.asarray((A * R[:, None]).power(2).sum(axis=0))
    if (R == 1).all():
        return np.asarray(np.einsum("ij,ij->j", A, A))
    parts = (A[rows] * R[rows, None] for rows in blocks(*A.shape))
    return sum((np.einsum("ij,ij->j", part, part) for part in parts), np.zeros(A.shape[1]))


def _power_of_two(exponents: Array) -> Floats:
    return np.asarray(np.exp2(np.clip(np.rint(exponents), -1000, 1000)))


def _typical(given: Floats, scale: Floats) -> float:
    """A geometric mean of the magnitudes of `given / scale`, as a power of two.

    The further a given number is from 1, the less it counts: 1e9 often stands for infinity, and
    1e-17 for zero.
    """
    counted = (given != 0) & np.isfinite(given)
    if not counted.any():
        return 1.0
    sizes = abs(given[counted])
    logs = np.log2(sizes)
    weights = np.where(sizes > ROUNDING, 1, NOISE_WEIGHT) / (1 + logs**2) ** 2
    return float(_power_of_two((weights * (logs - np.log2(scale[counted]))).sum() / weights.sum()))
