"""Spends the tolerance for a method that takes its data literally.

Rounded data can be infeasible, or unbounded, by less than the tolerance. The certificate then
shows which bounds or costs to move and how far, and the method goes on. The batch kernels do the
same on their own tableau.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpusimplex.checks.doubles import Standard
from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.problem import Problem, direction, in_doubles, with_arrays
from gpusimplex.core.products import product
from gpusimplex.core.solution import BatchSolution, Solution, outcome
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import ADJUSTABLE, ADJUSTMENTS, CERTIFICATE, FAR, ROUNDING

Basis = NDArray[np.int8]
# Solves `standard.lp`, from a basis if there is one, and checks the answer by that standard.
Method = Callable[[Standard, Basis | None], Solution]

_NARROW_ROUNDS = 4  # in which only a certificate's own rows are widened


def solve_adjusting(
    standard: Standard, method: Method, working: Problem, basis: Basis | None
) -> tuple[Solution, bool]:
    """Solve `working`, which is the standard's LP or a widened copy. Also says whether the answer
    is to such an adjusted LP: the method has then checked it against that alone."""
    for number in range(ADJUSTMENTS):
        start = None if basis is None or (basis == BasisStatus.NONE).all() else basis
        provisional, adjusted = standard.provisional(working), working is not standard.lp
        answer = method(provisional, start)
        answer = _restored(standard, working, answer) if adjusted else answer
        if not standard.outweighs(answer):
            return answer, adjusted
        if answer.status == Status.INFEASIBLE:
            working = _widened(standard, provisional, answer.farkas, number)
        else:
            working = _shifted(standard, working, answer.ray)
        basis = answer.basis
    m, n = working.shape
    return outcome(Status.NUMERICAL_TROUBLE, m, n, basis=basis, iterations=answer.iterations), True


def without_far_bounds(lps: Problem) -> Problem:
    """A relaxation with no costs, in which no variable's bound holds the point far out."""
    lower, upper = (np.asarray(side, float) for side in (lps.lower, lps.upper))
    lower, upper = (
        np.where(abs(lower) > FAR, -np.inf, lower),
        np.where(abs(upper) > FAR, np.inf, upper),
    )
    return with_arrays(lps, c=np.zeros(lps.c.shape), lower=lower, upper=upper)


def proved_infeasible(lps: Problem, relaxed: BatchSolution, tolerance: float) -> Indices:
    """The members for which a relaxation's certificate holds too."""
    claimed = np.flatnonzero(relaxed.status == Status.INFEASIBLE).tolist()
    return np.array(
        [k for k in claimed if Standard(in_doubles(lps[k]), tolerance).proves(relaxed[k])], np.intp
    )


def _widened(standard: Standard, provisional: Standard, y: Floats, number: int) -> Problem:
    """With rows moved out by the share of their remaining tolerance that closes the margin.

    Later rounds move every row, and further, so that many small faults take few rounds.
    """
    lp, working = standard.lp, provisional.lp
    up = np.nan_to_num(lp.b + ADJUSTABLE * standard.row_tolerances(lp.b) - working.b)
    down = np.nan_to_num(
        working.b_lower - lp.b_lower + ADJUSTABLE * standard.row_tolerances(lp.b_lower)
    )
    up, down = np.maximum(up, 0), np.maximum(down, 0)
    reach = (abs(y) * np.where(y > 0, up, down)).sum()
    margin, size, _ = provisional.farkas_margin(y)
    share = min(1, 2**number * max(margin, ROUNDING * size) / reach)
    every = number >= _NARROW_ROUNDS
    return with_arrays(
        working,
        b=working.b + share * up * (every | (y > 0)),
        b_lower=working.b_lower - share * down * (every | (y < 0)),
    )


def _shifted(standard: Standard, working: Problem, ray: Floats) -> Problem:
    """With costs moved against the ray, by the share of their remaining tolerance that levels it.

    They move no further, because free variables could then gain along the opposite ray. But doubles
    cannot level a ray for an exact method. So where only rounding is left, the costs do move
    further, or else a variable is fixed at zero if the opposite ray is open too.
    """
    gain, size = direction(working) * (working.c @ ray), abs(working.c) @ abs(ray)
    if gain <= ROUNDING * size:
        if _is_a_line(working, ray):
            fixed = np.arange(len(ray)) == np.argmax(abs(ray) * standard.cost_tolerances())
            lower, upper = (np.where(fixed, 0, side) for side in (working.lower, working.upper))
            return with_arrays(working, lower=lower, upper=upper)
        gain = ROUNDING * size / 2
    way = direction(working) * np.sign(ray)
    room = ADJUSTABLE * standard.cost_tolerances() + way * (working.c - standard.lp.c)
    return with_arrays(working, c=working.c - min(1, gain / (abs(ray) @ room)) * room * way)


def _is_a_line(lp: Problem, ray: Floats) -> bool:
    """Whether the ray moves only variables and rows that have no bounds."""
    change, size = product(lp.A, ray)
    moves = np.concatenate([ray != 0, abs(change) > CERTIFICATE * size])
    lower, upper = np.concatenate([lp.lower, lp.b_lower]), np.concatenate([lp.upper, lp.b])
    return bool((np.isinf(lower) & np.isinf(upper))[moves].all())


def _restored(standard: Standard, working: Problem, answer: Solution) -> Solution:
    """An answer to an adjusted LP, in the terms of the LP itself."""
    fixed = np.flatnonzero(working.lower != standard.lp.lower)
    basis = answer.basis.copy() if fixed.size else answer.basis  # a trace is known by its basis
    basis[fixed[basis[fixed] > BasisStatus.BASIC]] = BasisStatus.AT_ZERO
    optimal = answer.status == Status.OPTIMAL
    return replace(
        answer, basis=basis, **(standard.valuation(answer.x, answer.duals) if optimal else {})
    )
