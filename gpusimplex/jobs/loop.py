"""Takes a job's chunks from its source, through its solver and into its sink."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from gpusimplex.batch.solver import BatchSolver
from gpusimplex.core.problem import Sense
from gpusimplex.core.report import Report
from gpusimplex.core.solution import BatchSolution, unreached
from gpusimplex.jobs.drawing import solve_drawn
from gpusimplex.jobs.pieces import solve_piece
from gpusimplex.jobs.spreading import Spread
from gpusimplex.jobs.tally import Outcomes, Tally
from gpusimplex.stores.batches import RandomLoader
from gpusimplex.stores.sink import Sink
from gpusimplex.stores.source import Loader, Piece
from gpusimplex.system.progress import Advance
from gpusimplex.system.threads import in_order, one_ahead


class Task(NamedTuple):
    number: int
    size: int
    load: Loader
    deadline: float = -math.inf  # by `time.time`, the only clock that machines have in common
    share: float = 1.0  # of the job's time, by which it must end so that later chunks have theirs


class Done(NamedTuple):
    number: int
    outcomes: Outcomes
    answers: BatchSolution | None = None  # if they have still to be written


# What a chunk's task starts from: an earlier run's answers, its LPs, the way to draw them, or
# nothing if its time is up.
_Fetched = tuple[Task, BatchSolution | Piece | RandomLoader | None]


def solve_chunks(
    solver: BatchSolver,
    shape: tuple[int, int],
    sense: Sense,
    chunks: Iterator[Task],
    sink: Sink,
    spread: Spread,
    advance: Advance,
    *,
    overlap: bool = False,
) -> Tally:
    """See that the sink has every chunk's answers, as far as the solver's time limit allows.

    The limit's clock starts after the chunks that the sink has already, so that a job which is
    resumed again and again gets further each time. With `overlap`, a job in this process reads the
    next chunk and writes the last while it solves one.
    """
    tally = Tally(report=Report({}, 0, solver.setup_seconds, solver.setup_seconds))
    allowed, began = solver.settings.time_limit - solver.setup_seconds, time.perf_counter()
    deadline = time.time() + allowed
    here = spread is map  # where the bar can move within a chunk
    solve = partial(_solve, solver, shape, sense)
    task = partial(_finish, solve, sink if here or not sink.sequential else None)

    def in_time() -> Iterator[Task]:
        while time.time() < deadline and (chunk := next(chunks, None)):
            saved = allowed * (1 - chunk.share) if allowed < math.inf else 0.0
            yield chunk._replace(deadline=deadline - saved)

    def results() -> Generator[Done]:
        for done in spread(partial(task, advance=advance) if here else task, in_time()):
            yield done
            if here and overlap and not done.outcomes.resumed:  # so the deadline is settled
                with closing(one_ahead(map(partial(_fetch, sink), in_time()))) as fetched:
                    solved = map(partial(solve, advance), fetched)
                    yield from in_order(partial(_store, sink), solved, 1)
        yield from map(task, chunks)  # there is no time for these, so they need no worker

    with closing(results()) as finished:
        for done in finished:
            outcomes = _store(sink, done).outcomes
            if not here or outcomes.report is None:
                advance(len(outcomes.status))
            tally.add(outcomes)
            if tally.resumed == tally.total:
                deadline = time.time() + allowed
    if not here:  # the chunks' own times overlap
        seconds = solver.setup_seconds + time.perf_counter() - began
        tally.report = replace(tally.report, seconds=seconds)
    return tally


def _finish(
    solve: Callable[..., Done], sink: Sink | None, chunk: Task, advance: Advance | None = None
) -> Done:
    """One chunk's task, which may be done twice, and even twice at once. With no sink in this
    process, the answers are sent back."""
    return _store(sink, solve(advance, _fetch(sink, chunk)))


def _fetch(sink: Sink | None, chunk: Task) -> _Fetched:
    if sink is not None and (found := sink.read(chunk.number)) is not None:
        return chunk, found
    if time.time() >= chunk.deadline:
        return chunk, None
    return chunk, chunk.load if isinstance(chunk.load, RandomLoader) else chunk.load()


def _solve(
    solver: BatchSolver,
    shape: tuple[int, int],
    sense: Sense,
    advance: Advance | None,
    fetched: _Fetched,
) -> Done:
    chunk, given = fetched
    if isinstance(given, BatchSolution):
        return Done(chunk.number, Outcomes.of(given)._replace(resumed=True))
    left = solver.settings._replace(time_limit=max(0.0, chunk.deadline - time.time()))
    if given is None:
        answers = unreached(*shape, left.outputs, chunk.size, sense)
    elif isinstance(given, RandomLoader):
        answers = solve_drawn(solver, given, left.budget(*shape), advance)
    else:
        answers = solve_piece(solver, given, left.budget(*shape), advance)
    return Done(chunk.number, Outcomes.of(answers), answers)


def _store(sink: Sink | None, done: Done) -> Done:
    if sink is None or done.answers is None:
        return done
    sink.write(done.number, done.answers)
    return done._replace(answers=None)
