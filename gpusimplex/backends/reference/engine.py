"""The NumPy back end: the oracle's method, and a plain tableau for the driver."""

import numpy as np

from gpusimplex.backends.engine import Engine
from gpusimplex.backends.reference.tableau import ReferenceTableau
from gpusimplex.backends.reference.two_phase import Textbook
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import DEFINITE, Status
from gpusimplex.core.tolerances import FINEST, FINEST_PIVOT
from gpusimplex.simplex.answers import basis_of, checked
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.contract import Tableau
from gpusimplex.simplex.scaled import Scaled
from gpusimplex.system.memory import require_tableau_room


class ReferenceEngine(Engine):
    name = "numpy"

    def tableau(self, m: int, n: int) -> Tableau:
        require_tableau_room(m, n, 3 * 8 * m * n)  # with the temporaries of a pivot
        return ReferenceTableau(m, n)


@np.errstate(all="ignore")
def by_the_book(standard: Standard, budget: Budget) -> Solution:
    """The two-phase method's answer, if it passes the check: by the usual pivots, or else by the
    finest."""
    scaled = Scaled(standard)
    for finest in False, True:
        method = Textbook(scaled, budget)
        if finest:
            method.tolerance, method.least_pivot = FINEST, FINEST_PIVOT
        claim = method.solve()
        if claim.status not in DEFINITE:
            basis = basis_of(scaled, claim.basic, claim.values)
            return outcome(
                claim.status, *standard.lp.shape, basis=basis, iterations=claim.iterations
            )
        if answer := checked(scaled, claim, finest=finest):
            return answer
    return outcome(Status.NUMERICAL_TROUBLE, scaled.m, scaled.n, iterations=claim.iterations)
