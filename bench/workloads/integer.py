"""Batches of small integer models."""

import numpy as np

import gpusimplex as gs


def knapsack(seed: int, count: int, items: int = 16, limits: int = 2) -> gs.Problem:
    """One set of weights, with values that vary."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(300, 800, (limits, items)) / 100
    values = rng.uniform(1, 10, (count, items))
    return gs.Problem(values, weights, 1.25 * items, upper=1.0, integer=True)


def plants(seed: int, count: int, sites: int = 6, customers: int = 12) -> gs.Problem:
    """Which plants to open, and then what to ship, for demands that vary."""
    rng = np.random.default_rng(seed)
    distance = np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((customers, 2)), axis=2)
    demand = rng.uniform(20, 100, customers) * rng.uniform(0.6, 1.4, (count, customers))
    capacity = np.diag(rng.uniform(1.5, 3, sites) * 60 * customers / sites)
    received = np.c_[np.zeros((customers, sites)), np.tile(np.eye(customers), sites)]
    sent = np.c_[-capacity, np.kron(np.eye(sites), np.ones(customers))]
    opens = np.arange(sites + distance.size) < sites
    return gs.Problem(
        -np.r_[rng.uniform(300, 900, sites), 10 * distance.ravel()],
        np.vstack([received, sent]),
        np.hstack([demand, np.zeros((count, sites))]),
        b_lower=np.hstack([demand, np.full((count, sites), -np.inf)]),
        upper=np.where(opens, 1, np.inf),
        integer=opens,
    )


def cover(seed: int, count: int, things: int = 30, sets: int = 40) -> gs.Problem:
    """The cheapest sets that cover everything, for costs that vary. Each thing is in five sets."""
    rng = np.random.default_rng(seed)
    A = 1.0 * (rng.random((things, sets)).argsort(axis=1) < 5)
    costs = rng.uniform(1, 2, (count, sets))
    return gs.Problem(-costs, A, np.inf, b_lower=1.0, upper=1.0, integer=True)


def production(seed: int, count: int, products: int = 8, resources: int = 5) -> gs.Problem:
    """Whole numbers of products. Each model has its own matrix."""
    rng = np.random.default_rng(seed)
    A = 1.0 * rng.integers(1, 30, (count, resources, products))
    b = 1.0 * rng.integers(100, 400, (count, resources))
    return gs.Problem(1.0 * rng.integers(10, 60, (count, products)), A, b, integer=True)


def lots(seed: int, count: int, periods: int = 12) -> gs.Problem:
    """When to set up, with a big M, and then what to make and to keep, for demands that vary."""
    demand, eye = (
        1.0 * np.random.default_rng(seed).integers(0, 100, (count, periods)),
        np.eye(periods),
    )
    balance = np.c_[0 * eye, eye, np.eye(periods, k=-1) - eye]
    only_if_set_up = np.c_[-100 * periods * eye, eye, 0 * eye]
    sets_up = np.arange(3 * periods) < periods
    return gs.Problem(
        -np.repeat([150.0, 0, 1], periods),
        np.vstack([balance, only_if_set_up]),
        np.hstack([demand, np.zeros_like(demand)]),
        b_lower=np.hstack([demand, np.full_like(demand, -np.inf)]),
        upper=np.where(sets_up, 1, np.inf),
        integer=sets_up,
    )
