"""Times whole calls, and checks the answers that were timed."""

import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from gpusimplex.batch.plan.backend import choose_engine
from gpusimplex.batch.settings import Settings
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.arrays import Array, on_host
from gpusimplex.core.problem import Problem, in_doubles
from gpusimplex.core.solution import BatchSolution, Solution
from gpusimplex.core.status import Status
from gpusimplex.diagnostics.contenders import Calls, Contender, calls_of
from gpusimplex.diagnostics.crosscheck import (
    Differences,
    Mismatch,
    by_the_oracle,
    fetched,
    judge,
    objectives_differ,
)
from gpusimplex.diagnostics.results import Measurement
from gpusimplex.diagnostics.timing import PATIENCE, timed
from gpusimplex.diagnostics.workloads import BenchmarkCase
from gpusimplex.errors import BackendError

_SAMPLE = 8  # of the first LPs, and at most as many of those on which two contenders differ
_FOR_THE_ORACLE = 2**14  # entries. Larger LPs would take it too long
_SLOWER = 3  # times the first contender's time, which another may take before its batch is cut
_GROWTH = 32  # of a batch, at most, from one trial to the next


class Benchmark:
    """Keeps the first mismatch, and the failures that left a contender without a time."""

    def __init__(self, tolerance: float, patience: float = PATIENCE) -> None:
        self._tolerance, self._patience = tolerance, patience
        self.first: Mismatch | None = None
        self.errors: list[str] = []

    def measure(
        self, workload: BenchmarkCase, field: Iterable[Contender], *, cut: bool = True
    ) -> Iterator[tuple[Measurement, Array]]:
        """Each contender's measurement and objectives. The first one is on the CPU, takes the whole
        batch from the host, and is what the others' answers are compared with. With `cut`, one
        that is much slower gets only the first LPs."""
        lps, judging, allowed = workload.make(workload.lps), None, 0.0
        for contender in field:
            name = f"{contender.backend} with {contender.input} input"
            try:
                calls = calls_of(contender, workload, lps, self._tolerance)
                count = _bearable(calls, workload.lps, allowed) if allowed else workload.lps
                (chunks, report), timing = timed(calls(count), self._patience)
                if judging is None:
                    judging = _Judging(lps, chunks[0], self._tolerance)
                    if cut and self._patience:
                        allowed = max(2 * self._patience, _SLOWER * timing.seconds)
                answers = chunks[0] if contender.input != "drawn" else _joined(chunks)
                checked, faults = judging.faults(answers)
                objectives = on_host(answers.objective)
            except BackendError as error:
                if judging is None:
                    raise
                self.errors.append(f"{name}, on {workload.name}: {error}")
                continue
            for k, cause in faults.items():
                self.first = self.first or Mismatch(lps[k], workload.name, k, name, cause)
            strategy = max(report.solved_by, key=report.solved_by.__getitem__)
            what = workload.series, workload.name, *workload.shape, *contender, count
            found = strategy, report.fallbacks, checked, len(faults)
            yield Measurement(*what, *timing, *found, _auto(contender, lps[:count])), objectives
            del calls, chunks, answers  # before the next contender's copy of the LPs is made


def _auto(contender: Contender, lps: Problem) -> str:
    """Its choice now that the GPU has started, and has compiled for these LPs."""
    from_the_host = contender[:2] == ("cuda", "host")
    return choose_engine(Settings(threads=contender.threads), lps).name if from_the_host else ""


def _bearable(calls: Calls, most: int, allowed: float) -> int:
    """All the LPs, or as many as take about the allowed seconds."""
    count, growth = 1, math.inf
    while count < most and growth >= 2:
        growth = allowed / timed(calls(count), 0).timing.seconds
        count = min(most, max(count, int(count * min(growth, _GROWTH))))
    return count


class _Judging:
    """Of answers to the first LPs of one batch, given the CPU's answers to all of it."""

    def __init__(self, lps: Problem, reference: BatchSolution, tolerance: float) -> None:
        self._lps, self._reference, self._tolerance = lps, reference, tolerance
        self._oracle = functools.cache(lambda k: by_the_oracle(lps[k], tolerance))

    def faults(self, answers: BatchSolution) -> tuple[int, dict[int, str]]:
        """How many answers were looked at closely, and what is wrong with any of those."""
        count, reference = len(answers), self._reference[: len(answers)]
        differing = (on_host(answers.status) != reference.status) | objectives_differ(
            on_host(answers.objective), reference.objective, self._tolerance
        )
        suspects = np.flatnonzero(differing)[:_SAMPLE].tolist()
        sample = sorted({*range(min(count, _SAMPLE)), count - 1, *suspects})
        causes = {k: self._fault(k, fetched(answers[k])) for k in sample}
        for k in suspects:
            if not causes[k] and (cause := self._fault(k, reference[k])):
                causes[k] = f"it differs from the CPU's answer, which is the wrong one: {cause}"
        return len(sample), {k: cause for k, cause in causes.items() if cause}

    def _fault(self, k: int, answer: Solution) -> str | None:
        lp = in_doubles(self._lps[k])
        small = lp.shape[0] * lp.shape[1] <= _FOR_THE_ORACLE
        expected = self._oracle(k) if small else self._reference[k]
        if answer.x is None:  # a job that draws its LPs keeps no more than these two
            answer = replace(expected, status=Status(answer.status), objective=answer.objective)
        return judge(Standard(lp, self._tolerance), answer, expected, Differences())


def _joined(chunks: list[BatchSolution]) -> BatchSolution:
    status = np.concatenate([chunk.status for chunk in chunks])
    objective = np.concatenate([chunk.objective for chunk in chunks])
    return replace(chunks[0], status=status, objective=objective)
