"""The driver's contract on the CPU."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from gpusimplex.backends.cpu.compiling import aligned_zeros
from gpusimplex.backends.cpu.driven import iteration
from gpusimplex.backends.cpu.driven.delayed import BEYOND, COST, MARK, NORM, VECTORS, WEIGHT
from gpusimplex.backends.cpu.driven.flush import STRIP
from gpusimplex.backends.cpu.driven.kernels import kernels
from gpusimplex.backends.cpu.lanes import WIDTH
from gpusimplex.core.arrays import Floats
from gpusimplex.core.machine import require_tableau_room
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import Method, Position, Report, Rules, Side, Stop

_ENTRIES_PER_THREAD = 2**17  # a smaller share of a flush is not worth a thread
_SPARSE_FLUSHES = 32  # in a row; then a dense one renews the norms, which they only update


class CpuTableau:
    def __init__(self, m: int, n: int, threads: int) -> None:
        height, width = (-(-size // WIDTH) * WIDTH for size in (m, n))
        stride = width + WIDTH * (width % 128 == 0)  # or a column would fall in few cache sets
        self._capacity = effort.delay(m, n)
        require_tableau_room(m, n, 8 * (height + self._capacity) * (stride + self._capacity))
        self._m, self._n, self._kernels = m, n, kernels()
        self._rows, self._columns = aligned_zeros(VECTORS, height), aligned_zeros(VECTORS, width)
        self._entries = aligned_zeros(height, stride)
        self._pending = aligned_zeros(self._capacity, height), aligned_zeros(self._capacity, stride)
        self._tableau = (self._rows, self._columns, self._entries, *self._pending), m, n
        self._count = np.zeros(iteration.COUNTERS, np.intp)
        self._places = np.empty(n + 1, np.intp)
        self._sums = aligned_zeros(-(-m // STRIP), width)
        shares = max(1, min(threads, len(self._sums), m * n // _ENTRIES_PER_THREAD))
        self._shares = list(pairwise(len(self._sums) * k // shares for k in range(shares + 1)))
        self._pool = ThreadPoolExecutor(shares, "gpusimplex")
        self._weighed, self._sparse_flushes = False, 0

    def write(self, start: int, block: Floats) -> None:
        self._entries[start : start + len(block), : self._n] = block
        if self._weighed:
            self._weighed = False
            self._count[iteration.PENDING] = self._pending[0][:] = self._pending[1][:] = 0

    def begin(self, position: Position, rules: Rules) -> None:
        m, n, count = self._m, self._n, self._count
        if not self._weighed or (rules.method != self._rules.method and count[iteration.PENDING]):
            self._flush()
        self._rules: Rules = rules
        self._rows[: len(Side._fields), :m] = position.rows
        self._columns[: len(Side._fields), :n] = position.columns
        self._rows[MARK, :m], self._rows[BEYOND, :m] = position.mark, position.beyond
        self._columns[COST, :n] = position.cost
        count[iteration.TRUSTED] = rules.trusted
        count[iteration.ARTIFICIALS] = np.count_nonzero(position.mark) * (
            rules.method == Method.PRIMAL
        )

    def run(self, most: int) -> Report:
        count, (method, tolerance, least_pivot, patience, _) = self._count, self._rules
        count[iteration.ITERATIONS] = count[iteration.DEGENERATE] = 0
        settings = iteration.Settings(
            int(method), tolerance, least_pivot, patience, most, self._capacity
        )
        while True:
            stop = Stop(self._kernels.run(*self._tableau, count, settings)[0])
            if stop != Stop.RUNNING or count[iteration.ITERATIONS] >= most:
                return Report(stop, *count[iteration.ITERATIONS :].tolist())
            self._flush()

    def position(self) -> Position:
        rows, columns = self._rows[:, : self._m].copy(), self._columns[:, : self._n].copy()
        sides = (Side(*vectors[: len(Side._fields)]) for vectors in (rows, columns))
        return Position(next(sides), next(sides), columns[COST], rows[MARK], rows[BEYOND])

    def _flush(self) -> None:
        pending, kernels = int(self._count[iteration.PENDING]), self._kernels

        def update(strips: tuple[int, int]) -> None:
            kernels.flush_strips(*self._tableau, pending, kernels.dgemm, *strips, self._sums)

        may_scatter = self._weighed and self._sparse_flushes < _SPARSE_FLUSHES
        if may_scatter and kernels.flush_if_sparse(*self._tableau, pending, self._places)[0]:
            self._sparse_flushes += 1
        else:
            others = self._pool.map(update, self._shares[1:])
            update(self._shares[0])
            list(others)
            self._sums.sum(axis=0, out=self._columns[NORM])
            self._weighed, self._sparse_flushes = True, 0
        for vectors in self._rows, self._columns:
            np.maximum(vectors[NORM], 0, out=vectors[WEIGHT])
        self._count[iteration.PENDING] = 0
