"""The CPU back end, as the strategies see it: chunks of LPs over a pool of threads."""

from collections.abc import Generator

from gpusimplex.backends.cpu.chunk import share_tableau, solve_chunk
from gpusimplex.backends.cpu.draw import draw
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.backends.cpu.pool import in_chunks
from gpusimplex.backends.cpu.tableau import CpuTableau
from gpusimplex.backends.engine import Engine, Finished, Group, Start, Terms
from gpusimplex.core.problem import Problem
from gpusimplex.generate.counter import Drawn
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import Tableau


class CpuEngine(Engine):
    name = "cpu"

    def load_batch_kernel(self, m: int, n: int) -> None:
        library("batch")

    def load_driven_kernels(self) -> None:
        library("driven")

    def solve_small(self, group: Group, terms: Terms, start: Start | None) -> Generator[Finished]:
        work, shared = effort.work(*group.lps.shape), None
        if start is not None:
            shared = start.kept(self.name, lambda: share_tableau(start, terms))
            work, group = work // 4, group._replace(basis=start.basis)
        return in_chunks(lambda part: solve_chunk(*part, terms, shared), group, work, self.threads)

    def draw(self, drawn: Drawn, spare: Problem | None = None) -> Problem:
        return draw(drawn, spare)

    def tableau(self, m: int, n: int) -> Tableau:
        return CpuTableau(m, n, self.threads)
