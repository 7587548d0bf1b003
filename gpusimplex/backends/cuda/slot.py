"""One stream and its buffers, which take one chunk after another from start to end."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.backends.cuda.chunks import travels_as
from gpusimplex.backends.cuda.device import Device
from gpusimplex.backends.cuda.launches import Chunk, Launches
from gpusimplex.backends.cuda.transfer import to_host
from gpusimplex.backends.engine import Finished, Group, Terms, finished
from gpusimplex.core.arrays import Array, doubles, on_device
from gpusimplex.core.gpu_arrays import await_pending
from gpusimplex.core.problem import AXES, direction
from gpusimplex.core.solution import FIELDS, BatchSolution, kept_fields
from gpusimplex.core.status import Status
from gpusimplex.system.blanks import began_blank
from gpusimplex.system.threads import in_order

_AXES = AXES | {"basis": 1}
_WORTH_A_THREAD = 2**24  # bytes to copy
_MOST_KEPT = 2**28  # bytes of buffers, on the device and pinned. More go back to CuPy's pools


class Tally(NamedTuple):
    """What the kernels say of a chunk, as in kernels/batch_launch.cuh."""

    unsettled: int
    queued: int
    paused: int


class Slot:
    """One thread uses it at a time. It has `threads` more to copy to and from pinned memory."""

    def __init__(self, device: Device, threads: int) -> None:
        self._device, self._threads, self._stream = device, threads, device.stream()
        self._buffers: dict[tuple[str, bool], Array] = {}  # by name, and whether pinned
        self._contents: dict[str, tuple[Array, Any]] = {}  # of the inputs' buffers, where known
        self._spare: dict[tuple[str, bool], Array] = {}  # the last chunk's, while one is set up

    @property
    def device_bytes(self) -> int:
        return sum(each.nbytes for (_, pinned), each in list(self._buffers.items()) if not pinned)

    def solve(
        self, launches: Launches, group: Group, terms: Terms, constant: Sequence[Array]
    ) -> Finished:
        """Fill in the answers, wherever they are. Nobody ever writes to the `constant` arrays.
        After an error, the slot is not to be used again."""
        device, (lps, _, answers) = self._device, group
        count, self._spare, self._buffers = len(answers), self._buffers, {}
        sources = {key: getattr(lps, key) for key in launches.reads}
        sources["basis"] = launches.basis_for(group)
        arrays = {key: self._place_for(key, each) for key, each in sources.items()}
        outputs = self._outputs(answers, sum(lps.shape))
        blocks = min(count, launches.blocks)
        memory = self._buffer("workspaces", (blocks, launches.workspace), np.float64)
        self._tally = self._buffer("tally", outputs["tally"].shape, np.int32, pinned=True)
        inputs: dict[str, Any] = {key: _described(arrays.get(key), AXES[key]) for key in AXES}
        inputs |= {"count": count, "direction": direction(lps), "offset": lps.offset}
        chunk = Chunk(self._stream, inputs | terms._asdict(), outputs, arrays["basis"], memory)

        device.follow(self._stream)
        try:
            for key, source in sources.items():
                if source is not None and not on_device(source):
                    self._send(key, source, arrays[key], constant)
            tally = self._run(launches, chunk)
            if not device.holds(answers.status):
                self._fetch(outputs, answers)
        except BaseException:  # the buffers must outlive the work that uses them, after Ctrl-C too
            device.synchronize(self._stream)
            raise
        report = Finished(count)
        if tally.unsettled:
            accounts = (outputs[name] for name in ("status", "iterations", "unconfirmed"))
            report = finished(*(to_host(device, each) for each in accounts))
        self._spare = {}
        if sum(each.nbytes for each in self._buffers.values()) > _MOST_KEPT:
            self._buffers = {}
        self._contents = {k: v for k, v in self._contents.items() if (k, False) in self._buffers}
        return report._replace(relayed=launches.relays * (tally.queued - len(report.unproved)))

    def _buffer(self, name: str, shape: tuple[int, ...], dtype: Any, pinned: bool = False) -> Array:
        """The last chunk's of that name, if it has room."""
        kept = self._spare.pop((name, pinned), None)
        fits = kept is not None and (kept.shape[1:], kept.dtype) == (shape[1:], dtype)
        if not (fits and len(kept) >= shape[0]):
            if not pinned:
                self._contents.pop(name, None)
            if kept is not None:  # then the others are unlikely to serve, and their room is needed
                kept, self._spare = None, {}
            kept = (self._device.pinned if pinned else self._device.empty)(shape, dtype)
        self._buffers[name, pinned] = kept
        return kept if len(kept) == shape[0] else kept[: shape[0]]

    def _place_for(self, key: str, source: Array) -> Array:
        """Where the kernel reads an input. One from the host has yet to be sent there."""
        if source is None:
            return None
        kind = np.int8 if key == "basis" else travels_as(source)
        if on_device(source):
            return self._device.contiguous(self._device.adopt(source), kind)
        is_shared = key in AXES and source.ndim == AXES[key]
        return self._buffer(key, source.shape, np.float64 if is_shared else kind)

    def _outputs(self, answers: BatchSolution, variables: int) -> dict[str, Array]:
        """The kernel's `Outputs`. It writes straight into answers that are on its GPU."""
        count, in_place = len(answers), self._device.holds(answers.status)
        outputs: dict[str, Array] = dict.fromkeys(FIELDS)
        for name in kept_fields(answers):
            own = getattr(answers, name)
            outputs[name] = own if in_place else self._buffer(f"{name} out", own.shape, own.dtype)
        if on_device(answers.status) and not in_place:
            await_pending(answers.status)  # whose memory may have been another array's
        if outputs["iterations"] is None:
            outputs["iterations"] = self._buffer("iterations out", (count,), np.int32)
        return outputs | {
            "unconfirmed": self._buffer("unconfirmed", (count,), np.int8),
            "reached": self._buffer("reached", (count, variables), np.int8),
            "queue": self._buffer("queue", (count,), np.int32),
            "tally": self._buffer("tally", (len(Tally._fields),), np.int32),
        }

    def _send(self, key: str, source: Array, target: Array, constant: Sequence[Array]) -> None:
        """Unless the target holds it already. A constant array is known by where it lies, and any
        other that the members share by its bytes, since the caller may have written to it."""
        is_dense, contents = isinstance(source, np.ndarray), None
        whole = next(
            (it for it in constant if it is source or (is_dense and it is source.base)), None
        )
        if whole is not None:  # which is held, so that no other array comes to lie there
            contents = id(whole), is_dense and (source.ctypes.data, source.shape, source.strides)
        elif source.ndim == _AXES[key]:
            source = doubles(source)
            contents = source.shape, source.tobytes()
        if contents is not None and self._contents.get(key, (None, None))[1] == contents:
            return
        self._contents[key] = whole, contents
        source = source if is_dense or source.ndim > _AXES[key] else doubles(source)
        is_ready = is_dense and source.dtype == target.dtype and source.flags.c_contiguous
        if not (is_ready and contents is None and self._device.is_pinned(source)):
            staged = self._buffer(key, target.shape, target.dtype, pinned=True)
            self._copy([(staged, source)])
            source = staged
        self._device.upload(target, source, self._stream)

    def _run(self, launches: Launches, chunk: Chunk) -> Tally:
        """Launches until no LP is left waiting. One round is nearly always enough."""
        self._set_tally(chunk, Tally(0, 0, 0))
        launches.begin(chunk)
        tally = self._awaited_tally(chunk)
        waiting = tally.paused or tally.queued > launches.spare(chunk)
        while waiting:
            self._set_tally(chunk, tally._replace(paused=0))
            launches.resume(chunk, tally.queued)
            waiting = (tally := self._awaited_tally(chunk)).paused
        return tally

    def _fetch(self, outputs: dict[str, Array], answers: BatchSolution) -> None:
        """Into answers that are on the host, or on another GPU."""
        targets = {name: getattr(answers, name) for name in kept_fields(answers)}
        landing = {
            name: own if on_device(own) else self._buffer(f"{name} out", own.shape, own.dtype, True)
            for name, own in targets.items()
        }
        for name, target in landing.items():
            self._device.download(target, outputs[name], self._stream)
        self._device.synchronize(self._stream)
        if on_device(answers.status):
            return
        for name, status in ("ray", Status.UNBOUNDED), ("farkas", Status.INFEASIBLE):
            if began_blank(targets.get(name)):  # so writing its NaNs again would only copy pages
                members = np.flatnonzero(landing["status"] == status.value)
                targets.pop(name)[members] = landing[name][members]
        self._copy([(target, landing[name]) for name, target in targets.items()])

    def _set_tally(self, chunk: Chunk, tally: Tally) -> None:
        self._tally[:] = tally
        self._device.upload(chunk.outputs["tally"], self._tally, self._stream)

    def _awaited_tally(self, chunk: Chunk) -> Tally:
        self._device.download(self._tally, chunk.outputs["tally"], self._stream)
        self._device.synchronize(self._stream)
        return Tally(*self._tally.tolist())

    def _copy(self, pairs: list[tuple[Array, Array]]) -> None:
        """Into each target from its source, on the host. One thread could not keep a GPU busy."""
        size = sum(target.nbytes for target, _ in pairs)
        parts = max(1, min(self._threads, size // _WORTH_A_THREAD))

        def copy(part: int) -> None:
            for target, source in pairs:
                own = slice(len(target) * part // parts, len(target) * (part + 1) // parts)
                target[own] = source[own]

        list(in_order(copy, range(parts), parts if parts > 1 else 0))


def _described(array: Array, axes: int) -> dict[str, Any]:
    """As a kernel's `Input`. The array is None if the kernel does not read it."""
    if array is None:
        return {"data": None, "step": 0, "single": False}
    step = array.dtype.itemsize * math.prod(array.shape[1:]) if array.ndim > axes else 0
    return {"data": array, "step": step, "single": int(array.dtype == np.float32)}
