"""The CUDA back end, as the strategies see it."""

from contextlib import AbstractContextManager

from gpusimplex.backends.cuda.batch import solve_in_chunks
from gpusimplex.backends.cuda.device import Device
from gpusimplex.backends.cuda.draw import draw
from gpusimplex.backends.cuda.kernel import load_kernel
from gpusimplex.backends.cuda.launches import InDoubles, Launches
from gpusimplex.backends.cuda.tableau import KERNELS, CudaTableau
from gpusimplex.backends.cuda.transfer import overwrite, scatter, to_host
from gpusimplex.backends.engine import Engine, Finished, Group, Pace, Start, Terms, require_room
from gpusimplex.core.arrays import Array, Indices, on_device
from gpusimplex.core.gpu_arrays import comparable
from gpusimplex.core.problem import AXES, Problem, is_resident, with_arrays
from gpusimplex.core.solution import BatchSolution, Solution, allocate, kept_fields, result_bytes
from gpusimplex.generate.counter import Drawn
from gpusimplex.simplex.contract import Tableau


class CudaEngine(Engine):
    """Results stay on the device if any input is there."""

    name = "cuda"
    formed_bytes = 2**28

    def __init__(self, device: Device, threads: int, gpus: tuple[int, ...] = ()) -> None:
        super().__init__(threads)
        self.device, self.gpus = device, gpus

    def in_use(self) -> AbstractContextManager[None]:
        return self.device.in_use()

    def adopt(self, lps: Problem) -> Problem:
        on_gpus = {key: array for key in AXES if on_device(array := getattr(lps, key))}
        return with_arrays(lps, **{key: self.device.adopt(each) for key, each in on_gpus.items()})

    def load_batch_kernel(self, m: int, n: int) -> None:
        InDoubles(self.device, (m, n)).kernel()

    def load_driven_kernels(self) -> None:
        for name, file in KERNELS.items():
            load_kernel(self.device, file, name)

    def tableau(self, m: int, n: int) -> Tableau:
        return CudaTableau(self.device, m, n)

    def allocate(self, problem: Problem, count: int, fields: tuple[str, ...]) -> BatchSolution:
        if not is_resident(problem):
            return super().allocate(problem, count, fields)
        m, n = problem.shape
        require_room(problem, count * result_bytes(m, n, fields), self.device.free_memory())
        results = allocate(count, m, n, self.name, self.device.empty, fields)
        for name in {"status", "basis"} & set(fields):
            vars(results)[name] = comparable(getattr(results, name))
        return results

    def pace_small(self, group: Group, start: Start | None) -> Pace:
        return Pace(len(group.answers))

    def solve_small(self, group: Group, terms: Terms, start: Start | None) -> Finished:
        return self.feed(InDoubles(self.device, group.lps.shape, start), group, terms)

    def feed(self, launches: Launches, group: Group, terms: Terms) -> Finished:
        """Solve the group by any of the batch kernels."""
        done, relayed, unproved, spent, far = 0, 0, list[int](), list[int](), list[int]()
        for each in solve_in_chunks(launches, group, terms, self.threads):
            unproved += [done + k for k in each.unproved]
            far += [done + k for k in each.unconfirmed]
            spent += each.spent
            done, relayed = done + each.size, relayed + each.relayed
        return Finished(done, unproved, spent, far, (), relayed)

    def draw(self, drawn: Drawn, spare: Problem | None = None) -> Problem:
        return draw(self.device, drawn)

    def fetch(self, array: Array) -> Array:
        return to_host(self.device, array)

    def store(
        self, results: BatchSolution, members: slice | Indices, answers: Solution | BatchSolution
    ) -> None:
        if not on_device(results.status):
            super().store(results, members, answers)
            return
        for name in kept_fields(results):
            target, values = getattr(results, name), getattr(answers, name)
            if isinstance(members, slice):
                overwrite(self.device, target[members], values)
            else:
                scatter(self.device, target, members, values)
