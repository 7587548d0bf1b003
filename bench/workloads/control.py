"""Model predictive control."""

import numpy as np
from scipy import linalg, sparse

import gpusimplex as gs


def control(seed: int, count: int, horizon: int = 10, masses: int = 2) -> gs.Problem:
    """Brings masses on springs to rest from random states, with costs in the 1-norm.

    The variables are the positive parts of the states and the forces, and then the negative parts.
    """
    states, eye, zero = 2 * masses, np.eye(masses), np.zeros((masses, masses))
    springs = np.eye(masses, k=1) + np.eye(masses, k=-1) - 2 * eye
    step = linalg.expm(0.5 * np.block([[zero, eye, zero], [springs, zero, eye], [zero] * 3]))
    F, G = step[:states, :states], step[:states, states:]  # the next state is F x + G u
    on_states = np.eye(horizon * states) - np.kron(np.eye(horizon, k=-1), F)
    A = np.c_[on_states, -np.kron(np.eye(horizon), G)]
    b = np.zeros((count, len(A)))
    b[:, :states] = np.random.default_rng(seed).uniform(-2, 2, (count, states)) @ F.T
    is_state = np.tile(np.arange(A.shape[1]) < horizon * states, 2)
    costs, upper = np.where(is_state, 1.0, 0.5), np.where(is_state, 4.0, 0.5)
    return gs.Problem(-costs, sparse.csr_array(np.c_[A, -A]), b, b_lower=b, upper=upper)
