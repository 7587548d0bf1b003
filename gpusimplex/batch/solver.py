"""The solver that every call in doubles goes through. It owns the back end, the plan, and what
earlier calls have taught it. `gpusimplex.Solver` is its public face."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from time import monotonic
from typing import Any, Self, TypeVar

import numpy as np

from gpusimplex.backends.engine import Engine, Group
from gpusimplex.backends.selection import gpu_if_any, select
from gpusimplex.backends.workload import AT_ONCE, Delivery
from gpusimplex.batch.experience import GROWTH, Experience, Route
from gpusimplex.batch.plan import (
    choose_engine,
    make_plan,
    member_cost,
    repeatable_iterations,
    suitable,
)
from gpusimplex.batch.repeat import Repeat, form_of
from gpusimplex.batch.run import Plan, run
from gpusimplex.batch.sample import SAMPLE, Batch, sample_length, sample_of
from gpusimplex.batch.settings import Settings, checked_basis
from gpusimplex.batch.strategies.one_by_one import Fractions
from gpusimplex.checks.reading import tolerance_for
from gpusimplex.core.arrays import Array
from gpusimplex.core.changes import Changed, formed
from gpusimplex.core.problem import (
    AXES,
    Problem,
    is_resident,
    members,
    require_consistent,
    require_doubles,
    with_arrays,
)
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import FIELDS, BatchSolution, Solution, allocate, result_bytes
from gpusimplex.errors import BackendError
from gpusimplex.simplex.budget import Budget
from gpusimplex.system.blanks import being_touched
from gpusimplex.system.progress import Advance

_Result = TypeVar("_Result")

_WORTH_A_THREAD = 2**24  # bytes of answers, whose memory is got ready while the plan is made
_MOST_BASES = 2**26  # bytes that are kept for a caller who does not want them
_LEARNT_FROM = "basis", "iterations"


class BatchSolver:
    """It can be pickled, and then gives the same bits in another process. If that has no GPU,
    "auto" takes the CPU there."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.experience = settings, Experience()
        self.plan: Plan | None = None
        self._total: int | None = None  # of a job, whose pieces it is given
        self._engine: Engine | None = None
        self._chosen: Any = ""  # the name of the back end for which the plans were made
        self.setup_seconds = 0.0  # of a job
        self._fields = tuple(name for name in FIELDS if name in settings.outputs + _LEARNT_FROM)

    @property
    def engine(self) -> Engine:
        """That of the plan. Until there is one, the back end that is named, or else the CPU's."""
        backend, threads, *_ = self.settings
        if self._engine is None and self._chosen:  # in another process
            is_auto = backend == "auto" and self._chosen == "cuda" and not self.settings.gpus
            self._take(
                gpu_if_any(threads)
                if is_auto
                else select(self._chosen, threads, gpus=self.settings.gpus)
            )
        return self._engine or select(backend, threads, gpus=self.settings.gpus)

    def _take(self, engine: Engine) -> None:
        """Plans are for one back end."""
        if engine.name != self._chosen:
            self.plan, self.experience = None, Experience(bases=self.experience.bases)
        self._engine, self._chosen = engine, engine.name

    def twin(self) -> Self:
        """With the same plans, but with no engine yet, and an experience of its own."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _engine=None, experience=self.experience.copy())
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return vars(self.twin())

    # A batch, or a job's pieces.

    def prepare(
        self,
        sample: Problem,
        total: int,
        basis: Array,
        budget: Budget,
        delivery: Delivery = AT_ONCE,
    ) -> Self:
        """Plan for `total` members, which `solve` is then given in pieces, by any threads."""
        self._total, began = total, budget.elapsed()
        self._take(choose_engine(self.settings, sample, basis, total, delivery))
        codes = checked_basis(basis, sum(sample.shape), members(sample))
        self.plan = self.falling_back(lambda: self._plan_for(sample, total, codes, budget))
        self.setup_seconds = budget.elapsed() - began
        return self

    def solve(
        self,
        lps: Problem,
        basis: Array = None,
        budget: Budget | None = None,
        advance: Advance | None = None,
        *,
        on_host: bool = False,
    ) -> BatchSolution:
        """By the plan, which is made now if there is none. The answers are on the GPU if the LPs
        are, unless `on_host`."""
        require_consistent(lps)
        require_doubles(lps)
        clock = budget or self.settings.budget(*lps.shape)
        resident, outputs = is_resident(lps), self.settings.outputs

        def by_the_engine() -> BatchSolution:
            began, count = clock.elapsed(), members(lps)
            if not self._chosen:
                self._take(choose_engine(self.settings, lps, basis))
            engine, plan = self.engine, self.plan
            with engine.in_use():
                own = engine.adopt(lps)
                codes = checked_basis(basis, sum(lps.shape), count, engine)
                if on_host and resident:
                    answers = allocate(count, *lps.shape, engine.name, fields=outputs)
                else:
                    answers = engine.allocate(own, count, outputs)
                group, setup = Group(own, codes, answers), 0.0
                if plan is None:
                    self.plan = plan = self._plan_beside_touching(group, clock)
                    setup = clock.elapsed() - began
                counts = run(engine, plan, group, clock, advance)
            return with_report(answers, Report(*counts, setup, clock.elapsed() - began))

        return by_the_engine() if resident else self.falling_back(by_the_engine)

    def falling_back(self, work: Callable[[], _Result]) -> _Result:
        """If the GPU that "auto" chose fails, the work is done again on the CPU, which stays."""
        engine = self._engine
        try:
            return work()
        except BackendError as error:
            if not ((engine := engine or self._engine) and engine.optional):
                raise
            warnings.warn(f"{error}. Solving on the CPU", RuntimeWarning, stacklevel=2)
        self.settings = self.settings._replace(backend="cpu")
        self._take(select("cpu", engine.threads))
        return work()

    def on_one_thread(self) -> Self:
        """A twin on the CPU, for a caller that has threads of its own."""
        twin = self.twin()
        twin._take(select("cpu", 1))
        return twin

    def _plan_beside_touching(self, group: Group, budget: Budget) -> Plan:
        """A pilot takes one thread, so a second one gets large answers' memory ready meanwhile."""
        (lps, basis, answers), outputs, engine = group, self.settings.outputs, self.engine
        arguments = sample_of(lps, basis), self._total or len(answers), basis, budget
        size = len(answers) * result_bytes(*lps.shape, outputs)
        if engine.name != "cpu" or engine.threads == 1 or size < _WORTH_A_THREAD:
            return self._plan_for(*arguments)
        with being_touched(getattr(answers, name) for name in outputs):
            return self._plan_for(*arguments)

    def _plan_for(self, sample: Problem, total: int, basis: Array, budget: Budget) -> Plan:
        model = None
        if isinstance(sample.A, Changed):  # few matrices are formed
            model = formed(with_arrays(sample, A=sample.A.base))
            sample = sample[: sample_length(False, sample.shape)]
        tolerance, bases = tolerance_for(sample, self.settings.tolerance), self.experience.bases
        earlier = None if bases is None else bases[0]
        batch = Batch(formed(sample), total, basis, self.engine, tolerance, model, earlier)
        kinds = None
        if not self.settings.exact_fallback:
            kinds = [kind for kind in suitable(batch) if kind is not Fractions]
        with batch.engine.in_use():
            return make_plan(batch, budget, kinds)

    # Calls that follow one another.

    def solve_next(
        self, lps: Problem, changed: dict[str, Any], advance: Advance | None = None
    ) -> BatchSolution:
        """One of many calls on a model, of which these arrays have been `changed`. Nobody may ever
        write to the others. The members start from the plan's usual start or from their last bases,
        whichever has been cheaper."""
        budget = self.settings.budget(*lps.shape)
        if self.settings.backend == "cpu" or is_resident(lps):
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
        engine = self.engine if self._chosen else None
        past, count, setup = self.experience, members(lps), 0.0
        budget.start_clock()
        if past.seen + count > past.due or (past.from_last is None and past.bases is not None):
            past, setup = self._replanned(lps, budget), budget.elapsed()
            engine = self.engine
        route = past.route()
        basis = past.bases_for(count) if route is past.from_last else None
        assert route is not None and engine is not None  # noqa: PT018
        outputs = self.settings.outputs
        learns = count * sum(lps.shape) <= _MOST_BASES or "basis" in outputs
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
            if not (advance or budget.is_timed):
                self._prepare_to_repeat(route, lps, changed, basis, budget)
        past.count_in(lps, count, changed)
        if not (setup and budget.out_of_time()):  # or its pilot may have been cut short
            self.experience = past
        return with_report(self._as_asked(answers), Report(*counts, setup, budget.elapsed()))

    def _prepare_to_repeat(
        self, route: Route, lps: Problem, changed: dict[str, Any], basis: Array, budget: Budget
    ) -> None:
        """Once two calls in a row have had one form."""
        form, route.form = route.form, form_of(lps, changed)
        if form is None or form != route.form:
            route.repeat = None
        elif route.repeat is None:
            most = min(
                repeatable_iterations(route.plan, self.engine, lps, route.pivots), budget.remaining
            )
            if most:
                route.repeat = Repeat(route.plan, lps, changed, basis, self.settings.outputs, most)

    def repeat(self, vectors: Sequence[Array]) -> BatchSolution | None:
        """`solve_next` for a call like the last ones, or None. See `Repeat`."""
        began, past = monotonic(), self.experience
        route = past.route()
        repeat = route and route.repeat
        if not (route and repeat) or past.seen + repeat.count > past.due:
            return None
        if (found := repeat.solve(vectors, past.bases)) is None:
            return None
        past.note(route, repeat.copy_bases(), found[1])
        past.count_in(repeat.lps, repeat.count, repeat.changed)
        return with_report(
            found[0], Report({repeat.name: repeat.count}, 0, 0.0, monotonic() - began)
        )

    def _replanned(self, lps: Problem, budget: Budget) -> Experience:
        """With the routes that are missing or due. The first plan is that for its call alone. A
        later one is for all the members until the next, and so can afford more starts."""
        past, count = self.experience.copy(), members(lps)
        seen = past.seen + count
        if seen > past.due and past.usual and past.usual.is_settled and past.from_last:
            past.due, past.kept = GROWTH * seen, []
            return past
        sample = past.sample_with(lps)
        total = (GROWTH - 1) * seen if past.seen else count
        if not self._chosen or seen > past.due:
            delivery = Delivery(count) if past.seen else AT_ONCE
            engine = choose_engine(self.settings, sample, None, total, delivery)
            if engine.name != self._chosen:
                self._take(engine)
                past.from_last = None
        with self.engine.in_use():
            sample = self.engine.adopt(sample)
        if seen > past.due:
            plan = self._plan_for(sample, total, None, budget)
            past.usual = Route(plan, member_cost(plan, *lps.shape, False), total)
            past.due, past.kept = GROWTH * seen, []
            past.from_last = past.from_last and replace(past.from_last, pivots=0.0)
        if past.from_last is None and past.bases is not None:
            plan = self._plan_for(sample, max(total, SAMPLE), past.bases, budget)
            past.from_last = Route(plan, member_cost(plan, *lps.shape, True))
        return past


def solve_one(lp: Problem, basis: Array, settings: Settings, budget: Budget) -> Solution:
    """One LP as a batch of one, with its answer on the host. It spends the budget."""
    answers = BatchSolver(settings._replace(outputs=FIELDS)).solve(lp, basis, budget, on_host=True)
    answer = with_report(answers[0], answers.report)
    budget.spend(answer.iterations)
    return answer


def guesser(settings: Settings, budget: Budget) -> Callable[[Problem, Array], Solution]:
    """What exact solving guesses its basis with. It reads literally, and never calls back."""
    literal = settings._replace(tolerance=0.0, exact_fallback=False)
    return lambda lp, basis: solve_one(lp, basis, literal, budget)
