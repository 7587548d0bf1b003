"""Launches that are checked against the kernel's own declaration, because CuPy checks nothing."""

import functools
import operator
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpusimplex.backends.cuda.device import Device, Launch, Stream
from gpusimplex.backends.cuda.notes import note_compiled
from gpusimplex.backends.cuda.source import WARP, assemble
from gpusimplex.core.arrays import on_device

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
        self._device, self._source, self._name = device, source, name
        self._compiled = device.compile(source, name)
        self._parameters = _declared(source, rf"\b{name}\((.*?)\)\s*\{{", ",")
        self._types = [_dtype(source, kind) for kind in self._parameters.values()]

    def pack(self, **arguments: Any) -> tuple[Any, ...]:
        """The arguments as the device takes them. The caller keeps their arrays alive."""
        values = self._convert_all(self._parameters, arguments, self._name)
        return tuple(map(_packed, values, self._types))

    def launch(self, how: Launch, packed: tuple[Any, ...], stream: Stream) -> None:
        fits = how.shared <= self._device.limits.shared_per_block and 0 < how.threads <= 1024
        if not fits or not 0 < how.blocks < 2**31 or how.threads % WARP:
            raise ValueError(f"{self._name} cannot be launched with {how}")
        self._device.launch(self._compiled, how, packed, stream)

    def _convert_all(
        self, declared: Mapping[str, str], given: Mapping[str, Any], owner: str
    ) -> tuple[Any, ...]:
        if declared.keys() != given.keys():
            raise TypeError(f"{owner} takes {list(declared)}, not {list(given)}")
        return tuple(self._convert(kind, given[name], name) for name, kind in declared.items())

    def _convert(self, kind: str, value: Any, name: str) -> Any:
        if kind.endswith("*") and value is None:
            return 0
        if kind.endswith("*"):
            fits = on_device(value) and (kind == "void*" or value.dtype == _SCALARS[kind[:-1]])
            if not (fits and value.flags.c_contiguous):
                raise TypeError(f"{name} must be a C-contiguous device array for a {kind}")
            return self._device.address(value)
        if kind in _SCALARS:
            return float(value) if kind in ("double", "float") else operator.index(value)
        return self._convert_all(_fields(self._source, kind), value, kind)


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
