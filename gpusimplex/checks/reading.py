"""How an LP in doubles is read before it is solved. The kernels read it in the same way."""

import numbers

import numpy as np

from gpusimplex.core.arrays import Array, Floats, is_single, is_sparse
from gpusimplex.core.problem import AXES, Problem, with_arrays
from gpusimplex.core.products import blocks
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import (
    DEFAULT_TOLERANCE,
    FLOAT32_TOLERANCE,
    GREATEST_TOLERANCE,
    LEAST_TOLERANCE,
    NO_BOUND,
    NOISE,
    OUT_OF_SCALE,
    ROUNDING,
)
from gpusimplex.errors import InputError


def checked_tolerance(value: float | None) -> float:
    """A tolerance that a caller gave, or the default for None."""
    if value is None:
        return DEFAULT_TOLERANCE
    real = isinstance(value, float | numbers.Real) and not isinstance(value, bool)
    # Rounding to float32 may have put an end of the range just outside it.
    if not (real and (value == 0 or 0.999 * LEAST_TOLERANCE < value < 1.001 * GREATEST_TOLERANCE)):
        raise InputError(
            f"tolerance is {value!r:.40}: give a number from 1e-9 to 1e-4, or 0 to take every "
            "number literally"
        )
    return float(value)


def has_float32(lps: Problem) -> bool:
    """Whether any array is in less than double precision, or came so."""
    return lps._from_float32 or any(is_single(getattr(lps, key).dtype) for key in AXES)


def tolerance_for(lps: Problem, tolerance: float) -> float:
    """The default is coarser for data in float32."""
    return FLOAT32_TOLERANCE if tolerance == DEFAULT_TOLERANCE and has_float32(lps) else tolerance


def as_read(lp: Problem, tolerance: float) -> Problem:
    """One LP on the host without huge bounds, barely crossed bounds, or noise in A."""
    if not tolerance:
        return lp
    lower, upper = _bounds(lp.lower, lp.upper, ROUNDING)
    b_lower, b = _bounds(lp.b_lower, lp.b, tolerance)
    return with_arrays(lp, A=without_noise(lp.A), b=b, b_lower=b_lower, lower=lower, upper=upper)


@np.errstate(all="ignore")
def _bounds(lower: Floats, upper: Floats, overlap: float) -> tuple[Floats, Floats]:
    """Bounds that cross by no more than `overlap` of their size meet at the upper one."""
    lower, upper = (
        np.where((lower <= -NO_BOUND) & (upper > -NO_BOUND), -np.inf, lower),
        np.where((upper >= NO_BOUND) & (lower < NO_BOUND), np.inf, upper),
    )
    meet = (lower > upper) & (lower - upper <= ROUNDING + overlap * abs(upper))
    return np.where(meet, upper, lower), upper


@np.errstate(all="ignore")
def without_noise(A: Array) -> Array:
    """A itself, or a copy with zero for each tiny entry that no choice of units explains.

    That is one whose row or column holds nothing else, or one far smaller than the largest entries
    of its row and column predict. An entry where a small row meets a small column is kept.
    """
    parts = [A.data] if is_sparse(A) else (A[rows] for rows in blocks(*A.shape))
    if not any(((abs(part) <= NOISE) & (part != 0)).any() for part in parts):
        return A
    clean, sizes = A.copy(), abs(A)
    if is_sparse(A):
        entries, (i, j) = clean.data, A.tocoo().coords
        across, down = (sizes.max(axis).toarray().ravel()[at] for axis, at in ((1, i), (0, j)))
    else:
        entries, across, down = clean, sizes.max(1, keepdims=True), sizes.max(0)
    largest = sizes.max()
    level = NOISE * min(1, largest)
    unexplained = abs(entries) * largest <= OUT_OF_SCALE * across * down
    entries[(abs(entries) <= level) & ((across <= level) | (down <= level) | unexplained)] = 0
    return clean


def screen(lp: Problem) -> Solution | None:
    """The answer if it takes no pivot: INVALID numbers, or INFEASIBLE crossed bounds."""
    m, n = lp.shape
    entries = lp.A.data if is_sparse(lp.A) else lp.A
    extremes = entries.min(initial=0), entries.max(initial=0)
    lower, upper = np.concatenate([lp.lower, lp.b_lower]), np.concatenate([lp.upper, lp.b])
    finite = np.isfinite(extremes).all() and np.isfinite(lp.c).all()
    if not (finite and (lower < np.inf).all() and (upper > -np.inf).all()):
        return outcome(Status.INVALID, m, n)
    if (lower > upper).any():
        return outcome(Status.INFEASIBLE, m, n, farkas=np.zeros(m))
    return None
