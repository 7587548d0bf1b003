"""Lets floating point find the basis, and works out in rationals what that basis claims."""

from collections.abc import Callable

import numpy as np
from gmpy2 import mpfr, mpq

from gpusimplex.checks.exact_answers import Basis, Claim, resting_value
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem
from gpusimplex.core.products import product
from gpusimplex.core.rational import Rational, RationalLP
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import CERTIFICATE
from gpusimplex.exact.factor import ExactFactor
from gpusimplex.simplex.budget import Budget

FloatSolver = Callable[[Problem, Basis | None], Solution]  # from a start; it spends the budget


def claim_of(lp: RationalLP, doubles: Problem, guess: Solution, budget: Budget) -> Claim:
    """The exact vectors at an answer's basis, which is taken for optimal unless the answer has
    another proof. Raises SingularBasis if it is no basis."""
    m, n = lp.shape
    basis, factor = guess.basis, ExactFactor(lp, guess.basis, budget)
    if guess.status == Status.INFEASIBLE:
        # The basic variables' weights, which phase 1 chose, decide all the others.
        rough = _with_product(doubles.A.T, guess.farkas)
        weights = _simplified(np.where(np.roll(basis, m) == BasisStatus.BASIC, rough, 0))
        return Claim(guess.status, basis, [], factor.prices(weights[:m], weights[m:]))
    values = list(map(resting_value, basis.tolist(), lp.lower + lp.b_lower, lp.upper + lp.b))
    x = factor.complete(values[:n], values[n:])
    if guess.status != Status.UNBOUNDED:
        return Claim(Status.OPTIMAL, basis, x, factor.prices([mpq()] * m, lp.c))
    rough = _with_product(doubles.A, guess.ray)
    rates = _simplified(np.where(basis == BasisStatus.BASIC, 0, rough))
    return Claim(guess.status, basis, x, factor.complete(rates[:n], rates[n:]))


def _with_product(A: object, vector: Floats) -> Floats:
    """The vector, and then its product with A, without what is only rounding."""
    total, size = product(A, vector)
    return np.concatenate([vector, np.where(abs(total) > CERTIFICATE * size, total, 0)])


def _simplified(vector: Floats) -> list[Rational]:
    """The ratios to the largest entry. Scaling makes them powers of two, but for rounding."""
    largest = abs(vector).max(initial=0) or 1.0
    return [mpq(mpfr(value, 24)) if value else mpq() for value in (vector / largest).tolist()]
