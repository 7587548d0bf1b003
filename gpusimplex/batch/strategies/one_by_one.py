"""The strategies that the host sequences, for one LP at a time."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.checks.adjusting import Basis
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.solving import solve_to_standard
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import Status
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.scaled import Scaled


class OneByOne(Strategy):
    @abstractmethod
    def method(
        self, engine: Engine, budget: Budget, standard: Standard, basis: Basis | None
    ) -> Solution:
        """Solves `standard.lp` as it stands, and spends the budget."""

    def pace(self, group: Group, engine: Engine) -> Pace:
        return Pace(1)

    def solve(self, chunk: Group, call: Call) -> Finished:
        engine, (tolerance, limit) = call.engine, call.terms
        standard = Standard(engine.fetch_lps(chunk.lps[0]), tolerance)
        budget, basis = call.budget.share(limit), engine.fetch(chunk.basis_of(0))
        answer = solve_to_standard(standard, partial(self.method, engine, budget), basis)
        engine.store(chunk.answers, slice(1), replace(answer, iterations=budget.iterations))
        if answer.status == Status.NUMERICAL_TROUBLE:
            return Finished(1, [0], [budget.iterations])
        return Finished(1, unconfirmed=[0] * standard.rests_on_rounding(answer.x))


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

        tableau = engine.tableau(*standard.lp.shape)
        return Driver(Scaled(standard), tableau, budget, basis).solve()


@dataclass
class Piloted(Driven):
    """The driver, with each LP of a batch that shares A starting from a pilot's basis."""

    name = "piloted driver"
    starts_cold = False
    basis: Basis

    def solve(self, chunk: Group, call: Call) -> Finished:
        return super().solve(chunk._replace(basis=self.basis), call)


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
