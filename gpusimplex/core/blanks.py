"""Room for large answers, which costs little to touch for the first time.

Most LPs have no ray and no Farkas vector, yet those are two fifths of a batch's answers. On Linux
their pages all begin as private views of one small file of NaN. The other fields get huge pages.
"""

import ctypes
import functools
import math
import mmap
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array, Floats
from gpusimplex.core.machine import HUGE_PAGE

_TILE = 2**20  # bytes
_MOST_TILES = 4096  # of one array: a process may have only some 65,000 mappings
_LEAST_ROW = 48  # entries. With shorter rows, a few written ones would touch every page
_MAP_FIXED = 0x10
_AT_ONCE = 1024  # pages: enough for NumPy to release the GIL


class _Blank(mmap.mmap):
    pass


def in_huge_pages(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """Like `np.empty`. NumPy asks for huge pages too, but only from 4 MB, and without aligning."""
    size = math.prod(shape) * dtype.itemsize
    if size < HUGE_PAGE // 2:
        return np.empty(shape, dtype)
    memory = np.empty(size - size % -HUGE_PAGE + HUGE_PAGE, np.uint8)
    start = -memory.ctypes.data % HUGE_PAGE
    return memory[start : start + size].view(dtype).reshape(shape)


@contextmanager
def being_touched(arrays: Iterable[Array]) -> Iterator[None]:
    """Meanwhile, another thread has the system clear the pages of these unfilled arrays."""
    done = threading.Event()
    pages = [a.reshape(-1)[:: mmap.PAGESIZE // a.itemsize] for a in arrays if not began_blank(a)]

    def touch() -> None:
        for start in range(0, max(map(len, pages)), _AT_ONCE):
            for array in () if done.is_set() else pages:
                array[start : start + _AT_ONCE] = 0

    thread = threading.Thread(target=touch, name="gpusimplex")
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def blank(count: int, length: int) -> Floats | None:
    """A (count, length) array of NaN, or None where that is no cheaper than writing them."""
    tiles = -(-8 * count * length // _TILE)
    if length < _LEAST_ROW or not 1 < tiles <= _MOST_TILES or (source := _source()) is None:
        return None
    (file, map_at), memory = source, _Blank(-1, tiles * _TILE, access=mmap.ACCESS_COPY)
    array = np.frombuffer(memory, np.float64, count * length)
    how = _TILE, mmap.PROT_READ | mmap.PROT_WRITE, mmap.MAP_PRIVATE | _MAP_FIXED, file, 0
    for place in range(array.ctypes.data, array.ctypes.data + tiles * _TILE, _TILE):
        if map_at(place, *how) != place:
            return None
    return array.reshape(count, length)


def began_blank(array: Array) -> bool:
    """Whether it is part of an array from `blank`."""
    if array is None or array.base is None:
        return False
    buffer = getattr(array.base, "base", None)
    return isinstance(getattr(buffer, "obj", buffer), _Blank)


@functools.cache
def _source() -> tuple[int, Any] | None:
    """The file, and the C library's `mmap`, which unlike Python's can be told where to map it."""
    try:
        file = os.memfd_create("gpusimplex-nan")
        if os.write(file, np.full(_TILE // 8, np.nan).tobytes()) < _TILE:
            return None
        map_at = ctypes.CDLL(None).mmap
    except (AttributeError, OSError):
        return None
    map_at.restype = ctypes.c_void_p
    map_at.argtypes = ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_long
    return file, map_at
