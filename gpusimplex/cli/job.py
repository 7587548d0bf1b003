"""A run of `gpusimplex batch`: LPs come in and answers go out, a piece or a model at a time."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import gpusimplex as gs
from gpusimplex.backends.engine import Engine
from gpusimplex.cli import terminal
from gpusimplex.cli.inputs import read_model
from gpusimplex.cli.outputs import extension, require_writable
from gpusimplex.cli.tally import Tally
from gpusimplex.core.solution import outcome
from gpusimplex.formats import answers_csv, answers_npz
from gpusimplex.formats.batches import Stream
from gpusimplex.simplex import effort
from gpusimplex.solving.running import run_batch
from gpusimplex.solving.selection import Backend, select
from gpusimplex.solving.single import engine_for
from gpusimplex.solving.warm import automatic_start

FORMATS = {".npz": answers_npz, ".csv": answers_csv}


@dataclass
class Job:
    """The first three fields say how to run. The others are the record of the run."""

    backend: Backend
    threads: int | None
    output: str | None
    tally: Tally = field(default_factory=Tally)
    origin: str = ""
    used: set[str] = field(default_factory=set)
    seconds: float = 0.0  # of solving alone
    models: list[dict[str, Any]] = field(default_factory=list)

    def solve_stream(self, stream: Stream) -> None:
        total, (m, n), pieces = stream
        self.origin = f"of {m:,} × {n:,}"
        writing: Any = nullcontext(lambda _: None)
        if self.output is not None:
            writer = FORMATS[extension(self.output, FORMATS)]
            require_writable(self.output, size=writer.room(total, m, n))
            writing = writer.for_batch(Path(self.output), total, m, n)
        engine = select(self.backend, self.threads, total * effort.work(m, n))
        self._prepare(engine, m, n)
        fallback = self.backend == "auto"
        label = f"Solving {terminal.counted(total, 'LP')}"
        with terminal.progress_bar(label, total) as advance, writing as write:
            for number, piece in enumerate(pieces):
                with self._timed():
                    if number == 0:  # as in one call, every piece starts from the first members
                        start = automatic_start(piece, engine, may_leave_gpu=fallback)
                    answers = run_batch(
                        piece, engine, start, may_leave_gpu=fallback, advance=advance
                    )
                self.tally.add(answers)
                write(answers)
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
            self._prepare(engine_for(lp, self.backend, self.threads), *lp.shape)
            with self._timed():
                return gs.solve(lp, backend=self.backend, threads=self.threads, relax=True)
        except gs.Error as error:
            raise type(error)(f"{file}: {error}") from None

    def _prepare(self, engine: Engine, m: int, n: int) -> None:
        """Have the back end compile before the clock runs."""
        self.used.add(engine.name)
        engine.prepare(m, n)

    @contextmanager
    def _timed(self) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - start
