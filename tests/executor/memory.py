"""Device memory for the executor: poisoned, fenced, and out of NumPy's reach."""

import math
import mmap

import numpy as np

_FENCE = 512
_POISON = 0xFF  # as a double, a NaN
_LAZY = 2**30  # a larger buffer is not poisoned, so that only the pages in use exist


class Buffer:
    def __init__(self, size):
        self.size = size
        if size > _LAZY:
            flags = mmap.MAP_PRIVATE | getattr(mmap, "MAP_NORESERVE", 0x4000)
            self.bytes = np.frombuffer(mmap.mmap(-1, size + 2 * _FENCE, flags), np.uint8)
            self.bytes[:_FENCE] = self.bytes[-_FENCE:] = _POISON
        else:
            memory = np.full(size + 3 * _FENCE, _POISON, np.uint8)  # aligned, as CUDA aligns it
            self.bytes = memory[-memory.ctypes.data % _FENCE :][: size + 2 * _FENCE]

    def intact(self):
        fences = self.bytes[:_FENCE].tobytes() + self.bytes[-_FENCE:].tobytes()
        return fences == bytes([_POISON]) * 2 * _FENCE


class DeviceArray:
    """Like a CuPy array, it refuses to become a NumPy array. `contents` is for the executor."""

    def __init__(self, buffer, contents):
        self.buffer, self.contents = buffer, contents
        self.shape, self.ndim = contents.shape, contents.ndim
        self.dtype, self.flags = contents.dtype, contents.flags

    @classmethod
    def fresh(cls, shape, dtype):
        buffer = Buffer(math.prod(shape) * np.dtype(dtype).itemsize)
        return cls(buffer, buffer.bytes[_FENCE:-_FENCE].view(dtype).reshape(shape))

    def __getitem__(self, index):
        index = index if isinstance(index, tuple) else (index,)
        return DeviceArray(self.buffer, self.contents[*index, ...])

    def __array__(self, *args, **kwargs):
        raise TypeError("a device array was read on the host")

    def __dlpack_device__(self):
        return 2, 0

    def __int__(self):
        return int(self.contents)

    def __float__(self):
        return float(self.contents)

    def get(self):
        return self.contents.copy()


class ForeignArray:
    """Another library's device array, of which nothing is known but DLPack."""

    def __init__(self, array):
        self._array = array

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, **options):
        return self._array
