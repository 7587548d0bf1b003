"""The one loop that takes a batch's chunks through a plan and into a sink."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from gpusimplex.core.progress import Advance
from gpusimplex.core.report import Report
from gpusimplex.core.solution import FIELDS, BatchSolution, layout, outcome
from gpusimplex.core.status import Status
from gpusimplex.jobs.plan import Plan
from gpusimplex.jobs.spreading import Spread
from gpusimplex.jobs.tally import Outcomes, Tally
from gpusimplex.stores.sink import Sink
from gpusimplex.stores.source import Loader


class Chunk(NamedTuple):
    number: int
    size: int
    load: Loader
    deadline: float = -math.inf  # by `time.time`, the only clock that machines have in common


class Done(NamedTuple):
    outcomes: Outcomes
    answers: BatchSolution | None = None  # if the client has still to write them


def solve_chunks(
    plan: Plan, chunks: Iterator[Chunk], sink: Sink, spread: Spread, advance: Advance
) -> Tally:
    """See that the sink has every chunk's answers, as far as the plan's time limit allows.

    The limit's clock starts after the chunks that the sink has already, so that a job which is
    resumed again and again gets further each time.
    """
    tally = Tally(report=Report({}, 0, plan.setup_seconds, plan.setup_seconds))
    allowed, began = plan.settings.time_limit - plan.setup_seconds, time.perf_counter()
    deadline = time.time() + allowed
    here = spread is map  # where the bar can move within a chunk
    task = partial(_finish, plan, None if sink.sequential else sink)

    def in_time() -> Iterator[Chunk]:
        while time.time() < deadline and (chunk := next(chunks, None)):
            yield chunk._replace(deadline=deadline)

    def results() -> Iterable[Done]:
        yield from spread(partial(task, advance=advance) if here else task, in_time())
        yield from map(task, chunks)  # there is no time for these, so they need no worker

    for number, (outcomes, answers) in enumerate(results()):
        if answers is not None:
            sink.write(number, answers)
        if not here or outcomes.report is None:
            advance(len(outcomes.status))
        tally.add(outcomes)
        if tally.resumed == tally.total:
            deadline = time.time() + allowed
    if not here:  # the chunks' own times overlap
        seconds = plan.setup_seconds + time.perf_counter() - began
        tally.report = replace(tally.report, seconds=seconds)
    return tally


def _finish(plan: Plan, sink: Sink | None, chunk: Chunk, advance: Advance = lambda _: None) -> Done:
    """One chunk's task, which may be done twice, and even twice at once. With no sink in this
    process, the answers are sent back."""
    if sink is not None and (found := sink.read(chunk.number)) is not None:
        return Done(Outcomes.of(found)._replace(resumed=True))
    if time.time() < chunk.deadline:
        piece = chunk.load()
        answers = plan.solve(piece, max(0.0, chunk.deadline - time.time()), advance)
    else:
        answers = _unreached(*plan.shape, plan.settings.outputs, chunk.size)
    if sink is None:
        return Done(Outcomes.of(answers), answers)
    sink.write(chunk.number, answers)
    return Done(Outcomes.of(answers))


@lru_cache(maxsize=2)
def _unreached(m: int, n: int, outputs: tuple[str, ...], count: int) -> BatchSolution:
    """Read-only views of one answer, which all the chunks left at a time limit share."""
    late, fields = outcome(Status.TIME_LIMIT, m, n), dict.fromkeys(FIELDS)
    for name in outputs:
        shape, dtype = layout(m, n)[name]
        fields[name] = np.broadcast_to(np.array(getattr(late, name), dtype), (count, *shape))
    return BatchSolution(**fields, backend="")
