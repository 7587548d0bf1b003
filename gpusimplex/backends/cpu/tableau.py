"""The driver's contract on the CPU."""

import ctypes
import functools
import importlib
from itertools import pairwise

import numpy as np

from gpusimplex.backends.cpu import layout
from gpusimplex.backends.cpu.layout import (
    BEYOND,
    COST,
    PHASE1_COST,
    STRIP,
    VECTORS,
    WEIGHT,
    WIDTH,
    aligned_zeros,
)
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.core.arrays import Floats
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import SKETCH, Method, Position, Rules, RunReport, SideArrays, Stop
from gpusimplex.system.address_space import BLAS_THREAD, free_address_space
from gpusimplex.system.memory import require_tableau_room
from gpusimplex.system.threads import thread_pool

_ENTRIES_PER_THREAD = 2**17  # a smaller share of a flush is not worth a thread


class CpuTableau:
    def __init__(self, m: int, n: int, threads: int) -> None:
        height, width = (-(-size // WIDTH) * WIDTH for size in (m, n))
        stride = width + WIDTH * (width % 128 == 0)  # or a column would fall in few cache sets
        self._capacity = effort.delay(m, n)
        require_tableau_room(
            m,
            n,
            8 * (height + self._capacity + 6 * SKETCH) * (stride + self._capacity + 6 * SKETCH),
        )
        self._m, self._n, self._call = m, n, library("driven").call
        self._rows, self._columns = aligned_zeros(VECTORS, height), aligned_zeros(VECTORS, width)
        self._entries = aligned_zeros(height, stride)
        self._pending = aligned_zeros(self._capacity, height), aligned_zeros(self._capacity, stride)
        self._sketch = aligned_zeros(SKETCH * (1 + max(height, width)))
        parts = self._rows, self._columns, self._entries, *self._pending, self._sketch
        self._table = np.array([m, n, stride, *(part.ctypes.data for part in parts)], np.uint64)
        self._count = np.zeros(layout.COUNTERS, np.int64)
        self._places = np.empty(n + 1, np.int64)
        strips = -(-m // STRIP)
        shares = max(1, min(threads, strips, m * n // _ENTRIES_PER_THREAD))
        shares = min(shares, 1 + free_address_space() // (8 * BLAS_THREAD + 32 * m * n))
        self._shares = list(pairwise(strips * k // shares for k in range(shares + 1)))
        self._pool = thread_pool(shares)

    def write(self, start: int, block: Floats) -> None:
        self._entries[start : start + len(block), : self._n] = block
        if start == 0:
            self._count[layout.PENDING] = self._pending[0][:] = self._pending[1][:] = 0

    def weigh(self, sketch: Floats, of_columns: bool) -> None:
        size = sketch.shape[1]
        blocks = np.pad(sketch, ((0, 0), (0, -size % WIDTH))).reshape(
            SKETCH, -(-size // WIDTH), WIDTH
        )
        self._sketch[SKETCH:][: blocks.size] = blocks.transpose(1, 0, 2).ravel()
        (self._columns if of_columns else self._rows)[WEIGHT, :size] = np.einsum(
            "ij,ij->j", sketch, sketch
        )

    def begin(self, position: Position, rules: Rules) -> None:
        m, n, count = self._m, self._n, self._count
        self._rules = rules
        self._rows[: len(SideArrays._fields), :m] = position.rows
        self._columns[: len(SideArrays._fields), :n] = position.columns
        self._rows[PHASE1_COST, :m], self._rows[BEYOND, :m] = position.phase1_cost, position.beyond
        self._columns[COST, :n] = position.cost
        count[layout.TRUSTED] = rules.trusted
        count[layout.ARTIFICIALS] = np.count_nonzero(position.phase1_cost) * (
            rules.method == Method.PRIMAL
        )

    def run(self, most: int) -> RunReport:
        count, (method, tolerance, least_pivot, patience, _) = self._count, self._rules
        count[layout.ITERATIONS] = count[layout.DEGENERATE] = 0
        settings = method, tolerance, least_pivot, patience, most
        while True:
            stop = Stop(self._call("run", self._table, count, *settings, self._capacity))
            if stop != Stop.RUNNING or count[layout.ITERATIONS] >= most:
                return RunReport(stop, *count[layout.ITERATIONS :].tolist())
            self._flush()

    def position(self) -> Position:
        rows, columns = self._rows[:, : self._m].copy(), self._columns[:, : self._n].copy()
        sides = (SideArrays(*vectors[: len(SideArrays._fields)]) for vectors in (rows, columns))
        return Position(next(sides), next(sides), columns[COST], rows[PHASE1_COST], rows[BEYOND])

    def _flush(self) -> None:
        pending = int(self._count[layout.PENDING])

        def update(strips: tuple[int, int]) -> None:
            for strip in range(*strips):  # one at a time, so that Ctrl-C gets in between
                self._call("flush_strip", self._table, pending, _dgemm(), strip)

        if not self._call("flush_if_sparse", self._table, pending, self._places):
            others = self._pool.map(update, self._shares[1:])
            update(self._shares[0])
            list(others)
        self._count[layout.PENDING] = 0


@functools.cache
def _dgemm() -> int:
    """The address of the routine in SciPy's BLAS, from the capsule that it keeps for Cython."""
    capsule = importlib.import_module("scipy.linalg.cython_blas").__pyx_capi__["dgemm"]
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    label = name(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    return int(pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, label))
