"""Feeds a batch through kernels/batch.cu on two streams, so that copies overlap solving."""

import math
from collections import deque
from collections.abc import Generator
from typing import Any

import numpy as np

from gpusimplex.backends.cuda.device import Device, Launch
from gpusimplex.backends.cuda.geometry import Geometry, plan
from gpusimplex.backends.cuda.kernel import load_kernel
from gpusimplex.backends.cuda.transfer import to_device, to_host
from gpusimplex.backends.engine import Finished, Group, Terms, finished
from gpusimplex.core.arrays import Array, doubles, on_device
from gpusimplex.core.errors import BackendError
from gpusimplex.core.problem import AXES, Problem, direction, varying, with_arrays
from gpusimplex.core.solution import FIELDS, BatchSolution, allocate, kept_fields, result_bytes
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import Opening

_AXES = AXES | {"basis": 1}
_STREAMS = 2
_USABLE_MEMORY = 0.8
_CHUNK_BYTES = 2**26  # bounds the pinned host memory, and lets the first copy end early
# A GPU that drives a display is reset after about 2 s in one launch, so each launch is bounded.
_WORK_PER_MULTIPROCESSOR = 2 * 10**8


def solve_in_chunks(
    device: Device, group: Group, terms: Terms, *, shared: bool
) -> Generator[Finished]:
    """Fill in the answers, on the host or on the device. If `shared`, the members copy one tableau
    of their one A, in the group's one basis."""
    problem, basis, results = group
    geometry = plan(*problem.shape, device.limits)
    stream = device.stream()
    on_gpu = {key: array for key in AXES if on_device(array := getattr(problem, key))}
    problem = with_arrays(problem, **{key: device.adopt(array) for key, array in on_gpu.items()})
    common = {key: getattr(problem, key) for key in AXES if key not in varying(problem)}
    for key, array in common.items():
        here = on_device(array)
        common[key] = device.doubles(array, stream) if here else to_device(device, doubles(array))
    device.synchronize(stream)
    problem = with_arrays(problem, **common)

    size = min(len(results), chunk_size(device, problem, geometry))
    firsts = range(0, len(results), size)
    if basis is not None and on_device(basis):
        basis = device.adopt(basis)
    elif basis is not None and basis.ndim == 1:
        basis = to_device(device, basis.astype(np.int8))
    group = Group(problem, basis, results)
    slots = [_Slot(device, group, terms, geometry, size) for _ in firsts[:_STREAMS]]
    if shared:
        tableau = slots[0].share_tableau()
        for slot in slots:
            slot.opening, slot.shared = Opening.SHARED, tableau
    busy: deque[_Slot] = deque()
    try:
        for number, first in enumerate(firsts):
            if len(busy) == len(slots):
                yield busy.popleft().finish()
            busy.append(slots[number % len(slots)])
            busy[-1].start(slice(first, min(first + size, len(results))))
        while busy:
            yield busy.popleft().finish()
    finally:  # the buffers must outlive the work that uses them, after Ctrl-C too
        for slot in busy:
            device.synchronize(slot.stream)


