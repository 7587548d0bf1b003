"""Seeded sparse LPs of some hundreds of rows, and batches that share their matrices."""

import numpy as np
from numpy import inf
from scipy import sparse

import gpusimplex as gs
from tests.support.lps import around


def network(m, rng):
    """A ring with chords. The flows into and out of the nodes add up to a redundant row."""
    tails = np.append(np.arange(m), rng.integers(m, size=3 * m))
    heads = (tails + np.append(np.ones(m, int), rng.integers(1, m, 3 * m))) % m
    ends = np.append(tails, heads), np.tile(np.arange(4 * m), 2)
    return sparse.csc_array((np.repeat([1.0, -1.0], 4 * m), ends))


def staircase(m, rng, width=10):
    """Each period's rows use its own columns and the next period's."""
    rows = np.repeat(np.arange(m), 5)
    columns = (rows // width) * 2 * width + rng.integers(4 * width, size=len(rows))
    return sparse.csc_array((rng.normal(size=len(rows)), (rows, columns)), (m, 2 * m + 4 * width))


def scattered(m, rng, entries=3):
    """No structure, so that the factors fill in."""
    columns = np.repeat(np.arange(3 * m // 2), entries)
    rows = rng.integers(m, size=len(columns))
    return sparse.csc_array((rng.normal(size=len(rows)), (rows, columns)), (m, 3 * m // 2))


def bordered(m, rng, border=30):
    """Sparse but for a dense corner, and for one full row and one full column."""
    A = scattered(m, rng, 2).tolil()
    A[:border, :border] = rng.normal(size=(border, border))
    A[[-1]], A[:, [-1]] = rng.normal(size=A.shape[1]), rng.normal(size=(m, 1))
    return A.tocsc()


def matching(m, rng):
    """The rows of an assignment, in which each of m / 2 workers can do eight of the jobs."""
    workers = np.repeat(np.arange(m // 2), 8)
    jobs = workers + rng.integers(m // 2, size=len(workers)) * (np.arange(len(workers)) % 8 > 0)
    ends = np.append(workers, m // 2 + jobs % (m // 2)), np.tile(np.arange(len(workers)), 2)
    return sparse.csc_array((np.ones(2 * len(workers)), ends))


MATRICES = {each.__name__: each for each in (network, staircase, scattered, bordered, matching)}
FORMS = "general", "degenerate", "standard", "boxed"


def sparse_lp(matrix, form, m, seed):
    """An LP with an optimum. A general one has free, one-sided, boxed and fixed variables and
    rows; a standard one has equations and x ≥ 0; a boxed one has equations and 0 ≤ x ≤ 1."""
    rng = np.random.default_rng(seed)
    A = MATRICES[matrix](m, rng)
    m, n = A.shape
    if form == "general":
        return around(rng, A, rng.normal(size=n), rng.random)
    if form == "degenerate":
        A.data = np.sign(A.data)
        return around(rng, A, rng.integers(-1, 2, n) * 1.0, lambda k: rng.integers(0, 2, k) * 1.0)
    if form == "boxed":
        b = A @ rng.random(n)
        return gs.Problem(rng.normal(size=n), A, b, b_lower=b, upper=1)
    b = np.ones(m) if matrix == "matching" else A @ (rng.random(n) * (rng.random(n) < 0.5))
    c = A.T @ rng.integers(-2, 3, m) + rng.integers(0, 4, n)
    return gs.Problem(c, A, b, b_lower=b, sense="min")


def infeasible(lp, seed):
    """With a row that contradicts the sum of many others."""
    rng = np.random.default_rng(seed)
    y = rng.random(len(lp.b)) * np.isfinite(lp.b) * (rng.random(len(lp.b)) < 0.3)
    A = sparse.vstack([lp.A, sparse.csr_array((y @ lp.A)[None])])
    least = y[y > 0] @ lp.b[y > 0] + 0.5
    return lp.replace(A=A, b=np.append(lp.b, inf), b_lower=np.append(lp.b_lower, least))


def unbounded(lp, seed):
    """With a column that undoes the sum of many others, at a profit."""
    rng, n = np.random.default_rng(seed), len(lp.c)
    ray = rng.random(n) * (rng.random(n) < 0.1)
    return lp.replace(
        c=np.append(lp.c, (1 if lp.sense == "max" else -1) - lp.c @ ray),
        A=sparse.hstack([lp.A, sparse.csc_array(-(lp.A @ ray)[:, None])]),
        lower=np.append(lp.lower, 0),
        upper=np.append(np.where(ray > 0, inf, lp.upper), inf),
    )


CHANGES = "costs", "sides", "bounds", "opened"


def scenarios(lp, changes, count, seed, spread=0.1, share=0.05):
    """A batch with the LP's A, in which each member has that share of some numbers changed."""
    rng, arrays = np.random.default_rng(seed), {}

    def picked(like):
        return rng.random((count, len(like))) < share

    def moves(like):
        return spread * rng.normal(size=(count, len(like))) * picked(like)

    if "costs" in changes:
        arrays["c"] = lp.c + moves(lp.c)
    if "sides" in changes:  # towards another point, so that dependent rows still agree
        shift = abs(moves(lp.c)) @ lp.A.T
        arrays |= {"b": lp.b + shift, "b_lower": lp.b_lower + shift}
    if "bounds" in changes:
        shift = moves(lp.c)
        arrays |= {"lower": lp.lower + shift, "upper": lp.upper + shift}
    if "opened" in changes:  # equations become ranges, and fixed variables are let go
        for key, way in {"b": 1, "b_lower": -1, "lower": -1, "upper": 1}.items():
            bound = getattr(lp, key)
            arrays[key] = arrays.get(key, bound) + way * abs(moves(bound))
    return lp.replace(**arrays)


def chain(m):
    """A large LP that is quick to solve: the rows are x[i] + x[i + 1] ≤ 1."""
    A = sparse.diags_array([1.0, 1.0], offsets=[0, 1], shape=(m, m), format="csc")
    return gs.Problem(np.random.default_rng(0).normal(-2, 1, m), A, 1)
