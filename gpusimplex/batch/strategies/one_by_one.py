"""The strategies that the host sequences, for one LP at a time."""

import warnings
from abc import abstractmethod
from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from gpusimplex.backends.engine import Engine, Finished, Group
from gpusimplex.backends.selection import select
from gpusimplex.batch.strategies.base import Batch, Call, Strategy, Trial
from gpusimplex.batch.strategies.pilot import pilot_start
from gpusimplex.checks.adjusting import Basis
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.solving import solve_to_standard
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.errors import BackendError
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.scaled import Scaled


class OneByOne(Strategy):
    @abstractmethod
    def method(
        self, engine: Engine, budget: Budget, standard: Standard, basis: Basis | None
    ) -> Solution:
        """Solves `standard.lp` as it stands, and spends the budget."""

    def solve(self, group: Group, call: Call) -> Generator[Finished]:
        engine, (tolerance, limit) = call.engine, call.terms
        for k in range(len(group.answers)):
            standard = Standard(engine.fetch_lps(group.lps[k]), tolerance)
            budget, basis = call.budget.share(limit), engine.fetch(group.basis_of(k))
            basis = None if basis is None or (basis == BasisStatus.NONE).all() else basis
            answer = solve_to_standard(standard, partial(self.method, engine, budget), basis)
            engine.store(
                group.answers, slice(k, k + 1), replace(answer, iterations=budget.iterations)
            )
            if answer.status == Status.NUMERICAL_TROUBLE:
                yield Finished(1, [0], [budget.iterations])
            else:
                yield Finished(1, unconfirmed=[0] * standard.rests_on_rounding(answer.x))


class Oracle(OneByOne):
    """The two-phase method on a full tableau, which shares no pivoting code with the others."""

    name = "oracle"

    def method(
        self, engine: Engine, budget: Budget, standard: Standard, basis: Basis | None
    ) -> Solution:
        from gpusimplex.backends.reference.engine import by_the_book

        return by_the_book(standard, budget)


class Driven(OneByOne):
    """A tableau that stays with the back end, and that LU factors of the input keep accurate."""

    name = "driver"

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        engine.load_driven_kernels()

    def method(
        self, engine: Engine, budget: Budget, standard: Standard, basis: Basis | None
    ) -> Solution:
        from gpusimplex.simplex.driver import Driver  # which loads SciPy

        try:
            tableau = engine.tableau(*standard.lp.shape)
        except BackendError as error:
            if not engine.optional:
                raise
            warnings.warn(f"{error}. Solving on the CPU", RuntimeWarning, stacklevel=2)
            tableau = select("cpu", engine.threads).tableau(*standard.lp.shape)
        return Driver(Scaled(standard), tableau, budget, basis).solve()


@dataclass
class Piloted(Driven):
    """The driver, with each LP of a batch that shares A starting from a pilot's basis."""

    name = "piloted driver"
    starts_cold = False
    basis: Basis

    @classmethod
    def prepare(cls, batch: Batch, trial: Trial) -> Self | None:
        found = pilot_start(batch, trial)
        return None if found is None else cls(found[0].basis)

    def solve(self, group: Group, call: Call) -> Generator[Finished]:
        return super().solve(group._replace(basis=self.basis), call)


class Fractions(OneByOne):
    """Exact pivots. The answer is rounded, and checked like any other."""

    name = "fractions"

    def method(
        self, engine: Engine, budget: Budget, standard: Standard, basis: Basis | None
    ) -> Solution:
        from gpusimplex.exact.solve import solve_exactly

        exact = solve_exactly(standard.lp, budget, basis=basis)
        trouble = outcome(Status.NUMERICAL_TROUBLE, *standard.lp.shape, basis=exact.basis)
        return standard.rounded(exact) or trouble
