"""`presolve`: one model through the rules that hold with no check after them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.reading import checked_tolerance, screen
from gpusimplex.core.problem import (
    Problem,
    in_doubles,
    is_resident,
    require_doubles,
    require_one_lp,
)
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import DECISIVE, DEFAULT_TOLERANCE
from gpusimplex.errors import InputError
from gpusimplex.formats.names import default_names
from gpusimplex.mip.presolve.result import Presolved
from gpusimplex.mip.rounding import as_read_for_integers, widened
from gpusimplex.presolving.draft import Draft, as_matrix
from gpusimplex.presolving.spans import spans_of
from gpusimplex.system.shortage import within_memory


@within_memory
def presolve(problem: Problem, *, tolerance: float = DEFAULT_TOLERANCE) -> Presolved:
    """A smaller and tighter model with the same optimal value, and the way back from its solutions.

    `problem` is one LP or mixed-integer program, and is left as it is. It is read as `solve`
    reads it under that `tolerance`. Presolve calls it INFEASIBLE or UNBOUNDED only if it is so by
    more than the tolerance.

    The second row has one variable, so it becomes a bound:

    >>> import gpusimplex as gs
    >>> smaller = gs.presolve(gs.Problem([3, 2], [[1, 1], [1, 0]], [4, 3])).problem
    >>> smaller.shape, float(smaller.upper[0]), gs.solve(smaller).objective
    ((1, 2), 3.0, 11.0)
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
    costs = Standard(lp, tolerance).with_floor(0).cost_tolerances()
    marks = {"integer": lp.integer, "has_negligible_cost": abs(lp.c) <= DECISIVE * costs}
    matrix = as_matrix(lp.A, False)
    assert matrix is not None
    draft = Draft(matrix, spans_of(lp, 0.0), tolerance, **marks)
    draft.reduce(stops)
    return Presolved.of(lp, draft)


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
