"""`presolve`: applies the rules in rounds until none has anything left to do.

A round looks only at the rows and columns that have changed since the last one.
"""

from collections.abc import Callable
from dataclasses import replace
from types import ModuleType

import numpy as np

from gpusimplex.checks.reading import checked_tolerance, screen
from gpusimplex.core.problem import (
    Problem,
    in_doubles,
    is_resident,
    require_doubles,
    require_one_lp,
)
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.errors import InputError
from gpusimplex.formats.names import default_names
from gpusimplex.mip.presolve.draft import Contradiction, Draft
from gpusimplex.mip.presolve.result import Presolved, Reductions
from gpusimplex.mip.presolve.rules import (
    bound_tightening,
    coefficient_reduction,
    dual_fixing,
    duplicate_rows,
    empty_columns,
    empty_rows,
    fixed_columns,
    forcing_rows,
    infeasible_rows,
    integer_bounds,
    integer_rows,
    redundant_rows,
    singleton_rows,
    slack_columns,
)
from gpusimplex.mip.presolve.views import Columns, Inequalities
from gpusimplex.mip.rounding import as_read_for_integers, widened
from gpusimplex.system.shortage import within_memory

_ON_ROWS = (
    infeasible_rows,
    empty_rows,
    singleton_rows,
    forcing_rows,
    redundant_rows,
    integer_rows,
    bound_tightening,
    coefficient_reduction,
)
_ON_COLUMNS = (empty_columns, dual_fixing, slack_columns, fixed_columns)
_REPORTED = (integer_bounds, *_ON_ROWS[1:], duplicate_rows, *_ON_COLUMNS)

# A chain of rows can pass a deduction along by one link in each round. These limits, in entries
# looked at, keep the time linear even then.
_WORK_OF_A_ROUND, _WORK_ALLOWED, _WORK_PER_ENTRY = 8_000, 10_000_000, 8


@within_memory
def presolve(problem: Problem, *, tolerance: float = DEFAULT_TOLERANCE) -> Presolved:
    """A smaller and tighter model with the same optimal value, and the way back from its solutions.

    `problem` is one LP or mixed-integer program, and is left as it is. It is read as `solve`
    reads it under that `tolerance`, and is never INFEASIBLE or UNBOUNDED by less than that.
    """
    return presolve_until(problem, checked_tolerance(tolerance), lambda: False)


def presolve_until(
    problem: Problem, tolerance: float, out_of_time: Callable[[], bool]
) -> Presolved:
    """The rules take the rows as they stand. A contradiction counts only if the widened rows have
    one too. If they do not, the model is left as it is, for a solver to spend the tolerance."""
    lp = _usable(problem, tolerance)
    result = _presolved(lp, tolerance, out_of_time)
    if result.infeasible_row is None or (wide := widened(lp, tolerance)) is None:
        return result
    if (second := _presolved(wide, tolerance, out_of_time)).status == Status.INFEASIBLE:
        return result
    untouched = _presolved(lp, tolerance, lambda: True)
    reason = "left as it is, because its rows may conflict by less than the tolerance"
    return replace(untouched, reason=reason, complete=second.complete)


@np.errstate(all="ignore")
def _presolved(lp: Problem, tolerance: float, stops: Callable[[], bool]) -> Presolved:
    draft, contradiction = Draft(lp, tolerance), None
    try:
        _reduce(draft, stops)
    except Contradiction as found:
        contradiction = found
    report = {_name(rule): Reductions(**draft.counts[_name(rule)]) for rule in _REPORTED}
    return Presolved.of(draft, report, contradiction)


def _reduce(draft: Draft, stops: Callable[[], bool]) -> None:
    _apply(integer_bounds, draft)
    while draft.work < _WORK_ALLOWED + _WORK_PER_ENTRY * len(draft.a) and not stops():
        if draft.settled:
            _apply(duplicate_rows, draft)
        if draft.settled:
            return
        draft.work += _WORK_OF_A_ROUND
        if (changed := draft.changed_rows()).size:
            rows = Inequalities(draft, changed)
            for rule in _ON_ROWS:
                if draft.has_row[changed].any():
                    _apply(rule, draft, rows)
        if (changed := draft.changed_columns()).size:
            columns = Columns(draft, changed)
            for rule in _ON_COLUMNS:
                _apply(rule, draft, columns)


def _apply(rule: ModuleType, draft: Draft, *view: Inequalities | Columns) -> None:
    draft.rule = _name(rule)
    rule.apply(draft, *view)


def _name(rule: ModuleType) -> str:
    return rule.__name__.rpartition(".")[2].replace("_", " ")


def _usable(problem: Problem, tolerance: float) -> Problem:
    """In doubles, and with the names that a model file would give it if it has none."""
    require_one_lp(problem)
    if is_resident(problem):
        raise InputError("presolve works on the host: copy the problem's arrays there")
    require_doubles(problem)
    lp = as_read_for_integers(in_doubles(problem[0]), tolerance)
    if (verdict := screen(lp)) is not None and verdict.status == Status.INVALID:
        raise InputError(
            "the problem has a NaN, or an infinity where none may stand: make every coefficient "
            "finite, every lower bound below inf and every upper bound above -inf"
        )
    m, n = lp.shape
    lp.names = lp.names or default_names("x", n)
    lp.row_names = lp.row_names or default_names("c", m)
    return lp
