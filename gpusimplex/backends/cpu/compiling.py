"""How this back end's functions are compiled and cached."""

import functools
import hashlib
import math
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from gpusimplex.core import status, tolerances
from gpusimplex.core.arrays import Floats
from gpusimplex.simplex import contract

_Built = TypeVar("_Built")
_Function = TypeVar("_Function", bound=Callable[..., Any])

# No fast-math flag is set: bounds are infinite, and NaN must fail the checks.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inlined(function: _Function) -> _Function:
    """Compile a small function, for other compiled functions to absorb."""
    return cast(
        _Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    )


def compiled(function: _Function) -> _Function:
    """Compile a function for other compiled functions to call."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def entry_point(function: _Function, signature: Any) -> _Function:
    """Compile a function now, or load it from disk, for Python to call without the GIL.

    Numba's cache watches only the function's own file, but keys on its closure too. So the
    function must close over `fingerprint()`, which changes with every file that it depends on.
    """
    try:
        dispatcher = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    except RuntimeError:  # there is no folder that the cache may be written to
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return cast(_Function, dispatcher)


def built_once(build: Callable[[], _Built]) -> Callable[[], _Built]:
    """Make `build` run at the first call only, on a thread of its own.

    Ctrl-C then reaches the caller at once. Inside the compiler it could be held up, or lost.
    """
    result: Future[_Built] = Future()
    first = threading.Lock()

    def work() -> None:
        try:
            with event.install_listener("numba:compile", _Notice()):
                result.set_result(build())
        except BaseException as error:
            result.set_exception(error)

    def built() -> _Built:
        if first.acquire(blocking=False):
            threading.Thread(target=work, name="gpusimplex-compiler", daemon=True).start()
        while not result.done():
            wait([result], timeout=0.1)
        return result.result()

    return built


class _Notice(event.Listener):  # type: ignore[misc]
    """Explains the wait, once, if this thread has to compile."""

    def __init__(self) -> None:
        self._thread: int | None = threading.get_ident()

    def on_start(self, _: object) -> None:
        if self._thread == threading.get_ident():
            self._thread = None
            print(
                "gpusimplex: compiling for this CPU; later runs reuse the result", file=sys.stderr
            )

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def fingerprint() -> int:
    """A hash of all the source that goes into compiled code."""
    constants = [Path(str(module.__file__)) for module in (status, tolerances, contract)]
    files = sorted(Path(__file__).parent.rglob("*.py")) + constants
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
    return int.from_bytes(digest[:7])


def read_only(dtype: Any) -> Any:
    """Numba's type for a flat array that is only read."""
    return numba.types.Array(dtype, 1, "C", readonly=True)


def aligned_zeros(*shape: int) -> Floats:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][:size].reshape(shape)
