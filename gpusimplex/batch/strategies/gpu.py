"""The batch kernels that only the GPU has."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, Start
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.strategies.small import Warm

if TYPE_CHECKING:
    from gpusimplex.backends.cuda.engine import CudaEngine

_MODELS_SHARE = 0.5  # of the device's free memory, which a shared model may take


class Registers(Strategy):
    """Each LP's basis is guessed in float32, in the registers of a few threads, and proved in
    doubles. One that fails goes on from that basis in doubles, without leaving the GPU."""

    name = "float32 registers"
    relays_to = Warm.name

    @staticmethod
    def fits(engine: Engine, m: int, n: int) -> bool:
        from gpusimplex.backends.cuda.geometry import tiling

        return tiling(m, n, _cuda(engine).device.limits) is not None

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cuda.launches import InFloats

        InFloats(_cuda(engine).device, (m, n)).load()

    def pace(self, group: Group, engine: Engine) -> Pace:
        return Pace(len(group.answers))

    def solve(self, chunk: Group, call: Call) -> Finished:
        from gpusimplex.backends.cuda.launches import InFloats

        engine = _cuda(call.engine)
        return engine.feed(InFloats(engine.device, chunk.lps.shape), chunk, call.terms)


@dataclass
class SharedModel(Strategy):
    """Each LP reads one tableau of the shared A, of any size, in the basis of the `start`, and
    keeps only its own pivots. That pays while they are few."""

    name = "shared model"
    starts_cold = False
    start: Start

    @staticmethod
    def fits(engine: Engine, A: object) -> bool:
        from gpusimplex.backends.cuda.model import fits

        return fits(A, _MODELS_SHARE * _cuda(engine).device.free_memory())

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cuda.model import kernel

        kernel(_cuda(engine).device)

    def pace(self, group: Group, engine: Engine) -> Pace:
        return Pace(len(group.answers))

    def solve(self, chunk: Group, call: Call) -> Finished:
        from gpusimplex.backends.cuda.model import FromModel

        engine, terms = _cuda(call.engine), call.terms
        return engine.feed(FromModel(engine.device, self.start, terms.tolerance), chunk, terms)


def _cuda(engine: Engine) -> "CudaEngine":
    return cast("CudaEngine", engine)
