"""Each member's dense tableau, kept from one call to the next."""

import copy

import numpy as np

from gpusimplex.backends.cpu.job import Chunk, Log
from gpusimplex.backends.cpu.layout import WIDTH, aligned_zeros, workspace_size
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.backends.engine import Finished, Group, Terms
from gpusimplex.checks.reading import without_noise
from gpusimplex.core.arrays import Array, doubles
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import Opening


class KeptTableaux:
    """For up to `count` members with that A. Each has two workspaces. A call reads one and solves
    in the other, so it can be made again, with the same bits, until it is `accept`ed."""

    def __init__(self, A: Array, count: int, tolerance: float) -> None:
        self._A = without_noise(doubles(A)) if tolerance else doubles(A)
        size, self._count = workspace_size(*A.shape), 0  # of the last call's members
        self._memory = aligned_zeros(count, 2, size + -size % WIDTH)
        self._turn = np.array([0, self._memory.shape[-1]])  # the one to read, and its length

    def __len__(self) -> int:
        return len(self._memory)

    def copy(self) -> "KeptTableaux":
        twin = copy.copy(self)
        twin._memory, twin._turn = aligned_zeros(*self._memory.shape), self._turn.copy()
        twin._memory[:] = self._memory
        return twin

    def accept(self, count: int) -> None:
        """A call of so many members. Any further ones lose their tableaux."""
        if count < self._count:
            self._memory[count : self._count] = 0.0
        self._turn[0], self._count = 1 - self._turn[0], count

    def solve(self, call: Group, terms: Terms, log: Log | None) -> Finished:
        """All of a call's members. One that has no usable tableau pivots to its given basis."""
        assert len(call.answers) <= len(self)
        m, n = call.lps.shape
        job = Chunk(*call, terms, effort.pivot_budget(m, n), effort.patience(m, n))
        arguments = job.record, self._A, 0, Opening.SHARED, None, self._memory, self._turn
        return job.solve(library("batch").launch("solve_members", *arguments), log)
