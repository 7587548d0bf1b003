"""Solves an LP exactly: by the proof of a floating-point basis where that holds, else by pivots."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from gmpy2 import mpq

from gpusimplex.checks import rationals
from gpusimplex.checks.exact_answers import Basis, Claim, checked
from gpusimplex.core.problem import Problem
from gpusimplex.core.rational import RationalLP, fractions, rational_lp, rounded
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import DEFINITE, BasisStatus, Status
from gpusimplex.exact.guess import FloatSolver, claim_of
from gpusimplex.exact.refinement import refined
from gpusimplex.exact.simplex import Simplex
from gpusimplex.simplex.budget import Budget, LimitReached
from gpusimplex.simplex.factor import SingularBasis
from gpusimplex.system.memory import require_tableau_room

_REFINEMENTS = 6


def solve_exactly(
    problem: Problem,
    budget: Budget,
    *,
    basis: Basis | None = None,
    guess: FloatSolver | None = None,
    rule: str | None = None,
) -> Solution:
    """One LP on the host. Without a `guess`, every pivot is exact."""
    budget.start_clock()
    lp = rational_lp(problem)
    if lp is None:
        return outcome(Status.INVALID, *problem.shape)
    return solve_rational(lp, Simplex(rule), budget, basis, guess)


@np.errstate(all="ignore")  # a guess may overflow: only its exact check counts
def solve_rational(
    lp: RationalLP, simplex: Simplex, budget: Budget, basis: Basis | None, guess: FloatSolver | None
) -> Solution:
    """With neither a basis nor a guess, `simplex` goes on from where it stands."""
    m, n = lp.shape
    if rationals.crossed(lp):
        return outcome(Status.INFEASIBLE, m, n, farkas=fractions([mpq()] * m))
    before = budget.iterations
    try:
        if guess is not None:
            for rough, claim in _guesses(lp, budget, basis, guess):
                if claim is not None and (answer := checked(lp, claim, budget.iterations)):
                    return answer
                basis = basis if (rough.basis == BasisStatus.NONE).all() else rough.basis
                before = budget.iterations
        budget.check_time()
        require_tableau_room(m, n, 40 * m * n)
        answer = checked(lp, simplex.solve(lp, budget, basis), budget.iterations)
        status = Status.NUMERICAL_TROUBLE
    except LimitReached as limit:
        answer, status = None, limit.status
    if answer is not None:
        return answer
    if budget.iterations > before:
        basis = simplex.tableau.basis()
    known = {} if basis is None else {"basis": basis}
    return outcome(status, m, n, iterations=budget.iterations, **known)


def _guesses(
    lp: RationalLP, budget: Budget, basis: Basis | None, solve: FloatSolver
) -> Iterator[tuple[Solution, Claim | None]]:
    """Floating-point answers, each refined from the last, with what their bases claim."""
    doubles = rounded(lp)
    rough = solve(doubles, basis)
    for left in reversed(range(1 + _REFINEMENTS)):
        budget.phase, claim = "exact check", None
        budget.spend(0)
        if rough.status in (*DEFINITE, Status.NUMERICAL_TROUBLE):
            with suppress(SingularBasis):
                claim = claim_of(lp, doubles, rough, budget)
        yield rough, claim
        if not left or claim is None or claim.status != Status.OPTIMAL:
            return
        rough = refined(lp, doubles, claim, solve)
