"""Collects a model piece by piece, as a reader meets it."""

import math
from collections.abc import Iterator

import numpy as np

from gpusimplex.core.problem import Problem, Sense
from gpusimplex.formats.faults import Doubts, Fault, quoted
from gpusimplex.formats.numerals import as_bound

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
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integer: set[int] = set()
        self.doubts = Doubts()
        self._offset = 0.0
        self._upper_lines: dict[int, int] = {}
        self._sides: list[tuple[float, float]] = []
        self._entry_rows: list[int] = []
        self._entry_columns: list[int] = []
        self._entry_values: list[float] = []

    def column(self, name: str) -> int:
        """The number of a column, which is added if it is new."""
        return self.columns.setdefault(name, len(self.columns))

    def add_row(self, name: str) -> int:
        """The number of a new row, which is free until `bound_row` is called."""
        self.row_names.append(name)
        self._sides.append((-math.inf, math.inf))
        return len(self._sides) - 1

    def add_entry(self, row: int, column: int, value: float) -> None:
        """Add `value` to a coefficient of a row or of the OBJECTIVE."""
        if math.isinf(value):
            raise Fault("a coefficient is infinite, or too large for a double. Make it finite")
        self._entry_rows.append(row)
        self._entry_columns.append(column)
        self._entry_values.append(value)

    def set_offset(self, value: float) -> None:
        """Set the objective's constant."""
        if not math.isfinite(value):
            raise Fault("the objective's constant is infinite. Make it finite")
        self._offset = value + 0.0  # never -0

    def bound_row(self, row: int, lower: float | None, upper: float | None) -> None:
        """Set both sides of a row. None leaves a side open."""
        self._sides[row] = (
            -math.inf if lower is None else _bound(lower, "lower"),
            math.inf if upper is None else _bound(upper, "upper"),
        )

    def bound_column(
        self, column: int, lower: float | None, upper: float | None, line: int
    ) -> None:
        """Set the bounds of a column. None leaves a bound as it is."""
        if lower is not None:
            self.lower[column] = _bound(lower, "lower")
        if upper is not None:
            self.upper[column] = _bound(upper, "upper")
            self._upper_lines[column] = line

    def lone_negative_uppers(self) -> Iterator[tuple[int, str, int]]:
        """The number, name and line of each column whose only bound is a negative upper one."""
        for name, column in self.columns.items():
            if self.upper.get(column, 0.0) < 0 and column not in self.lower:
                yield column, name, self._upper_lines[column]

    def problem(self) -> Problem:
        """The model so far, with repeated entries summed and zeros left out of A."""
        from scipy.sparse import csc_array

        m, n = len(self.row_names), len(self.columns)
        # The objective rides along as a last row, so that one pass sums all the repeats.
        rows = np.array(self._entry_rows, np.int32) % (m + 1)
        columns = np.array(self._entry_columns, np.int32)
        table = csc_array((np.array(self._entry_values), (rows, columns)), shape=(m + 1, n))
        table.eliminate_zeros()
        if not (finite := np.isfinite(table.data)).all():
            name = list(self.columns)[table.tocoo().col[finite.argmin()]]
            raise Fault(f"repeated entries of {quoted(name)} add up to infinity. Rescale them")
        b_lower, b = np.array(self._sides).reshape(m, 2).T.copy()
        return Problem(
            table[m:].toarray()[0],
            table[:m],
            b,
            b_lower=b_lower,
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


def _bound(value: float, side: str) -> float:
    bound = as_bound(value)
    if bound == (math.inf if side == "lower" else -math.inf):
        raise Fault(
            f"the {side} bound is {bound:+}, which no value can meet (a magnitude of 1e30 or "
            "more is infinite). Correct its sign or its size"
        )
    return bound
