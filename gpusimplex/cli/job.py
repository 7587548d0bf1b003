"""A run of `gpusimplex batch`: LPs come in and answers go out, a piece or a model at a time."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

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
from gpusimplex.solving.batch import run_batch
from gpusimplex.solving.careful import solve_carefully
from gpusimplex.solving.selection import Backend, select
from gpusimplex.solving.single import engine_for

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
        self._warm_up(engine, (m, n) if effort.is_small(m, n) else None)
        label = f"Solving {terminal.counted(total, 'LP')}"
        with terminal.progress_bar(label, total) as advance, writing as write:
            for piece in pieces:
                with self._timed():
                    answers = run_batch(
                        piece, engine, may_leave_gpu=self.backend == "auto", advance=advance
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
            self._warm_up(engine_for(lp, self.backend, self.threads), None)
            with self._timed():
                return gs.solve(lp, backend=self.backend, threads=self.threads, relax=True)
        except gs.Error as error:
            raise type(error)(f"{file}: {error}") from None

    def _warm_up(self, engine: Engine, batch_shape: tuple[int, int] | None) -> None:
        """Have the back end compile before the clock runs, by solving LPs that take a pivot."""
        if engine.name in self.used:
            return
        self.used.add(engine.name)
        solve_carefully(gs.Problem([1], [[1]], [1]), engine, may_leave_gpu=True)
        if batch_shape is not None:
            lp = gs.Problem(np.ones(batch_shape[1]), np.ones(batch_shape), 1)
            run_batch(lp, engine, may_leave_gpu=True)

    @contextmanager
    def _timed(self) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - start
