"""Tests a presolve by solving before and after, and by trying the restored point."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem
from gpusimplex.core.products import product
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import DEFINITE, Status
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.mip.presolve.result import Presolved


class Violation(NamedTuple):
    amount: float  # relative to the terms involved, or to 1 if they are smaller
    where: str


class Comparison(NamedTuple):
    """`agrees` is None if a solve ended without an answer."""

    before: Solution
    after: Solution
    agrees: bool | None


def agreement(tolerance: float) -> float:
    """Between two objectives, and of a restored point with the original."""
    return 10 * max(tolerance, DEFAULT_TOLERANCE)


def compare(
    problem: Problem,
    presolved: Presolved,
    solve: Callable[[Problem], Solution],
    tolerance: float = DEFAULT_TOLERANCE,
) -> Comparison:
    """`solve` must not presolve, or the comparison would show nothing."""
    before, after = solve(problem), solve(presolved.problem)
    if before.status not in DEFINITE or after.status not in DEFINITE:
        return Comparison(before, after, None)
    agrees = before.status == after.status and presolved.status in (None, before.status)
    if agrees and after.status != Status.INFEASIBLE:
        x = presolved.restore(after.x)
        agrees = worst_violation(problem, x).amount <= agreement(tolerance)
        if after.status == Status.OPTIMAL:
            terms = np.append(problem.c * x, problem.offset)
            spread = np.ptp([before.objective, after.objective, terms.sum()])
            agrees = agrees and spread <= agreement(tolerance) * abs(terms).sum() + 1e-9
    return Comparison(before, after, bool(agrees))


def worst_violation(problem: Problem, x: Floats) -> Violation:
    """Of a row, a bound or integrality, in a problem that has names."""
    activity, size = product(problem.A, x)
    kinds = (
        (
            "row",
            problem.row_names,
            np.maximum(activity - problem.b, problem.b_lower - activity),
            size,
        ),
        ("the bounds of", problem.names, np.maximum(x - problem.upper, problem.lower - x), abs(x)),
        ("the integrality of", problem.names, abs(x - np.rint(x)) * problem.integer, 0),
    )
    worst = Violation(0.0, "")
    for what, names, excess, scale in kinds:
        amounts = np.nan_to_num(excess / np.maximum(scale, 1), nan=np.inf)
        if amounts.max(initial=0) > worst.amount:
            worst = Violation(float(amounts.max()), f"{what} {(names or ())[amounts.argmax()]}")
    return worst
