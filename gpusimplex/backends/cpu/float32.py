"""Runs the float32 kernels, a chunk of LPs to a thread."""

from collections.abc import Generator

from gpusimplex.backends.cpu.job import Chunk, Signal, with_basis
from gpusimplex.backends.cpu.layout import aligned_zeros, float32_workspace_size
from gpusimplex.backends.cpu.machine_code import library, load_together
from gpusimplex.backends.cpu.pool import in_chunks, watching
from gpusimplex.backends.engine import Finished, Group, Terms
from gpusimplex.core.arrays import doubles
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget

_FAMILIES = {False: "float32.lined", True: "float32.interleaved"}


def load(interleaved: bool, m: int, n: int) -> None:
    """With the kernels in doubles, which some member of a long batch is sure to need."""
    load_together(_FAMILIES[interleaved], "batch" if effort.is_small(m, n) else "driven")


def solve_each(
    group: Group, terms: Terms, budget: Budget, threads: int, interleaved: bool
) -> Generator[Finished]:
    """A member that is not proved is passed on with the basis that it reached."""
    (m, n), signal, kernels = group.lps.shape, Signal(), library(_FAMILIES[interleaved])

    def solve(part: Group) -> Finished:
        answers, A = with_basis(part.answers, part.lps), doubles(part.lps.A)
        chunk = Chunk(part.lps, None, answers, terms, effort.float32_budget(m, n), 0)
        step, memory = (
            m * n * (A.ndim == 3),
            aligned_zeros(float32_workspace_size(m, n, interleaved)),
        )
        finished = chunk.report(kernels.call("solve_members", chunk.job, A, step, signal, memory))
        return finished._replace(bases=[answers.basis[k] for k in finished.unproved])

    work = effort.work(m, n) // (2 if interleaved else 4)
    return in_chunks(solve, group, work, threads, watching(signal, budget, work))
