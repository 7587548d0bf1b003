"""Turns the `backend` and `threads` arguments into a back end. LLVM and CuPy load only here."""

import numbers
from contextlib import suppress
from typing import Literal, get_args

from gpusimplex.backends.engine import Engine
from gpusimplex.core.errors import BackendError, InputError
from gpusimplex.core.machine import usable_cores

Backend = Literal["auto", "cuda", "cpu", "numpy"]
BACKENDS: tuple[Backend, ...] = get_args(Backend)

# In units of `effort.work`, about a second of one core: less cannot repay starting CUDA.
_WORTH_A_GPU = 3 * 10**9


def select(backend: Backend, threads: int | None, work: int = 0, on_device: bool = False) -> Engine:
    """The back end for a job of that much `effort.work`, whose input may be on the GPU."""
    require_known(backend)
    if threads is None:
        threads = usable_cores()
    elif isinstance(threads, bool) or not isinstance(threads, numbers.Integral) or threads < 1:
        raise InputError(f"threads is {threads!r:.40}: give a whole number from 1, or None for all")
    if on_device and backend in ("cpu", "numpy"):
        raise InputError(
            f'backend="{backend}" cannot read arrays that are on the GPU: copy them to the host, '
            'or use backend="cuda"'
        )
    if backend == "cuda" or on_device:
        return _cuda(int(threads), backend)
    if backend == "numpy":
        from gpusimplex.backends.reference.engine import ReferenceEngine

        return ReferenceEngine(int(threads))
    if backend == "auto" and work >= _WORTH_A_GPU:
        with suppress(BackendError):
            return _cuda(int(threads), backend)
    from gpusimplex.backends.cpu.engine import CpuEngine

    return CpuEngine(int(threads))


def require_known(backend: Backend) -> None:
    if not isinstance(backend, str) or backend not in BACKENDS:
        raise InputError(f"backend is {backend!r:.40}: choose one of {', '.join(BACKENDS)}")


def _cuda(threads: int, asked: Backend) -> Engine:
    from gpusimplex.backends.cuda import cupy_device
    from gpusimplex.backends.cuda.engine import CudaEngine

    try:
        engine = CudaEngine(cupy_device.open_device(), threads)
    except BackendError as error:
        raise BackendError(
            f"the cuda back end is unavailable: {error}. The cpu back end needs no GPU"
        ) from None
    engine.optional = asked == "auto"
    return engine
