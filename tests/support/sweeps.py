"""Sorted batches on one model, in which some members are unlike the rest."""

import numpy as np
from scipy import sparse

import gpusimplex as gs
from gpusimplex.core.problem import varying


def production_plan(periods):
    """Each period makes at most 12, and may store what it does not need. From cold, that takes a
    pivot in most periods. The last variable is in no row, and only its upper bound holds it."""
    rng, eye = np.random.default_rng(0), sparse.eye_array(periods)
    A = sparse.hstack([eye, sparse.eye_array(periods, k=-1) - eye, sparse.csc_array((periods, 1))])
    c = np.r_[1 + rng.random(periods), np.full(periods, 0.1), -1]
    upper, demand = np.r_[np.repeat([12, np.inf], periods), 1], rng.uniform(1, 9, periods)
    return gs.Problem(c, A, demand, b_lower=demand, upper=upper, sense="min")


def sweep(model, kind, odd):
    """The first period's capacity rises. The `odd` members are of that kind."""
    upper, demand = (np.tile(each, (len(odd), 1)) for each in (model.upper, model.b))
    upper[:, 0] = np.linspace(model.b[0], 12, len(odd))
    if kind == "infeasible":
        upper[odd, 0] = model.b[0] / 2
    elif kind == "unbounded":
        upper[odd, -1] = np.inf
    else:  # trivial, with nothing to make
        demand[odd] = 0
        return model.replace(upper=upper, b=demand, b_lower=demand)
    return model.replace(upper=upper)


def as_table(model, lps):
    """The scenarios that make those LPs of the model."""
    table = {}
    for key, change in {"upper": "upper:x", "b": "rhs:c"}.items():
        if key in varying(lps):
            for j in np.flatnonzero((getattr(lps, key) != getattr(model, key)).any(axis=0)):
                table[f"{change}{j + 1}"] = getattr(lps, key)[:, j]
    return table
