"""Equations that no integers satisfy, whatever their bounds, such as x = 2y with x = 2z + 1.

Branching cannot prove that if the variables are unbounded: it would go on for ever.
"""

import numpy as np
from scipy.sparse import csr_array

from gpusimplex.backends.cpu.kernels.presolve.layout import ON_INTEGER
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem
from gpusimplex.mip.rounding import common_steps

_MOST_ENTRIES = 2**16
_EXACT = 2.0**26  # the product of two integers below this is exact


def contradictory(lp: Problem) -> bool:
    """False also where the equations are too many, or their numbers too large, to tell."""
    if np.isfinite(lp.upper - lp.lower)[lp.integer].all():
        return False
    A = csr_array(lp.A)
    pure = (abs(A) @ ~lp.integer == 0) & (abs(A) @ lp.integer > 0) & (lp.b_lower == lp.b)
    A, b = A[pure], lp.b[pure]
    used = np.unique(A.indices)
    if len(b) * len(used) > _MOST_ENTRIES:
        return False
    steps = common_steps(A.data, A.indptr[:-1].astype(np.intp))[:, None]
    system = np.column_stack([A[:, used].toarray(), b]) / steps
    whole = (abs(system - np.rint(system)) <= ON_INTEGER).all(axis=1)
    return _unsolvable(np.rint(system[whole]))


def _unsolvable(system: Floats) -> bool:
    """Euclid's algorithm on the columns, as for Hermite's normal form, leaves each row in turn
    with one variable, which then has to take up all of the side in the last column."""
    for row in system:
        while abs(system).max() < _EXACT:
            present = np.flatnonzero(row[:-1])
            if not present.size:
                break
            least = present[abs(row[present]).argmin()]
            times = row // row[least]
            times[least] = len(present) == 1  # which clears the column once it is the last
            system -= np.outer(system[:, least], times)
        else:
            return False
        if row[-1]:
            return True
    return False
