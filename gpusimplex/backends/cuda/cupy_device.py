"""Finds the GPUs, or the reason why there are none."""

import ctypes
import functools
import importlib.util
import sys

from gpusimplex.backends.cuda.device import Device
from gpusimplex.backends.cuda.notes import note_card
from gpusimplex.core.gpu_arrays import INSTALL, import_cupy
from gpusimplex.errors import BackendError

_NO_DRIVER = "there is no NVIDIA driver. If this machine has a GPU, install one"
_NO_DEVICE = 100  # CUDA_ERROR_NO_DEVICE


def may_have_a_gpu() -> bool:
    """Without the time that importing CuPy, or starting the driver, takes."""
    return "cupy" in sys.modules or bool(_driver() and importlib.util.find_spec("cupy"))


def is_started() -> bool:
    """Whether this process has opened a GPU."""
    return _open.cache_info().currsize > 0


def count_devices() -> int:
    """The visible GPUs. Raises BackendError, with the cause and the remedy, if there are none."""
    if "cupy" not in sys.modules and importlib.util.find_spec("cupy"):
        # The driver's own word saves the time that importing CuPy takes.
        if (driver := _driver()) is None:
            raise BackendError(_NO_DRIVER)
        if driver.cuInit(0) == _NO_DEVICE:
            raise BackendError(
                "CUDA finds no usable GPU. Check nvidia-smi and CUDA_VISIBLE_DEVICES"
            )
    runtime = import_cupy().cuda.runtime
    try:
        if runtime.driverGetVersion() > 0:
            return int(runtime.getDeviceCount())
    except runtime.CUDARuntimeError as error:
        raise BackendError(
            f"CUDA finds no usable GPU ({error}). Check nvidia-smi and CUDA_VISIBLE_DEVICES, and "
            f"that CuPy matches the driver: {INSTALL}"
        ) from None
    except RuntimeError:  # from cuda.bindings, which cannot load the driver
        pass
    raise BackendError(_NO_DRIVER)


def open_device(index: int | None = None) -> Device:
    """That GPU, or CuPy's current one. Raises BackendError as `count_devices` does."""
    count_devices()
    return _open(import_cupy().cuda.runtime.getDevice() if index is None else index)


@functools.cache
def _driver() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None


@functools.cache
def _open(index: int) -> Device:
    try:
        device = Device(index)
        device.compile('extern "C" __global__ void probe() {}', "probe")
    except Exception as error:  # CuPy, NVRTC and the library loader each have their own types
        raise BackendError(
            f"CuPy cannot use GPU {index} ({str(error.__cause__ or error).strip()[:300]}). It may "
            f"be busy, or older than sm_75. To get the CUDA libraries, {INSTALL}"
        ) from None
    if index == 0:  # which a new process would take
        note_card(device.limits)
    return device
