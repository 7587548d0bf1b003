"""The condensed tableau in exact arithmetic: each basic variable in terms of the nonbasic ones.

It keeps no more than pivoting needs. A row of the LP with one entry becomes a bound, and the column
of a variable that cannot move is left empty. Duals therefore come from `factor.py`.
"""

import copy
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from gpusimplex.checks.exact_answers import Basis, resting_code, resting_value
from gpusimplex.core.rational import Rational, RationalLP, Row
from gpusimplex.core.status import BasisStatus
from gpusimplex.exact.numbers import Line, from_flint, line, numerators, to_flint
from gpusimplex.simplex.budget import Budget

Column = dict[int, Rational]  # the nonzeros, by row

_BASIC, _LOWER, _UPPER = BasisStatus.BASIC, BasisStatus.AT_LOWER, BasisStatus.AT_UPPER


@dataclass(slots=True)
class ExactVariable:
    label: int  # j for x[j], and ~i for row i's activity, so that an LP can grow both ways
    value: Rational
    lower: Rational
    upper: Rational


class ExactTableau:
    def __init__(self) -> None:
        self.shape = 0, 0  # of the LP
        self.rows: list[Line] = []
        self.basic: list[ExactVariable] = []
        self.nonbasic: list[ExactVariable] = []
        self._x: list[ExactVariable] = []
        # The bounds that rows have set: from a label and a side, to that row's label and side.
        self._sources: dict[tuple[int, int], tuple[int, int]] = {}

    def copy(self) -> "ExactTableau":
        twin = copy.copy(self)
        twin.rows, twin._sources = (
            self.rows.copy(),
            self._sources.copy(),
        )  # rows are immutable
        twin.basic, twin.nonbasic = (
            [ExactVariable(v.label, v.value, v.lower, v.upper) for v in side]
            for side in (self.basic, self.nonbasic)
        )
        by_label = {variable.label: variable for variable in twin.basic + twin.nonbasic}
        twin._x = [by_label[j] for j in range(len(self._x))]
        return twin

    def extend(self, lp: RationalLP) -> None:
        """Take in the variables and rows that the LP has gained."""
        (m, n), self.shape = self.shape, lp.shape
        for j in range(n, len(lp.c)):
            value = resting_value(BasisStatus.NONE, lp.lower[j], lp.upper[j])
            self._x.append(ExactVariable(j, value, lp.lower[j], lp.upper[j]))
            self.nonbasic.append(self._x[-1])
        new = [i for i in range(m, len(lp.rows)) if not self._took_as_bound(lp, i)]
        self.rows += self.expressed([lp.rows[i] for i in new])
        for i in new:
            value = sum([a * self._x[j].value for j, a in lp.rows[i].items()], mpq())
            self.basic.append(ExactVariable(~i, value, lp.b_lower[i], lp.b[i]))

    def _took_as_bound(self, lp: RationalLP, i: int) -> bool:
        """Unless it would fix its variable, whose price could then belong to either side."""
        if len(lp.rows[i]) != 1:
            return False
        ((j, a),), variable = lp.rows[i].items(), self._x[next(iter(lp.rows[i]))]
        sides = [(lp.b_lower[i], _LOWER), (lp.b[i], _UPPER)][:: 1 if a > 0 else -1]
        low, high = (s * (1 if a > 0 else -1) if isinstance(s, float) else s / a for s, _ in sides)
        if not max(low, variable.lower) < min(high, variable.upper):
            return False
        if low > variable.lower:
            variable.lower, self._sources[j, _LOWER] = low, (~i, sides[0][1])
        if high < variable.upper:
            variable.upper, self._sources[j, _UPPER] = high, (~i, sides[1][1])
        if not low <= variable.value <= high:
            for k in [k for k, each in enumerate(self.nonbasic) if each is variable]:
                self.move(
                    k, self.column(k), (low if variable.value < low else high) - variable.value
                )
        return True

    def source(self, variable: ExactVariable, side: int) -> tuple[int, int]:
        """The label and the side that a bound has in the LP."""
        return self._sources.get((variable.label, side), (variable.label, side))

    def expressed(self, forms: list[Row]) -> list[Line]:
        """How linear forms of x change with the nonbasic variables that can move."""
        if not forms:
            return []
        columns = {v.label: j for j, v in enumerate(self.nonbasic) if v.lower != v.upper}
        rows = {variable.label: row for variable, row in zip(self.basic, self.rows, strict=True)}
        return [
            sum(
                (rows[j] * to_flint(a) for j, a in form.items() if j in rows),
                line({columns[j]: a for j, a in form.items() if j in columns}),
            )
            for form in forms
        ]

    def column(self, j: int) -> Column:
        return {i: from_flint(entry) for i, row in enumerate(self.rows) if (entry := row[j])}

    def move(self, j: int, column: Column, step: Rational) -> None:
        """Change a nonbasic variable, and the basic ones with it."""
        if step:
            self.nonbasic[j].value += step
            for i, rate in column.items():
                self.basic[i].value += rate * step

    def pivot(self, i: int, j: int) -> Line:
        """Swap two variables. Returns what a line gains for each unit of its entry j."""
        unit, leaving = line({j: mpq(1)}), self.basic[i]
        change = (unit * int(leaving.lower != leaving.upper) - self.rows[i]) / self.rows[i][j]
        self.rows = [row + change * entry if (entry := row[j]) else row for row in self.rows]
        self.rows[i] = change + unit
        self.basic[i], self.nonbasic[j] = self.nonbasic[j], leaving
        return change

    def install(self, basis: Basis, budget: Budget) -> None:
        """Pivot to as much of a basis as is regular, by the sparsest rows first."""
        codes = dict(zip(self._labels(), basis.tolist(), strict=True))
        codes |= {j: side for (j, side), (i, at) in self._sources.items() if codes[i] == at}

        def rest(j: int, column: Column, variable: ExactVariable, rate: Rational) -> None:
            value = resting_value(codes[variable.label], variable.lower, variable.upper)
            self.move(j, column, (value - variable.value) / rate)

        leaving = [i for i, v in enumerate(self.basic) if codes[v.label] != _BASIC]
        entering = {j for j, v in enumerate(self.nonbasic) if codes[v.label] == _BASIC}
        for i in sorted(leaving, key=lambda i: len(numerators(self.rows[i]))):
            budget.check_time()
            if usable := [j for j in entering if self.rows[i][j]]:
                entering.remove(j := min(usable))
                rest(j, column := self.column(j), self.basic[i], column[i])
                self.pivot(i, j)
        for j, variable in enumerate(self.nonbasic):
            if codes[variable.label] != resting_code(
                variable.value, variable.lower, variable.upper
            ):
                budget.check_time()
                rest(j, self.column(j), variable, 1)

    def x(self) -> list[Rational]:
        return [variable.value for variable in self._x]

    def basis(self) -> Basis:
        codes = dict(self.source(v, resting_code(v.value, v.lower, v.upper)) for v in self.nonbasic)
        return np.array([codes.get(label, _BASIC) for label in self._labels()], np.int8)

    def _labels(self) -> list[int]:
        """In the order of a `Solution`'s basis."""
        m, n = self.shape
        return [*range(n), *range(~0, ~m, -1)]
