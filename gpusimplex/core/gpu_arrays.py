"""Arrays in a GPU's memory. Whichever library made them, they become CuPy's."""

import functools
import sys
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from enum import IntEnum
from typing import Any

import numpy as np

from gpusimplex.errors import BackendError, InputError

INSTALL = (
    'run pip install ".[cuda13]" in the gpusimplex folder, or ".[cuda12]" if nvidia-smi shows '
    "CUDA 12"
)


def import_cupy() -> Any:
    if hasattr(loaded := sys.modules.get("cupy"), "from_dlpack"):
        return loaded
    try:
        with warnings.catch_warnings(action="ignore"):
            import cupy
    except ImportError as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "is not installed" if missing else f"does not load ({str(error).strip()[:300]})"
        raise BackendError(f"CuPy {cause}. On a machine with an NVIDIA GPU, {INSTALL}") from None
    return cupy


def as_cupy(array: Any, name: str = "an array") -> Any:
    """Without a copy. Work that its library has queued for it comes before any that is given to
    CuPy's current stream from now on."""
    cupy = import_cupy()
    if isinstance(array, cupy.ndarray):
        return array
    try:
        if not hasattr(array, "__dlpack__"):
            return cupy.asarray(array)
        with cupy.cuda.Device(array.__dlpack_device__()[1]):
            return cupy.from_dlpack(array)
    except (BufferError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} is a {type(array).__name__} on the GPU that CuPy cannot read ({error}). Pass "
            "plain floats or integers: detach a tensor that needs gradients"
        ) from None


def stacked(arrays: Sequence[Any], name: str) -> Any:
    """A list of device arrays as one, with an axis more."""
    parts = [as_cupy(each, name) for each in arrays]
    if len({(each.shape, each.device.id) for each in parts}) > 1:
        raise InputError(f"{name} is a list of unlike arrays: give them one shape, on one GPU")
    with parts[0].device:
        return import_cupy().stack(parts)


def on_gpu(index: int | None) -> AbstractContextManager[Any]:
    """Makes that CuPy's current GPU, if there is one. CuPy puts new arrays there."""
    return nullcontext() if index is None else import_cupy().cuda.Device(index)


def await_pending(array: Any) -> None:
    """Waits for what this thread has queued on CuPy's current stream for the array's GPU."""
    with array.device:
        import_cupy().cuda.get_current_stream().synchronize()


def comparable(codes: Any) -> Any:
    """A view of a CuPy array that can be compared with a `Status` or a `BasisStatus`, as a NumPy
    array can. CuPy takes an int, but not a member of an IntEnum."""
    return codes.view(type=_codes_class())


@functools.cache
def _codes_class() -> type:
    base = import_cupy().ndarray

    def plain(value: Any) -> Any:
        if isinstance(value, Codes):
            return value.view(type=base)
        return value.value if isinstance(value, IntEnum) else value

    class Codes(base):  # type: ignore[misc, valid-type]
        def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **named: Any) -> Any:
            if "out" in named:
                named["out"] = tuple(map(plain, named["out"]))
            return getattr(ufunc, method)(*map(plain, inputs), **named)

        def __getitem__(self, index: Any) -> Any:
            return comparable(plain(self)[index])

        def copy(self, order: str = "C") -> Any:
            return comparable(plain(self).copy(order))

        def __reduce__(self) -> tuple[Any, ...]:
            return comparable, (plain(self),)

    return Codes
