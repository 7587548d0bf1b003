"""What knockouts ask of the simulated GPU's memory."""

import numpy as np
from scipy import sparse

import gpusimplex as gs
from gpusimplex.batch.strategies.gpu import SharedModel
from tests import simulator
from tests.support.strategies import solve_batch_by

GENOME = 1805, 2583  # the metabolites and reactions of iJO1366, a model of E. coli
_SECTOR = 32  # bytes


def network(m: int, n: int) -> gs.Problem:
    """Growth in a steady state. Reaction 0 takes up food, and the last one is growth, which uses
    every tenth metabolite. Each other one makes a metabolite from two earlier ones."""
    rng, reactions = np.random.default_rng(0), np.arange(1, n - 1)
    made = np.append(np.arange(1, m), rng.integers(1, m, n - 1 - m))
    A = sparse.lil_array((m, n))
    A[0, 0], A[made, reactions], A[::10, -1] = 1, 1, -0.1
    for _ in range(2):
        A[rng.integers(made), reactions] = -rng.uniform(0.4, 0.7, n - 2)
    upper = np.append(10.0, np.full(n - 1, 1000.0))
    return gs.Problem(1.0 * (np.arange(n) == n - 1), A.tocsr(), 0.0, b_lower=0.0, upper=upper)


def knockouts(lp: gs.Problem, reactions: np.ndarray) -> gs.Problem:
    """A member for each of the reactions, with that one shut."""
    return lp.replace(upper=np.where(reactions[:, None] == np.arange(lp.shape[1]), 0, lp.upper))


def knockouts_of_two_pivots(count: int = 8) -> tuple[gs.BatchSolution, gs.BatchSolution, float]:
    """In a network as large as a genome's: the GPU's answers, the CPU's, and the bytes that each
    member's loads and stores ask for, whether or not a cache would hold them."""
    lp = network(*GENOME)
    best = gs.solve(lp, backend="cpu")
    active = np.flatnonzero(best.x)
    tried = gs.solve_batch(knockouts(lp, active), basis=best.basis, backend="cpu")
    chosen = np.flatnonzero(tried.iterations == 2)[:count]
    with simulator.counting() as counts:
        members = knockouts(lp, active[chosen])
        result = solve_batch_by(SharedModel, members, basis=best.basis, backend="cuda")
    sectors = sum(kernel.total()["sectors"] for kernel in counts.kernels)
    return result, tried[chosen], _SECTOR * sectors / len(chosen)
