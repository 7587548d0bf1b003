"""C structures that Python fills in and compiled code reads, by the same names."""

import ctypes
import functools
import struct
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, get_args, get_type_hints

import numpy as np

from gpusimplex.core.arrays import Array

# An address on Python's side, and a bare pointer to such numbers in compiled code.
Pointer = Annotated[Any, "float64"]
Integers = Annotated[Any, "int64"]
Counts = Annotated[Any, "int32"]
Codes = Annotated[Any, "int8"]

_SCALARS: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double}
_pointer_at = ctypes.c_size_t.from_address
_HEADER = object.__basicsize__
_Kind = TypeVar("_Kind", bound=type)


class Record(ctypes.Structure):
    """Compiled code may assign to the numbers, but not to the pointers. Python keeps the arrays
    behind them alive. Fields that are left out are zero, or null."""


def record(kind: _Kind) -> _Kind:
    """Lay out a `Record` by its annotations: int, float, a kind of pointer, or another record."""
    kind._fields_ = [  # type: ignore[attr-defined]
        (name, ctypes.c_void_p if get_args(hint) else _SCALARS.get(hint, hint))
        for name, hint in fields(kind).items()
    ]
    return kind


@functools.cache
def fields(kind: type) -> dict[str, Any]:
    return get_type_hints(kind, include_extras=True)


def packer(kind: type) -> Callable[..., bytes]:
    """Makes a flat record's bytes from its fields in order, far more quickly than ctypes does."""
    codes = (
        "d" if hint is float else "q" if hint is int else "P" for hint in fields(kind).values()
    )
    return struct.Struct("".join(codes)).pack


def address(array: Array) -> int:
    """Of a NumPy array's first entry, or 0 for None. In NumPy's binary interface that pointer
    follows the object's header, and reading it there is ten times quicker than `array.ctypes`."""
    if array is None:
        return 0
    assert isinstance(array, np.ndarray)
    return _pointer_at(id(array) + _HEADER).value
