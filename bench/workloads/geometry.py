"""Small dense LPs over polytopes."""

import numpy as np
from numpy.typing import NDArray

import gpusimplex as gs

_Doubles = NDArray[np.float64]


def chebyshev(seed: int, count: int, facets: int = 30, dimension: int = 3) -> gs.Problem:
    """The largest ball in each polytope. The variables are its centre and then its radius."""
    A, b = _polytopes(np.random.default_rng(seed), count, facets, dimension)
    lower = np.r_[np.full(dimension, -np.inf), 0]
    return gs.Problem(np.eye(dimension + 1)[-1], np.dstack([A, np.ones_like(b)]), b, lower=lower)


def ragged_chebyshev(seed: int, count: int) -> list[gs.Problem]:
    """The same, for boxes of 2 to 11 dimensions that are cut by up to 59 planes."""
    shapes = np.random.default_rng(seed).integers([2, 0], [12, 60], (count, 2)).tolist()
    return [
        chebyshev(seed + k, 1, 2 * dimension + cuts, dimension)[0]
        for k, (dimension, cuts) in enumerate(shapes)
    ]


def redundancy(seed: int, count: int, dimension: int = 6) -> gs.Problem:
    """One polytope of `count` facets: how far it reaches past each, when that one is moved out."""
    (A,), (b,) = _polytopes(np.random.default_rng(seed), 1, count, dimension)
    return gs.Problem(A.copy(), A, b + np.eye(count), lower=-np.inf)


def verification(seed: int, count: int, splits: int = 13) -> gs.Problem:
    """Bounds on a network's neurons, over a box of 5 inputs that some ReLU splits have cut."""
    rng = np.random.default_rng(seed)
    A = _unit(rng.standard_normal((splits, 5)))
    b = A @ rng.uniform(-0.5, 0.5, 5) + rng.uniform(0.05, 0.7, splits)
    return gs.Problem(rng.standard_normal((count, 5)), A, b, lower=-1.0, upper=1.0)


def games(seed: int, count: int, side: int = 10) -> gs.Problem:
    """Zero-sum games. The variables are a mixed strategy and then the game's value."""
    A, last = np.zeros((count, side + 1, side + 1)), np.eye(side + 1)[-1]
    A[:, :side, :side] = np.random.default_rng(seed).uniform(-1, 1, (count, side, side))
    A[:, :side, side] = A[:, side, :side] = 1
    b_lower, lower = np.r_[np.full(side, -np.inf), 1], np.r_[np.zeros(side), -np.inf]
    return gs.Problem(last, A, last, b_lower=b_lower, lower=lower)


def _unit(vectors: _Doubles) -> _Doubles:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _polytopes(
    rng: np.random.Generator, count: int, facets: int, dimension: int
) -> tuple[_Doubles, _Doubles]:
    """The unit normals and the offsets of boxes that random planes cut, away from the origin."""
    A = _unit(rng.standard_normal((count, facets, dimension)))
    A[:, : 2 * dimension] = np.vstack([np.eye(dimension), -np.eye(dimension)])
    distances, centres = rng.uniform(0.5, 1.5, (count, facets)), rng.normal(size=(count, dimension))
    return A, distances + np.einsum("kmn,kn->km", A, centres)
