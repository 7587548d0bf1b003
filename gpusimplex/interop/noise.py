"""A second try for a model that only rounding in its data leaves without an optimum.

This package's tolerances are relative, so x ≥ 0 and x ≤ 0.3 - 0.1 - 0.2 contradict each other.
Other solvers' are absolute, and the programs that were written for them count on that.
"""

from typing import Any

import numpy as np

from gpusimplex.core.arrays import is_sparse
from gpusimplex.core.problem import AXES, Problem, with_arrays
from gpusimplex.core.solution import FIELDS, BatchSolution, Solution
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import ROUNDING
from gpusimplex.solving.batch import solve_batch
from gpusimplex.solving.single import solve


def solve_despite_noise(problem: Problem, **options: Any) -> Solution:
    answer = solve(problem, **options)
    if _has_no_optimum(answer.status) and (clean := _without_noise(problem)) is not None:
        again = solve(clean, **options)
        if np.isfinite(again.objective):
            return again
    return answer


def solve_batch_despite_noise(problem: Problem, **options: Any) -> BatchSolution:
    answers = solve_batch(problem, **options)
    if not len(failed := np.flatnonzero(_has_no_optimum(answers.status))):
        return answers
    lps = problem[failed]
    if (clean := _without_noise(lps)) is not None:
        again = solve_batch(clean, **options)
        solved = np.isfinite(again.objective)
        for name in FIELDS:
            getattr(answers, name)[failed[solved]] = getattr(again, name)[solved]
    return answers


def _has_no_optimum(status: Any) -> Any:
    return (status == Status.INFEASIBLE) | (status == Status.UNBOUNDED)


def _without_noise(problem: Problem) -> Problem | None:
    """Tiny numbers become 0, and bounds that barely cross meet. None if there are neither."""
    changed = {}
    for key in AXES:
        array = getattr(problem, key)
        values = array.data if is_sparse(array) else array
        if (tiny := (abs(values) <= ROUNDING) & (values != 0)).any():
            changed[key] = clean = array.copy()
            (clean.data if is_sparse(clean) else clean)[tiny] = 0
    lower, upper = (changed.get(key, getattr(problem, key)) for key in ("lower", "upper"))
    if (crossed := lower > upper).any():
        changed["lower"] = np.where(crossed & np.isclose(lower, upper, ROUNDING, 0), upper, lower)
    return with_arrays(problem, **changed) if changed else None
