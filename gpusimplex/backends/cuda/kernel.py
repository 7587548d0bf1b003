"""Launches that are checked against the kernel's own declaration, because CuPy checks nothing."""

import functools
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gpusimplex.backends.cuda.device import Device, Launch, Stream
from gpusimplex.backends.cuda.notes import note_compiled
from gpusimplex.backends.cuda.source import WARP, assemble
from gpusimplex.core.arrays import on_device

_Converter = Callable[[Any], Any]

_SCALARS: dict[str, Any] = {
    "double": np.float64,
    "float": np.float32,
    "long long": np.int64,
    "int": np.int32,
    "signed char": np.int8,
}


class Kernel:
    """Takes its arguments by name, with None for a null pointer. A struct is given as a mapping
    from its fields' names."""

    def __init__(self, device: Device, source: str, name: str) -> None:
        self._device, self._name = device, name
        self._compiled = device.compile(source, name)
        parameters = _declared(source, rf"\b{name}\((.*?)\)\s*\{{", ",")
        self._types = [_dtype(source, kind) for kind in parameters.values()]
        self._convert = _by_name(source, parameters, name)

    def pack(self, **arguments: Any) -> tuple[Any, ...]:
        """The arguments as the device takes them. The caller keeps their arrays alive."""
        return tuple(map(_packed, self._convert(arguments), self._types))

    def launch(self, how: Launch, packed: tuple[Any, ...], stream: Stream) -> None:
        fits = how.shared <= self._device.limits.shared_per_block and 0 < how.threads <= 1024
        if not fits or not 0 < how.blocks < 2**31 or how.threads % WARP:
            raise ValueError(f"{self._name} cannot be launched with {how}")
        self._device.launch(self._compiled, how, packed, stream)


def _converter(source: str, kind: str, name: str) -> _Converter:
    """What checks a value for a parameter or a field, and gives it as plain numbers."""
    if kind in _SCALARS:
        return float if kind in ("double", "float") else operator.index
    if not kind.endswith("*"):
        return _by_name(source, _fields(source, kind), kind)
    dtype = None if kind == "void*" else np.dtype(_SCALARS[kind[:-1]])

    def address(array: Any) -> int:
        if array is None:
            return 0
        fits = on_device(array) and (dtype is None or array.dtype == dtype)
        if not (fits and array.flags.c_contiguous):
            raise TypeError(f"{name} must be a C-contiguous device array for a {kind}")
        return int(array.data.ptr)

    return address


def _by_name(source: str, declared: Mapping[str, str], owner: str) -> _Converter:
    parts = {name: _converter(source, kind, name) for name, kind in declared.items()}

    def convert(given: Mapping[str, Any]) -> tuple[Any, ...]:
        if parts.keys() != given.keys():
            raise TypeError(f"{owner} takes {list(parts)}, not {list(given)}")
        return tuple([part(given[name]) for name, part in parts.items()])

    return convert


def _packed(value: Any, dtype: np.dtype[Any]) -> Any:
    """CuPy takes a struct as plain bytes eight times as fast as it reads a list of fields."""
    if dtype.names is None:
        return dtype.type(value)
    return np.array([value], dtype).view(f"V{dtype.itemsize}")


def _dtype(source: str, kind: str) -> np.dtype[Any]:
    if kind.endswith("*") or kind in _SCALARS:
        scalar: type[np.generic] = _SCALARS.get(kind, np.uint64)
        return np.dtype(scalar)
    fields = _fields(source, kind).items()
    return np.dtype([(name, _dtype(source, each)) for name, each in fields], align=True)


def _fields(source: str, struct: str) -> dict[str, str]:
    return _declared(source, rf"\bstruct {struct} \{{(.*?)\}};", ";")


@functools.cache
def load_kernel(device: Device, file: str, name: str, **constants: int) -> Kernel:
    source = assemble(file, **constants)
    kernel = Kernel(device, source, name)
    note_compiled(device.limits, source)
    return kernel


@functools.cache
def _declared(source: str, pattern: str, separator: str) -> dict[str, str]:
    """The types, by name, in the first list of plain declarations that `pattern` captures."""
    found = re.search(pattern, re.sub(r"//.*|\bconst ", "", source), re.DOTALL)
    if found is None:
        raise TypeError(f"the CUDA source has nothing that matches {pattern}")
    words = [declaration.split() for declaration in found[1].split(separator)]
    return {each[-1]: " ".join(each[:-1]) for each in words if each}
