"""A run of `gpusimplex batch`: LPs come in and answers go out, a piece or a model at a time."""

import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, cast

import gpusimplex as gs
from gpusimplex.backends.selection import Backend, select
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.strategies.base import head_length
from gpusimplex.cli import tasks, terminal
from gpusimplex.cli.inputs import read_model
from gpusimplex.cli.outputs import extension, require_writable
from gpusimplex.cli.spreading import Spread, Spreading
from gpusimplex.cli.tally import Tally
from gpusimplex.core.solution import outcome
from gpusimplex.jobs.plan import Plan
from gpusimplex.solving.single import engine_for
from gpusimplex.stores import answers_csv, answers_npz
from gpusimplex.stores.source import Source

FORMATS = {".npz": answers_npz, ".csv": answers_csv}


@dataclass
class Job:
    """The first four fields say how to run. The others are the record of the run."""

    backend: Backend
    threads: int | None
    output: str | None
    spreading: Spreading
    tally: Tally = field(default_factory=Tally)
    origin: str = ""
    used: set[str] = field(default_factory=set)
    seconds: float = 0.0  # of solving alone; on a cluster, from the first chunk to the last
    resumed: int = 0  # LPs that an earlier run, or a worker since lost, had finished
    models: list[dict[str, Any]] = field(default_factory=list)

    def solve_to_file(self, source: Source) -> None:
        """The answers come back in order, for the output if there is one."""
        source = self.spreading.cut(source, briefly=self.spreading.on_cluster)
        writing: Any = nullcontext(lambda _: None)
        if self.output is not None:
            writer = FORMATS[extension(self.output, FORMATS)]
            require_writable(self.output, size=writer.room(source.total, *source.shape))
            writing = writer.for_batch(Path(self.output), source.total, *source.shape)
        wanted = self.output is not None
        with self.spreading.started(source, answers_return=wanted) as spread:
            solve = partial(tasks.solve, self._plan(source, spread), wanted)
            with writing as write:
                self._gather(source, spread, solve, source.loaders(), write)

    def solve_to_store(self, source: Source, path: str) -> None:
        """Each chunk's answers are written where they were found, unless they are there already."""
        from gpusimplex.cli import stores

        options = stores.options(source, self.backend)
        source = stores.cut_to_fit(source, path, options, self.spreading)
        with self.spreading.started(source) as spread:
            plan = self._plan(source, spread)
            store, chunks = stores.opened(source, path, options, spread)
            self._gather(source, spread, partial(stores.finish, plan, store), chunks)
        store.sweep()

    def _plan(self, source: Source, spread: Spread) -> Plan:
        """This is a task too, because the workers may have a GPU that this machine lacks."""
        settings = Settings(self.backend, self.threads or self.spreading.threads)
        head = next(source.cut(head_length(source.shares_matrix)).loaders())
        plan = Plan(settings, source.total, source.shape)
        return cast(Plan, next(spread(partial(tasks.prepare, plan), [head])))

    def _gather(
        self,
        source: Source,
        spread: Spread,
        task: Callable[..., tasks.Done],
        chunks: Iterator[Any],
        write: Callable[[Any], None] = lambda _: None,
    ) -> None:
        self.origin = "of {:,} × {:,}".format(*source.shape)
        label = f"Solving {terminal.counted(source.total, 'LP')}"
        here = not self.spreading.on_cluster  # where the bar can move within a chunk
        began = time.perf_counter()
        with terminal.progress_bar(label, source.total) as advance:
            for done in spread(partial(task, advance=advance) if here else task, chunks):
                count = len(done.outcomes.status)
                if done.backend is None:
                    self.resumed += count
                else:
                    self.used.add(done.backend)
                if done.backend is None or not here:
                    advance(count)
                self.seconds = self.seconds + done.seconds if here else time.perf_counter() - began
                self.tally.add(done.outcomes)
                write(done.answers)
        self.tally.explain_invalid()

    def solve_models(self, files: tuple[str, ...], relax: bool) -> None:
        self.origin = "from model files"
        writing: Any = nullcontext(lambda *_: None)
        if self.output is not None:
            writer = FORMATS[extension(self.output, FORMATS)]
            writing = writer.for_models(Path(self.output), files)
        select(self.backend, self.threads)  # a back end that is missing is not one file's fault
        label = f"Solving {terminal.counted(len(files), 'model')}"
        with terminal.progress_bar(label, len(files)) as advance, writing as write:
            for file in files:
                fault = None
                try:
                    lp = read_model(file, allow_integers=relax)
                    answer = self._solve_model(file, lp)
                except gs.Error as error:
                    if len(files) == 1:  # there are no other answers to keep
                        raise
                    terminal.complain("error", fault := str(error))
                    lp, answer = gs.Problem([], [], []), outcome(gs.Status.INVALID, 0, 0)
                self.tally.add(answer)
                self.models.append(
                    {
                        "file": file,
                        "status": answer.status.name.lower(),
                        "objective": answer.objective,
                        "iterations": answer.iterations,
                        "relaxed": bool(lp.integer.any()),
                        "error": fault,
                    }
                )
                write(lp, answer)
                advance(1)

    def _solve_model(self, file: str, lp: gs.Problem) -> gs.Solution:
        try:
            engine = engine_for(lp, self.backend, self.threads)
            self.used.add(engine.name)
            began = time.perf_counter()
            answer = gs.solve(lp, backend=self.backend, threads=self.threads, relax=True)
        except gs.Error as error:
            raise type(error)(f"{file}: {error}") from None
        self.seconds += time.perf_counter() - began
        return answer
