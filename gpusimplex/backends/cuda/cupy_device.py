"""The `Device` seam over CuPy, and the reasons why there may be no device."""

import functools
import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusimplex.backends.cuda.device import Device, Launch, Limits, Stream
from gpusimplex.backends.cuda.source import NVRTC_OPTIONS
from gpusimplex.core.arrays import Array
from gpusimplex.core.errors import BackendError

_INSTALL = (
    'run pip install ".[cuda13]" in the gpusimplex folder, or ".[cuda12]" if nvidia-smi shows '
    "CUDA 12"
)


def open_device() -> Device:
    """CuPy's current GPU. Raises BackendError, with the cause and the remedy, if it has none."""
    try:
        with warnings.catch_warnings(action="ignore"):
            import cupy
    except ImportError as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "is not installed" if missing else f"does not load ({str(error).strip()[:300]})"
        raise BackendError(f"CuPy {cause}. On a machine with an NVIDIA GPU, {_INSTALL}") from None
    try:
        if cupy.cuda.runtime.driverGetVersion() == 0:
            raise BackendError("there is no NVIDIA driver. If this machine has a GPU, install one")
        cupy.cuda.runtime.getDeviceCount()
        return _open(cupy, cupy.cuda.runtime.getDevice())
    except cupy.cuda.runtime.CUDARuntimeError as error:
        raise BackendError(
            f"CUDA finds no usable GPU ({error}). Check nvidia-smi and CUDA_VISIBLE_DEVICES, and "
            f"that CuPy matches the driver: {_INSTALL}"
        ) from None


@functools.cache
def _open(cupy: Any, index: int) -> Device:
    device = CupyDevice(cupy, index)
    try:
        device.compile('extern "C" __global__ void probe() {}', "probe")
    except Exception as error:  # CuPy, NVRTC and the library loader each have their own types
        raise BackendError(
            f"CuPy cannot compile for the {device.limits.name} ({str(error).strip()[:300]}). "
            f"To get the CUDA libraries, {_INSTALL} or the GPU is older than sm_75"
        ) from None
    return device


class CupyDevice:
    def __init__(self, cupy: Any, index: int) -> None:
        self._cupy = cupy
        found = cupy.cuda.runtime.getDeviceProperties(index)
        self.limits = Limits(
            name=found["name"].decode(),
            architecture=10 * found["major"] + found["minor"],
            multiprocessors=found["multiProcessorCount"],
            shared_per_block=max(found["sharedMemPerBlockOptin"], found["sharedMemPerBlock"]),
        )

    def free_memory(self) -> int:
        pooled = self._cupy.get_default_memory_pool().free_bytes()
        return int(self._cupy.cuda.runtime.memGetInfo()[0] + pooled)

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        # The pool may hand out memory that work queued on the caller's stream is still using.
        self._cupy.cuda.get_current_stream().synchronize()
        return self._cupy.empty(shape, dtype)

    def pinned(self, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        import cupyx

        size = math.prod(shape)
        return np.reshape(cupyx.empty_pinned(max(size, 1), dtype)[:size], shape)

    def is_pinned(self, array: NDArray[Any]) -> bool:
        """Whether a host array is in memory that the device can copy from directly."""
        runtime = self._cupy.cuda.runtime
        return bool(runtime.pointerGetAttributes(array.ctypes.data).type == runtime.memoryTypeHost)

    def adopt(self, foreign: object) -> Array:
        if not isinstance(foreign, self._cupy.ndarray) and hasattr(foreign, "__dlpack__"):
            foreign = self._cupy.from_dlpack(foreign)
        array = self._cupy.asarray(foreign)
        self._cupy.cuda.get_current_stream().synchronize()
        return array

    def doubles(self, array: Array, stream: Stream) -> Array:
        with stream:
            return array.astype("float64", order="C", copy=False)

    def address(self, array: Array) -> int:
        return int(array.data.ptr)

    def stream(self) -> Stream:
        return self._cupy.cuda.Stream(non_blocking=True)

    def upload(self, target: Array, source: NDArray[Any], stream: Stream) -> None:
        target.data.copy_from_host_async(source.ctypes.data, source.nbytes, stream)

    def download(self, target: NDArray[Any], source: Array, stream: Stream) -> None:
        source.data.copy_to_host_async(target.ctypes.data, target.nbytes, stream)

    def synchronize(self, stream: Stream) -> None:
        stream.synchronize()

    def compile(self, source: str, name: str) -> Any:
        kernel = self._cupy.RawModule(code=source, options=NVRTC_OPTIONS).get_function(name)
        kernel.max_dynamic_shared_size_bytes = self.limits.shared_per_block
        return kernel

    def launch(self, kernel: Any, how: Launch, arguments: tuple[Any, ...], stream: Stream) -> None:
        with stream:
            kernel((how.blocks,), (how.threads,), arguments, shared_mem=how.shared)
