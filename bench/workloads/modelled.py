"""Batches as modelling tools write them."""

from typing import Any

import numpy as np
from scipy import sparse

import gpusimplex as gs
from bench.workloads import Maker


def as_rows(make: Maker, seed: int, count: int) -> gs.Problem:
    """A batch as CVXPY or a textbook writes it: equations and ≤ rows, over free variables."""
    lp = make(seed, count)
    A = sparse.vstack([sparse.csr_array(lp.A), sparse.eye_array(lp.shape[1])], "csr")
    sides = [
        np.broadcast_to(each, (lp.count, each.shape[-1]))
        for each in (lp.b_lower, lp.lower, lp.b, lp.upper)
    ]
    low, high = np.hstack(sides[:2]), np.hstack(sides[2:])
    equal = (low == high).all(axis=0)
    above, below = (~equal & np.isfinite(side).all(axis=0) for side in (high, low))
    b = np.hstack([high[:, equal], high[:, above], -low[:, below]])
    b_lower = np.where(np.arange(b.shape[1]) < equal.sum(), b, -np.inf)
    rows = sparse.vstack([A[equal], A[above], -A[below]], "csr")
    return gs.Problem(lp.c, rows, b, b_lower=b_lower, lower=-np.inf)


def cvxpy_packing(seed: int, count: int, size: int, varied: str) -> tuple[Any, dict[Any, Any]]:
    """A packing LP in CVXPY, and `count` values for each of its Parameters. `varied` has the
    letters of the arrays that are Parameters."""
    import cvxpy as cp

    rng, parts, values = np.random.default_rng(seed), {}, {}
    for name, shape in {"c": (size,), "A": (size, size), "b": (size,)}.items():
        parts[name] = rng.uniform(0.1, 1, shape)
        if name in varied:
            parts[name] = cp.Parameter(shape)
            values[parts[name]] = rng.uniform(0.1, 1, (count, *shape))
    x = cp.Variable(size, nonneg=True)
    return cp.Problem(cp.Maximize(parts["c"] @ x), [parts["A"] @ x <= parts["b"]]), values
