"""Flows in networks."""

import numpy as np
from scipy import sparse

import gpusimplex as gs


def shortest_path(seed: int, count: int, side: int = 5) -> gs.Problem:
    """From corner to corner of a grid, going east or south, with random costs."""
    step = sparse.eye_array(side, side - 1) - sparse.eye_array(side, side - 1, k=-1)
    same = sparse.eye_array(side)
    A = sparse.hstack([sparse.kron(same, step, "csr"), sparse.kron(step, same, "csr")], "csr")
    supply = np.r_[1.0, np.zeros(side**2 - 2), -1.0]
    costs = np.random.default_rng(seed).uniform(0.1, 1, (count, A.shape[1]))
    return gs.Problem(-costs, A, supply, b_lower=supply, upper=1.0)


def transport(seed: int, count: int, side: int = 10, grains: int = 1024) -> gs.Problem:
    """Optimal transport between two weighted clouds of `side` points in the plane.

    Each cloud's mass is made of `grains` equal parts. With a power of two, the sums are exact.
    """
    rng = np.random.default_rng(seed)
    here, there = rng.random((count, side, 1, 2)), rng.random((count, 1, side, 2))
    shares = rng.dirichlet(np.full(side, 3.0), (count, 2))
    mass = (1 + rng.multinomial(grains - side, shares)).reshape(count, -1) / grains
    each, ones = sparse.eye_array(side), np.ones((1, side))
    A = sparse.vstack([sparse.kron(each, ones, "csr"), sparse.kron(ones, each, "csr")])
    costs = ((here - there) ** 2).sum(axis=-1).reshape(count, -1)
    return gs.Problem(-costs, A, mass, b_lower=mass)