def chunk_size(device: Device, problem: Problem, geometry: Geometry) -> int:
    """The most LPs that one launch takes."""
    m, n = problem.shape
    inputs = sum(8 * math.prod(getattr(problem, key).shape[1:]) for key in varying(problem))
    moved = inputs + m + n + result_bytes(m, n)  # with a starting basis
    each = moved + (0 if geometry.in_shared else 8 * geometry.doubles)
    free = device.free_memory()
    by_memory = int(_USABLE_MEMORY * free) // (_STREAMS * each)
    if by_memory == 0:
        raise BackendError(
            f"the GPU has {free:,} bytes free, too few for LPs that take {each:,} each. "
            'Free some of its memory, or use backend="cpu"'
        )
    waves = max(1, _WORK_PER_MULTIPROCESSOR // effort.work(m, n))
    return min(by_memory, max(1, _CHUNK_BYTES // moved), waves * device.limits.multiprocessors)


class _Slot:
    """One stream, and the buffers for the chunk that is in it."""

    def __init__(
        self, device: Device, group: Group, terms: Terms, geometry: Geometry, size: int
    ) -> None:
        problem, basis, results = group
        self.device, self.problem, self.results, self.geometry = device, problem, results, geometry
        self.terms, self.fields = terms, kept_fields(results)
        self.stream = device.stream()
        self.members = slice(0)
        self.opening = Opening.COLD if basis is None else Opening.BASIS
        self.shared = device.empty((0,), np.float64)
        self.sources = {key: getattr(problem, key) for key in AXES}
        self.sources["basis"] = device.empty((0,), np.int8) if basis is None else basis
        self.inputs: dict[str, Array] = {}
        self.staging = {
            key: self._pair((size, *array.shape[1:]), np.int8 if key == "basis" else np.float64)
            for key, array in self.sources.items()
            if not on_device(array)
        }
        self.host_flag, self.flag = self._pair((1,), np.int32)
        self.unconfirmed = device.empty((size,), np.int8)
        self.iterations = device.empty((size,), np.int32)  # for answers that leave them out
        self.stays = on_device(results.status)
        if not self.stays:
            self.answers = allocate(size, *problem.shape, "cuda", device.empty, self.fields)
            self.host_answers = allocate(size, *problem.shape, "cuda", device.pinned, self.fields)
        self.workspace = {}
        if not geometry.in_shared:
            memory = device.empty((size, geometry.doubles), np.float64)
            self.workspace = {"memory": memory, "size": geometry.doubles}

    def _pair(self, shape: tuple[int, ...], dtype: Any) -> tuple[Array, Array]:
        return self.device.pinned(shape, dtype), self.device.empty(shape, dtype)

    def share_tableau(self) -> Array:
        """The shared matrix's tableau in the shared basis, which one block works out."""
        m, n = self.problem.shape
        self.shared = self.device.empty((1 + 2 * (m + n) + m * self.geometry.stride,), np.float64)
        self.opening = Opening.PREPARE
        self._load(slice(0, 1))
        self._launch(self.results[:1] if self.stays else self.answers[:1])
        self.device.synchronize(self.stream)
        return self.shared

    def _load(self, members: slice) -> None:
        for key, array in self.sources.items():
            part = array[members] if array.ndim > _AXES[key] else array
            if key in self.staging:
                pinned, self.inputs[key] = (buffer[: len(part)] for buffer in self.staging[key])
                pinned[...] = part
                self.device.upload(self.inputs[key], pinned, self.stream)
            else:
                self.inputs[key] = (
                    part if key == "basis" else self.device.doubles(part, self.stream)
                )

    def start(self, members: slice) -> None:
        """Queue the copies in, the launch and the copies out, without waiting for any."""
        device, stream, count = self.device, self.stream, members.stop - members.start
        self.members = members
        self._load(members)
        self.host_flag[0] = 0
        device.upload(self.flag, self.host_flag, stream)
        answers = self.results[members] if self.stays else self.answers[:count]
        self._launch(answers)
        device.download(self.host_flag, self.flag, stream)
        for name in () if self.stays else self.fields:
            device.download(
                getattr(self.host_answers, name)[:count], getattr(answers, name), stream
            )

    def _iterations(self, answers: BatchSolution) -> Array:
        return self.iterations[: len(answers)] if answers.iterations is None else answers.iterations

    def _launch(self, answers: BatchSolution) -> None:
        (m, n), geometry = self.problem.shape, self.geometry
        kernel = load_kernel(self.device, "batch.cu", geometry.kernel)
        steps = {
            f"{key}_step": math.prod(array.shape[1:]) if array.ndim > _AXES[key] else 0
            for key, array in self.inputs.items()
        }
        objective = {"direction": direction(self.problem), "offset": self.problem.offset}
        outputs = {name: getattr(answers, name) for name in FIELDS}
        outputs |= {"iterations": self._iterations(answers), "unconfirmed": self.unconfirmed}
        packed = kernel.pack(
            geometry={
                "m": m,
                "n": n,
                "stride": geometry.stride,
                "row_slices": geometry.row_slices,
                "column_slices": geometry.column_slices,
                "budget": min(effort.pivot_budget(m, n), self.terms.iteration_limit),
                "patience": effort.patience(m, n),
            },
            inputs=self.inputs
            | steps
            | objective
            | self.terms._asdict()
            | {"opening": self.opening, "shared": self.shared},
            outputs=outputs | {"unsettled": self.flag},
            **self.workspace,
        )
        how = Launch(len(answers), geometry.threads, geometry.shared_bytes)
        kernel.launch(how, packed, self.stream)

    def finish(self) -> Finished:
        """Wait for the chunk, and move its answers to their place."""
        self.device.synchronize(self.stream)
        part = self.results[self.members]
        for name in () if self.stays else self.fields:
            getattr(part, name)[...] = getattr(self.host_answers, name)[: len(part)]
        if not self.host_flag[0]:
            return Finished(len(part))
        arrays = part.status, self._iterations(part), self.unconfirmed[: len(part)]
        return finished(*(to_host(self.device, array) for array in arrays))
