"""The full tableau of the bounded-variable simplex method, and the moves that can be made on it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Indices

Numbers = NDArray[Any]  # doubles, or rationals with infinite bounds as floats


class Stops(NamedTuple):
    """The variables that meet a bound along an edge, in order, and after how long a step."""

    variables: Indices
    bounds: Numbers
    ratios: Numbers


class FullTableau:
    """A column for every variable, and a row for every basic one. Objectives are maximised.

    A nonbasic variable rests at one of its bounds, or at zero if it is free.
    """

    tableau: Numbers
    basis: Indices
    cost: Numbers
    lower: Numbers
    upper: Numbers
    values: Numbers
    tolerance: float = 0
    least_pivot: float = 0

    def reduced_costs(self, cost: Numbers) -> Numbers:
        return np.asarray(cost - (cost[self.basis][:, None] * self.tableau).sum(axis=0))

    def ways(self, reduced: Numbers) -> Indices:
        """1 for each variable that gains by rising, -1 if it gains by falling, and else 0."""
        rises = (reduced > self.tolerance) & (self.values < self.upper)
        falls = (reduced < -self.tolerance) & (self.values > self.lower)
        return rises.astype(np.intp) - falls

    def squared_lengths(self, candidates: Indices) -> Numbers:
        """Those of the candidates' edges."""
        return np.asarray(1 + (self.tableau[:, candidates] ** 2).sum(axis=0))

    def edge(self, entering: int, way: int) -> Numbers:
        """The rate at which each variable changes as the entering one moves that way."""
        ray = 0 * self.cost
        ray[entering] += way
        ray[self.basis] = -ray[entering] * self.tableau[:, entering]
        return ray

    def stops(self, ray: Numbers, lower: Numbers, upper: Numbers) -> Stops:
        bounds = np.where(ray > 0, upper, lower)
        blockers = np.flatnonzero((abs(ray) > self.least_pivot) & (abs(bounds) != np.inf))
        ratios = np.maximum((bounds[blockers] - self.values[blockers]) / ray[blockers], 0)
        return Stops(blockers, bounds[blockers], ratios)

    def advance(self, entering: int, change: Numbers, leaving: int, bound: Any) -> None:
        """Move along an edge to where the leaving variable meets its bound."""
        self.values += change
        self.values[leaving] = bound
        if leaving != entering:  # else it has only gone from one bound to the other
            self.pivot(int(np.flatnonzero(self.basis == leaving)[0]), entering)

    def pivot(self, row: int, entering: int) -> None:
        pivot_row = self.tableau[row] / self.tableau[row, entering]
        others = np.flatnonzero(self.tableau[:, entering])
        self.tableau[others] -= np.outer(self.tableau[others, entering], pivot_row)
        self.tableau[row] = pivot_row
        self.basis[row] = entering

    def replacement(self, row: int) -> int | None:
        """The variable that can move and has the largest entry in the row, if any has one."""
        sizes = np.where(self.lower < self.upper, abs(self.tableau[row]), 0)
        entering = int(np.argmax(sizes))
        return entering if sizes[entering] > self.least_pivot else None
