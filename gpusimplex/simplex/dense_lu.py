"""A dense LU in steps, between which the time limit and Ctrl-C are heard.

One call of LAPACK cannot be interrupted, and its time grows as the cube of the size. So a large
matrix is factorised a panel of columns at a time.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # which loads `linalg` at its first use, after `prepare_scipy`

from gpusimplex.core.arrays import Array

_AT_ONCE = 2048  # rows, which take LAPACK about a fifth of a second
_PANEL = 256  # columns


def lu_in_place(a: Array, check_time: Callable[[], None]) -> tuple[Array, Array]:
    """As `scipy.linalg.lu_factor`, for a square matrix in Fortran order. It may be singular."""
    getrf: Any = scipy.linalg.get_lapack_funcs("getrf", (a,))
    laswp: Any = scipy.linalg.get_lapack_funcs("laswp", (a,))
    trsm: Any = scipy.linalg.get_blas_funcs("trsm", (a,))
    size = len(a)
    if size <= _AT_ONCE:
        factors, pivots, _ = getrf(a, overwrite_a=True)
        return factors, pivots
    pivots = np.empty(size, np.int32)
    for start in range(0, size, _PANEL):
        stop = min(start + _PANEL, size)
        panel, swaps, _ = getrf(a[start:, start:stop])
        pivots[start:stop] = start + swaps
        laswp(a, pivots, k1=start, k2=stop - 1, overwrite_a=True)
        a[start:, start:stop] = panel
        for first in range(stop, size, _PANEL):
            check_time()
            strip = a[:, first : first + _PANEL]
            upper = trsm(1.0, panel[: stop - start], strip[start:stop], lower=True, diag=True)
            strip[start:stop] = upper
            strip[stop:] -= (upper.T @ panel[stop - start :].T).T
    return a, pivots
