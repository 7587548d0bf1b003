"""LPs that estimate something from data: quantile regression, and efficiency scores."""

import numpy as np
from numpy.typing import NDArray

import gpusimplex as gs
from bench.workloads import public, some

_POINTS, _TERMS, _QUANTILE = 200, 5, 0.5


def regression(seed: int, count: int) -> gs.Problem:
    """Quantile regression as textbooks write it, with two residuals for each point."""
    X, y = _bootstrap_samples(seed, count)
    residuals = np.tile(np.c_[np.eye(_POINTS), -np.eye(_POINTS)], (count, 1, 1))
    c = -np.repeat([0, _QUANTILE, 1 - _QUANTILE], [_TERMS, _POINTS, _POINTS])
    lower = np.repeat([-np.inf, 0], [_TERMS, 2 * _POINTS])
    return gs.Problem(c, np.dstack([X, residuals]), y, b_lower=y, lower=lower)


def regression_dual(seed: int, count: int) -> gs.Problem:
    """The dual of that LP, which has a row for each term."""
    X, y = _bootstrap_samples(seed, count)
    A = X.transpose(0, 2, 1).copy()
    return gs.Problem(y, A, 0, b_lower=0, lower=_QUANTILE - 1, upper=_QUANTILE)


def hospitals(seed: int, count: int) -> gs.Problem:
    """Data envelopment analysis: by what factor each hospital could raise its outputs."""
    file = public.path("hospitals", "hospitals.RData")
    import rdata

    table = rdata.read_rda(file)["hospitals"]
    table = table.iloc[some(seed, count, len(table))]
    inputs = table[["labor", "capital"]].to_numpy(float)
    outputs = table[["inpatients", "outpatients"]].to_numpy(float)
    units = len(table)
    A = np.zeros((units, 4, units + 1))
    A[:, :2, :units], A[:, 2:, :units], A[:, 2:, units] = inputs.T, -outputs.T, outputs
    return gs.Problem(np.eye(units + 1)[-1], A, np.hstack([inputs, np.zeros((units, 2))]))


def _bootstrap_samples(seed: int, count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Of one set of points, whose noise has heavy tails."""
    rng = np.random.default_rng(seed)
    X = np.c_[np.ones(_POINTS), rng.standard_normal((_POINTS, _TERMS - 1))]
    y = X @ rng.standard_normal(_TERMS) + rng.standard_t(3, _POINTS)
    drawn = rng.integers(_POINTS, size=(count, _POINTS))
    return X[drawn], y[drawn]
