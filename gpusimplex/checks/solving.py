"""Brings a method that takes its data literally up to the standard, one attempt after another.

The batch kernels do the same on their own tableau.
"""

from dataclasses import replace

import numpy as np

from gpusimplex.checks.adjusting import Basis, Method, solve_adjusting
from gpusimplex.checks.attempts import Attempt, Fate, Finding, Standing, advance
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.doubts import finding, uncertain_sizes
from gpusimplex.checks.reading import screen
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import DEFINITE, Status
from gpusimplex.core.tolerances import ELSEWHERE, WIDENING

_ENDED = (*DEFINITE, Status.NUMERICAL_TROUBLE)  # rather than stopped at a limit


@np.errstate(all="ignore")
def solve_to_standard(standard: Standard, method: Method, basis: Basis | None = None) -> Solution:
    if (screened := screen(standard.lp)) is not None:
        return screened
    standing = Standing(Attempt.FIRST, False, 0.0, 1.0)
    kept = answer = outcome(Status.NUMERICAL_TROUBLE, *standard.lp.shape)
    while standing.attempt != Attempt.SETTLED:
        answer, found = _attempt(standard, method, standing, answer, basis)
        if answer.status not in _ENDED:
            return answer
        standing, fate = advance(standing, found, standard.tolerance)
        if fate == Fate.TAKEN:
            kept = answer
        elif fate == Fate.TROUBLE:
            kept = outcome(Status.NUMERICAL_TROUBLE, *standard.lp.shape, basis=answer.basis)
        basis = answer.basis if found.passed else None
    return replace(kept, iterations=answer.iterations)


def solve_and_confirm(standard: Standard, method: Method) -> Solution:
    """For a method outside the planner, which does the same for groups: a point that rests on
    rounding counts only if a solve with no costs finds a point too."""
    answer = solve_to_standard(standard, method)
    if not standard.rests_on_rounding(answer.x):
        return answer
    costless = with_arrays(standard.lp, c=np.zeros(len(answer.x)))
    other = solve_to_standard(Standard(costless, standard.tolerance), method)
    return answer if other.status == Status.OPTIMAL else other


def _attempt(
    standard: Standard, method: Method, standing: Standing, last: Solution, basis: Basis | None
) -> tuple[Solution, Finding]:
    lp, attempt = standard.lp, Attempt(standing.attempt)
    standard = standard.zoomed(standing.zoom)
    reading = standard.for_attempt(attempt, last)

    def solve(working: Problem, start: Basis | None) -> tuple[Solution, Finding]:
        answer, adjusted = solve_adjusting(reading, method, working, start)
        found = finding(standard, answer, adjusted=adjusted)
        # A method's own check stands, unless its LP was not this one.
        return answer, found if adjusted else found._replace(passed=answer.status in DEFINITE)

    if attempt not in (Attempt.WIDE, Attempt.WIDE_FINE):
        return solve(lp, basis)
    sizes = uncertain_sizes(
        standard, np.nan_to_num(last.x), ELSEWHERE if attempt == Attempt.WIDE else 0
    )
    wide, found = solve(_widened(standard, sizes), basis)
    if wide.status != Status.OPTIMAL:
        return wide, found
    # If the rows without a price can take up the rounding alone, the others are met exactly.
    narrow, exact = solve(_widened(standard, np.where(wide.duals == 0, sizes, 0)), wide.basis)
    as_good = exact.passed and found.objective - exact.objective <= 2 * found.sensitivity
    if as_good or narrow.status not in _ENDED:
        return narrow, exact
    return replace(wide, iterations=narrow.iterations), found


def _widened(standard: Standard, sizes: Floats) -> Problem:
    lp = standard.lp

    def width(bounds: Floats) -> Floats:
        return np.asarray(WIDENING * standard.tolerance * np.minimum(sizes, 1 + abs(bounds)))

    return with_arrays(lp, b=lp.b + width(lp.b), b_lower=lp.b_lower - width(lp.b_lower))
