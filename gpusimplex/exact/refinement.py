"""Mends a basis that is wrong by less than doubles can see, without an exact tableau.

The LP is shifted to the basis's exact point and prices, and magnified until what is wrong is about
1 (Gleixner, Steffy and Wolter's iterative refinement). Floating point then pivots on from there.
"""

import dataclasses
import math

import numpy as np
from gmpy2 import mpq
from scipy.sparse import csc_array, eye_array, hstack

from gpusimplex.checks import rationals
from gpusimplex.checks.exact_answers import Claim
from gpusimplex.core.precise import nearest
from gpusimplex.core.problem import Problem, direction
from gpusimplex.core.rational import Rational, RationalLP
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import BasisStatus
from gpusimplex.exact.guess import FloatSolver

_FAR = 10**7  # a magnified bound or cost is cut off here, where it no longer matters


def refined(lp: RationalLP, doubles: Problem, claim: Claim, solve: FloatSolver) -> Solution:
    """A better guess than an OPTIMAL claim that has failed its check. The rows' activities get
    columns of their own, to carry their prices as costs."""
    (m, n), sign = lp.shape, int(direction(doubles))
    values = [*claim.x, *lp.times(claim.x)]
    costs = [sign * d for d in (*rationals.reduced_costs(lp, claim.proof), *claim.proof)]
    below = [_room(side, v) for side, v in zip(lp.lower + lp.b_lower, values, strict=True)]
    above = [_room(side, v) for side, v in zip(lp.upper + lp.b, values, strict=True)]
    gains = (abs(d) for d, *room in zip(costs, below, above, strict=True) if room[d > 0])
    violation, gain = max(max(below), -min(above), 0), max(gains, default=0)
    # With nothing violated, any step will do: only the directions that are open matter.
    lower, upper = (_magnified(side, violation or mpq(1)) for side in (below, above))
    A = hstack([csc_array(doubles.A), -eye_array(m)])
    shifted = Problem(_magnified(costs, gain or 1), A, 0.0, b_lower=0.0, lower=lower, upper=upper)
    answer = solve(shifted, np.append(claim.basis, np.full(m, BasisStatus.AT_LOWER, np.int8)))
    basis = answer.basis[: n + m].copy()
    basis[n:][answer.basis[n + m :] == BasisStatus.BASIC] = BasisStatus.BASIC
    return dataclasses.replace(answer, basis=basis, ray=answer.ray[:n])


def _room(side: Rational, value: Rational) -> Rational:
    return side if abs(side) == math.inf else side - value


def _magnified(numbers: list[Rational], unit: Rational) -> list[float]:
    return [
        number if abs(number) == math.inf else nearest(max(-_FAR, min(number / unit, _FAR)))
        for number in numbers
    ]
