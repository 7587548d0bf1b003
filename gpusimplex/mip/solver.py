"""The solver for batches of integer models."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusimplex.backends.cpu.branching import WRITTEN
from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, Terms
from gpusimplex.backends.selection import select
from gpusimplex.batch.plan.integers import plan_search
from gpusimplex.batch.rounds import in_rounds
from gpusimplex.batch.run import Plan
from gpusimplex.batch.sample import Batch, sample_of
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.batch.strategies.branching import Searching
from gpusimplex.checks.reading import tolerance_for
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import (
    Problem,
    is_resident,
    members,
    require_consistent,
    require_doubles,
)
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import (
    ALL_FIELDS,
    BatchSolution,
    kept_fields,
    relative_gaps,
    unreached,
)
from gpusimplex.core.status import Status
from gpusimplex.errors import InputError
from gpusimplex.mip.single import branch_and_bound
from gpusimplex.simplex.budget import Budget
from gpusimplex.system.progress import Advance


@dataclass
class PresolveAndSearch(Searching):
    """Each member is solved as `gs.solve` would, within what is left of its limits."""

    name = "presolve and search"
    settings: Settings = Settings()  # noqa: RUF009

    def pace(self, group: Group, engine: Engine) -> Pace:
        return Pace(1)

    def solve(self, chunk: Group, call: Call) -> Finished:
        (lps, _, answers), turns = chunk, self.turns
        assert turns is not None
        if not turns.clock.out_of_time():
            spent, nodes = int(answers.iterations[0]), int(answers.nodes[0])
            settings = self.settings._replace(
                tolerance=call.terms.tolerance, node_limit=self.node_limit - nodes
            )
            budget = turns.clock.share(call.terms.iteration_limit - spent)
            budget.time_limit = budget.elapsed() + turns.length()
            found = branch_and_bound(lps[0], settings, budget)
            counts: dict[str, Any] = {"nodes": nodes + found.nodes}
            counts["iterations"] = min(spent + found.iterations, 2**31 - 1)
            call.engine.store(answers, slice(1), replace(found, **counts))
            turns.taken(1)
        return Finished(1)


class IntegerSolver(BatchSolver):
    """The search runs on the CPU. A named back end solves only `PresolveAndSearch`'s LPs."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings._replace(gpus=()))

    def _choose_engine(self, lps: Problem, basis: Array, *job: Any) -> Engine:
        backend, threads, *_ = self.settings
        if backend == "cuda":
            select(backend, threads)  # which refuses one that is missing
        return select("cpu" if backend in ("auto", "cuda") else backend, threads)

    def _plan_for(
        self, sample: Problem, total: int, basis: Array, budget: Budget, **past: Any
    ) -> Plan:
        if basis is not None:
            raise InputError("a model with integer variables takes no basis: leave it out")
        settings, tolerance = self.settings, tolerance_for(sample, self.settings.tolerance)
        last = PresolveAndSearch(settings.gap, settings.node_limit, settings=settings)
        return plan_search(Batch(sample, total, None, self.engine, tolerance), budget, last)

    def solve(
        self,
        lps: Problem,
        basis: Array = None,
        budget: Budget | None = None,
        advance: Advance | None = None,
        *,
        on_host: bool = False,
    ) -> BatchSolution:
        require_consistent(lps)
        require_doubles(lps)
        if not is_resident(lps):
            return self._solve(lps, basis, budget or self.settings.search_budget(), advance)
        gpu = super()._choose_engine(lps, None)
        with gpu.in_use():
            tolerance = tolerance_for(lps, self.settings.tolerance)
            self.settings = self.settings._replace(tolerance=tolerance)
            found = self.solve(gpu.fetch_lps(own := gpu.adopt(lps)), basis, budget, advance)
            if on_host:
                return found
            answers = gpu.allocate(own, len(found), self.settings.outputs)
            gpu.store(answers, slice(len(found)), found)
        return with_report(replace(answers, backend=found.backend), found.report)

    def _solve(
        self, lps: Problem, basis: Array, clock: Budget, advance: Advance | None
    ) -> BatchSolution:
        began, count, outputs = clock.elapsed(), members(lps), self.settings.outputs
        if not self._chosen:
            self._take(self._choose_engine(lps, None))
        if self.plan is None or basis is not None:
            self.plan = self._plan_for(sample_of(lps, None), self._total or count, basis, clock)
        setup, wanted = clock.elapsed() - began, {*outputs, *WRITTEN} - ({"x"} - {*outputs})
        answers = self.engine.allocate(lps, count, tuple(k for k in ALL_FIELDS if k in wanted))
        _blank(answers, lps)
        terms = Terms(self.plan.tolerance, self.settings.search_budget().iteration_limit)
        call = Call(self.engine, terms, clock)
        stage = in_rounds(self.plan, Group(lps, None, answers), call, advance)
        if answers.gap is not None:
            answers.gap[:] = relative_gaps(answers.objective, answers.bound)
        vars(answers).update(dict.fromkeys(wanted - {*outputs}))
        reached = np.bincount(stage[answers.status != Status.TIME_LIMIT.value], minlength=2)
        solved_by = +Counter(
            {each.name: int(k) for each, k in zip(self.plan.strategies, reached, strict=False)}
        )
        passed_on = int(np.count_nonzero(stage))
        return with_report(
            answers, Report(dict(solved_by), passed_on, setup, clock.elapsed() - began)
        )


def _blank(answers: BatchSolution, lps: Problem) -> None:
    late = unreached(*lps.shape, fields := kept_fields(answers), len(answers), lps.sense)
    for name in fields:
        getattr(answers, name)[:] = getattr(late, name)
