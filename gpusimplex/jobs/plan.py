"""Solves a batch a chunk at a time, in any processes, with the bits of one call on all of it."""

from dataclasses import dataclass, replace
from typing import Self

from gpusimplex.backends.engine import Engine
from gpusimplex.batch import run
from gpusimplex.batch.plan import make_plan
from gpusimplex.batch.settings import Settings, checked_basis
from gpusimplex.batch.strategies.base import Batch, Strategy
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem
from gpusimplex.core.progress import Advance
from gpusimplex.core.solution import BatchSolution


@dataclass(frozen=True)
class Plan:
    """Each process that is sent it finds its own back end."""

    settings: Settings
    total: int  # the members of the whole batch
    shape: tuple[int, int]
    strategies: tuple[Strategy, ...] = ()
    setup_seconds: float = 0.0

    def engine(self) -> Engine:
        return self.settings.engine(self.total, *self.shape)

    def prepared(self, head: Problem, basis: Array = None) -> Self:
        """With the strategies for a batch that begins so, compiled. See `head_length`."""
        engine, (m, n) = self.engine(), self.shape
        basis = checked_basis(basis, m + n, run.members(head))
        batch = Batch(head, self.total, basis, engine, self.settings.tolerance)
        plan = make_plan(batch, self.settings.budget(m, n))
        for strategy in plan.strategies[:1]:
            strategy.load(engine, m, n)
        return replace(self, strategies=plan.strategies, setup_seconds=plan.setup_seconds)

    def solve(
        self, lps: Problem, basis: Array = None, advance: Advance = lambda _: None
    ) -> BatchSolution:
        settings, (m, n) = self.settings, self.shape
        plan = run.Plan(self.engine(), settings.tolerance, self.strategies)
        basis, budget = checked_basis(basis, m + n, run.members(lps)), settings.budget(m, n)
        return run.run(plan, lps, basis, budget, outputs=settings.outputs, advance=advance)
