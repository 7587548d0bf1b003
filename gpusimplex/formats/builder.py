"""Collects a model piece by piece, as a reader meets it."""

import math
from collections.abc import Iterator

import numpy as np

from gpusimplex.core.arrays import Array
from gpusimplex.core.precise import Number, Precise, nearest, plus
from gpusimplex.core.problem import Problem, Sense, with_precise_numbers
from gpusimplex.formats.faults import Doubts, Fault, quoted
from gpusimplex.formats.numerals import as_bound, is_ignored, numeral
from gpusimplex.formats.strays import refuse_misspelt

OBJECTIVE = -1  # the row that stands for the objective


class ModelBuilder:
    """Rows and columns, numbered in order of appearance.

    `lower` and `upper` hold only the bounds that were stated; the others are 0 and infinity.
    """

    def __init__(self) -> None:
        self.name = ""
        self.objective_name = ""
        self.sense: Sense = "min"
        self.columns: dict[str, int] = {}
        self.row_names: list[str] = []
        self.lower: dict[int, Number] = {}
        self.upper: dict[int, Number] = {}
        self.integer: set[int] = set()
        self.from_a_program = False  # as a comment in the file shows
        self.doubts = Doubts()
        self._offset: Number = 0.0
        self._upper_lines: dict[int, int] = {}
        self._strays: dict[str, int] = {}  # with their lines
        self._sides: list[tuple[Number, Number]] = []
        self._entry_rows: list[int] = []
        self._entry_columns: list[int] = []
        self._entry_values: list[float] = []
        self._precise: dict[int, Number] = {}  # by the entry's place in those lists

    def column(self, name: str) -> int:
        """The number of a column, which is added if it is new."""
        return self.columns.setdefault(name, len(self.columns))

    def stray_column(self, name: str, oddity: str, line: int) -> int:
        """The number of a new column that no row or cost has."""
        self.doubts.add(f"{{}} {oddity}, so it is added, empty", name, line)
        self._strays[name] = line
        return self.column(name)

    def add_row(self, name: str) -> int:
        """The number of a new row, which is free until `bound_row` is called."""
        self.row_names.append(name)
        self._sides.append((-math.inf, math.inf))
        return len(self._sides) - 1

    def add_entry(self, row: int, column: int, value: Number, line: int = 0) -> None:
        """Add `value` to a coefficient of a row or of the OBJECTIVE."""
        if not isinstance(value, float):
            self._precise[len(self._entry_values)], value = value, nearest(value)
            if math.isnan(value):
                self.doubts.add("a coefficient is too large for a double: solve exactly", "", line)
        elif math.isinf(value):
            raise Fault("a coefficient is infinite. Make it finite")
        self._entry_rows.append(row)
        self._entry_columns.append(column)
        self._entry_values.append(value)

    def set_offset(self, value: Number) -> None:
        """Set the objective's constant."""
        if not abs(value) < math.inf:
            raise Fault("the objective's constant is infinite. Make it finite")
        self._offset = value or 0.0  # never -0

    def negate_objective(self) -> None:
        self.set_offset(-self._offset)
        for at, row in enumerate(self._entry_rows):
            if row == OBJECTIVE:
                self._entry_values[at] *= -1
                if at in self._precise:
                    self._precise[at] *= -1

    def bound_row(
        self, row: int, lower: Number | None, upper: Number | None, literal: bool = False
    ) -> None:
        """Set both sides of a row. None leaves a side open, as does a huge one unless `literal`."""
        self._sides[row] = (
            -math.inf if lower is None else self._bound(lower, "lower", literal),
            math.inf if upper is None else self._bound(upper, "upper", literal),
        )

    def bound_column(
        self, column: int, lower: Number | None, upper: Number | None, line: int
    ) -> None:
        """Set the bounds of a column. None leaves a bound as it is. A finite one is final, since
        readers disagree on whether the first or the last of two holds."""
        for side, stated, value in ("lower", self.lower, lower), ("upper", self.upper, upper):
            if value is not None:
                old = stated.get(column, math.inf)
                stated[column] = self._bound(value, side, line=line)
                if abs(old) < math.inf and stated[column] != old:
                    raise Fault(
                        f"the {side} bound of {quoted([*self.columns][column])} is already "
                        f"{numeral(old)}. Keep one of the two"
                    )
        if upper is not None:
            self._upper_lines[column] = line

    def lone_negative_uppers(self) -> Iterator[tuple[int, str, int]]:
        """The number, name and line of each column whose only bound is a negative upper one."""
        for name, column in self.columns.items():
            if self.upper.get(column, 0.0) < 0 and column not in self.lower:
                yield column, name, self._upper_lines[column]

    def problem(self) -> Problem:
        """The model so far, with repeated entries summed and zeros left out of A."""
        from scipy.sparse import csc_array

        declared = self.lower, self.upper, self.integer
        refuse_misspelt(self._strays, self.columns, declared, self.from_a_program)
        m, n = len(self.row_names), len(self.columns)
        # The objective rides along as a last row, so that one pass sums all the repeats.
        rows = np.array(self._entry_rows, np.int32) % (m + 1)
        columns = np.array(self._entry_columns, np.int32)
        values = np.array(self._entry_values)
        precise = self._sum_repeats(rows, columns, values)
        table = csc_array((values, (rows, columns)), shape=(m + 1, n))
        table.eliminate_zeros()
        problem = Problem(
            table[m:].toarray()[0],
            table[:m],
            [upper for _, upper in self._sides],
            b_lower=[lower for lower, _ in self._sides],
            lower=[self.lower.get(j, 0.0) for j in range(n)],
            upper=[self.upper.get(j, math.inf) for j in range(n)],
            sense=self.sense,
            offset=self._offset,
            integer=[j in self.integer for j in range(n)],
            names=self.columns,
            row_names=self.row_names,
            name=self.name,
            objective_name=self.objective_name,
        )
        costs: Precise = {(j,): a for (i, j), a in precise.items() if i == m}
        entries = {place: a for place, a in precise.items() if place[0] < m}
        return with_precise_numbers(problem, c=costs, A=entries)

    def _sum_repeats(self, rows: Array, columns: Array, values: Array) -> Precise:
        """Put each exact sum in the first of its `values`. Returns the entries that need more."""
        order = np.lexsort((rows, columns))
        repeats = (np.diff(rows[order]) == 0) & (np.diff(columns[order]) == 0)
        numbers = dict(self._precise)
        for at in np.flatnonzero(repeats)[::-1]:
            first, second = order[at : at + 2].tolist()
            total = plus(*(numbers.pop(k, self._entry_values[k]) for k in (first, second)))
            numbers[first], values[first], values[second] = total, nearest(total), 0
        return {
            (int(rows[k]), int(columns[k])): number
            for k, number in numbers.items()
            if not isinstance(number, float)
        }

    def _bound(self, value: Number, side: str, literal: bool = False, line: int = 0) -> Number:
        bound = value if literal else as_bound(value)
        if bound == (math.inf if side == "lower" else -math.inf):
            raise Fault(
                f"the {side} bound is {bound:+}, which no value can meet (a magnitude of 1e30 or "
                "more is infinite). Correct its sign or its size"
            )
        if not literal and is_ignored(value):
            message = "the bound {} is 1e30 or more in magnitude, so it is no bound. Rescale it"
            self.doubts.add(message, numeral(value), line)
        return bound
