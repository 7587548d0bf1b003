"""A solver that is kept between calls on one model, and learns from them."""

from collections.abc import Sequence
from dataclasses import replace
from time import monotonic
from typing import Any, Self

import numpy as np

from gpusimplex.backends.engine import Group
from gpusimplex.backends.workload import AT_ONCE, Delivery
from gpusimplex.batch.experience import GROWTH, Experience, Route
from gpusimplex.batch.plan.backend import choose_engine
from gpusimplex.batch.plan.calls import (
    keeps_bases,
    member_cost,
    repeatable_iterations,
    with_kept_tableaux,
)
from gpusimplex.batch.repeat import Repeat, form_of
from gpusimplex.batch.run import run
from gpusimplex.batch.sample import SAMPLE
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import (
    AXES,
    Problem,
    is_resident,
    members,
)
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import FIELDS, BatchSolution
from gpusimplex.simplex.budget import Budget
from gpusimplex.system.progress import Advance

_LEARNT_FROM = "basis", "iterations"


class LearningSolver(BatchSolver):
    """Its bits depend on the calls so far. Only one thread may use it at a time."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.experience = Experience()
        self._fields = tuple(name for name in FIELDS if name in settings.outputs + _LEARNT_FROM)

    def twin(self) -> Self:
        twin = super().twin()
        twin.experience = self.experience.copy()
        return twin

    def _forget_plans(self) -> None:
        self.experience = Experience(bases=self.experience.bases)

    def solve_next(
        self, lps: Problem, changed: dict[str, Any], advance: Advance | None = None
    ) -> BatchSolution:
        """One of many calls on a model, of which these arrays have been `changed`. Nobody may ever
        write to the others. The members start from the plan's usual start or from their last bases,
        whichever has been cheaper."""
        budget = self.settings.budget(*lps.shape)
        if is_resident(lps):
            return self._solve_next(lps, changed, budget, advance)
        return self.falling_back(lambda: self._solve_next(lps, changed, budget, advance))

    def solve_from(self, lps: Problem, basis: Array, advance: Advance | None) -> BatchSolution:
        """A call from the caller's basis, of which only the members' last bases are kept."""
        once = BatchSolver(self.settings._replace(outputs=self._fields))
        answers = once.solve(lps, basis if members(lps) else None, None, advance)
        if members(lps) and not is_resident(lps):
            self.experience = Experience(bases=answers.basis.copy(), due=GROWTH * members(lps))
        return self._as_asked(answers)

    def with_rows(self, count: int) -> Self:
        """For the model with so many more rows."""
        solver = type(self)(self.settings)
        solver.experience = self.experience.with_rows(count)
        return solver

    def _as_asked(self, answers: BatchSolution) -> BatchSolution:
        for name in () if self._fields == self.settings.outputs else _LEARNT_FROM:
            if name not in self.settings.outputs:
                vars(answers)[name] = None
        return answers

    def _solve_next(
        self, lps: Problem, changed: dict[str, Any], budget: Budget, advance: Advance | None
    ) -> BatchSolution:
        if self._engine is None and self._chosen and is_resident(lps):  # on the input's GPU
            self._take(choose_engine(self.settings, lps))
        if self._chosen:
            self.engine  # noqa: B018  # which may be another in this process, with no plans yet
        past, count, setup = self.experience, members(lps), 0.0
        budget.start_clock()
        if past.seen + count > past.due or past.lacks_from_last(count):
            past, setup = self._replanned(lps, budget), budget.elapsed()
        route, engine = past.route(), self.engine
        basis = past.bases_for(count) if route is past.from_last else None
        assert route is not None
        outputs = self.settings.outputs
        learns = "basis" in outputs or keeps_bases(count, *lps.shape)
        if engine.name == "cuda":
            engine.note_constant([vars(lps)[key] for key in AXES if key not in changed])
            if is_resident(lps):  # reading the answers would mean waiting
                learns, changed = False, {}
        with engine.in_use():
            lps = engine.adopt(lps)
            answers = engine.allocate(lps, count, self._fields if learns else outputs)
            counts = run(engine, route.plan, Group(lps, basis, answers), budget, advance)
        if learns:
            bases = answers.basis.copy() if "basis" in outputs else answers.basis
            past.note(route, bases, int(answers.iterations.sum(dtype=np.int64)))
            form, past.form = past.form, form_of(lps, changed)
            if form is not None and form == past.form and not (advance or budget.is_timed):
                self._prepare_to_repeat(route, lps, changed, basis, budget)
        past.count_in(lps, count, changed)
        if not (setup and budget.out_of_time()):  # or its pilot may have been cut short
            self.experience = past
        return with_report(self._as_asked(answers), Report(*counts, setup, budget.elapsed()))

    def _prepare_to_repeat(
        self, route: Route, lps: Problem, changed: dict[str, Any], basis: Array, budget: Budget
    ) -> None:
        """Once two calls in a row have had one form."""
        if route.repeat and route.repeat.form == form_of(lps, changed):
            return
        most = repeatable_iterations(route.plan, self.engine, lps, route.pivots)
        if most := min(most, budget.remaining):
            route.repeat = Repeat(route.plan, lps, changed, basis, self._fields, most)

    def repeat(self, vectors: Sequence[Array]) -> BatchSolution | None:
        """`solve_next` for a call like the last ones, or None. See `Repeat`."""
        began, past = monotonic(), self.experience
        route = past.route()
        repeat = route and route.repeat
        if not (route and repeat) or past.seen + repeat.count > past.due:
            return None
        if (spent := repeat.solve(vectors, past.bases)) is None:
            return None
        past.note(route, repeat.copy_bases(), spent)
        past.count_in(repeat.lps, repeat.count, repeat.changed)
        report = Report({repeat.name: repeat.count}, 0, 0.0, monotonic() - began)
        return with_report(repeat.copy_answers(self.settings.outputs), report)

    def _replanned(self, lps: Problem, budget: Budget) -> Experience:
        """With the routes that are missing or due. The first plan is that for its call alone. A
        later one is for all the members until the next, and so can afford more starts."""
        past, count = replace(self.experience), members(lps)
        past.postpone(seen := past.seen + count)
        if seen <= past.due and not past.lacks_from_last(count):
            return past
        sample = past.sample_with(lps)
        total = (GROWTH - 1) * seen if past.seen else count
        if past.route() is not past.usual:  # so the new plan may well not be used either
            total = min(total, max(seen, SAMPLE))
        if not self._chosen or seen > past.due:
            delivery = Delivery(count) if past.seen else AT_ONCE
            engine = choose_engine(self.settings, sample, None, total, delivery)
            if engine.name != self._chosen:
                self._take(engine)
                past.from_last = None
        with self.engine.in_use():
            sample = self.engine.adopt(sample)
        if seen > past.due:
            earlier = None if past.bases is None else past.bases[0]
            plan = self._plan_for(
                sample, total, None, budget, earlier_basis=earlier, per_call=count
            )
            past.usual = Route(plan, member_cost(plan, *lps.shape, False), total)
            past.due, past.kept = GROWTH * seen, []
            past.from_last = past.from_last and replace(past.from_last, pivots=0.0)
        if past.lacks_from_last(count):
            plan = self._plan_for(sample, max(total, SAMPLE), past.bases, budget)
            plan = with_kept_tableaux(plan, self.engine, lps, budget)
            past.from_last = Route(plan, member_cost(plan, *lps.shape, True))
        return past
