"""Living under `ulimit -v` and `ulimit -d`, which count memory that is mapped, used or not.

This imports nothing large, so that it can be asked before NumPy is loaded.
"""

import ctypes
import functools
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

UNLIMITED = 2**62  # bytes
BLAS_THREAD = 40 * 2**20  # bytes that OpenBLAS maps for each thread: a buffer and a stack
_SCIPY = 112 * 2**20  # bytes that loading scipy.linalg maps, apart from its threads
_M_ARENA_MAX = -8  # glibc's option

_KINDS: dict[str, int] = {}  # by psutil's name for what each one caps
if sys.platform == "linux":  # other systems do not hold mappings to these caps
    import resource

    _KINDS = {"vms": resource.RLIMIT_AS, "data": resource.RLIMIT_DATA}


def address_caps() -> dict[str, int]:
    """The bytes that each cap allows, for those that are set."""
    return {name: cap for name, kind in _KINDS.items() if (cap := resource.getrlimit(kind)[0]) >= 0}


def free_address_space() -> int:
    """The bytes that may still be mapped."""
    if not (caps := address_caps()):
        return UNLIMITED
    import psutil

    used = psutil.Process().memory_info()
    return max(0, min(cap - int(getattr(used, name)) for name, cap in caps.items()))


def require_address_space(needed: int, library: str) -> None:
    """For a library that would end the process, or hang, if the system refused it a mapping."""
    if needed > (free := free_address_space()):
        raise MemoryError(f"{library} needs {needed >> 20} MiB more, and {free >> 20} MiB is left")


def prepare_for_a_cap() -> None:
    """Before any work: have NumPy's BLAS take its buffer, and make threads share one heap."""
    if address_caps():
        _prepare()


@functools.cache
def _prepare() -> None:
    # glibc would reserve 64 MiB for each new thread whenever that is granted, so a higher cap could
    # leave less for the work.
    if "MALLOC_ARENA_MAX" not in os.environ:
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    import numpy as np

    _take_buffer(np.matmul, "NumPy's BLAS")


def prepare_scipy() -> None:
    """Likewise for SciPy's own BLAS, before anything imports or calls `scipy.linalg`."""
    if address_caps():
        _prepare_scipy()


@functools.cache
def _prepare_scipy() -> None:
    from threadpoolctl import threadpool_info

    if "scipy.linalg" not in sys.modules:  # it starts as many threads as NumPy's did
        threads = max((each["num_threads"] for each in threadpool_info()), default=1)
        require_address_space(_SCIPY + threads * BLAS_THREAD, "SciPy's BLAS")
    from scipy.linalg.blas import dgemv

    _take_buffer(functools.partial(dgemv, 1.0), "SciPy's BLAS")


def _take_buffer(multiply: Callable[[Any, Any], object], library: str) -> None:
    """OpenBLAS maps it at the first product that is too long for the stack, and keeps it. Setting
    its threads restarts them after a fork, so that they do not take this one later."""
    import numpy as np
    from threadpoolctl import threadpool_limits

    require_address_space(BLAS_THREAD, library)
    with threadpool_limits(1, "blas"):
        require_address_space(BLAS_THREAD, library)
        multiply(np.ones((2, 400)), np.ones(400))
