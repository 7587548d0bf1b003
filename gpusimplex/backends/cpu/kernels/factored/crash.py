"""First bases that cost no pivot."""

from math import inf

from gpusimplex.backends.cpu.factored_layout import Matrix
from gpusimplex.backends.cpu.kernels.factored.basis import (
    resting_value,
)
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.records import Codes
from gpusimplex.core.status import BasisStatus

_CRASH_PIVOT = 0.3  # of its column's largest entry
_SHORT = 2  # entries


@compiled
def crash(A: Matrix, rows: Vectors, columns: Vectors, codes: Codes, touched: Codes) -> None:
    """A triangular basis in which variables replace the equations' activities.

    Only variables with no cost are taken, so the prices stay at zero: the free ones first, and the
    boxed ones last. Of those with one bound, a long column would too often have to leave again.
    """
    n, lines = A.n, A.columns
    slack_basis(A, codes)
    for i in range(A.m):
        touched[i] = rows.lower[i] < rows.upper[i]
    for finite_bounds in range(3):
        for j in range(n):
            lower, upper = columns.lower[j], columns.upper[j]
            if (lower > -inf) + (upper < inf) != finite_bounds or lower == upper or columns.cost[j]:
                continue
            if finite_bounds == 1 and lines.start[j + 1] - lines.start[j] > _SHORT:
                continue
            peak, best, row = 0.0, 0.0, -1
            for e in range(lines.start[j], lines.start[j + 1]):
                size = abs(A.by_column[e])
                peak = max(peak, size)
                if size > best and not touched[lines.index[e]]:
                    best, row = size, lines.index[e]
            if best > _CRASH_PIVOT * peak:
                codes[j], codes[n + row] = BasisStatus.BASIC.value, BasisStatus.AT_LOWER.value
                for e in range(lines.start[j], lines.start[j + 1]):
                    touched[lines.index[e]] = 1


@inlined
def slack_basis(A: Matrix, codes: Codes) -> None:
    for label in range(A.n + A.m):
        codes[label] = BasisStatus.AT_ZERO.value if label < A.n else BasisStatus.BASIC.value


@compiled
def slack_crash(A: Matrix, rows: Vectors, columns: Vectors, codes: Codes) -> bool:
    """A feasible basis, if the model has slack variables of its own for all its violated rows."""
    n, x, mended = A.n, columns.point, 0
    slack_basis(A, codes)
    for j in range(n):
        x[j] = resting_value(columns.lower[j], columns.upper[j], BasisStatus.AT_ZERO.value)
    for i in range(A.m):
        activity = 0.0
        for e in range(A.rows.start[i], A.rows.start[i + 1]):
            activity += A.rows.value[e] * x[A.rows.index[e]]
        shortfall = min(max(activity, rows.lower[i]), rows.upper[i]) - activity
        if not shortfall:
            continue
        best, most = -1, -inf
        for e in range(A.rows.start[i], A.rows.start[i + 1]):
            j, step = A.rows.index[e], shortfall / A.rows.value[e]
            alone = A.columns.start[j + 1] == A.columns.start[j] + 1
            if (
                alone
                and columns.lower[j] <= x[j] + step <= columns.upper[j]
                and columns.cost[j] * step > most
            ):
                best, most = j, columns.cost[j] * step
        if best < 0:
            return False
        side = BasisStatus.AT_LOWER.value if shortfall > 0.0 else BasisStatus.AT_UPPER.value
        codes[best], codes[n + i], mended = BasisStatus.BASIC.value, side, mended + 1
    return mended > 0
