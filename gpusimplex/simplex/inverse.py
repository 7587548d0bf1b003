"""Solves with a basis by a back end's tableau, which holds the basis's inverse, instead of an LU.

Beside a GPU, a dense LU on the host would take longer than all the pivots. The residuals still come
from the original data, so refinement leaves none of the tableau's drift in a result.
"""

from typing import Protocol, runtime_checkable

import numpy as np

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.simplex.factor import Factor
from gpusimplex.simplex.scaled import Scaled

_MOST_ERROR = 1e-7  # that a solve may leave of its right side. Three then leave only rounding


@runtime_checkable
class Multiplier(Protocol):
    """A `Tableau` that has this as well."""

    def times(self, vectors: Floats, transposed: bool) -> Floats:
        """`T @ v`, or `v @ T` if transposed, for one vector or for one in each row."""


class Inverse(Factor):
    """It lasts only until the next pivot."""

    def __init__(
        self, scaled: Scaled, basic: Indices, nonbasic: Indices, tableau: Multiplier
    ) -> None:
        self._tableau, self._place = tableau, np.empty(scaled.n + scaled.m, np.intp)
        self._place[basic], self._place[nonbasic] = np.arange(scaled.m), np.arange(scaled.n)
        super().__init__(scaled, basic)

    def _factorise(self) -> None:
        pass

    def is_accurate(self) -> bool:
        """It is not if the tableau has drifted, or the basis is nearly singular."""
        if not self._rows.size:
            return True
        x, wanted = np.zeros(self._scaled.n), np.cos(np.arange(self._rows.size))
        x[self._columns] = self._solve(wanted, False)
        return bool(abs(wanted - self._scaled.times(x)[self._rows]).max() <= _MOST_ERROR)

    def _solve(self, right: Floats, transposed: bool) -> Floats:
        m, n = self._scaled.m, self._scaled.n
        given, found = self._place[n + self._rows], self._place[self._columns]
        if transposed:
            given, found = found, given
        vectors = np.zeros((*right.shape[1:], m if transposed else n))
        vectors[..., given] = right.T
        return self._tableau.times(vectors, transposed)[..., found].T
