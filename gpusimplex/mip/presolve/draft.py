"""The model while the rules work on it. It applies their changes, counts them, and notes which
rows and columns deserve another look."""

from collections import Counter, defaultdict
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from gpusimplex.checks.doubles import Standard
from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.problem import Problem, direction
from gpusimplex.core.tolerances import DECISIVE

Mask = NDArray[np.bool_]


class Undo(Protocol):
    def undo(self, x: Floats) -> None:
        """Set the variables that a step removed. All that outlasted the step are set already."""


class Contradiction(Exception):
    """The model is infeasible. `row` shows it, unless a variable's own bounds do."""

    def __init__(self, reason: str, row: int | None = None) -> None:
        super().__init__(reason)
        self.row = row


class Draft:
    """Rows and columns keep their numbers throughout. The entries of A are numbered by row, and
    `a` is zero for one that has gone. A row's two bounds are its sides."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        """`problem` is one LP in doubles, with names."""
        m, n = problem.shape
        A = csr_array(problem.A, copy=True)
        A.eliminate_zeros()
        A.sort_indices()
        self.problem, self.integer, self.tolerance = problem, problem.integer, tolerance
        self.gain = direction(problem) * problem.c
        self.a, self.column_of = A.data, A.indices.astype(np.intp)
        self.row_of = np.repeat(np.arange(m), np.diff(A.indptr))
        by_column = csr_array((np.arange(A.nnz), A.indices, A.indptr), (m, n)).tocsc()
        self._row_starts = A.indptr.astype(np.intp)
        self._column_starts = by_column.indptr.astype(np.intp)
        self._by_column = by_column.data

        self.lower, self.upper = problem.lower.copy(), problem.upper.copy()
        self.b_lower, self.b = problem.b_lower.copy(), problem.b.copy()
        self.has_row, self.has_column = np.ones(m, bool), np.ones(n, bool)
        self.absorbed = np.zeros(m)  # the size of the terms that have moved into a row's sides
        self.tightenings = np.zeros(n, int)
        self.log: list[Undo] = []

        self.rule = ""  # the one at work
        self.counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.work = 0  # entries looked at
        self._changed_rows, self._changed_columns = [np.arange(m)], [np.arange(n)]

    @cached_property
    def has_negligible_cost(self) -> Mask:
        """By column: whether the tolerance outweighs what a ray along it would gain."""
        tolerances = Standard(self.problem, self.tolerance).with_floor(0).cost_tolerances()
        return np.asarray(abs(self.gain) <= DECISIVE * tolerances)

    def row_name(self, row: int) -> str:
        return (self.problem.row_names or ())[row]

    def count(self, what: str, amount: int | np.integer) -> None:
        self.counts[self.rule][what] += int(amount)

    def in_rows(self, rows: Indices) -> tuple[Indices, Indices]:
        """The entries of these rows, one row after another, and each one's place in `rows`."""
        return self._present(*_spans(self._row_starts, rows))

    def in_columns(self, columns: Indices) -> tuple[Indices, Indices]:
        places, owners = _spans(self._column_starts, columns)
        return self._present(self._by_column[places], owners)

    def _present(self, entries: Indices, owners: Indices) -> tuple[Indices, Indices]:
        self.work += len(entries)
        present = self.a[entries] != 0
        return entries[present], owners[present]

    def revisit(self, *, rows: Indices | None = None, columns: Indices | None = None) -> None:
        for changed, more in (self._changed_rows, rows), (self._changed_columns, columns):
            if more is not None and more.size:
                changed.append(more)

    def changed_rows(self) -> Indices:
        """Those that are new to the rules since the last call."""
        return _drained(self._changed_rows, self.has_row)

    def changed_columns(self) -> Indices:
        return _drained(self._changed_columns, self.has_column)

    @property
    def settled(self) -> bool:
        return not (self._changed_rows or self._changed_columns)

    def restrict(self, columns: Indices, signs: Floats, values: Floats) -> Mask:
        """Ask for x ≤ value where the sign is positive, and for x ≥ value elsewhere.

        Returns which requests now hold. A bound stops at the other one, so bounds never cross:
        the row that asked for more stays, and shows the contradiction in the next round.
        """
        if not columns.size:
            return np.zeros(0, bool)
        touched, above = distinct(columns), signs > 0
        lower, upper = self.lower[touched], self.upper[touched]
        np.minimum.at(self.upper, columns[above], np.maximum(values, self.lower[columns])[above])
        np.maximum.at(self.lower, columns[~above], np.minimum(values, self.upper[columns])[~above])
        moves = 1 * (self.lower[touched] != lower) + (self.upper[touched] != upper)
        moved = touched[moves > 0]
        fixed = self.lower[touched] == self.upper[touched]
        self.count("columns", np.count_nonzero(moves[fixed]))
        self.count("bounds", moves[~fixed].sum())
        self.revisit(rows=self.row_of[self.in_columns(moved)[0]], columns=moved)
        met: Mask = np.where(above, self.upper[columns] <= values, self.lower[columns] >= values)
        return met

    def fix(self, columns: Indices, values: Floats) -> None:
        """At values within their bounds. The rule for fixed columns then removes them."""
        self.count("columns", np.count_nonzero(self.lower[columns] < self.upper[columns]))
        self.lower[columns] = self.upper[columns] = values

    def side(self, rows: Indices, signs: Floats) -> Floats:
        """The right-hand side of each `sign · row ≤ side`."""
        return np.asarray(np.where(signs > 0, self.b[rows], -self.b_lower[rows]))

    def set_side(self, rows: Indices, signs: Floats, sides: Floats | float) -> None:
        """A row that is left with no finite side is removed."""
        if not rows.size:
            return
        sides = np.broadcast_to(sides, rows.shape)
        above = signs > 0
        self.b[rows[above]], self.b_lower[rows[~above]] = sides[above], 0 - sides[~above]
        free = np.isinf(self.b[rows]) & np.isinf(self.b_lower[rows])
        self.remove_rows(rows[free])
        self.revisit(rows=rows[~free], columns=self.column_of[self.in_rows(rows[~free])[0]])

    def remove_rows(self, rows: Indices) -> None:
        if not rows.size:
            return
        rows = distinct(rows[self.has_row[rows]])
        entries = self.in_rows(rows)[0]
        self.a[entries], self.has_row[rows] = 0, False
        self.b_lower[rows], self.b[rows] = -np.inf, np.inf
        self.count("rows", len(rows))
        self.revisit(columns=self.column_of[entries])


def distinct(numbers: Indices) -> Indices:
    """As np.unique, at a fraction of its cost on the short arrays of the later rounds."""
    ordered = np.sort(numbers)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def _spans(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    first = starts[chosen]
    lengths = starts[chosen + 1] - first
    owners = np.arange(len(chosen)).repeat(lengths)
    return np.arange(len(owners)) + (first - lengths.cumsum() + lengths)[owners], owners


def _drained(changed: list[Indices], present: Mask) -> Indices:
    numbers = np.concatenate([*changed, np.empty(0, np.intp)])
    changed.clear()
    return distinct(numbers[present[numbers]])
