"""An LP in the user's own numbers, with a slack variable for each row, on a full tableau.

Row i becomes `A[i]·x + signs[i]·s[i] = rhs[i]`, where s[i] is the distance from one of the row's
bounds. An equation's slack is fixed at zero: textbooks leave it out, but its column holds the dual.
The variables are x, then s, then any artificial ones.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq

from gpusimplex.checks.doubles import Standard
from gpusimplex.core.arrays import Indices, doubles
from gpusimplex.core.problem import Problem
from gpusimplex.core.rational import RationalLP
from gpusimplex.core.tolerances import (
    CERTIFICATE,
    FAR,
    FEASIBILITY,
    FINEST,
    FINEST_PIVOT,
    PIVOT,
    ROUNDING,
    SMALL_PIVOT,
)
from gpusimplex.simplex.scaled import Scaled
from gpusimplex.textbook.full_tableau import FullTableau, Numbers, Stops

_REFRESH = 50  # pivots in doubles between two computations of the tableau from the equations


class StandardForm(FullTableau):
    """It begins with the slacks in the basis. That of a violated row is negative."""

    tie: float = 0  # two numbers are equal if they differ by this, relatively

    def __init__(self, lp: Problem | RationalLP, A: Numbers, zero: Any, far: float) -> None:
        """A variable starts at a bound, or at zero if it may and the bound is `far` or more."""
        self.m, self.n = m, n = A.shape
        self.zero, self.offset = zero, lp.offset
        self.direction = 1 if lp.sense == "max" else -1
        c, b_lower, b, lower, upper = (
            np.array(vector, A.dtype) for vector in (lp.c, lp.b_lower, lp.b, lp.lower, lp.upper)
        )
        x = np.where(lower > -np.inf, lower, np.where(upper < np.inf, upper, zero))
        x = np.where((abs(x) >= far) & (lower < 0) & (upper > 0), zero, x)
        activity = A @ x + zero
        has_lower, has_upper = b_lower > -np.inf, b < np.inf
        from_below = has_lower & (~has_upper | (activity < b_lower))
        self.signs = np.where(from_below, -1, 1)
        self.rhs = np.where(from_below, b_lower, np.where(has_upper, b, zero))
        ranged = has_lower & has_upper
        widths = np.where(ranged, b, zero) - np.where(ranged, b_lower, zero)

        self.equations = np.hstack([A, np.diag(self.signs) + zero])
        self.tableau = self.equations * self.signs[:, None]
        self.basis = n + np.arange(m)
        self.cost = np.concatenate([self.direction * c, self.zeros(m)])
        self.lower = np.concatenate(
            [lower, np.where(has_lower | has_upper, self.zeros(m), -np.inf)]
        )
        self.upper = np.concatenate([upper, np.where(ranged, widths, np.inf)])
        self.values = np.concatenate([x, self.signs * (self.rhs - activity)])
        self.homes: list[int] = []  # the row in which each artificial variable began

    def zeros(self, *shape: int) -> Numbers:
        return np.full(shape, self.zero)

    @property
    def artificial(self) -> Indices:
        return np.arange(self.n + self.m, len(self.cost))

    @property
    def auxiliary(self) -> Numbers:
        """Which variables the problem does not have: the artificial ones, and equations' slacks."""
        index = np.arange(len(self.cost))
        fixed = np.equal(self.lower, self.upper)
        return np.asarray((index >= self.n + self.m) | (index >= self.n) & fixed)

    def add_artificials(self, groups: Sequence[Sequence[int]]) -> None:
        """One for each group of rows, whose slacks are basic. It takes the first one's place."""
        columns, first = self.zeros(self.m, len(groups)), len(self.cost)
        for k, rows in enumerate(groups):
            columns[rows, k] += -1 if self.values[self.n + rows[0]] < 0 else 1
        self.tableau = np.hstack([self.tableau, columns])
        self.equations = np.hstack([self.equations, columns * self.signs[:, None]])
        zeros = self.zeros(len(groups))
        self.cost, self.lower, self.values = (
            np.concatenate([vector, zeros]) for vector in (self.cost, self.lower, self.values)
        )
        self.upper = np.concatenate([self.upper, np.full(len(groups), np.inf)])
        self.homes += [rows[0] for rows in groups]
        for k, rows in enumerate(groups):
            self.replace_slack(rows[0], first + k)

    def replace_slack(self, row: int, entering: int) -> None:
        """Let a variable take up what the row's basic slack holds."""
        slack, ray = self.n + row, self.edge(entering, 1)
        FullTableau.advance(
            self, entering, -self.values[slack] / ray[slack] * ray, slack, self.zero
        )

    def leaving(self, stops: Stops, ray: Numbers) -> int:
        """Which of the stops comes first. Bland's rule breaks a tie, by the least index."""
        return int(np.argmin(stops.ratios))

    def trusts(self, ray: Numbers, leaving: int) -> bool:
        """Whether a pivot is too large to be rounding noise."""
        return True

    def refresh(self) -> bool:
        """Remove any rounding that has built up, and say whether there may have been some."""
        return False


