"""What the check sees in an answer beyond passing or failing: the reasons for another attempt."""

import numpy as np

from gpusimplex.checks.attempts import UNSURE, Doubt, Finding
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.arrays import Floats, is_sparse
from gpusimplex.core.problem import direction
from gpusimplex.core.products import blocks, product
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import DEFINITE, Status
from gpusimplex.core.tolerances import (
    CHECK,
    ELSEWHERE,
    EXACT_WHOLE,
    LEAST_EXTENT,
    MOST_CANCELLATION,
    MOST_DISTANT_GAIN,
    MOST_SENSITIVITY,
    NOISE_FLOOR,
    NOISE_MATTERS,
    SLIGHT_OBJECTIVE,
)


@np.errstate(all="ignore")
def finding(standard: Standard, answer: Solution, *, adjusted: bool = False) -> Finding:
    """Whether the answer passes, with the floor or without it, and the doubts about it."""
    found, tolerance = Finding(answer.status, False, 0, np.nan, np.nan, np.nan), standard.tolerance
    floors = tolerance, 0.0  # a certificate is surer with the floor, and an optimum without it
    if answer.status == Status.OPTIMAL:
        found, noise = _weighed(standard, answer)
        floors = noise, tolerance
    if standard.with_floor(floors[0]).proves(answer, adjusted=adjusted):
        return found._replace(passed=True)
    if not tolerance or answer.status not in DEFINITE:
        return found
    passed = standard.with_floor(floors[1]).proves(answer, adjusted=adjusted)
    return found._replace(passed=passed, doubts=found.doubts | Doubt.NEEDS_FLOOR)


def suffices(standard: Standard, answer: Solution, *, finest: bool = False) -> bool:
    """Whether a method may stop at this answer. In a fine attempt, one that leaves a doubt must
    come from the `finest` pivots."""
    if finest or not standard.fine or answer.status == Status.INFEASIBLE:
        return standard.with_floor(standard.tolerance).proves(answer)
    if answer.status == Status.UNBOUNDED:  # a slight ray may be one that small pivots would block
        return standard.with_floor(standard.tolerance).proves(answer) and not standard.outweighs(
            answer
        )
    found = finding(standard, answer)
    return found.passed and not found.doubts & UNSURE


def _weighed(standard: Standard, answer: Solution) -> tuple[Finding, float]:
    """The doubts that only an optimum can raise, and the floor that noise explains in its rows."""
    lp, units, C, x = standard.lp, standard.units, standard.scaling.C, answer.x
    c, y = direction(lp) * lp.c, direction(lp) * answer.duals
    (activity, size), (priced, terms) = product(lp.A, x), product(lp.A.T, y)
    reduced, share = c - priced, standard.tolerance or CHECK
    worth, doubts = abs(c * x).sum() + units.objective, 0

    gains = np.where(standard.at_favoured_bound(x, reduced), 0, abs(reduced))
    floored = (gains > share * (abs(c) + terms) + NOISE_FLOOR * units.costs).any()
    gains = np.maximum(gains - NOISE_FLOOR * (abs(c) + terms + units.costs), 0)
    peak = abs(x / C).max(initial=0)
    most = MOST_DISTANT_GAIN * share * (abs(c * x).sum() + SLIGHT_OBJECTIVE * units.objective)
    if floored or (gains * C).sum() * peak > most:
        doubts |= Doubt.GAIN_LEFT

    def reach(sizes: Floats) -> float:
        return float((abs(y) * np.minimum(sizes, 1 + abs(activity))).sum())

    if (sensitivity := reach(size + units.rows)) > MOST_SENSITIVITY * worth and standard.tolerance:
        doubts |= Doubt.SENSITIVE
        explained = np.where(abs(reduced) <= CHECK * terms, C, 0)
        cancels = (terms * explained).max() > MOST_CANCELLATION * abs(c * explained).max()
        if cancels and reach(uncertain_sizes(standard, x, ELSEWHERE)) > MOST_SENSITIVITY * worth:
            doubts |= Doubt.FRAGILE
    extent = peak / standard.scaling.bound
    unzoomed = extent * standard.zoom
    noise = min(
        1,
        unzoomed if unzoomed > LEAST_EXTENT else 1,
        NOISE_MATTERS * worth / np.float64(sensitivity),
    )
    found = Finding(Status.OPTIMAL, False, doubts, (c * x).sum(), share * sensitivity, extent)
    return found, NOISE_FLOOR * noise


def uncertain_sizes(standard: Standard, x: Floats, distance: float) -> Floats:
    """The size of each row's terms that may have been rounded, for any point within that distance
    of x, in typical bounds. Whole numbers are exact. The bound counts instead if it is larger."""
    lp, (_, C, unit, _) = standard.lp, standard.scaling
    reach = abs(x) + distance * unit * C
    if is_sparse(lp.A):
        A = lp.A.copy()
        A.data = _uncertain(A.data)
        sizes = A @ reach
    else:
        parts = [product(_uncertain(lp.A[rows]), reach)[0] for rows in blocks(*lp.shape)]
        sizes = np.concatenate([np.empty(0), *parts])
    return np.asarray(np.max([sizes, _uncertain(lp.b), _uncertain(lp.b_lower)], axis=0))


def _uncertain(numbers: Floats) -> Floats:
    """Their magnitudes, with zero for those that are exact."""
    sizes = abs(numbers)
    return np.where(
        (sizes == np.floor(sizes)) & (sizes < EXACT_WHOLE) | (sizes == np.inf), 0, sizes
    )
