"""The `Device` seam without a GPU.

A stream does nothing until it is synchronised, the latest that CUDA allows. So host code that
reads a result too early, or reuses a buffer too soon, gets wrong numbers here every time.
"""

import ctypes
import weakref
from collections import Counter

import numpy as np

from gpusimplex.backends.cuda.device import Limits
from tests.executor.build import library
from tests.executor.memory import DeviceArray

ORDERS = ("forwards", "backwards", "shuffled")


class KernelFault(AssertionError):
    pass


class Executor:
    """`counts` tallies the calls and bytes, and `log` lists what was queued or waited for.

    `callers_stream` holds a test's own work on device arrays. It is awaited where CuPy's is.
    """

    def __init__(self, order="shuffled", shared=99 * 1024, memory=2**32, multiprocessors=4):
        self.limits = Limits("CPU executor", 0, multiprocessors, shared)
        self.order, self.memory = order, memory
        self.counts, self.log, self.callers_stream = Counter(), [], []
        self._buffers = weakref.WeakSet()

    def free_memory(self):
        return self.memory - sum(buffer.size for buffer in self._buffers)

    def _await_the_caller(self):
        while self.callers_stream:
            self.callers_stream.pop(0)()

    def empty(self, shape, dtype):
        self._await_the_caller()
        if np.prod(shape, dtype=float) * np.dtype(dtype).itemsize > self.free_memory():
            raise MemoryError("the executor is out of device memory")
        array = DeviceArray.fresh(shape, dtype)
        self._buffers.add(array.buffer)
        return array

    def asarray(self, values):
        values = np.asarray(values)
        array = self.empty(values.shape, values.dtype)
        array.contents[...] = values
        return array

    def pinned(self, shape, dtype):
        return DeviceArray.fresh(shape, dtype).contents

    def is_pinned(self, array):
        return False

    def adopt(self, foreign):
        self._await_the_caller()
        return foreign if isinstance(foreign, DeviceArray) else foreign.__dlpack__()

    def doubles(self, array, stream):
        if array.dtype == np.float64 and array.flags.c_contiguous:
            return array
        converted = self.empty(array.shape, np.float64)
        stream.append(lambda: np.copyto(converted.contents, array.contents))
        return converted

    def address(self, array):
        return array.contents.ctypes.data

    def stream(self):
        return []

    def upload(self, target, source, stream):
        self._copy("upload", target.contents, source, stream)

    def download(self, target, source, stream):
        self._copy("download", target, source.contents, stream)

    def _copy(self, kind, target, source, stream):
        assert (target.shape, target.dtype) == (source.shape, source.dtype)
        assert target.flags.c_contiguous
        assert source.flags.c_contiguous
        self.counts[f"{kind}ed bytes"] += source.nbytes
        self.log.append((kind, id(stream)))
        stream.append(lambda: np.copyto(target, source))

    def synchronize(self, stream):
        self.counts["synchronisations"] += 1
        self.log.append(("synchronize", id(stream)))
        queued = stream[:]
        stream.clear()
        for action in queued:
            action()
        if not all(buffer.intact() for buffer in self._buffers):
            raise KernelFault("a write outside a buffer")

    def compile(self, source, name):
        compiled = library(source)
        compiled.reseed(0)
        function = getattr(compiled, f"launch_{name}")
        function.restype = ctypes.c_char_p
        return function

    def launch(self, kernel, how, arguments, stream):
        self.counts[kernel.__name__] += 1
        self.log.append(("launch", id(stream)))
        copies = [argument.tobytes() for argument in arguments]
        pointers = (ctypes.c_char_p * len(copies))(*copies)
        sizes = (ctypes.c_int * (len(copies) + 1))(*map(len, copies))

        def run():
            if fault := kernel(pointers, sizes, *how, ORDERS.index(self.order)):
                raise KernelFault(fault.decode())

        stream.append(run)
