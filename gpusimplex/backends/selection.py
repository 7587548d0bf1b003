"""Turns `backend`, `threads` and `devices` into back ends. LLVM and CuPy load only when needed."""

import numbers
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Literal, get_args

from gpusimplex.backends.engine import Engine
from gpusimplex.core.errors import BackendError, InputError
from gpusimplex.core.machine import usable_cores

Backend = Literal["auto", "cuda", "cpu", "numpy"]
BACKENDS: tuple[Backend, ...] = get_args(Backend)
Devices = Literal["all"] | int | Iterable[int]

_WORK_PER_SECOND = 2 * 10**10  # the `effort.work` that one core does, on the quicker dense LPs
# What the GPU must repay: a second to start CUDA, and nine for NVRTC to compile the batch kernels.
# It is charged even if they are loaded, so that a job's bits never depend on what ran before it.
_GPU_START_SECONDS = 10.0


def select(backend: Backend, threads: int | None, work: int = 0, gpu: int | None = None) -> Engine:
    """The back end for a job of that much `effort.work`, whose input may be on that `gpu`."""
    require_known(backend)
    if threads is None:
        threads = usable_cores()
    elif not _is_whole(threads) or threads < 1:
        raise InputError(f"threads is {threads!r:.40}: give a whole number from 1, or None for all")
    if gpu is not None and backend in ("cpu", "numpy"):
        raise InputError(
            f'backend="{backend}" cannot read arrays that are on the GPU: copy them to the host, '
            'or use backend="cuda"'
        )
    if backend == "cuda" or gpu is not None:
        return _cuda(int(threads), backend, gpu)
    if backend == "numpy":
        from gpusimplex.backends.reference.engine import ReferenceEngine

        return ReferenceEngine(int(threads))
    if backend == "auto" and _is_worth_a_gpu(work, threads):
        with suppress(BackendError):
            return _cuda(int(threads), backend, None)
    from gpusimplex.backends.cpu.engine import CpuEngine

    return CpuEngine(int(threads))


def require_known(backend: Backend) -> None:
    if not isinstance(backend, str) or backend not in BACKENDS:
        raise InputError(f"backend is {backend!r:.40}: choose one of {', '.join(BACKENDS)}")


def checked_devices(devices: Devices, backend: Backend) -> list[int]:
    """The numbers of the GPUs that a caller asked for."""
    from gpusimplex.backends.cuda import cupy_device

    require_known(backend)
    if backend not in ("auto", "cuda"):
        raise InputError(f'devices names GPUs, which backend="{backend}" does not use: drop one')
    wanted: Any = None
    if isinstance(devices, numbers.Integral) and _is_whole(devices):
        wanted = range(devices)
    elif isinstance(devices, Iterable) and not isinstance(devices, str | bytes):
        listed = [getattr(each, "id", each) for each in devices]  # a cupy.cuda.Device has one
        wanted = listed if all(map(_is_whole, listed)) and len(set(listed)) == len(listed) else None
    if not wanted and not (isinstance(devices, str) and devices == "all"):
        raise InputError(
            f'devices is {devices!r:.40}: give "all", how many GPUs to use, or a list of their '
            "numbers with no repeats, such as [0, 2]"
        )
    try:
        visible = range(cupy_device.count_devices())
    except BackendError as error:
        raise _unavailable(error) from None
    for index in wanted or ():
        if index not in visible:
            raise InputError(
                f"devices needs GPU {index}, but the visible ones are {list(visible)}: check "
                "CUDA_VISIBLE_DEVICES"
            )
    return [int(index) for index in wanted or visible]


def _is_whole(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _is_worth_a_gpu(work: int, threads: int) -> bool:
    """Whether the CPU would still be at it when the GPU was ready to begin."""
    least = _GPU_START_SECONDS * _WORK_PER_SECOND
    return work >= least and work >= least * min(threads, usable_cores())


def _cuda(threads: int, asked: Backend, gpu: int | None) -> Engine:
    from gpusimplex.backends.cuda import cupy_device
    from gpusimplex.backends.cuda.engine import CudaEngine

    try:
        device = cupy_device.open_device() if gpu is None else cupy_device.open_device(gpu)
    except BackendError as error:
        raise _unavailable(error) from None
    engine = CudaEngine(device, threads)
    engine.optional = asked == "auto"
    return engine


def _unavailable(cause: BackendError) -> BackendError:
    return BackendError(f"the cuda back end is unavailable: {cause}. The cpu back end needs no GPU")
