"""The batch kernels that only the GPU has."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, Start
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.strategies.small import Warm

if TYPE_CHECKING:
    from gpusimplex.backends.cuda.engine import CudaEngine, Kernels

_MODELS_SHARE = 0.5  # of the device's free memory, which a shared model may take


class _OnTheGpu(Strategy):
    @abstractmethod
    def kernels(self, group: Group) -> "Kernels":
        """How its chunks are launched."""

    def pace(self, group: Group, engine: Engine) -> Pace:
        return _cuda(engine).pace(self.kernels(group), group)

    def solve(self, chunk: Group, call: Call) -> Finished:
        return _cuda(call.engine).solve(self.kernels(chunk), chunk, call.terms)


class Registers(_OnTheGpu):
    """Each LP's basis is guessed in float32, in the registers of a few threads, and proved in
    doubles. One that fails goes on from that basis in doubles, without leaving the GPU."""

    name = "float32 registers"
    relays_to = Warm.name

    @staticmethod
    def fits(engine: Engine, m: int, n: int) -> bool:
        from gpusimplex.backends.cuda.geometry import tiling

        return all(tiling(m, n, device.limits) for device in _cuda(engine).devices)

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cuda.launches import InFloats

        for device in _cuda(engine).devices:
            InFloats(device, (m, n)).load()

    def kernels(self, group: Group) -> "Kernels":
        from gpusimplex.backends.cuda.launches import InFloats

        return lambda device: InFloats(device, group.lps.shape)


@dataclass
class SharedModel(_OnTheGpu):
    """Each LP reads one tableau of the shared A, of any size, in the basis of the `start`, and
    keeps only its own pivots. That pays while they are few."""

    name = "shared model"
    starts_cold = False
    start: Start

    @staticmethod
    def fits(engine: Engine, A: object) -> bool:
        from gpusimplex.backends.cuda.model import fits

        return fits(A, _MODELS_SHARE * min(each.free_memory() for each in _cuda(engine).devices))

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cuda.model import kernel

        for device in _cuda(engine).devices:
            kernel(device)

    def kernels(self, group: Group) -> "Kernels":
        from gpusimplex.backends.cuda.model import FromModel

        return lambda device: FromModel(device, self.start)


def _cuda(engine: Engine) -> "CudaEngine":
    return cast("CudaEngine", engine)