class ExactForm(StandardForm):
    def __init__(self, lp: RationalLP) -> None:
        A = np.full(lp.shape, mpq())
        for i, row in enumerate(lp.rows):
            A[i, list(row)] = list(row.values())
        super().__init__(lp, A, mpq(), np.inf)
        self.lp = lp


class FloatForm(StandardForm):
    """Rounding noise is set to zero as it arises, so that the rules need no tolerances.

    The numbers stay in the user's units. Only their judgement as noise is in the scaled LP's.
    """

    tie = ROUNDING

    def __init__(self, standard: Standard) -> None:
        super().__init__(standard.lp, doubles(standard.lp.A), 0.0, FAR)
        self.scaled = Scaled(standard)
        self._stale = 0
        # What is noise in a value, in an entry, and beside the terms of a reduced cost.
        usual, finest = (FEASIBILITY, PIVOT, CERTIFICATE), (FINEST, FINEST_PIVOT, FINEST_PIVOT)
        self._slack, self._least_entry, self._least_gain = finest if standard.fine else usual

    @property
    def _units(self) -> Numbers:
        scale = self.scaled.scale
        return np.concatenate([scale, scale[self.n :][self.homes]])

    def reduced_costs(self, cost: Numbers) -> Numbers:
        rows = np.flatnonzero(cost[self.basis])
        terms = cost[self.basis[rows], None] * self.tableau[rows]
        reduced = cost - terms.sum(axis=0)
        return np.where(abs(reduced) < self._least_gain * abs(terms).sum(axis=0), 0.0, reduced)

    def leaving(self, stops: Stops, ray: Numbers) -> int:
        """Ratios tie if only noise parts them, and a far smaller pivot loses the tie."""
        speeds = abs(ray / self._units)[stops.variables]
        longest = (stops.ratios * (1 + self.tie) + self._slack / speeds).min()
        speeds[stops.ratios > longest] = 0
        return int(np.argmax(speeds >= SMALL_PIVOT * speeds.max()))

    def trusts(self, ray: Numbers, leaving: int) -> bool:
        speeds = abs(ray / self._units)
        return bool(speeds[leaving] >= SMALL_PIVOT * speeds.max())

    def advance(self, entering: int, change: Numbers, leaving: int, bound: Any) -> None:
        super().advance(entering, change, leaving, bound)
        self._stale += 1
        if self._stale >= _REFRESH:
            self.refresh()
        else:
            self._denoise()

    def refresh(self) -> bool:
        if not self._stale:
            return False
        self._stale = 0
        resting = self.values.copy()
        resting[self.basis] = 0
        system = np.column_stack([self.equations, self.rhs - self.equations @ resting])
        system /= self.scaled.scale[self.n :, None]
        solved = np.linalg.solve(system[:, self.basis], system)
        self.tableau, self.values[self.basis] = solved[:, :-1], solved[:, -1]
        self.tableau[:, self.basis] = np.eye(self.m)
        self._denoise()
        return True

    def _denoise(self) -> None:
        units = self._units
        self.tableau[abs(self.tableau) * units < self._least_entry * units[self.basis, None]] = 0
        values, noise = self.values[self.basis], self._slack * units[self.basis]
        for bounds in (self.lower[self.basis], self.upper[self.basis]):
            values = np.where(abs(values - bounds) <= noise, bounds, values)
        self.values[self.basis] = values
