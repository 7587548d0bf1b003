"""Runs the factored tableau's kernel, a chunk of LPs to a thread."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from gpusimplex.backends.cpu.factored_layout import Lines, Pool
from gpusimplex.backends.cpu.job import Chunk, Signal, with_basis
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.backends.cpu.pool import Watch, in_chunks, watching
from gpusimplex.backends.cpu.records import address
from gpusimplex.backends.cpu.workspace import Memory
from gpusimplex.backends.engine import Finished, Group, Terms
from gpusimplex.core.arrays import Array, doubles, is_sparse
from gpusimplex.core.stacks import SparseStack, nonzeros
from gpusimplex.core.status import BasisStatus
from gpusimplex.errors import InputError
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.system.shortage import shortage

_PATIENCE = 20  # pivots without progress, after which the tableau is perturbed
_LAST_SHARE = 3 / 4  # of the free address space, for factors that outgrew a first workspace


def new_signal(rival: effort.Rival) -> Signal:
    """The kernel passes an LP on, with its basis, once the rival's pivots would be cheaper."""
    return Signal(dense_pivot=rival.pivot, allowance=rival.allowance)


class Matrices:
    """A chunk's A as the kernel takes it, with the arrays to which `lines` points."""

    def __init__(self, A: Array) -> None:
        m, n = self.shape = A.shape[-2:]
        if is_sparse(A) and not (A.format == "csc" and A.has_canonical_format):
            A = A.tocsc(copy=True)
            A.sum_duplicates()
        if is_sparse(A) or isinstance(A, SparseStack):
            own = slice(A.indptr[0], A.indptr[-1])
            starts = (A.indptr - own.start).astype(np.int32)
            self._arrays = [starts, np.asarray(A.indices[own], np.int32, "C"), doubles(A.data[own])]
            sizes = len(starts) - 1, len(self._arrays[1]), len(self._arrays[2])
            whole = n * (len(A) if A.ndim == 3 else 1), starts[-1], starts[-1]
            if sizes != whole or (starts[1:] < starts[:-1]).any():
                raise InputError(
                    "the arrays inside the sparse A do not fit together: build it anew"
                )
            self.step, self.nonzeros = n * (A.ndim == 3), nonzeros(A)
        else:
            self._arrays, self.step = [None, None, doubles(A)], m * (A.ndim == 3)
            # Unused room costs nothing, and counting would read each member's A once more.
            self.nonzeros = m * n if self.step and m * n < 2**22 else nonzeros(A)
        self.lines = Lines(*map(address, self._arrays))


class Workspaces:
    """As many as there are threads at work, since new memory is slow to touch."""

    def __init__(self, make: Callable[[int], Memory]) -> None:
        self._make, self._idle = make, list[Memory]()

    @contextmanager
    def borrowed(self, nonzeros: int) -> Iterator[Memory]:
        memory = None
        with suppress(IndexError):
            memory = self._idle.pop()
        if memory is None or memory.size.nonzeros < nonzeros:
            memory = self._make(nonzeros)
        yield memory
        self._idle.append(memory)


def solve_each(
    group: Group, terms: Terms, budget: Budget, threads: int, rival: effort.Rival
) -> Generator[Finished]:
    """With factors of each LP's own: from the group's basis, or else from a crash basis."""
    (m, n), A, signal = group.lps.shape, group.lps.A, new_signal(rival)
    first = Matrices(A if A.ndim == 2 else A[0])
    workspaces = Workspaces(lambda entries: Memory.for_matrix(m, n, entries))

    def solve(part: Group) -> Finished:
        given = first if A.ndim == 2 else Matrices(part.lps.A)
        with workspaces.borrowed(given.nonzeros) as memory:
            memory.record.elimination.overflowed = 0
            finished = run_kernel(part, terms, given, memory, Pool(), signal)
            if rival.allowance or not (finished.unproved and memory.was_cramped):
                return finished
        memory = Memory.for_matrix(m, n, given.nonzeros, _LAST_SHARE)
        finished = run_kernel(part, terms, given, memory, Pool(), signal)
        if finished.unproved and memory.was_cramped:
            raise shortage("the factors of A fill in beyond the address space that is left")
        return finished

    work = effort.sparse_work(m, n, first.nonzeros, m)
    return in_chunks(solve, group, work, threads, watch(first, signal, budget))


def run_kernel(
    part: Group, terms: Terms, given: Matrices, memory: Memory, pool: Pool, signal: Signal
) -> Finished:
    patience = min(effort.patience(*given.shape), _PATIENCE)
    answers = with_basis(part.answers, part.lps) if signal.allowance else part.answers
    chunk = Chunk(
        part.lps, part.basis, answers, terms, effort.iteration_limit(*given.shape), patience
    )
    arguments = chunk.job, given.lines, given.step, memory.record, pool, signal
    finished = chunk.report(library("factored").call("solve_members", *arguments))
    if not (signal.allowance and finished.unproved):
        return finished
    bases = answers.basis[list(finished.unproved)]
    cold = part.basis is None and not pool.count
    if cold and not effort.is_small(*given.shape):  # the driver gains only from one that is well on
        bases[np.less(finished.spent, 1.25 * min(given.shape))] = BasisStatus.NONE
    return finished._replace(bases=bases)


def watch(given: Matrices, signal: Signal, budget: Budget) -> Watch | None:
    m, n = given.shape
    return watching(signal, budget, effort.sparse_work(m, n, given.nonzeros, m + n))
