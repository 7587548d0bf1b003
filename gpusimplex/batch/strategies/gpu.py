"""The batch kernels that only the GPU has."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self, cast

from gpusimplex.backends.engine import Engine, Finished, Group, Start
from gpusimplex.batch.strategies.base import Batch, Call, Strategy, Trial
from gpusimplex.batch.strategies.pilot import pilot_start
from gpusimplex.batch.strategies.small import Warm
from gpusimplex.core.solution import BatchSolution
from gpusimplex.simplex import effort

if TYPE_CHECKING:
    from gpusimplex.backends.cuda.engine import CudaEngine

_WORTH_A_TRIAL = 32  # members
_PROBE = 8  # members on which a strategy is tried out
_FLOAT_PIVOTS = 4  # in registers, that cost as much as one on a shared model
_OPENING = 2  # pivots on a shared model that cost as much as a member that needs none
_SHARED_MEMORY = 0.5  # of the device's that is free, which a shared model may take


class Registers(Strategy):
    """Each LP's basis is guessed in float32, in the registers of a few threads, and proved in
    doubles. One that fails goes on from that basis in doubles, without leaving the GPU."""

    name = "float32 registers"
    relays_to = Warm.name

    @staticmethod
    def suits(batch: Batch) -> bool:
        """Whether the LPs fit, and are enough to repay compiling for their shape."""
        return batch.total >= _WORTH_A_TRIAL and _fits_registers(batch)

    @classmethod
    def prepare(cls, batch: Batch, trial: Trial) -> Self | None:
        if not _fits_registers(batch):
            return None
        if not trial.has_fallback:
            return cls()
        trial.budget.off_the_clock(cls.load, batch.engine, *batch.head.shape)
        tried = trial.solve(batch.head[:_PROBE], cls())
        return None if _passed_on(tried) > 0.5 else cls()

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cuda.launches import InFloats

        InFloats(_cuda(engine).device, (m, n)).load()

    def solve(self, group: Group, call: Call) -> Generator[Finished]:
        from gpusimplex.backends.cuda.launches import InFloats

        engine = _cuda(call.engine)
        return engine.feed(InFloats(engine.device, group.lps.shape), group, call.terms)


@dataclass
class SharedModel(Strategy):
    """Each LP reads one tableau of the shared A, of any size, in the caller's basis or in a
    pilot's, and keeps only its own pivots. That pays while they are few."""

    name = "shared model"
    starts_cold = False
    start: Start

    @classmethod
    def prepare(cls, batch: Batch, trial: Trial) -> Self | None:
        from gpusimplex.backends.cuda.model import model_bytes
        from gpusimplex.backends.cuda.source import LONGEST_SIDE

        head, (m, n) = batch.head, batch.head.shape
        room = _SHARED_MEMORY * _cuda(batch.engine).device.free_memory()
        if max(m, n) > LONGEST_SIDE or model_bytes(head.A) > room:
            return None
        # The most pivots for a member. Beyond them, those on a dense tableau would be cheaper.
        most = 2 * m * n / max(m + n, 1) if effort.is_small(m, n) else math.inf
        if batch.basis is not None:
            shared = cls(Start(batch.basis, head[0]))
        elif (found := pilot_start(batch, trial)) is not None:
            shared = cls(found[0])
            if Registers.suits(batch):
                most = min(most, found[1] / _FLOAT_PIVOTS - _OPENING)
        else:
            return None
        if batch.total < _WORTH_A_TRIAL or not trial.has_fallback:
            return shared
        trial.budget.off_the_clock(cls.load, batch.engine, m, n)
        tried = trial.solve(head[:_PROBE], shared)
        outrun = batch.engine.fetch(tried.iterations).mean() > most
        return None if outrun or _passed_on(tried) > 0.5 else shared

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cuda.model import kernel

        kernel(_cuda(engine).device)

    def solve(self, group: Group, call: Call) -> Generator[Finished]:
        from gpusimplex.backends.cuda.model import FromModel

        engine, terms = _cuda(call.engine), call.terms
        return engine.feed(FromModel(engine.device, self.start, terms.tolerance), group, terms)


def _cuda(engine: Engine) -> "CudaEngine":
    return cast("CudaEngine", engine)


def _fits_registers(batch: Batch) -> bool:
    from gpusimplex.backends.cuda.geometry import tiling

    return tiling(*batch.head.shape, _cuda(batch.engine).device.limits) is not None


def _passed_on(tried: BatchSolution) -> float:
    """The share of the members that the first strategy did not answer."""
    return tried.report.fallbacks / len(tried) if tried.report else 0.0
