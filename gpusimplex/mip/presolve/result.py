"""What presolve returns, and postsolve: the way back from the reduced model's solutions."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from gpusimplex.backends.cpu.contents import Contents, record_of
from gpusimplex.backends.cpu.kernels.presolve.layout import Conflict, Log, Rule
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.core.arrays import Array, Floats, Indices, doubles, real_array
from gpusimplex.core.problem import Problem
from gpusimplex.core.status import Status
from gpusimplex.errors import InputError
from gpusimplex.mip.rounding import tidy
from gpusimplex.presolving.draft import RULES, Draft


class Reductions(NamedTuple):
    """What one rule did."""

    rows: int = 0  # removed
    columns: int = 0  # fixed, and so removed
    bounds: int = 0  # of variables or of rows: tightened, or dropped as redundant
    coefficients: int = 0  # made smaller


class _WayBack(NamedTuple):
    values: Floats  # at which the variables were fixed
    integer: Array
    log: Contents
    tolerance: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Presolved:
    """A reduced model, and the way back from its solutions.

    `problem` is the reduced model. It has the original's status and optimal value, its constant
    included. Its rows and variables keep their names, and `rows` and `columns` give their indices
    in the original.

    `status` is None unless presolve alone has settled the model. It is OPTIMAL if no variable is
    left: the optimum is `problem.offset`, at `restore([])`. If it is INFEASIBLE, `reason` says why,
    `infeasible_row` is the original's row that shows it (None for a variable's own bounds), and
    `problem` is the model as it stood then. It can also be UNBOUNDED.

    `report` has each rule's counts. `complete` is false if presolve ended at its limit on work.

    The second row fixes the third variable at 1, so presolve removes them both:

    >>> import gpusimplex as gs
    >>> A = [[2, 3, 1], [0, 0, 4]]
    >>> presolved = gs.presolve(gs.Problem([3, 2, 1], A, [8, 4], b_lower=[0, 4], integer=True))
    >>> presolved.rows.tolist(), presolved.columns.tolist()
    ([0], [0, 1])
    >>> presolved.restore(gs.solve(presolved.problem).x)
    array([3., 0., 1.])
    """

    problem: Problem
    status: Status | None
    reason: str
    infeasible_row: int | None
    rows: Indices = field(repr=False)
    columns: Indices = field(repr=False)
    report: dict[str, Reductions] = field(repr=False)
    complete: bool = field(repr=False)
    _way_back: _WayBack = field(repr=False)

    def restore(self, x: ArrayLike) -> Floats:
        """The original variables' values, from a solution `x` of the reduced problem.

        A feasible `x` gives a feasible point with the same objective, so an optimal `x` gives an
        optimal point.
        """
        values = doubles(real_array("x", x))
        if values.shape != self.columns.shape:
            raise InputError(
                f"x has shape {values.shape}, but the reduced problem has {len(self.columns):,} "
                "variables: pass a solution of the result's `problem`"
            )
        if not np.isfinite(values).all():
            raise InputError("x holds NaN or infinity: check the solver's status before restoring")
        fixed, integer, log, tolerance = self._way_back
        full = fixed.copy()
        full[self.columns] = values
        library(RULES).call("ease", record_of(Log, log), full, integer, tolerance)
        return full + 0

    @classmethod
    def of(cls, original: Problem, draft: Draft) -> Self:
        """For presolve's own use."""
        (labels, A), record, width = draft.remains(), draft.record, original.shape[1]
        m, n = A.shape
        columns, rows = labels[:n].astype(np.intp), labels[n:].astype(np.intp) - width
        bounds = draft.contents["bounds"][:, :, 1] * [-1, 1] + 0
        reduced = _what_is_left(original, draft, rows, columns, A, bounds)
        status, reason, culprit = None, "", None
        if record.conflict:
            status, reason = Status.INFEASIBLE, _contradiction(original, draft, bounds)
            culprit = record.culprit - width if record.culprit >= width else None
        elif m == n == 0:
            status, reason = Status.OPTIMAL, "every variable is fixed"
        elif m == 0 and draft.is_complete:
            name = (reduced.names or ())[0]
            status, reason = Status.UNBOUNDED, f"variable {name} improves the objective for ever"
        return cls(
            problem=reduced,
            status=status,
            reason=reason,
            infeasible_row=culprit,
            rows=rows,
            columns=columns,
            report={
                rule.name.lower().replace("_", " "): Reductions(*draft.counts[rule].tolist())
                for rule in Rule
                if rule <= Rule.FIXED_COLUMNS
            },
            complete=draft.is_complete or status is not None,
            _way_back=_WayBack(
                bounds[:width, 0].copy(), draft.contents["integer"], draft.log(), record.tolerance
            ),
        )


def _contradiction(original: Problem, draft: Draft, bounds: Floats) -> str:
    record, n = draft.record, original.shape[1]
    names, label = [*(original.names or ()), *(original.row_names or ())], record.culprit
    name, (lower, upper) = names[label], bounds[label]
    if record.conflict == Conflict.CROSSED and label < n:
        kind = "integer " * bool(original.integer[label])
        return f"variable {name} has no {kind}value from {lower:.15g} to {upper:.15g}"
    beyond = "side, for all the values that the bounds and the rows leave to its variables"
    return {
        Conflict.CROSSED: f"row {name} must be at least {lower:.15g} and at most {upper:.15g}",
        Conflict.ABOVE: f"row {name} stays above its upper {beyond}",
        Conflict.BELOW: f"row {name} stays below its lower {beyond}",
        Conflict.MULTIPLE: f"row {name} is a multiple of row {names[record.witness]}, and their "
        "sides contradict each other",
        Conflict.BETWEEN_STEPS: f"row {name} moves in steps of {record.step:.10g}, because its "
        "variables are integers, and no step lands between its sides",
    }[Conflict(record.conflict)]


def _what_is_left(
    original: Problem, draft: Draft, rows: Indices, columns: Indices, A: Array, bounds: Floats
) -> Problem:
    n = original.shape[1]
    terms = np.append(np.delete(original.c * bounds[:n, 0], columns), original.offset)
    offset = tidy(terms.sum(), abs(terms).sum()) if terms[:-1].any() else original.offset
    if not (np.isfinite(offset) and np.isfinite(draft.contents["absorbed"]).all()):
        raise InputError("the fixed variables' terms overflow double precision: rescale the model")
    return Problem(
        original.c[columns],
        A,
        bounds[n + rows, 1],
        b_lower=bounds[n + rows, 0],
        lower=bounds[columns, 0],
        upper=bounds[columns, 1],
        sense=original.sense,
        offset=float(offset),
        integer=original.integer[columns],
        names=[(original.names or ())[j] for j in columns.tolist()],
        row_names=[(original.row_names or ())[i] for i in rows.tolist()],
        name=original.name,
        objective_name=original.objective_name,
    )
