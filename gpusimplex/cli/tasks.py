"""What is done with a chunk of a batch, in this process or on a worker."""

import time
from collections.abc import Callable
from typing import NamedTuple

from gpusimplex.cli.tally import Outcomes
from gpusimplex.core.solution import BatchSolution
from gpusimplex.jobs.plan import Plan
from gpusimplex.stores.source import Loader


class Done(NamedTuple):
    outcomes: Outcomes
    backend: str | None = None  # None if an earlier run solved the chunk
    seconds: float = 0.0
    answers: BatchSolution | None = None


def prepare(plan: Plan, head: Loader) -> Plan:
    """Compile before the clock runs, and before many workers would all do so. Choose the start."""
    return plan.prepared(*head())


def solve(
    plan: Plan, answers_wanted: bool, load: Loader, advance: Callable[[int], None] = lambda _: None
) -> Done:
    piece = load()
    began = time.perf_counter()
    answers = plan.solve(*piece, advance)
    seconds = time.perf_counter() - began
    return Done(outcomes(answers), answers.backend, seconds, answers if answers_wanted else None)


def outcomes(answers: BatchSolution) -> Outcomes:
    return Outcomes(answers.status, answers.objective[:1].copy())
