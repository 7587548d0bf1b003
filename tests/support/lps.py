"""Seeded LPs in the general form, with the traits that break simplex codes."""

import numpy as np

import gpusimplex as gs

KINDS = ("general", "degenerate", "rank-deficient", "infeasible", "unbounded", "sparse")
ARRAYS = ("c", "A", "b", "b_lower", "lower", "upper")


def _bounds_around(rng, point, gaps):
    """Free, one-sided, boxed and fixed, in equal shares."""
    kind = rng.integers(0, 5, len(point))
    lower = np.where(np.isin(kind, (1, 3)), point - gaps(len(point)), -np.inf)
    upper = np.where(np.isin(kind, (2, 3)), point + gaps(len(point)), np.inf)
    return np.where(kind == 4, point, lower), np.where(kind == 4, point, upper)


def _prices_for(rng, lower, upper, gaps):
    """Signs that keep the objective bounded."""
    return gaps(len(lower)) * np.isfinite(upper) - gaps(len(lower)) * np.isfinite(lower)


def around(rng, A, x, gaps):
    """An LP that x satisfies and that has an optimum."""
    lower, upper = _bounds_around(rng, x, gaps)
    b_lower, b = _bounds_around(rng, A @ x, gaps)
    c = _prices_for(rng, b_lower, b, gaps) @ A + _prices_for(rng, lower, upper, gaps)
    return gs.Problem(c, A, b, b_lower=b_lower, lower=lower, upper=upper)


def random_lp(kind, m, n, seed, sense="max"):
    rng = np.random.default_rng(seed)
    if kind in ("degenerate", "rank-deficient"):
        A, x = rng.integers(-2, 3, (m, n)).astype(float), rng.integers(-1, 2, n).astype(float)

        def gaps(size):
            return rng.integers(0, 2, size).astype(float)
    else:
        A, x, gaps = rng.standard_normal((m, n)), rng.standard_normal(n), rng.random
    if kind == "sparse":
        A *= rng.random((m, n)) < 2.5 / max(m, n)
    if kind == "rank-deficient":
        rank = max(1, min(m, n) // 2)
        A = rng.integers(-2, 3, (m, rank)) @ A[:rank]
    lp = around(rng, A, x, gaps)
    c, b, b_lower, lower, upper = lp.c, lp.b, lp.b_lower, lp.lower, lp.upper
    if kind == "infeasible":
        shift = 3 * rng.standard_normal(m)
        b_lower, b = b_lower + shift, b + shift
        if m > 1:
            A[-1], b_lower[-1], b[0], b_lower[0], b[-1] = A[0], 1.0, 0.5, -np.inf, np.inf
    if kind == "unbounded":
        c, ray = rng.standard_normal(n), rng.standard_normal(n)
        ray *= np.sign(c @ ray)
        lower[ray < 0], upper[ray > 0] = -np.inf, np.inf
        b_lower[A @ ray < 0], b[A @ ray > 0] = -np.inf, np.inf
    c = c if sense == "max" else -c
    return gs.Problem(c, A, b, b_lower=b_lower, lower=lower, upper=upper, sense=sense)


def rescaled(lp, seed, decades=6):
    """The same LP in other units, from 1e-6 to 1e6 for each row and column."""
    rng = np.random.default_rng(seed)
    R, C = (10 ** rng.uniform(-decades, decades, size) for size in lp.shape)
    bounds = {"b_lower": R * lp.b_lower, "lower": lp.lower / C, "upper": lp.upper / C}
    return gs.Problem(lp.c * C, R[:, None] * lp.A * C, R * lp.b, **bounds, sense=lp.sense)


def wild_lp(m, n, seed):
    """Each number has its own magnitude, from 1e-6 to 1e6, so no scaling can help."""
    rng = np.random.default_rng(seed)

    def numbers(*shape):
        return rng.choice([-1, 0, 1, 1], shape) * 10 ** rng.uniform(-6, 6, shape)

    return gs.Problem(numbers(n), numbers(m, n), numbers(m) * rng.choice([0, 1, 1], m))


def stacked(lps):
    arrays = {key: np.stack([getattr(lp, key) for lp in lps]) for key in ARRAYS}
    return gs.Problem(**arrays, sense=lps[0].sense)


def changed(lp, **arrays):
    return gs.Problem(**{key: getattr(lp, key) for key in ARRAYS} | arrays, sense=lp.sense)


def klee_minty(n):
    """The largest-coefficient rule visits all 2ⁿ vertices on the way to the optimum, 5ⁿ."""
    i, j = np.indices((n, n))
    A = np.where(j < i, 2.0 ** (i - j + 1), 1.0 * (i == j))
    return gs.Problem(2.0 ** np.arange(n)[::-1], A, 5.0 ** np.arange(1, n + 1))


def assignment(size, seed):
    """Highly degenerate, with one redundant equation."""
    A = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    costs = np.random.default_rng(seed).integers(1, 5, size * size)
    return gs.Problem(costs, A, 1, b_lower=1, sense="min")
