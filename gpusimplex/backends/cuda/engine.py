"""The CUDA back end, as the strategies see it. It keeps its slots from call to call."""

import threading
import weakref
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

from gpusimplex.backends.cuda import cupy_device
from gpusimplex.backends.cuda.chunks import SLOTS, chunk_size
from gpusimplex.backends.cuda.device import Device
from gpusimplex.backends.cuda.draw import draw
from gpusimplex.backends.cuda.kernel import load_kernel
from gpusimplex.backends.cuda.launches import InDoubles, Launches
from gpusimplex.backends.cuda.slot import Slot
from gpusimplex.backends.cuda.tableau import KERNELS, CudaTableau
from gpusimplex.backends.cuda.transfer import overwrite, scatter, to_host
from gpusimplex.backends.engine import Engine, Finished, Group, Pace, Start, Terms, require_room
from gpusimplex.core.arrays import Array, Indices, on_device
from gpusimplex.core.gpu_arrays import await_pending, comparable
from gpusimplex.core.problem import AXES, Problem, is_resident, with_arrays
from gpusimplex.core.solution import BatchSolution, Solution, allocate, kept_fields, result_bytes
from gpusimplex.generate.counter import Drawn
from gpusimplex.simplex.contract import Tableau

Kernels = Callable[[Device], Launches]  # a batch kernel, for whichever GPU gets the chunk


class _Gpu:
    """One of those that solve, with the slots that it has to spare."""

    def __init__(self, device: Device) -> None:
        self.device, self.idle = device, list[Slot]()
        self.users = weakref.WeakSet[Any]()  # the slots and tableaux that are at work


class CudaEngine(Engine):
    """Results stay on the `device` if any input is there. The `gpus` solve, or else that one."""

    name = "cuda"
    formed_bytes = 2**28

    def __init__(self, device: Device, threads: int, gpus: tuple[int, ...] = ()) -> None:
        super().__init__(threads)
        self.device, self.gpus = device, gpus
        self.devices = [cupy_device.open_device(index) for index in gpus] or [device]
        self._turns, self._lock = [_Gpu(each) for each in self.devices], threading.Lock()
        self._constant: Sequence[Array] = ()

    def in_use(self) -> AbstractContextManager[None]:
        return self.device.in_use()

    def adopt(self, lps: Problem) -> Problem:
        on_gpus = {key: array for key in AXES if on_device(array := getattr(lps, key))}
        return with_arrays(lps, **{key: self.device.adopt(each) for key, each in on_gpus.items()})

    def note_constant(self, arrays: Sequence[Array]) -> None:
        self._constant = arrays

    def before_threads(self, group: Group) -> None:
        """Each thread has its own current stream, and cannot see the work on this one's."""
        if is_resident(group.lps) or on_device(group.answers.status):
            self.device.synchronize(self.device.current_stream())
        if on_device(group.basis):
            with self.in_use():
                await_pending(group.basis)

    def load_batch_kernel(self, m: int, n: int) -> None:
        for device in self.devices:
            InDoubles(device, (m, n)).kernel()

    def load_driven_kernels(self) -> None:
        for device in self.devices:
            for name, file in KERNELS.items():
                load_kernel(device, file, name)

    def tableau(self, m: int, n: int) -> Tableau:
        with self._lock:
            gpu = self._least_busy()
            gpu.users.add(tableau := CudaTableau(gpu.device, m, n))
        return tableau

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
        return self.pace(lambda device: InDoubles(device, group.lps.shape, start), group)

    def solve_small(self, chunk: Group, terms: Terms, start: Start | None) -> Finished:
        return self.solve(lambda device: InDoubles(device, chunk.lps.shape, start), chunk, terms)

    def pace(self, kernels: Kernels, group: Group) -> Pace:
        """For any of the batch kernels. A chunk fits every GPU, and every GPU gets one."""
        with self._lock:
            held = {gpu.device: sum(slot.device_bytes for slot in gpu.idle) for gpu in self._turns}
        sizes = (chunk_size(kernels(it), group, it.free_memory() + held[it]) for it in held)
        share = -(-len(group.answers) // len(held))
        return Pace(min(share, *sizes) if share else 1, SLOTS * len(held))

    def solve(self, kernels: Kernels, chunk: Group, terms: Terms) -> Finished:
        with self._lock:
            gpu, threads = self._least_busy(), max(1, self.threads // len(self.devices))
            gpu.users.add(slot := gpu.idle.pop() if gpu.idle else Slot(gpu.device, threads))
        report = slot.solve(kernels(gpu.device), chunk, terms, self._constant)
        with self._lock:
            gpu.users.discard(slot)
            if len(gpu.idle) < SLOTS:
                gpu.idle.append(slot)
        return report

    def _least_busy(self) -> _Gpu:
        """Those that are equally busy take turns."""
        gpu = min(self._turns, key=lambda each: len(each.users))
        self._turns.remove(gpu)
        self._turns.append(gpu)
        return gpu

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
