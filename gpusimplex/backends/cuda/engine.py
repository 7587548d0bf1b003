"""The CUDA back end, as the solve calls see it."""

from collections.abc import Generator

from gpusimplex.backends.cuda.batch import solve_in_chunks
from gpusimplex.backends.cuda.device import Device
from gpusimplex.backends.cuda.geometry import plan
from gpusimplex.backends.cuda.kernel import load_kernel
from gpusimplex.backends.cuda.tableau import CudaTableau
from gpusimplex.backends.cuda.transfer import overwrite, to_host
from gpusimplex.backends.engine import Engine, Finished, Start
from gpusimplex.core.arrays import Array, on_device
from gpusimplex.core.machine import require_room
from gpusimplex.core.problem import Problem, is_resident
from gpusimplex.core.solution import FIELDS, BatchSolution, Solution, allocate, result_bytes
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import Tableau


class CudaEngine(Engine):
    """Results stay on the device if any input is there."""

    name = "cuda"

    def __init__(self, device: Device, threads: int) -> None:
        super().__init__(threads)
        self.device = device

    def adopt(self, array: object) -> Array:
        return self.device.adopt(array)

    def prepare(self, m: int, n: int) -> None:
        if effort.is_small(m, n):
            load_kernel(self.device, "batch.cu", plan(m, n, self.device.limits).kernel)

    def tableau(self, m: int, n: int) -> Tableau:
        return CudaTableau(self.device, m, n)

    def allocate(self, problem: Problem, count: int) -> BatchSolution:
        if not is_resident(problem):
            return super().allocate(problem, count)
        require_room(problem, count * result_bytes(*problem.shape), self.device.free_memory())
        return allocate(count, *problem.shape, self.name, self.device.empty)

    def first_pass(
        self, problem: Problem, results: BatchSolution, start: Start | None
    ) -> Generator[Finished]:
        return solve_in_chunks(self.device, problem, results, start)

    def fetch(self, array: Array) -> Array:
        return to_host(self.device, array)

    def store(self, results: BatchSolution, index: int, solution: Solution) -> None:
        if not on_device(results.status):
            super().store(results, index, solution)
            return
        for name in FIELDS:
            target = getattr(results, name)[index : index + 1]
            overwrite(self.device, target, getattr(solution, name))
