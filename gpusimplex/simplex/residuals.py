"""Finds the residuals of an LP: the columns that its dual needs no rows for.

A residual has one entry, like the error above a point in a regression. Or it has two, and is taken
to be free, like the t of `t ≥ a·x − y` and `t ≥ y − a·x`. Its second row then only defines it, and
is merged into the first. The other columns are the *core*.

A row and its residuals are a concave, piecewise linear function of the row's sum over the core. So
the dual has a row for each column of the core, and a column for each linear *piece*.
"""

import functools
from typing import NamedTuple

import numpy as np

from gpusimplex.core.arrays import Array, Indices
from gpusimplex.core.problem import Problem
from gpusimplex.core.stacks import is_compressed
from gpusimplex.core.tolerances import NO_BOUND

MOST_IN_A_ROW = 6  # residuals. With more, they all count as core


class Residuals(NamedTuple):
    """A *group* is a column of the core, which stands for its own bounds, or else a row with its
    residuals. The core's groups come first. Row i has the label n + i."""

    shape: tuple[int, int]
    core: Indices
    start: Indices  # of each column's entries, as in CSC format. The core's columns are full
    rows: Indices  # of those entries
    first_label: Indices  # of each group
    labels: Indices  # a group's own, and then those of its residuals
    first_piece: Indices  # of each group

    @property
    def dual_shape(self) -> tuple[int, int]:
        return len(self.core), int(self.first_piece[-1])


def find_residuals(sample: Problem, most: int, matrices: int = 1) -> Residuals | None:
    """None if the core has over `most` columns, which for most LPs takes a glance. So many of the
    sample's `matrices` are read, if each member has its own."""
    (m, n), A = sample.shape, sample.A[:matrices] if sample.A.ndim == 3 else sample.A
    if not m or n - most > MOST_IN_A_ROW * m or not (pattern := _short_columns(A, most)):
        return None
    lengths, columns, rows = pattern
    in_row = np.bincount(rows, minlength=m)[rows]
    is_core = lengths == 0
    is_core[columns[in_row > np.where(lengths[columns] == 1, MOST_IN_A_ROW, 1)]] = True
    core, residual = np.flatnonzero(is_core), ~is_core[columns]
    if not 0 < len(core) <= most:
        return None
    columns, rows = columns[residual], rows[residual]
    start = np.append(0, np.where(is_core, m, lengths).cumsum())
    is_second, index = np.diff(columns, prepend=-1) == 0, np.empty(start[-1], np.intp)
    index[start[core, None] + np.arange(m)] = np.arange(m)
    index[start[columns] + is_second] = rows

    owners = np.concatenate([core, n + np.delete(np.arange(m), rows[is_second])])
    # The second row's activity takes the place of its residual, so its bounds are what count.
    stands_for = np.arange(n)
    stands_for[columns[is_second]] = n + rows[is_second]
    columns, rows = columns[~is_second], rows[~is_second]
    groups = np.concatenate([np.arange(len(owners)), np.searchsorted(owners, n + rows)])
    sizes, order = np.bincount(groups), np.argsort(groups, kind="stable")
    added = _added_pieces(sample)[np.concatenate([owners, stands_for[columns]])]
    pieces = np.maximum(1 + np.bincount(groups, added).astype(np.intp), sizes > 1)
    labels = np.concatenate([owners, columns])[order]
    firsts = (np.append(0, each.cumsum()) for each in (sizes, pieces))
    return Residuals((m, n), core, start, index, next(firsts), labels, next(firsts))


def _short_columns(A: Array, most: int) -> tuple[Indices, Indices, Indices] | None:
    """Each column's entries, with 0 for more than two, and then the column and the row of each
    entry that is counted there. An entry counts if any of the matrices has it."""
    m, n = A.shape[-2:]
    if is_compressed(A):
        if np.count_nonzero(np.diff(A.indptr[: n + 1]) > 2) > most:
            return None
        first, *others = (A[k] for k in range(len(A))) if A.ndim == 3 else [A]
        pattern = sum((each != 0 for each in others), first != 0).tocsc()
        lengths = np.diff(pattern.indptr)
        rows, columns = pattern.indices, np.repeat(np.arange(n), lengths)
    else:
        stack = A if A.ndim == 3 else A[None]
        if np.count_nonzero(stack[0, m // 2]) > most + MOST_IN_A_ROW:
            return None
        pattern = functools.reduce(np.logical_or, (each != 0 for each in stack))
        lengths = np.add.reduce(pattern, dtype=np.int32)
        if np.count_nonzero(lengths > 2) > most:
            return None
        rows, columns = np.divmod(np.flatnonzero(pattern & (lengths <= 2)), n)
    short = np.flatnonzero(lengths[columns] <= 2)
    short = short[np.argsort(columns[short], kind="stable")]
    return np.where(lengths > 2, 0, lengths), columns[short], rows[short]


def _added_pieces(sample: Problem) -> Indices:
    """By label, the most that any member's variable adds to a group's one piece: 1 if it is boxed,
    and −1 if it is free."""
    added = []
    for lower, upper in (sample.lower, sample.upper), (sample.b_lower, sample.b):
        finite = (lower > -NO_BOUND).astype(np.int8) + (upper < NO_BOUND)
        added.append(np.atleast_2d((finite - 1) * (lower != upper)).max(axis=0))
    return np.concatenate(added)
