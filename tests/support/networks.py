"""Seeded LPs whose A is a network."""

import numpy as np
from scipy import sparse

import gpusimplex as gs

inf = np.inf


def incidence(nodes, tails, heads):
    """An end at the node numbered `nodes` is left out, so that its arc leads to the root."""
    arcs = np.arange(len(tails))
    entries = np.repeat([1.0, -1.0], len(arcs)), (np.r_[tails, heads], np.r_[arcs, arcs])
    A = sparse.csr_array(entries, (nodes + 1, len(arcs)))[:nodes].tocsc()
    A.eliminate_zeros()
    return A


def random_network(seed, m=None, n=None, count=None):
    """With every kind of bound, rows of either sign, and by turns whole numbers, odd units, and
    each of the three statuses. With a `count`, every vector differs among the members."""
    rng = np.random.default_rng([seed, 26])
    m, n = m or rng.integers(1, 20), n or rng.integers(1, 50)
    A = incidence(m, *rng.integers(m + (seed % 3 > 0), size=(2, n)))
    whole, shape = seed % 2, () if count is None else (count,)

    def draw(least, most, size):
        numbers = rng.uniform(least, most, (*shape, size))
        return numbers.round() if whole else numbers

    def around(point, chances):
        """Fixed, boxed, bounded below, bounded above, or free."""
        size = point.shape[-1]
        kind = rng.choice(5, point.shape, p=chances)
        lower = np.where(kind > 2, -inf, point - draw(0, 2, size) * (kind > 0))
        return lower, np.where(np.isin(kind, (2, 4)), inf, point + draw(0, 2, size) * (kind > 0))

    x, c = draw(-2, 4, n), draw(-3, 3, n)
    lower, upper = around(x, [0.1, 0.8, 0.04, 0.03, 0.03] if seed % 5 else [0.2] * 5)
    activity = x @ A.T + (draw(-2, 2, m) if seed % 7 < 2 else 0)
    b_lower, b = around(activity, [0.4, 0.2, 0.15, 0.15, 0.1] if seed % 4 else [1, 0, 0, 0, 0])
    rows, columns = rng.choice([-1.0, 1.0], m), np.ones(n)
    if seed % 11 < 3:
        rows, columns = rows * 10 ** rng.uniform(-2, 2, m), 10 ** rng.uniform(-2, 2, n)
    A = sparse.diags_array(rows) @ A @ sparse.diags_array(columns)
    b_lower, b = np.sort([b_lower * rows, b * rows], axis=0)
    return gs.Problem(
        c * columns,
        A.toarray() if seed % 13 < 4 else A,
        b,
        b_lower=b_lower,
        lower=lower / columns,
        upper=upper / columns,
        sense=rng.choice(["max", "min"]).item(),
    )


def transport(supply, demand, cost, **more):
    """`cost` has a row for each supply, after any axis for the members."""
    m, n = cost.shape[-2:]
    A = abs(incidence(m + n, np.repeat(np.arange(m), n), m + np.tile(np.arange(n), m)))
    mass, c = np.concatenate([supply, demand], axis=-1), cost.reshape(*cost.shape[:-2], -1)
    return gs.Problem(c, A, mass, **{"b_lower": mass, "sense": "min"} | more)


def grid(side, both_ways=False):
    """Arcs east and south, and perhaps back."""
    nodes = np.arange(side**2).reshape(side, side)
    tails = np.r_[nodes[:, :-1].ravel(), nodes[:-1].ravel()]
    heads = np.r_[nodes[:, 1:].ravel(), nodes[1:].ravel()]
    ends = (np.r_[tails, heads], np.r_[heads, tails]) if both_ways else (tails, heads)
    return incidence(side**2, *ends)


def paths(side, count, both_ways=False, seed=0):
    """From corner to corner of a grid, at random costs."""
    A, supply = grid(side, both_ways), np.r_[1.0, np.zeros(side**2 - 2), -1.0]
    c = np.random.default_rng(seed).uniform(0.1, 1, (count, A.shape[1]))
    return gs.Problem(c, A, supply, b_lower=supply, upper=1.0, sense="min")
