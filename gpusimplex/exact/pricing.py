"""The rules that choose the entering variable. A poor choice costs time, and never exactness.

A column's steepest-edge weight is 1 plus its squared norm. Goldfarb and Reid's recurrence updates
the weights at each pivot, from the pivot's row and the product of its column with the tableau.
"""

import copy
import math

import numpy as np
from gmpy2 import mpq

from gpusimplex.core.arrays import Floats
from gpusimplex.core.precise import nearest
from gpusimplex.core.rational import Rational, Row
from gpusimplex.exact.numbers import Line, line, numerators, to_flint
from gpusimplex.exact.tableau import Column, ExactTableau

Gains = dict[int, int]  # the improving columns' reduced costs, up to a common factor

_HUGE = 1e100  # stands for any larger entry, so that squares do not overflow


class Bland:
    """The textbook rule, which cannot cycle. The other rules are told what it is told."""

    def entering(self, tableau: ExactTableau, gains: Gains) -> int:
        return min(gains, key=lambda j: rank(tableau.nonbasic[j].label))

    def catch_up(self, tableau: ExactTableau) -> None:
        """The tableau has gained rows or columns."""

    def before_pivot(self, tableau: ExactTableau, i: int, j: int, column: Column) -> None:
        """Row i and column j, whose entries are given, are about to swap."""

    def drop(self, i: int) -> None:
        """An empty row has gone."""

    def copy(self) -> "Bland":
        return copy.deepcopy(self)


def rank(label: int) -> tuple[bool, int]:
    """The variables in order, and then the rows."""
    return label < 0, abs(label)


class ExactSteepestEdge(Bland):
    def __init__(self) -> None:
        self.weights: list[Rational] = []
        self._height = 0

    def entering(self, tableau: ExactTableau, gains: Gains) -> int:
        return max(gains, key=lambda j: gains[j] ** 2 / self.weights[j])

    def catch_up(self, tableau: ExactTableau) -> None:
        self.weights += [mpq(1)] * (len(tableau.nonbasic) - len(self.weights))
        for row in tableau.rows[self._height :]:
            for j, entry in _entries(row).items():
                self.weights[j] += entry**2
        self._height = len(tableau.rows)

    def before_pivot(self, tableau: ExactTableau, i: int, j: int, column: Column) -> None:
        lines = (tableau.rows[k] * to_flint(rate) for k, rate in column.items())
        products, own = _entries(sum(lines, line({}))), self.weights[j]
        for k, entry in _entries(tableau.rows[i]).items():
            ratio = entry / column[i]
            self.weights[k] += ratio * (ratio * own - 2 * products.get(k, 0))
        self.weights[j] = own / column[i] ** 2

    def drop(self, i: int) -> None:
        self._height -= 1


class SteepestEdge(Bland):
    """The weights come from a copy of the tableau in doubles, which each pivot's exact row and
    column refresh."""

    def __init__(self) -> None:
        self.weights: Floats = np.ones(0)
        self._shadow: Floats = np.zeros((0, 0))

    def entering(self, tableau: ExactTableau, gains: Gains) -> int:
        logs = np.log2(self.weights).tolist()
        return max(gains, key=lambda j: 2 * math.log2(abs(gains[j])) - logs[j])

    def catch_up(self, tableau: ExactTableau) -> None:
        (m, n), width = self._shadow.shape, len(tableau.nonbasic)
        if (m, n) != (len(tableau.rows), width):
            shadow = np.zeros((len(tableau.rows), width))
            shadow[:m, :n] = self._shadow
            for i, row in enumerate(tableau.rows[m:], m):
                shadow[i] = _doubles(row, width)
            self.weights = np.append(self.weights, np.ones(width - n)) + (shadow[m:] ** 2).sum(0)
            self._shadow = shadow

    @np.errstate(all="ignore")
    def before_pivot(self, tableau: ExactTableau, i: int, j: int, column: Column) -> None:
        touched, rates = list(column), _bounded(np.array(list(map(nearest, column.values()))))
        row = self._shadow[i] = _doubles(tableau.rows[i], len(self.weights))
        block, own, ratios = self._shadow[touched], 1 + rates @ rates, row / row[j]
        weights = self.weights + ratios * (ratios * own - 2 * (rates @ block))
        weights[j], ratios[j], block[:, j] = own / row[j] ** 2, -1 / row[j], 0
        self.weights = np.fmin(np.fmax(weights, 1 + ratios**2), _HUGE**2)
        self._shadow[touched] = _bounded(block - np.outer(rates, ratios))
        self._shadow[i] = _bounded(-ratios)

    def drop(self, i: int) -> None:
        self._shadow = np.delete(self._shadow, i, axis=0)


RULES: dict[str, type[Bland]] = {
    "bland": Bland,
    "steepest-edge": SteepestEdge,
    "exact-steepest-edge": ExactSteepestEdge,
}


def _entries(row: Line) -> Row:
    unit = mpq(1, int(row.denom()))
    return {j: a * unit for j, a in numerators(row).items()}


def _doubles(row: Line, width: int) -> Floats:
    doubles, common = np.zeros(width), int(row.denom())
    limit = common * int(_HUGE)
    entries = numerators(row)
    doubles[list(entries)] = [max(-limit, min(a, limit)) / common for a in entries.values()]
    return doubles


def _bounded(values: Floats) -> Floats:
    return np.asarray(np.fmax(np.fmin(values, _HUGE), -_HUGE))
