"""How integer models are read, and the rounding of branch and bound.

A `size` is the sum of the magnitudes of the terms that made a number.
"""

import numpy as np
from scipy.sparse import csr_array

from gpusimplex.backends.cpu.kernels.presolve.layout import DECIMALS, NOISE, ON_INTEGER, WHOLE
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.reading import as_read
from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.products import product
from gpusimplex.core.tolerances import CHECK, DECISIVE, ROUNDING
from gpusimplex.core.tolerances import NOISE as ENTRY_NOISE


def as_read_for_integers(lp: Problem, tolerance: float) -> Problem:
    """As any LP is read. Presolve's tests have no floor, so noise in the vectors is zero too,
    unless it is in a row that is as small throughout."""
    lp = as_read(lp, tolerance)
    if not tolerance:
        return lp
    peaks = product(lp.A, np.ones(lp.shape[1]))[1]
    in_rows = ROUNDING * np.where(peaks > 0, np.minimum(peaks, 1), 1)
    in_costs = ENTRY_NOISE * min(1, abs(lp.c).max(initial=0))
    levels = {
        "b": in_rows,
        "b_lower": in_rows,
        "lower": ENTRY_NOISE,
        "upper": ENTRY_NOISE,
        "c": in_costs,
    }
    arrays = {key: getattr(lp, key) for key in levels}
    return with_arrays(lp, **{k: np.where(abs(a) <= levels[k], 0, a) for k, a in arrays.items()})


@np.errstate(all="ignore")
def widened(lp: Problem, tolerance: float) -> Problem | None:
    """With each row's sides moved out by the tolerance, or None if that would admit no new point.

    The model is infeasible only if this one is. A side stays where it is if its row has only
    integer variables, and so can miss it only by whole steps.
    """
    if not tolerance:
        return None
    standard, A = Standard(lp, tolerance), csr_array(lp.A)
    pure = (abs(A) @ ~lp.integer == 0) & (np.diff(A.indptr) > 0)
    steps = np.zeros(len(pure))
    steps[pure] = common_steps(A[pure].data, A[pure].indptr[:-1].astype(np.intp))
    sides = np.array([lp.b_lower, lp.b])
    on_a_step = abs(sides / steps - np.rint(sides / steps)) <= ON_INTEGER
    room = np.where(on_a_step | np.isinf(sides), 0, DECISIVE * standard.row_tolerances(sides))
    return with_arrays(lp, b_lower=sides[0] - room[0], b=sides[1] + room[1]) if room.any() else None


def allowance(size: Floats) -> Floats:
    """By how much rounding a point may violate a row. Large terms excuse only their own noise."""
    return np.asarray(CHECK * np.minimum(size, 1) + 2 * NOISE * size)


def inward(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The bounds of integer variables, as integers."""
    return np.ceil(lower - ON_INTEGER) + 0, np.floor(upper + ON_INTEGER) + 0


def tidy(value: Floats, size: Floats) -> Floats:
    """Each value as the short decimal from which it differs only by noise, if there is one.

    So 0.3 − 0.1 − 0.2 is 0 again. A trace of the wrong sign could make a model infeasible.
    """
    scale = 10 ** np.maximum(-3 - np.ceil(np.log10(np.maximum(NOISE * size, 1e-25))), 0)
    short = np.rint(value * scale) / scale
    return np.asarray(np.where(abs(short - value) <= NOISE * size, short, value) + 0)


def common_steps(values: Floats, starts: Indices) -> Floats:
    """The greatest number of which all of a run of values are multiples, or 0 if none is found.

    The runs begin at `starts`, and none is empty.
    """
    scaled = abs(values) * 10**DECIMALS
    whole = np.rint(scaled)
    fits = (whole < WHOLE) & (whole / 10**DECIMALS == abs(values))
    steps = np.gcd.reduceat(np.where(fits, whole, 0).astype(np.int64), starts)
    return np.where(np.logical_and.reduceat(fits, starts), steps / 10**DECIMALS, 0)
