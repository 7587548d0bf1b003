"""Turns `backend`, `threads` and `devices` into back ends. LLVM and CuPy load only when needed."""

import numbers
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Literal, get_args

from gpusimplex.backends.cuda.forecast import is_brief
from gpusimplex.backends.engine import Engine
from gpusimplex.backends.workload import Workload
from gpusimplex.errors import BackendError, InputError
from gpusimplex.system.threads import usable_cores

Backend = Literal["auto", "cuda", "cpu", "numpy"]
BACKENDS: tuple[Backend, ...] = get_args(Backend)
Devices = Literal["all"] | int | Iterable[int]


def select(
    backend: Backend,
    threads: int | None,
    load: Workload | None = None,
    gpu: int | None = None,
    gpus: tuple[int, ...] = (),
) -> Engine:
    """The back end for input that may be on that `gpu`. For input on the host, "auto" takes the GPU
    only for a `load` that it would finish sooner. It shares batches among the `gpus`, if any."""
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
    if gpus:
        return _cuda(int(threads), "cuda", gpus[0] if gpu is None else gpu, gpus)
    if backend == "cuda" or gpu is not None:
        return _cuda(int(threads), backend, gpu)
    if backend == "numpy":
        from gpusimplex.backends.reference.engine import ReferenceEngine

        return ReferenceEngine(int(threads))
    if backend == "auto" and load and _is_worth_a_gpu(load, int(threads)):
        return gpu_if_any(int(threads))
    from gpusimplex.backends.cpu.engine import CpuEngine

    return CpuEngine(int(threads))


def gpu_if_any(threads: int | None) -> Engine:
    """For a job that "auto" has given to the GPU, in a process that may have none."""
    with suppress(BackendError):
        return _cuda(threads or usable_cores(), "auto", None)
    return select("cpu", threads)


def require_known(backend: Backend) -> None:
    if not isinstance(backend, str) or backend not in BACKENDS:
        raise InputError(f"backend is {backend!r:.40}: choose one of {', '.join(BACKENDS)}")


def checked_devices(devices: Devices, backend: Backend) -> tuple[int, ...]:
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
    return tuple(int(index) for index in wanted or visible)


def _is_whole(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _is_worth_a_gpu(load: Workload, threads: int) -> bool:
    """The cheapest tests come first, since most calls are small and most machines have no GPU."""
    if is_brief(load.total, *load.head.shape):
        return False
    from gpusimplex.backends.cuda.cupy_device import may_have_a_gpu

    if not may_have_a_gpu():
        return False
    from gpusimplex.backends.cuda.worth import is_worth_a_gpu

    cores = usable_cores()
    return is_worth_a_gpu(load, cores if load.delivery.beside_others else min(threads, cores))


def _cuda(threads: int, asked: Backend, gpu: int | None, gpus: tuple[int, ...] = ()) -> Engine:
    from gpusimplex.backends.cuda import cupy_device
    from gpusimplex.backends.cuda.engine import CudaEngine

    try:
        device = cupy_device.open_device() if gpu is None else cupy_device.open_device(gpu)
    except BackendError as error:
        raise _unavailable(error) from None
    engine = CudaEngine(device, threads, gpus)
    engine.optional = asked == "auto"
    return engine


def _unavailable(cause: BackendError) -> BackendError:
    return BackendError(f"the cuda back end is unavailable: {cause}. The cpu back end needs no GPU")
