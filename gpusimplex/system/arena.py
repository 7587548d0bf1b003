"""Scratch arrays that are wanted again and again. New memory is slow to touch."""

import math

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusimplex.system.blanks import in_huge_pages

_LINE = 64  # bytes of a cache line


class Arena:
    """One block, from which arrays are cut until it is cleared. It is for one thread."""

    def __init__(self) -> None:
        self._block, self._used = np.empty(0, np.uint8), 0

    def clear(self, size: int) -> None:
        """Forget the arrays so far, and make room for so many bytes."""
        if len(self._block) < size:
            self._block = in_huge_pages((size + _LINE,), self._block.dtype)
        self._used = -self._block.ctypes.data % _LINE

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[np.generic]:
        """Like `np.empty`, which it falls back on if there is no room."""
        start, size = self._used, math.prod(shape) * np.dtype(dtype).itemsize
        if start + size > len(self._block):
            return np.empty(shape, dtype)
        self._used += size - size % -_LINE
        return np.ndarray(shape, dtype, self._block, start)
