"""Small batches for the layers' tests, and answers to check their gradients against."""

import copy

import numpy as np
import pytest
import scipy.optimize
import scipy.special

from gpusimplex.interop.gradients import kept

KEYS = "c", "A", "b", "b_lower", "lower", "upper"
# What the batch shares, and the sense.
CASES = [((), "max"), (KEYS[1:], "min"), (("c", "b", "upper"), "min"), (KEYS, "max")]


def batch(shared=(), seed=0, k=3, m=4, n=5):
    """Feasible, bounded and not degenerate, with bounds of all four kinds active."""
    rng = np.random.default_rng(seed)
    arrays = {"c": rng.normal(size=(k, n)), "A": rng.normal(size=(k, m, n))}
    for low, high, size, room in ("b_lower", "b", m, 0.3), ("lower", "upper", n, 0.5):
        arrays[low], arrays[high] = (side * room * (1 + rng.random((k, size))) for side in (-1, 1))
    return [arrays[key][0] if key in shared else arrays[key] for key in KEYS]


def caller(solve, **options):
    """A function of the six arrays, which gives the differentiable answers."""

    def call(c, A, b, b_lower, lower, upper):
        return tuple(solve(c, A, b, b_lower=b_lower, lower=lower, upper=upper, **options)[:3])

    return call


def highs(c, A, b, b_lower, lower, upper, sense="max"):
    """One LP's objective and x."""
    sign = -1 if sense == "max" else 1
    found = scipy.optimize.milp(sign * c, bounds=(lower, upper), constraints=(A, b_lower, b))
    return sign * found.fun, found.x


def with_failures():
    """Members 1 to 4 are infeasible, unbounded, and invalid by a cost and by a row. A is shared."""
    c = np.array([[3, 2], [3, 2], [3, 2], [np.nan, 2], [3, 2], [1, 2]])
    b = np.array([[4, 3], [-1, 3], [np.inf, 3], [4, 3], [np.nan, 3], [4, 3]])
    A, bounds = np.array([[1.0, 1], [1, 0]]), [[-np.inf] * 2, [0.0] * 2, [np.inf] * 2]
    return [c, A, b, *map(np.array, bounds)]


def normal(z):
    """The distribution function and the density. The mean x of "maximise c·x in the unit box"
    under noise is the first at c / sigma."""
    return scipy.special.ndtr(z), np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


def redundant(k=40):
    """c, A and b of equations, two of which are redundant until they are rounded."""
    rng = np.random.default_rng(0)
    A = rng.standard_normal((5, 3)) @ rng.standard_normal((3, 8))
    return rng.random(8), A, 100 * rng.random((k, 8)) @ A.T


def labelled():
    """c, A and upper in three orders. With b = [8, 9], x is [3, 1.25] in the order of A."""
    pd = pytest.importorskip("pandas")
    A = pd.DataFrame({"chairs": [1, 1], "tables": [4, 1]}, index=["hours", "wood"])
    return pd.Series({"tables": 5, "chairs": 2}), A, pd.Series({"tables": 9, "chairs": 3})


def watch_the_solver(monkeypatch):
    """A list that receives a copy of the six arrays of each solve."""
    seen, solve = [], kept.solve

    def watched(lps, *others):
        seen.append({key: copy.deepcopy(getattr(lps, key)) for key in KEYS})
        return solve(lps, *others)

    monkeypatch.setattr(kept, "solve", watched)
    return seen
