"""Batches of random integer models whose answers can be found by trying every integer point."""

import itertools

import numpy as np
from numpy import inf

import gpusimplex as gs

REACH = 3  # of every integer variable


def enumerable(seed, count=20):
    """Up to four integers that are binary, general, or free but for a row. The last variable is
    continuous: it may be switched by a big M, or have nothing to stop it. Some rows are equations,
    and any of c, A and the sides may differ among the members."""
    rng = np.random.default_rng(seed)
    k, m = rng.integers(1, 5, 2)

    def drawn(low, high, *shape):
        own = rng.integers(low, high, (count, *shape)) * 1.0
        return own if rng.random() < 0.6 else np.broadcast_to(own[0], own.shape)

    kinds = rng.choice(["binary", "general", "free"], k)
    lower = np.r_[np.select([kinds == "binary", kinds == "free"], [0, -inf], -2.5), 0]
    upper = np.r_[np.select([kinds == "binary", kinds == "free"], [1, inf], REACH), inf]
    A = drawn(-7, 8, m, k + 1) * np.r_[np.ones(k), rng.random() < 0.7]
    b = drawn(-4, 12, m)
    b_lower = b - rng.choice([0, 2.5, inf, inf], m)
    switch = np.r_[-(10.0 ** rng.integers(1, 10)), np.zeros(k - 1), 1] * (rng.random() < 0.6)
    more = np.vstack([np.eye(k + 1)[:k][kinds == "free"], switch])
    sides = np.r_[np.full(len(more) - 1, REACH), 0]

    def with_more(array, extra):
        return np.concatenate([array, np.broadcast_to(extra, (count, *np.shape(extra)))], axis=1)

    A, unit = with_more(A, more), rng.choice([1, 1, 10])
    return gs.Problem(
        rng.integers(-9, 10, (count, k + 1)) / rng.choice([1, 10, 7]),
        (A[0] if (A[0] == A).all() else A) / unit,
        with_more(b, sides) / unit,
        b_lower=with_more(b_lower, np.r_[-sides[:-1], -inf]) / unit,
        lower=lower,
        upper=upper,
        integer=np.arange(k + 1) < k,
        sense=str(rng.choice(["min", "max"])),
        offset=rng.choice([0, 7.25]),
    )


@np.errstate(all="ignore")
def enumerated(lp):
    """One member's status and optimum."""
    way, k = 1 if lp.sense == "max" else -1, len(lp.c) - 1
    points = np.array(list(itertools.product(range(-REACH, REACH + 1), repeat=k)))
    points = points[((lp.lower[:k] <= points) & (points <= lp.upper[:k])).all(axis=1)]
    used, last = points @ lp.A[:, :k].T, lp.A[:, k]
    low, high = lp.b_lower - used, lp.b - used
    holds = ((low <= 1e-9) & (high >= -1e-9) | (last != 0)).all(axis=1)
    ends = np.sort([low / last, high / last], axis=0)[:, :, last != 0]
    least, most = ends[0].max(axis=1, initial=0), ends[1].min(axis=1, initial=inf)
    if not (holds := holds & (least <= most + 1e-9)).any():
        return gs.Status.INFEASIBLE, np.nan, None
    gains = way * (points @ lp.c[:k] + lp.c[k] * (most if way * lp.c[k] > 0 else least))
    if (best := gains[holds].max()) == inf:
        return gs.Status.UNBOUNDED, np.nan, None
    return gs.Status.OPTIMAL, way * best + lp.offset, None
