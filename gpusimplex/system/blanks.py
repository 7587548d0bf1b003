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
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.system.memory import HUGE_PAGE

_TILE = 2**20  # bytes
_MOST_TILES = 4096  # of one array: a process may have only some 65,000 mappings
_LEAST_ROW = 48  # entries. With shorter rows, a few written ones would touch every page
_MAP_FIXED = 0x10
_AT_ONCE = 1024  # pages: enough for NumPy to release the GIL


class _Blank(mmap.mmap):
    pass


def in_huge_pages(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Like `np.empty`. NumPy asks for huge pages too, but only from 4 MB, and without aligning."""
    size = math.prod(shape) * dtype.itemsize
    if size < HUGE_PAGE // 2:
        return np.empty(shape, dtype)
    memory = np.empty(size - size % -HUGE_PAGE + HUGE_PAGE, np.uint8)
    start = -memory.ctypes.data % HUGE_PAGE
    return memory[start : start + size].view(dtype).reshape(shape)


@contextmanager
def being_touched(arrays: Iterable[NDArray[Any]]) -> Iterator[None]:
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


def blank(count: int, length: int) -> NDArray[np.float64] | None:
    """A (count, length) array of NaN, or None where that is no cheaper than writing them."""
    # Writing a tile takes as long as some hundred mappings of it.
    tile = _TILE if 8 * count * length > 32 * _TILE else _TILE // 8
    tiles = -(-8 * count * length // tile)
    is_worthwhile = length >= _LEAST_ROW and _TILE < tiles * tile <= _MOST_TILES * tile
    if not (is_worthwhile and hasattr(os, "memfd_create")):
        return None
    # Each array has its own file, closed at once: a descriptor that was kept could be closed by
    # the program, and its number given to another file.
    with suppress(OSError), open(os.memfd_create("gpusimplex-nan"), "wb", buffering=0) as file:
        if file.write(_nans()[:tile]) < tile:
            return None
        memory, map_at = _Blank(-1, tiles * tile, access=mmap.ACCESS_COPY), _map_at()
        array = np.frombuffer(memory, np.float64, count * length)
        how = mmap.PROT_READ | mmap.PROT_WRITE, mmap.MAP_PRIVATE | _MAP_FIXED, file.fileno(), 0
        places = range(array.ctypes.data, array.ctypes.data + tiles * tile, tile)
        if all(map_at(place, tile, *how) == place for place in places):
            return array.reshape(count, length)
    return None


def began_blank(array: NDArray[Any] | None) -> bool:
    """Whether it is part of an array from `blank`."""
    if array is None or array.base is None:
        return False
    buffer = getattr(array.base, "base", None)
    return isinstance(getattr(buffer, "obj", buffer), _Blank)


@functools.cache
def _nans() -> memoryview:
    return memoryview(np.full(_TILE // 8, np.nan).tobytes())


@functools.cache
def _map_at() -> Any:
    """The C library's `mmap`, which unlike Python's can be told where to map a file."""
    map_at = ctypes.CDLL(None).mmap
    map_at.restype = ctypes.c_void_p
    map_at.argtypes = ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_long
    return map_at
