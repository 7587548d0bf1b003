"""Families of LPs with the flaws of real data. Each LP comes with a clean twin, whose answer it
should have."""

from functools import partial

import numpy as np
from numpy import inf

import gpusimplex as gs
from tests.support.lps import ARRAYS, KINDS, changed, random_lp, rescaled

SOURCES, SINKS = 4, 5
_SHIPPING = np.vstack([np.repeat(np.eye(SOURCES), SINKS, axis=1), np.tile(np.eye(SINKS), SOURCES)])


def _seed(rng):
    return rng.integers(2**31)


def _in_float32(weights):
    weights = weights.astype(np.float32)
    return weights / weights.sum()


def _to_eight_decimals(weights):
    return (weights / weights.sum()).round(8)


def _shipping(costs, totals):
    return gs.Problem(-costs, _SHIPPING, totals, b_lower=totals)


def _potentials(costs, totals):
    """The dual of `_shipping`. If supply and demand differ at all, it is unbounded."""
    return gs.Problem(totals, _SHIPPING.T, costs, lower=-inf)


def _transport(pose, normalise, rng, decades=1):
    """Supply and demand are normalised apart, so their sums differ."""
    costs = rng.uniform(1, 9, SOURCES * SINKS)
    sides = [10 ** rng.uniform(-decades, 0, size) for size in (SOURCES, SINKS)]
    rough = np.concatenate([normalise(side) for side in sides]).astype(float)
    # Multiples of a power of two add up exactly.
    clean = [np.diff((side.cumsum() / side.sum() * 2**40).round(), prepend=0) for side in sides]
    return pose(costs, rough), pose(costs, np.concatenate(clean) / 2**40)


def _leaky_store(rng, periods=16):
    """Most of the stock is lost in each period, so little but never nothing is left at the end."""
    kept = np.eye(periods) - np.diag(rng.uniform(0.01, 0.2, periods - 1), -1)
    A, first = np.hstack([kept, np.eye(periods)]), np.eye(periods)[0]
    lp = gs.Problem(
        np.append(rng.uniform(1, 2, periods), rng.random(periods)), A, first, b_lower=first
    )
    return lp, lp


def _noisy(rng):
    """Small integers, with what rounding leaves of a zero in place of half of the zeros."""
    clean = random_lp("degenerate", 7, 8, _seed(rng))

    def with_noise(array):
        noise = rng.choice([0, 0, 6e-17, -1.2e-16], array.shape)
        return np.where(array == 0, noise, array)

    b = with_noise(clean.b)
    b_lower = np.where(clean.b_lower == clean.b, b, clean.b_lower)
    return changed(clean, c=with_noise(clean.c), A=with_noise(clean.A), b=b, b_lower=b_lower), clean


def _boxed(lp, far):
    return changed(lp, **{key: np.clip(getattr(lp, key), -far, far) for key in ARRAYS[2:]})


def _far(rng):
    return 10.0 ** rng.choice([9, 10, 12, 14, 15, 16, 18, 20, 30])


def _huge_bounds(rng):
    clean = random_lp(rng.choice(KINDS[:4]), 6, 9, _seed(rng))
    return _boxed(clean, _far(rng)), clean


def twin_rows(lower, rng, m=5, n=7):
    """One row is at most 2 and its copy at least 3, which the rounding at a far point can hide.

    `lower` is the variables' bound as a multiple of a far distance. Their other is four times that.
    """
    A, b, b_lower = rng.standard_normal((m, n)), rng.uniform(1, 2, m), np.full(m, -inf)
    A[-1], b[0], b_lower[-1], b[-1] = A[0], 2, 3, inf
    clean = gs.Problem(rng.standard_normal(n), A, b, b_lower=b_lower, lower=-inf)
    far = min(_far(rng), 1e18 if lower > 0 else inf)
    return changed(clean, lower=lower * far, upper=4 * far), clean


def _in_odd_units(kind, rng):
    clean = random_lp(kind, 9, 7, _seed(rng))
    return rescaled(clean, _seed(rng)), clean


FAMILIES = {
    "float32 transport": partial(_transport, _shipping, _in_float32),
    "float32 transport's dual": partial(_transport, _potentials, _in_float32),
    "rounded transport": partial(_transport, _shipping, _to_eight_decimals),
    "rounded transport's dual": partial(_transport, _potentials, _to_eight_decimals),
    "tiny masses": partial(_transport, _shipping, lambda side: side / side.sum(), decades=18),
    "leaky store": _leaky_store,
    "noise": _noisy,
    "huge bounds": _huge_bounds,
    "twin rows in a huge box": partial(twin_rows, -4),
    "twin rows below huge bounds": partial(twin_rows, 0),
    "twin rows far from the origin": partial(twin_rows, 1),
    "odd units": partial(_in_odd_units, "general"),
    "infeasible in odd units": partial(_in_odd_units, "infeasible"),
}


def drawn(family, count):
    """The first LPs of a family, and their twins."""
    pairs = [FAMILIES[family](np.random.default_rng([13, k])) for k in range(count)]
    return [lp for lp, _ in pairs], [twin for _, twin in pairs]
