"""The NumPy back end: the oracle's method, and a plain tableau for the driver."""

import numpy as np

from gpusimplex.backends.engine import Engine
from gpusimplex.backends.reference.tableau import ReferenceTableau
from gpusimplex.backends.reference.two_phase import Textbook
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.machine import require_tableau_room
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import DEFINITE, Status
from gpusimplex.simplex.answers import basis_of, checked
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.contract import Tableau
from gpusimplex.simplex.scaled import Scaled


class ReferenceEngine(Engine):
    name = "numpy"

    def tableau(self, m: int, n: int) -> Tableau:
        require_tableau_room(m, n, 3 * 8 * m * n)  # with the temporaries of a pivot
        return ReferenceTableau(m, n)


@np.errstate(all="ignore")
def by_the_book(standard: Standard, budget: Budget) -> Solution:
    """The two-phase method's answer, if it passes the check."""
    scaled = Scaled(standard)
    claim = Textbook(scaled, budget).solve()
    known = {"iterations": claim.iterations}
    if claim.status in DEFINITE:
        trouble = outcome(Status.NUMERICAL_TROUBLE, scaled.m, scaled.n, **known)
        return checked(scaled, claim) or trouble
    basis = basis_of(scaled, claim.basic, claim.values)
    return outcome(claim.status, scaled.m, scaled.n, basis=basis, **known)
