"""What presolve returns, and postsolve: the way back from the reduced model's solutions."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from gpusimplex.core.arrays import Floats, Indices, doubles, real_array
from gpusimplex.core.problem import Problem
from gpusimplex.core.status import Status
from gpusimplex.errors import InputError
from gpusimplex.mip.presolve.draft import Contradiction, Draft, Undo
from gpusimplex.mip.rounding import doubt, tidy


class Reductions(NamedTuple):
    """What one rule did."""

    rows: int = 0  # removed
    columns: int = 0  # fixed, and so removed
    bounds: int = 0  # of variables or of rows: tightened, or dropped as redundant
    coefficients: int = 0  # made smaller


@dataclass(frozen=True, eq=False, kw_only=True)
class Presolved:
    """`problem` has the original's status and optimal value, its constant included. `rows` and
    `columns` give the original's numbers for those that it keeps, under their own names.

    `status` is None unless presolve alone has settled the model. It is OPTIMAL if no variable is
    left: the optimum is `problem.offset`, at `restore([])`. If it is INFEASIBLE, `reason` says why,
    `infeasible_row` is the original's row that shows it (None for a variable's own bounds), and
    `problem` is the model as it stood then. It can also be UNBOUNDED.

    `report` has each rule's counts. `complete` is false if presolve ended at its limit on work.
    """

    problem: Problem
    status: Status | None
    reason: str
    infeasible_row: int | None
    rows: Indices = field(repr=False)
    columns: Indices = field(repr=False)
    report: dict[str, Reductions] = field(repr=False)
    complete: bool = field(repr=False)
    _width: int = field(repr=False)
    _log: Sequence[Undo] = field(repr=False)

    def restore(self, x: ArrayLike) -> Floats:
        """The original variables' values, from a solution `x` of the reduced problem.

        A feasible point gives a feasible one with the same objective, so an optimum gives one.
        """
        values = doubles(real_array("x", x))
        if values.shape != self.columns.shape:
            raise InputError(
                f"x has shape {values.shape}, but the reduced problem has {len(self.columns):,} "
                "variables: pass a solution of the result's `problem`"
            )
        if not np.isfinite(values).all():
            raise InputError("x holds NaN or infinity: check the solver's status before restoring")
        full = np.zeros(self._width)
        full[self.columns] = values
        with np.errstate(all="ignore"):
            for step in reversed(self._log):
                step.undo(full)
        return full + 0

    @classmethod
    def of(
        cls, draft: Draft, report: dict[str, Reductions], contradiction: Contradiction | None
    ) -> Self:
        """For presolve's own use."""
        reduced = _what_is_left(draft)
        m, n = reduced.shape
        status, reason = None, ""
        if contradiction is not None:
            status, reason = Status.INFEASIBLE, str(contradiction)
        elif m == n == 0:
            status, reason = Status.OPTIMAL, "every variable is fixed"
        elif m == 0 and draft.settled:
            name = (reduced.names or ())[0]
            status, reason = Status.UNBOUNDED, f"variable {name} improves the objective for ever"
        return cls(
            problem=reduced,
            status=status,
            reason=reason,
            infeasible_row=None if contradiction is None else contradiction.row,
            rows=np.flatnonzero(draft.has_row),
            columns=np.flatnonzero(draft.has_column),
            report=report,
            complete=draft.settled or status is not None,
            _width=len(draft.has_column),
            _log=draft.log,
        )


def _what_is_left(draft: Draft) -> Problem:
    original, rows, columns = draft.problem, draft.has_row, draft.has_column
    entries = np.flatnonzero(draft.a)
    places = (
        (rows.cumsum() - 1)[draft.row_of[entries]],
        (columns.cumsum() - 1)[draft.column_of[entries]],
    )
    A = csc_array((draft.a[entries], places), (int(rows.sum()), int(columns.sum())))
    A.indices, A.indptr = (
        each.astype(np.int32 if A.nnz < 2**31 else int) for each in (A.indices, A.indptr)
    )
    terms = np.append(original.c[~columns] * draft.lower[~columns], original.offset)
    offset = tidy(terms.sum(), abs(terms).sum()) if terms[:-1].any() else original.offset
    if not (np.isfinite(offset) and np.isfinite(draft.absorbed).all()):
        raise InputError("the fixed variables' terms overflow double precision: rescale the model")
    # A solver cannot know how large the terms were that have moved into a side.
    sides = np.array([draft.b_lower[rows], draft.b[rows]])
    below, above = doubt(sides, abs(sides) + draft.absorbed[rows])
    return Problem(
        original.c[columns],
        A,
        sides[1] + above,
        b_lower=sides[0] - below,
        lower=draft.lower[columns],
        upper=draft.upper[columns],
        sense=original.sense,
        offset=float(offset),
        integer=original.integer[columns],
        names=itertools.compress(original.names or (), columns.tolist()),
        row_names=itertools.compress(original.row_names or (), rows.tolist()),
        name=original.name,
        objective_name=original.objective_name,
    )
