"""Runs the factored tableau's kernel on a chunk of LPs, on the calling thread."""

import weakref
from contextlib import suppress
from typing import Any

import numpy as np

from gpusimplex.backends.cpu.factored_layout import Lines, Pool
from gpusimplex.backends.cpu.job import Chunk, Log, Signal, with_basis
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.backends.cpu.records import address
from gpusimplex.backends.cpu.workspace import Memory
from gpusimplex.backends.engine import Call, Finished, Group, Terms
from gpusimplex.core.arrays import Array, doubles, is_sparse
from gpusimplex.core.stacks import SparseStack, nonzeros
from gpusimplex.core.status import BasisStatus
from gpusimplex.errors import InputError
from gpusimplex.simplex import effort
from gpusimplex.simplex.effort import DensePivotCost
from gpusimplex.system.shortage import shortage

_PATIENCE = 20  # pivots without progress, after which the tableau is perturbed
_LAST_SHARE = 3 / 4  # of the free address space, for factors that outgrew a first workspace
_NO_POOL = Pool()


class Matrices:
    """A chunk's A as the kernel takes it, with the arrays to which `lines` points."""

    def __init__(self, A: Array) -> None:
        self.source, (m, n) = A, A.shape[-2:]
        self.shape = m, n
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


class Factoring:
    """Solves LPs with factors of their own: from their given bases, or else from a crash basis.
    It keeps a workspace for each thread that is at work, since new memory is slow to touch."""

    def __init__(self, log: Log | None) -> None:
        self.log, self._idle, self._shared = log, list[Memory](), list[Matrices]()
        self._for_pools = weakref.WeakKeyDictionary[Any, list[Any]]()

    def idle_for(self, pool: object) -> list[Any]:
        """The workspaces for a pool's members, which go when it does."""
        return self._for_pools.setdefault(pool, [])

    def solve(self, chunk: Group, call: Call, dense: DensePivotCost) -> Finished:
        given, memory = self._matrices(chunk.lps.A), None
        (m, n), nonzeros = given.shape, given.nonzeros
        with suppress(IndexError):
            memory = self._idle.pop()
        if memory is None or memory.size[:2] != (m, n) or memory.size.nonzeros < nonzeros:
            memory = Memory.for_matrix(m, n, nonzeros)
        memory.record.elimination.overflowed = 0
        finished = run_kernel(
            chunk, call.terms, given, memory, _NO_POOL, call.signal, dense, self.log
        )
        if dense.allowance or not (finished.unproved and memory.was_cramped):
            self._idle.append(memory)
            return finished
        del memory
        memory = Memory.for_matrix(m, n, nonzeros, _LAST_SHARE)
        finished = run_kernel(chunk, call.terms, given, memory, _NO_POOL, call.signal, dense)
        if finished.unproved and memory.was_cramped:
            raise shortage("the factors of A fill in beyond the address space that is left")
        return finished

    def _matrices(self, A: Array) -> Matrices:
        """A solver's shared A does not change, so it is taken in once."""
        for given in self._shared:
            if given.source is A:
                return given
        given = Matrices(A)
        self._shared = [given] if A.ndim == 2 else []
        return given


def run_kernel(
    chunk: Group,
    terms: Terms,
    given: Matrices,
    memory: Memory,
    pool: Pool,
    signal: Signal,
    dense: DensePivotCost,
    log: Log | None = None,
) -> Finished:
    """The kernel passes an LP on, with its basis, once `dense` pivots would be cheaper."""
    (lps, basis, answers), (m, n), record = chunk, given.shape, memory.record
    record.dense_pivot, record.allowance = dense
    answers = with_basis(answers, lps) if dense.allowance else answers
    # Perturbing is a pass over all the variables, so a large LP must wait longer between two.
    patience = min(effort.patience(m, n), max(_PATIENCE, (m + n) // 500))
    job = Chunk(lps, basis, answers, terms, effort.iteration_limit(m, n), patience)
    arguments = job.record, given.lines, given.step, record, pool, signal
    finished = job.solve(library("factored").launch("solve_members", *arguments), log)
    if not (dense.allowance and finished.unproved):
        return finished
    bases = answers.basis[list(finished.unproved)]
    cold = basis is None and not pool.count
    if cold and not effort.is_small(m, n):  # the driver gains only from one that is well on
        bases[np.less(finished.spent, 1.25 * min(m, n))] = BasisStatus.NONE
    return finished._replace(bases=bases)
