"""The CPU back end, as the strategies see it. It keeps its workspaces from call to call."""

import math

from gpusimplex.backends.cpu.dense import DenseKernels, load_float32
from gpusimplex.backends.cpu.draw import draw
from gpusimplex.backends.cpu.factored import Factoring
from gpusimplex.backends.cpu.job import Log, Signal
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.backends.cpu.tableau import CpuTableau
from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, Start, Terms
from gpusimplex.core.problem import Problem
from gpusimplex.generate.counter import Drawn
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.contract import Tableau
from gpusimplex.system.address_space import free_address_space

# Of a chunk, in units of `effort.work`. The upper one is some milliseconds, which keeps Ctrl-C and
# the clock quick, and below the lower one a thread costs more than it gains.
_LEAST_WORK, _MOST_WORK = 5 * 10**6, 6 * 10**7
# Python's part in a chunk, in the same units. It holds the GIL, so the threads take turns at it.
_HANDLING = 10**6
_THREAD_BYTES = 2**28


class CpuEngine(Engine):
    name = "cpu"

    def __init__(self, threads: int, log: Log | None = None) -> None:
        super().__init__(threads)
        self.factoring, self._dense = Factoring(log), DenseKernels(log)

    def call(self, terms: Terms, budget: Budget) -> Call:
        return Call(self, terms, budget, Signal())

    def pace(self, count: int, work: int, longest: int = 0) -> Pace:
        """For LPs that usually take so much `work`, and may take the `longest`."""
        threads = self.threads
        if threads > 1:  # under a cap, each must be sure of room for its stack and its workspace
            threads = min(threads, 1 + free_address_space() // _THREAD_BYTES)
        length = _shared_length(count, work, threads) if threads > 1 else _MOST_WORK // work or 1
        return Pace(length, threads, longest > effort.BRIEF)

    def load_batch_kernel(self, m: int, n: int) -> None:
        library("batch")

    def load_float32_kernel(self, interleaved: bool, m: int, n: int) -> None:
        load_float32(interleaved, m, n)

    def load_factored_kernel(self) -> None:
        library("factored")

    def load_driven_kernels(self) -> None:
        library("driven")

    def pace_small(self, group: Group, start: Start | None) -> Pace:
        work = effort.work(*group.lps.shape)
        return self.pace(len(group.answers), work if start is None else work // 4)

    def solve_small(self, chunk: Group, terms: Terms, start: Start | None) -> Finished:
        return self._dense.in_doubles(chunk, terms, start)

    def solve_in_floats(self, chunk: Group, call: Call, interleaved: bool) -> Finished:
        return self._dense.in_floats(chunk, call, interleaved)

    def draw(self, drawn: Drawn, spare: Problem | None = None) -> Problem:
        return draw(drawn, spare)

    def tableau(self, m: int, n: int) -> Tableau:
        return CpuTableau(m, n, self.threads)


def _shared_length(count: int, work: int, threads: int) -> int:
    """More chunks cost more handling, and longer ones leave threads idle for longer at the end. The
    geometric mean balances the two. Many threads need long chunks, or they queue for the GIL."""
    most = max(_MOST_WORK, 8 * threads * _HANDLING)
    length = min(max(math.isqrt(count * work * _HANDLING), _LEAST_WORK), most) // work or 1
    turns = -(-count // (length * threads))
    return -(-count // (turns * threads)) if turns > 1 else length  # as many for each thread
