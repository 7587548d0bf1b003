"""One stream, and the buffers for the chunk of a batch that is in it."""

import math
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.backends.cuda.launches import Chunk, Launches
from gpusimplex.backends.cuda.transfer import to_host
from gpusimplex.backends.engine import Finished, Group, Terms, finished
from gpusimplex.core.arrays import Array, on_device
from gpusimplex.core.problem import AXES, direction
from gpusimplex.core.solution import FIELDS, allocate, kept_fields

_AXES = AXES | {"basis": 1}
_WORTH_A_THREAD = 2**19  # bytes to copy


class Tally(NamedTuple):
    """What the kernels say of a chunk, as in kernels/batch_launch.cuh."""

    unsettled: int
    queued: int
    paused: int


class Copier(NamedTuple):
    """Copies between host arrays, on all the threads: one alone could not keep a GPU busy."""

    pool: Executor
    threads: int

    def __call__(self, target: Array, source: Array) -> None:
        parts = max(1, min(self.threads, target.nbytes // _WORTH_A_THREAD))
        length = max(1, -(-len(target) // parts))

        def copy(first: int) -> None:
            target[first : first + length] = source[first : first + length]

        list((self.pool.map if parts > 1 else map)(copy, range(0, len(target), length)))


def travels_as(array: Array) -> Any:
    """Float32 if that holds the array's numbers exactly, or else doubles."""
    return np.float32 if np.can_cast(array.dtype, np.float32) else np.float64


def travelling_bytes(array: Array) -> int:
    """Of one LP's part of an array that has a batch axis."""
    return int(np.dtype(travels_as(array)).itemsize * math.prod(array.shape[1:]))


class Slot:
    def __init__(
        self, launches: Launches, group: Group, terms: Terms, size: int, copy: Copier
    ) -> None:
        device, (lps, basis, results) = launches.device, group
        self.device, self.launches, self.lps, self.results = device, launches, lps, results
        self.terms, self.copy, self.stream = terms, copy, device.stream()
        self.members = slice(0)

        self.sources = {key: getattr(lps, key) for key in launches.reads}
        self.sources |= {} if basis is None else {"basis": basis}
        self.arrived: dict[str, Array] = {}  # for the arrays that come from the host
        self.staging: dict[str, Array] = {}  # for those of them that cannot be sent as they are
        for key, array in self.sources.items():
            if not on_device(array):
                form = (size, *array.shape[1:]), np.int8 if key == "basis" else travels_as(array)
                self.arrived[key] = device.empty(*form)
                ready = isinstance(array, np.ndarray) and array.dtype == form[1]
                if not (ready and array.flags.c_contiguous and device.is_pinned(array)):
                    self.staging[key] = device.pinned(*form)

        self.returning = () if on_device(results.status) else kept_fields(results)
        if self.returning:
            self.answers = allocate(size, *lps.shape, "cuda", device.empty, self.returning)
            self.host_answers = allocate(size, *lps.shape, "cuda", device.pinned, self.returning)
        self.host_tally = device.pinned((len(Tally._fields),), np.int32)
        self.accounts = {
            "iterations": device.empty((size,), np.int32),  # for answers that leave them out
            "unconfirmed": device.empty((size,), np.int8),
            "reached": device.empty((size, sum(lps.shape)), np.int8),
            "queue": device.empty((size,), np.int32),
            "tally": device.empty(self.host_tally.shape, np.int32),
        }
        self.memory = device.empty((min(size, launches.blocks), launches.workspace), np.float64)

    def start(self, members: slice) -> None:
        """Queue the copies in, the launch and the copies out, without waiting for any."""
        self.members, count = members, members.stop - members.start
        arrays = {key: self._sent(key) for key in self.sources}
        basis, lps = arrays.pop("basis", None), self.lps
        answers = self.answers[:count] if self.returning else self.results[members]
        inputs = {key: _described(arrays.get(key), AXES[key]) for key in AXES}
        self.chunk = Chunk(
            self.stream,
            inputs
            | {"count": count, "direction": direction(lps), "offset": lps.offset}
            | self.terms._asdict(),
            dict.fromkeys(FIELDS)
            | self.accounts
            | {name: getattr(answers, name) for name in kept_fields(answers)},
            basis,
            self.memory,
        )
        self._set_tally(Tally(0, 0, 0))
        self.launches.begin(self.chunk)
        self._fetch_tally()
        self._fetch_answers()

    def finish(self) -> Finished:
        """Wait for the chunk, and move its answers to their place."""
        self.device.synchronize(self.stream)
        tally, chunk = Tally(*self.host_tally.tolist()), self.chunk
        if tally.paused or tally.queued > self.launches.spare(chunk):
            while True:
                self._set_tally(tally._replace(paused=0))
                self.launches.resume(chunk, tally.queued)
                self._fetch_tally()
                self.device.synchronize(self.stream)
                if not (tally := Tally(*self.host_tally.tolist())).paused:
                    break
            self._fetch_answers()
            self.device.synchronize(self.stream)
        part = self.results[self.members]
        for name in self.returning:
            self.copy(getattr(part, name), getattr(self.host_answers, name)[: len(part)])
        report = Finished(len(part))
        if tally.unsettled:
            arrays = part.status, chunk.outputs["iterations"], chunk.outputs["unconfirmed"]
            report = finished(*(to_host(self.device, array[: len(part)]) for array in arrays))
        return report._replace(relayed=self.launches.relays * (tally.queued - len(report.unproved)))

    def _sent(self, key: str) -> Array:
        """The chunk's part of an input array, on the device."""
        array = self.sources[key]
        part = array[self.members] if array.ndim > _AXES[key] else array
        if key in self.arrived:
            if key in self.staging:
                self.copy(staged := self.staging[key][: len(part)], part)
                part = staged
            self.device.upload(arrived := self.arrived[key][: len(part)], part, self.stream)
            return arrived
        kind = np.int8 if key == "basis" else travels_as(part)
        return self.device.contiguous(part, kind, self.stream)

    def _set_tally(self, tally: Tally) -> None:
        self.host_tally[:] = tally
        self.device.upload(self.accounts["tally"], self.host_tally, self.stream)

    def _fetch_tally(self) -> None:
        self.device.download(self.host_tally, self.accounts["tally"], self.stream)

    def _fetch_answers(self) -> None:
        for name in self.returning:
            found = self.chunk.outputs[name]
            self.device.download(getattr(self.host_answers, name)[: len(found)], found, self.stream)


def _described(array: Array, axes: int) -> dict[str, Any]:
    """As a kernel's `Input`. The array is None if the kernel does not read it."""
    if array is None:
        return {"data": None, "step": 0, "single": False}
    step = array.dtype.itemsize * math.prod(array.shape[1:]) if array.ndim > axes else 0
    return {"data": array, "step": step, "single": int(array.dtype == np.float32)}
