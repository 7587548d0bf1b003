"""Each strategy of the planner, timed on each back end, with its answers checked by the oracle."""

import functools
import time
from collections.abc import Iterator
from typing import NamedTuple, cast

from gpusimplex.backends.engine import Engine
from gpusimplex.batch.plan import ORDER, make_plan, suitable
from gpusimplex.batch.run import members, run
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.strategies.base import Batch, Strategy
from gpusimplex.batch.strategies.one_by_one import Fractions, OneByOne
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import AXES, Problem, in_doubles, with_arrays
from gpusimplex.core.solution import BatchSolution, Solution
from gpusimplex.diagnostics.crosscheck import ORACLE, Differences, Mismatch, judge
from gpusimplex.diagnostics.workloads import Workload

LONG_ENOUGH = 0.2  # seconds, for one call. A batch grows until it takes that
_GROWTH = 4
_REPEATS = 3  # calls, of which the quickest counts


class Measurement(NamedTuple):
    workload: str
    backend: str
    strategy: str
    input: str  # where the LPs and their answers are: "host" or "device"
    lps: int
    seconds: float  # with the copies and checks, but not compiling, nor the plan with its pilot
    passed_on: int  # LPs that a later strategy answered
    checked: int  # LPs compared with the oracle
    mismatches: int

    @property
    def failed(self) -> bool:
        """A fallback gives right answers even if the strategy before it is broken."""
        return self.mismatches > 0 or 2 * self.passed_on > self.lps


class Benchmark:
    """Gathers measurements, and keeps the first mismatch."""

    def __init__(self, engines: dict[str, Engine], tolerance: float) -> None:
        self._oracle, self._tolerance = engines[ORACLE], tolerance
        self._timed = [engine for name, engine in engines.items() if name != ORACLE]
        self._seen: set[str] = set()  # strategies, the oracle's too
        self.measurements: list[Measurement] = []
        self.first: Mismatch | None = None

    @property
    def not_run(self) -> list[str]:
        """The planner's strategies that no available back end has used."""
        return [kind.name for kind in ORDER if kind.name not in self._seen]

    def add(self, workload: Workload) -> None:
        lps, basis = workload.make(workload.most)
        expected = functools.cache(lambda k: self._expected(lps[k]))
        for engine in self._timed:
            for skip, kind, where in self._entrants(engine, lps, basis):
                placed = _on_the_gpu(engine, lps) if where == "device" else lps
                timed = self._timed_run(engine, workload, placed, basis, skip, kind)
                if timed is None:
                    continue
                answers, seconds = timed
                self._seen.add(kind.name)
                worst, checked = Differences(), _sample(workload, len(answers))
                for k in checked:
                    lp, answer = in_doubles(lps[k]), _fetched(engine, answers[k])
                    if cause := judge(Standard(lp, self._tolerance), answer, expected(k), worst):
                        worst.mismatches += 1
                        name = f"{kind.name} on {engine.name}"
                        self.first = self.first or Mismatch(lp, workload.name, k, name, cause)
                own = answers.report.solved_by.get(kind.name, 0) if answers.report else 0
                counts = len(answers), seconds, len(answers) - own, len(checked), worst.mismatches
                self.measurements.append(
                    Measurement(workload.name, engine.name, kind.name, where, *counts)
                )

    def _entrants(
        self, engine: Engine, lps: Problem, basis: Array
    ) -> Iterator[tuple[int, type[Strategy], str]]:
        """Each with its place in the planner's order, and where its input is to be. A fallback
        that takes one LP at a time is timed only once."""
        had = {each.strategy for each in self.measurements if each.backend == engine.name}
        for skip, kind in enumerate(suitable(self._batch(engine, lps, basis, members(lps)))):
            on_the_host = kind is Fractions and engine.name == "cuda"
            if on_the_host or (kind.needs_basis and basis is None):
                continue
            if skip == 0 or not issubclass(kind, OneByOne) or kind.name not in had:
                yield skip, kind, "host"
            if skip == 0 and engine.name == "cuda":
                yield skip, kind, "device"

    def _batch(self, engine: Engine, lps: Problem, basis: Array, total: int) -> Batch:
        return Batch(lps, total, basis, engine, self._tolerance)

    def _timed_run(
        self,
        engine: Engine,
        workload: Workload,
        lps: Problem,
        basis: Array,
        skip: int,
        kind: type[Strategy],
    ) -> tuple[BatchSolution, float] | None:
        """On as many of the LPs as take long enough. None if the strategy declines them."""
        with engine.in_use():
            batch = self._batch(engine, lps, basis, members(lps))
            plan = make_plan(batch, Settings().budget(*lps.shape), skip=skip)
        if not plan.strategies or type(plan.strategies[0]) is not kind:
            return None

        def call(count: int) -> tuple[BatchSolution, float]:
            part, bases = lps[:count], basis[:count] if kind.needs_basis else None
            began, budget = time.perf_counter(), Settings().budget(*lps.shape)
            with engine.in_use():
                return run(plan, part, bases, budget), time.perf_counter() - began

        count = workload.least
        call(1)  # which compiles whatever the plan has not
        answers, seconds = call(count)
        while seconds < LONG_ENOUGH and count < workload.most:
            answers, seconds = call(count := min(_GROWTH * count, workload.most))
        repeats = _REPEATS - 1 if seconds < _GROWTH * LONG_ENOUGH else 0
        return answers, min([seconds, *(call(count)[1] for _ in range(repeats))])

    def _expected(self, lp: Problem) -> Solution:
        budget = Settings().budget(*lp.shape)
        answers = run(make_plan(self._batch(self._oracle, lp, None, 1), budget), lp, None, budget)
        self._seen.update(answers.report.solved_by if answers.report else ())
        return answers[0]


def _sample(workload: Workload, count: int) -> list[int]:
    """The first LPs, and the last of each batch on the way up to `count`."""
    sizes = (workload.least * _GROWTH**power for power in range(count.bit_length()))
    return sorted({*range(workload.least), *(min(size, count) - 1 for size in sizes)})


def _on_the_gpu(engine: Engine, lps: Problem) -> Problem:
    from gpusimplex.backends.cuda.engine import CudaEngine
    from gpusimplex.backends.cuda.transfer import to_device

    device = cast(CudaEngine, engine).device
    return with_arrays(lps, **{key: to_device(device, getattr(lps, key)) for key in AXES})


def _fetched(engine: Engine, answer: Solution) -> Solution:
    return Solution(**{name: engine.fetch(value) for name, value in vars(answer).items()})
