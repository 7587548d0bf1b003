"""Solves a batch a chunk at a time, in any processes, with the bits of one call on all of it."""

import math
from dataclasses import dataclass, replace
from typing import Self

from gpusimplex.backends.engine import Engine
from gpusimplex.backends.selection import gpu_if_any
from gpusimplex.backends.workload import Delivery
from gpusimplex.batch import run
from gpusimplex.batch.plan import make_plan
from gpusimplex.batch.settings import Settings, checked_basis
from gpusimplex.batch.strategies.base import Batch, Strategy
from gpusimplex.core.problem import is_resident
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import BatchSolution, allocate, result_bytes
from gpusimplex.core.status import Status
from gpusimplex.errors import BackendError
from gpusimplex.stores.batches import PIECE_BYTES
from gpusimplex.stores.source import Piece, Settled
from gpusimplex.system.progress import Advance


@dataclass(frozen=True)
class Plan:
    """Under "auto", preparing it chooses the back end for the whole job. A process that is sent it
    and has no GPU takes the CPU."""

    settings: Settings
    total: int  # the members of the whole batch
    shape: tuple[int, int]
    delivery: Delivery | None = None  # None for pieces of the usual size, in this process
    strategies: tuple[Strategy, ...] = ()
    setup_seconds: float = 0.0
    made_for: str = ""  # the back end whose strategies those are

    def engine(self) -> Engine:
        if self.settings.backend == "auto" and self.made_for == "cuda":
            return gpu_if_any(self.settings.threads)
        return self.settings.engine()

    def prepared(self, head: Piece) -> Self:
        """With the strategies for a batch whose first `head_length` members are these.

        The first strategy is compiled here, before many workers would all do that.
        """
        settings, (m, n) = self.settings, self.shape
        engine = self.engine() if self.made_for else self._chosen(head)
        if engine.name == "cpu":
            settings = settings._replace(backend="cpu")
        basis = checked_basis(head.basis, m + n, run.members(head.lps))
        batch = Batch(head.lps, self.total, basis, engine, self.settings.tolerance)
        try:
            plan = make_plan(batch, self.settings.budget(m, n))
            for strategy in plan.strategies[:1]:
                strategy.load(engine, m, n)
        except BackendError as error:
            return replace(self, settings=settings.after_failure(engine, error)).prepared(head)
        settings = settings._replace(tolerance=plan.tolerance)
        ready = replace(self, strategies=plan.strategies, setup_seconds=plan.setup_seconds)
        return replace(ready, settings=settings, made_for=engine.name)

    def _chosen(self, head: Piece) -> Engine:
        delivery = self.delivery or Delivery(max(1, PIECE_BYTES // result_bytes(*self.shape) // 2))
        return self.settings.engine_for(head.lps, head.basis, self.total, delivery)

    def solve(
        self, piece: Piece, time_limit: float = math.inf, advance: Advance = lambda _: None
    ) -> BatchSolution:
        """The answers to one chunk, on the host. Their report leaves out the shared set-up."""
        if piece.settled is not None:
            found = self.solve(piece._replace(settled=None), time_limit, advance)
            advance(len(piece.settled.members) - len(found))
            return _with_settled(found, piece.settled)
        settings, (m, n) = self.settings._replace(time_limit=time_limit), self.shape
        engine = self.engine()
        if self.made_for not in ("", engine.name):  # "auto" found a GPU there, but none here
            return self.prepared(piece).solve(piece, time_limit, advance)
        plan = run.Plan(engine, settings.tolerance, self.strategies)
        basis = checked_basis(piece.basis, m + n, run.members(piece.lps))
        budget, outputs, down = settings.budget(m, n), settings.outputs, is_resident(piece.lps)
        try:
            with engine.in_use():
                return run.run(
                    plan, piece.lps, basis, budget, outputs=outputs, advance=advance, on_host=down
                )
        except BackendError as error:
            on_cpu = replace(self, settings=self.settings.after_failure(engine, error))
        piece = piece._replace(lps=engine.fetch_lps(piece.lps)) if down else piece
        return on_cpu.prepared(piece).solve(piece, time_limit, advance)


def _with_settled(found: BatchSolution, settled: Settled) -> BatchSolution:
    """The answers to a whole piece, given those that had to be found."""
    total, rest = len(settled.members), ~settled.members
    answers = allocate(total, 0, 0, found.backend, fields=("status", "objective"))
    answers.status[:], answers.objective[:] = Status.OPTIMAL, settled.objective
    answers.status[rest], answers.objective[rest] = found.status, found.objective
    report = Report({"the model's optimum": total - len(found)})
    return with_report(answers, report + (found.report or Report({})))
