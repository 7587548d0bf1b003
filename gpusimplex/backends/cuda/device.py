"""One GPU, through CuPy. Nothing else in the back end calls CUDA."""

import functools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusimplex.backends.cuda.source import NVRTC_OPTIONS
from gpusimplex.core.arrays import Array, on_device
from gpusimplex.core.gpu_arrays import as_cupy, await_pending, import_cupy
from gpusimplex.errors import BackendError

Stream = Any


class Limits(NamedTuple):
    name: str
    architecture: int  # 80 for sm_80
    multiprocessors: int
    shared_per_block: int  # bytes, after opting in
    watchdog: bool = True  # it is reset after about 2 s in one launch, as if it drives a display
    floats_per_double: int = 64  # operations in float32 that take as long as one in doubles
    bandwidth: float = 0.0  # of its memory, in bytes a second


class Launch(NamedTuple):
    blocks: int
    threads: int
    shared: int  # bytes of dynamic shared memory


class Device:
    """Work given to a stream happens in order, but at any time up to `synchronize`. Until then the
    caller keeps every array involved alive and unchanged.

    Any thread may call any method, whichever GPU is current. A failure is a BackendError.
    """

    def __init__(self, index: int) -> None:
        cupy = import_cupy()
        self._cupy, self._runtime, self.index = cupy, cupy.cuda.runtime, index
        self._failures = (
            cupy.cuda.runtime.CUDARuntimeError,
            cupy.cuda.driver.CUDADriverError,
            cupy.cuda.compiler.CompileException,
        )
        found = self._runtime.getDeviceProperties(index)

        def attribute(name: str) -> int:  # CUDA 13 has these only as attributes
            code = getattr(self._runtime, f"cudaDevAttr{name}")
            return int(self._runtime.deviceGetAttribute(code, index))

        transfers = 2e3 * attribute("MemoryClockRate")  # in kHz, and two to a cycle
        self.limits = Limits(
            name=found["name"].decode(),
            architecture=10 * found["major"] + found["minor"],
            multiprocessors=found["multiProcessorCount"],
            shared_per_block=max(found["sharedMemPerBlockOptin"], found["sharedMemPerBlock"]),
            watchdog=bool(attribute("KernelExecTimeout")),
            floats_per_double=attribute("SingleToDoublePrecisionPerfRatio"),
            bandwidth=transfers * attribute("GlobalMemoryBusWidth") / 8,
        )

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Makes this CuPy's current GPU, and turns CuPy's errors into ours."""
        try:
            with self._cupy.cuda.Device(self.index):
                yield
        except self._cupy.cuda.memory.OutOfMemoryError as error:
            raise BackendError(
                f"the GPU's memory is used up ({str(error).rstrip('.')}). Free some, raise the "
                'limit of CuPy\'s pool if it has one, or use backend="cpu"'
            ) from None
        except self._failures as error:
            raise BackendError(
                f"CUDA failed on the {self.limits.name} ({str(error).strip()[:500]}). Run "
                '`gpusimplex check` in a new process, or use backend="cpu"'
            ) from error

    def free_memory(self) -> int:
        """What can still be allocated, within the limit of CuPy's pool if it has one."""
        with self.in_use():
            pool = self._cupy.get_default_memory_pool()
            free = self._runtime.memGetInfo()[0] + pool.free_bytes()
            allowed = pool.get_limit() - pool.used_bytes() if pool.get_limit() else free
            return max(0, int(min(free, allowed)))

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        """Uninitialised device memory. Any stream but the current one must `follow` first.

        CuPy's pool keeps memory apart by stream, and would grow with every stream that allocated.
        So all of it is taken on the current one, where pending work may still be using it.
        """
        with self.in_use():
            return self._cupy.empty(shape, dtype)

    def pinned(self, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        """Uninitialised host memory, whose copies can overlap kernels. If the system refuses to
        pin it, it is ordinary memory, which is only slower."""
        size, kind = math.prod(shape), np.dtype(dtype)
        with self.in_use():
            try:
                memory = self._cupy.cuda.alloc_pinned_memory(max(size, 1) * kind.itemsize)
            except self._runtime.CUDARuntimeError:
                return np.empty(shape, kind)
        return np.frombuffer(memory, kind, size).reshape(shape)

    def is_pinned(self, array: NDArray[Any]) -> bool:
        """Whether a host array is in memory that the device can copy from directly."""
        with self.in_use():
            found = self._runtime.pointerGetAttributes(array.ctypes.data)
        return bool(found.type == self._runtime.memoryTypeHost)

    def holds(self, array: Array) -> bool:
        return on_device(array) and as_cupy(array).device.id == self.index

    def adopt(self, foreign: object) -> Array:
        """Any library's array on any GPU as CuPy's on this one, ready for the current stream."""
        array = as_cupy(foreign)
        if array.device.id == self.index:
            return array
        with self.in_use(), array.device:
            array = array.astype(array.dtype, "C", copy=False)
            await_pending(array)
        copy, stream = self.empty(array.shape, array.dtype), self.current_stream()
        self._copy(copy.data.ptr, array.data.ptr, array.nbytes, stream)
        self.synchronize(stream)
        return copy

    def contiguous(self, array: Array, dtype: DTypeLike) -> Array:
        """Converted if it must be, on the current stream."""
        if array.dtype == dtype and array.flags.c_contiguous:
            return array
        with self.in_use():
            return array.astype(dtype, "C")

    def current_stream(self) -> Stream:
        """CuPy's, for this thread. It has the caller's pending work."""
        return self._cupy.cuda.get_current_stream(self.index)

    def stream(self) -> Stream:
        """A new one, which follows the current one."""
        with self.in_use():
            stream = self._cupy.cuda.Stream(non_blocking=True)
        self.follow(stream)
        return stream

    def follow(self, stream: Stream) -> None:
        """What the stream is given from now on comes after all that the current one has been given.
        The host does not wait."""
        with self.in_use():
            stream.wait_event(self.current_stream().record())

    def upload(self, target: Array, source: NDArray[Any], stream: Stream) -> None:
        """Both are C-contiguous, and of one size. Likewise for `download`."""
        self._copy(target.data.ptr, source.ctypes.data, source.nbytes, stream)

    def download(self, target: Array, source: Array, stream: Stream) -> None:
        """To the host, or to another GPU."""
        address = target.data.ptr if on_device(target) else target.ctypes.data
        self._copy(address, source.data.ptr, target.nbytes, stream)

    def _copy(self, target: int, source: int, size: int, stream: Stream) -> None:
        if size:
            with self.in_use():
                kind = self._runtime.memcpyDefault
                self._runtime.memcpyAsync(target, source, size, kind, stream.ptr)

    def synchronize(self, stream: Stream) -> None:
        with self.in_use():
            stream.synchronize()

    def compile(self, source: str, name: str) -> Any:
        """The kernel of that name."""
        with self.in_use():
            kernel = self._cupy.RawModule(code=source, options=NVRTC_OPTIONS).get_function(name)
            kernel.max_dynamic_shared_size_bytes = self.limits.shared_per_block
        return kernel

    def launch(self, kernel: Any, how: Launch, arguments: tuple[Any, ...], stream: Stream) -> None:
        """Each argument is a NumPy scalar or an array of one element, passed by value."""
        with self.in_use(), stream:
            kernel((how.blocks,), (how.threads,), arguments, shared_mem=how.shared)

    def recorded(self, queue: Callable[[Stream], None]) -> Callable[[Stream], None]:
        """A function that queues the same work in one call, as a CUDA graph. The work is launches,
        whose arguments are frozen, and copies from and to pinned memory."""
        stream = self.stream()
        with self.in_use():
            stream.begin_capture()
            try:
                queue(stream)
            finally:
                graph = stream.end_capture()
        return functools.partial(self._replay, graph)

    def _replay(self, graph: Any, stream: Stream) -> None:
        with self.in_use():
            graph.launch(stream)
