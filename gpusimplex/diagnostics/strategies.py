"""Each strategy of the planner, on each back end, with its answers compared with the oracle's.

A whole call shows only the strategy that leads. The others must work too, when it passes LPs on.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

from gpusimplex.backends.engine import Engine, Group
from gpusimplex.batch.plan.order import ORDER, suitable
from gpusimplex.batch.plan.planner import make_plan
from gpusimplex.batch.run import run
from gpusimplex.batch.sample import Batch
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.strategies.one_by_one import Fractions, OneByOne, Oracle
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, in_doubles, members
from gpusimplex.core.solution import FIELDS
from gpusimplex.diagnostics import workloads
from gpusimplex.diagnostics.crosscheck import ORACLE, Differences, Mismatch, by_the_oracle, judge
from gpusimplex.diagnostics.results import has_failed
from gpusimplex.solving.batch import solve_batch

_PLANNED = 4096  # LPs. A sample is planned for as the head of a batch of this many


class Sample(NamedTuple):
    workload: workloads.BenchmarkCase
    warm: bool = False  # each LP has changed a little, and starts from its old basis

    def make(self) -> tuple[Problem, Array]:
        lps = self.workload.make(self.workload.lps)
        if not self.warm:
            return lps, None
        basis = solve_batch(lps, backend="cpu", outputs=["basis"]).basis
        return lps.replace(b=workloads.nudged(lps.b, self.workload.lps, 1)), basis


# Among them, every strategy suits one.
SAMPLES = (
    Sample(workloads.drawn("", "mixed", 8, 8, 32)),
    Sample(workloads.drawn("", "two-phase", 32, 32, 4)),
    Sample(workloads.drawn("", "two-phase", 16, 16, 4), warm=True),
    Sample(workloads.one_matrix("", "two-phase", 48, 48, 2)),
    Sample(workloads.one_matrix("", "packing", 130, 1030, 2)),
    Sample(workloads.transport("", 10, 40, 2)),
    Sample(workloads.bounds_as_rows("", 12, 24, 8)),
    Sample(workloads.hinge("", 64, 4, 2)),
)


class Checked(NamedTuple):
    workload: str
    backend: str
    strategy: str
    lps: int
    passed_on: int  # LPs that a later strategy answered
    mismatches: int

    @property
    def failed(self) -> bool:
        return has_failed(self.lps, self.passed_on, self.mismatches)


class StrategyCheck:
    """Gathers what each strategy did, and keeps the first mismatch."""

    def __init__(self, engines: dict[str, Engine], tolerance: float) -> None:
        self._engines = [engine for name, engine in engines.items() if name != ORACLE]
        self._tolerance = tolerance
        self.checked: list[Checked] = []
        self.first: Mismatch | None = None

    @property
    def not_run(self) -> list[str]:
        """The planner's strategies that no available back end has used."""
        seen = {Oracle.name, *(each.strategy for each in self.checked)}
        return [kind.name for kind in ORDER if kind.name not in seen]

    def add(self, sample: Sample) -> None:
        (lps, basis), name = sample.make(), sample.workload.name
        expected = functools.cache(lambda k: by_the_oracle(lps[k], self._tolerance))
        for engine in self._engines:
            batch = Batch(lps, _PLANNED, basis, engine, self._tolerance)
            for skip, kind in self._entrants(batch):
                budget = Settings().budget(*lps.shape)
                with engine.in_use():
                    plan = make_plan(batch, budget, dict([*ORDER.items()][skip:]))
                    if not plan.strategies or plan.strategies[0].name != kind.name:
                        continue  # it has declined these LPs
                    answers = engine.allocate(lps, members(lps), FIELDS)
                    group = Group(lps, basis if kind.needs_basis else None, answers)
                    own = run(engine, plan, group, budget).solved_by.get(kind.name, 0)
                mismatches, who = 0, f"{kind.name} on {engine.name}"
                for k, answer in enumerate(answers):
                    standard = Standard(in_doubles(lps[k]), self._tolerance)
                    if cause := judge(standard, answer, expected(k), Differences()):
                        mismatches += 1
                        self.first = self.first or Mismatch(standard.lp, name, k, who, cause)
                counts = len(answers), len(answers) - own, mismatches
                self.checked.append(Checked(name, engine.name, kind.name, *counts))

    def _entrants(self, batch: Batch) -> Iterator[tuple[int, type[Strategy]]]:
        """Each with its place in the planner's order. A fallback that takes one LP at a time is
        slow, and is checked only once."""
        backend = batch.engine.name
        had = {each.strategy for each in self.checked if each.backend == backend}
        for skip, kind in enumerate(suitable(batch, ORDER)):
            on_the_host = kind is Fractions and backend == "cuda"
            again = skip > 0 and issubclass(kind, OneByOne) and kind.name in had
            if not (on_the_host or again or (kind.needs_basis and batch.basis is None)):
                yield [*ORDER].index(kind), kind
