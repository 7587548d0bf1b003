"""Turns what callers pass into arrays, or says why it cannot."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.gpu_arrays import as_cupy, stacked
from gpusimplex.core.precise import Precise, compact, is_real, nearest
from gpusimplex.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Array = Any  # a NumPy array, a SciPy sparse array or a device array

LONG_INTEGER = np.float64(2**53)  # from here on, a double cannot hold them all

_DLPACK_ON_GPU = (2, 13)  # kDLCUDA, kDLCUDAManaged


def on_device(value: object) -> bool:
    """Whether `value` is an array in GPU memory."""
    if isinstance(value, np.ndarray):
        return False
    if hasattr(value, "__dlpack_device__"):
        return value.__dlpack_device__()[0] in _DLPACK_ON_GPU
    return hasattr(value, "__cuda_array_interface__")


def on_host(array: Array) -> Array:
    """A device array as a NumPy copy, and anything else as it is."""
    if not on_device(array):
        return array
    with (array := as_cupy(array)).device:
        return array.get()


def gpu_of(*arrays: Array) -> int | None:
    """The number of the GPU that holds the first of these that is on one."""
    for array in arrays:
        if type(array) is not np.ndarray and on_device(array):
            return int(as_cupy(array).device.id)
    return None


def is_sparse(value: object) -> bool:
    """Whether `value` is a SciPy sparse matrix, without the cost of importing SciPy."""
    sparse = None if isinstance(value, np.ndarray) else sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def is_single(dtype: np.dtype[Any]) -> bool:
    """Whether it is of floats in less than double precision."""
    return dtype.kind == "f" and dtype.itemsize < 8


def real_array(name: str, value: object, precise: Precise | None = None) -> Array:
    """`value` as an array of real numbers, without a copy where it already is one.

    The type and strides stay as they are, so that a big batch is converted a chunk at a time.
    `precise` receives the numbers that a conversion to doubles has had to round.
    """
    if type(value) is np.ndarray and value.dtype.kind in "biuf":
        return value
    array: Array = value
    if isinstance(value, list | tuple) and value and all(map(on_device, value)):
        array = stacked(value, name)
    elif not (on_device(value) or is_sparse(value)):
        array = _host_array(name, value, {} if precise is None else precise)
    elif hasattr(value, "__dlpack__") or hasattr(value, "__cuda_array_interface__"):
        array = as_cupy(value, name)
    dtype = array.dtype
    if dtype.kind == "c":
        raise InputError(f"{name} is complex: pass real numbers, such as its .real part")
    if dtype.kind not in "biuf":
        holds = "text" if dtype.kind in "SUT" else f"values of type {dtype}"
        raise InputError(f"{name} is not numeric: it holds {holds}. Convert it to numbers")
    return array


def _host_array(name: str, value: Any, precise: Precise) -> NDArray[Any]:
    if hasattr(value, "__dlpack__") and not hasattr(value, "__array__"):
        value = np.from_dlpack(value)
    try:
        array = np.asarray(with_nan_for_na(value))
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{name} is not a rectangular array of numbers: give all its rows one length ({error})"
        ) from None
    if isinstance(value, list | tuple) and array.dtype.kind == "f":
        long = np.isfinite(array) & (abs(array) >= LONG_INTEGER)  # perhaps integers, now rounded
        array = np.asarray(value, object) if long.any() else array
    if array.dtype == object:
        array = _from_objects(name, array, precise)
    if isinstance(value, np.ma.MaskedArray) and array.dtype.kind in "biuf":
        array = np.where(np.ma.getmaskarray(value), np.nan, array)
    return array


def with_nan_for_na(value: Any) -> Any:
    """`value`, or an array of it, with NaN in place of each `pandas.NA`."""
    if (pandas := sys.modules.get("pandas")) is None:
        return value
    if isinstance(value, pandas.DataFrame):  # nullable columns, without an object for each entry
        kinds = [getattr(dtype, "numpy_dtype", dtype) for dtype in value.dtypes]
        nullable = any(hasattr(dtype, "numpy_dtype") for dtype in value.dtypes)
        if nullable and all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in kinds):
            array = value.to_numpy(np.result_type(np.float32, *kinds), na_value=np.nan)
            long = np.isfinite(array) & (abs(array) >= LONG_INTEGER)
            return value.to_numpy(object, na_value=np.nan) if long.any() else array
    if (array := np.asarray(value)).dtype != object:
        return array
    missing = np.fromiter((item is pandas.NA for item in array.flat), bool, array.size)
    return np.where(missing.reshape(array.shape), np.nan, array)


def _from_objects(name: str, array: NDArray[np.object_], precise: Precise) -> Floats:
    converted = np.empty(array.shape)
    for place, item in np.ndenumerate(array):
        if not is_real(item):
            remedy = "For no bound, write inf or -inf" if item is None else "Pass real numbers"
            raise InputError(f"{name} is not numeric: it holds {item!r:.40}. {remedy}")
        number = compact(item)
        converted[place] = nearest(number)
        if not isinstance(number, float):
            precise[place] = number
    return converted


def positions(index: Any, length: int) -> int | Indices:
    """What a mask or an array of indices picks out of `length` things, counted from the start."""
    picks = np.asarray(on_host(index))
    if picks.dtype == bool and picks.shape == (length,):
        return np.flatnonzero(picks)
    if isinstance(index, tuple) or picks.ndim > 1 or (picks.size and picks.dtype.kind not in "iu"):
        raise IndexError(
            f"the index has shape {picks.shape} and type {picks.dtype}: pass an integer, a slice, "
            f"a list of integers, or a mask of {length} booleans"
        )
    if (outside := (picks < -length) | (picks >= length)).any():
        raise IndexError(f"index {picks[outside][0]} is out of range for {length} LPs")
    places = picks.astype(np.intp) % max(length, 1)
    return places if picks.ndim else int(places)


def doubles(array: Array) -> Floats:
    """A host array as aligned C-contiguous doubles, copied only if it must be."""
    if type(array) is not np.ndarray and is_sparse(array):
        array = array.toarray()
    converted = np.asarray(array, np.float64, "C")
    return converted if converted.flags.aligned else converted.copy()


def without_zeros(A: Array, x: Floats) -> tuple[Array, Floats]:
    """A smaller pair with the same `A @ x.T`, where a large, dense, finite A meets few nonzeros."""
    if is_sparse(A) or A.size < 2**16:
        return A, x
    used = np.flatnonzero(np.atleast_2d(x).any(axis=0))
    if 6 * len(used) > A.shape[1]:
        return A, x
    return A.T[used].T if A.flags.f_contiguous else A.take(used, axis=1), x[..., used]
