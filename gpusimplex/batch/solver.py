"""The solver that every call in doubles goes through. It owns the back end and the plan."""

import warnings
from collections.abc import Callable
from typing import Any, Self, TypeVar

from gpusimplex.backends.engine import Engine, Group
from gpusimplex.backends.selection import gpu_if_any, select
from gpusimplex.backends.workload import AT_ONCE, Delivery
from gpusimplex.batch.plan.backend import choose_engine
from gpusimplex.batch.plan.order import IN_DOUBLES
from gpusimplex.batch.plan.planner import make_plan
from gpusimplex.batch.run import Plan, run
from gpusimplex.batch.sample import Batch, sample_length, sample_of
from gpusimplex.batch.settings import Settings, checked_basis
from gpusimplex.checks.reading import tolerance_for
from gpusimplex.core.arrays import Array
from gpusimplex.core.changes import Changed, formed
from gpusimplex.core.problem import (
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


class BatchSolver:
    """It can be pickled, and then gives the same bits in another process. If that has no GPU,
    "auto" takes the CPU there."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.plan: Plan | None = None
        self._total: int | None = None  # of a job, whose pieces it is given
        self._engine: Engine | None = None
        self._chosen: Any = ""  # the name of the back end for which the plans were made
        self.setup_seconds = 0.0  # of a job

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

    def _choose_engine(self, lps: Problem, basis: Array, *job: Any) -> Engine:
        return choose_engine(self.settings, lps, basis, *job)

    def _take(self, engine: Engine) -> None:
        if engine.name != self._chosen:
            self._forget_plans()
        self._engine, self._chosen = engine, engine.name

    def _forget_plans(self) -> None:
        """They were made for another back end."""
        self.plan = None

    def twin(self) -> Self:
        """With the same plans, but with no engine yet."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _engine=None)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return vars(self.twin())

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
        self._take(self._choose_engine(sample, basis, total, delivery))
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
                self._take(self._choose_engine(lps, basis))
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

    def _plan_for(
        self, sample: Problem, total: int, basis: Array, budget: Budget, **past: Any
    ) -> Plan:
        """`past` has the fields of `Batch` that only a kept solver knows."""
        model = None
        if isinstance(sample.A, Changed):  # few matrices are formed
            model = formed(with_arrays(sample, A=sample.A.base))
            sample = sample[: sample_length(False, sample.shape)]
        tolerance = tolerance_for(sample, self.settings.tolerance)
        batch = Batch(formed(sample), total, basis, self.engine, tolerance, model, **past)
        with batch.engine.in_use():
            return make_plan(batch, budget, None if self.settings.exact_fallback else IN_DOUBLES)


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
