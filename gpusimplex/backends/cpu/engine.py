"""The CPU back end, as the solve calls see it: chunks of LPs over a pool of threads."""

from collections.abc import Generator

from gpusimplex.backends.cpu.batch.chunk import kernel, solve_chunk
from gpusimplex.backends.cpu.driven.tableau import CpuTableau
from gpusimplex.backends.cpu.pool import in_order
from gpusimplex.backends.engine import Engine, Finished, unfinished
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import Tableau

# In units of `effort.work`. The upper one is some milliseconds, which keeps Ctrl-C quick, and
# below the lower one a thread costs more than it gains.
_LEAST_WORK, _MOST_WORK = 2 * 10**6, 3 * 10**7


class CpuEngine(Engine):
    name = "cpu"

    def first_pass(self, problem: Problem, results: BatchSolution) -> Generator[Finished]:
        kernel()
        size = chunk_size(len(results), *problem.shape, self.threads)

        def run(start: int) -> Finished:
            part = results[start : start + size]
            solve_chunk(problem[start : start + size], part)
            return unfinished(part.status, start)

        return in_order(run, range(0, len(results), size), self.threads)

    def tableau(self, m: int, n: int) -> Tableau:
        return CpuTableau(m, n, self.threads)


def chunk_size(count: int, m: int, n: int, threads: int) -> int:
    each = effort.work(m, n)
    share = count * each // (4 * threads) if threads > 1 else _MOST_WORK
    return max(1, min(max(share, _LEAST_WORK), _MOST_WORK) // each)
