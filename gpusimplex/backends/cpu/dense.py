"""Runs the kernels for dense tableaux on a chunk of LPs, on the calling thread."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gpusimplex.backends.cpu.job import Chunk, Log, with_basis
from gpusimplex.backends.cpu.layout import aligned_zeros, float32_workspace_size, workspace_size
from gpusimplex.backends.cpu.machine_code import library, load_together
from gpusimplex.backends.engine import Call, Finished, Group, Start, Terms
from gpusimplex.checks.reading import without_noise
from gpusimplex.core.arrays import Floats, doubles
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import allocate
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import Opening

_FLOAT32 = {False: "float32.lined", True: "float32.interleaved"}


class DenseKernels:
    """Keeps a workspace for each thread that is at work, since new memory is slow to touch."""

    def __init__(self, log: Log | None) -> None:
        self._log = log
        self._idle = defaultdict[tuple[object, ...], list[Floats]](list)

    def in_doubles(self, chunk: Group, terms: Terms, start: Start | None) -> Finished:
        (lps, basis, answers), (m, n), shared = chunk, chunk.lps.shape, None
        if start is not None:
            shared, basis = start.kept("cpu", lambda: _share_tableau(start, terms)), start.basis
        job = Chunk(lps, basis, answers, terms, effort.pivot_budget(m, n), effort.patience(m, n))
        A, source = shared or (doubles(lps.A), None)
        opening = Opening.SHARED if shared else Opening.COLD if basis is None else Opening.BASIS
        memory = _borrowed(idle := self._idle[m, n], workspace_size(m, n))
        arguments = job.record, A, m * n * (A.ndim == 3), opening, source, memory, None
        finished = job.solve(library("batch").launch("solve_members", *arguments), self._log)
        idle.append(memory)
        return finished

    def in_floats(self, chunk: Group, call: Call, interleaved: bool) -> Finished:
        """A member that is not proved is passed on with the basis that it reached."""
        lps, (m, n) = chunk.lps, chunk.lps.shape
        answers, A, idle = (
            with_basis(chunk.answers, lps),
            doubles(lps.A),
            self._idle[m, n, interleaved],
        )
        job = Chunk(lps, chunk.basis, answers, call.terms, effort.float32_budget(m, n), 0)
        memory = _borrowed(idle, float32_workspace_size(m, n, interleaved))
        arguments = job.record, A, m * n * (A.ndim == 3), call.signal, memory
        finished = job.solve(
            library(_FLOAT32[interleaved]).launch("solve_members", *arguments), self._log
        )
        idle.append(memory)
        if not finished.unproved:
            return finished
        return finished._replace(bases=answers.basis[list(finished.unproved)])


def _borrowed(idle: list[Floats], size: int) -> Floats:
    try:
        return idle.pop()
    except IndexError:
        return aligned_zeros(size)


def load_float32(interleaved: bool, m: int, n: int) -> None:
    """With the kernels in doubles, which some member of a long batch is sure to need."""
    load_together(_FLOAT32[interleaved], "batch" if effort.is_small(m, n) else "driven")


class _SharedTableau(NamedTuple):
    A: Floats  # as it is read
    memory: Floats  # a workspace that holds A in the shared basis


def _share_tableau(start: Start, terms: Terms) -> _SharedTableau | None:
    """None if the matrix is INVALID."""
    A = doubles(start.lp.A)
    A = without_noise(A) if terms.tolerance else A
    # The matrix and its equations alone: no cost or bound may make it INVALID or change its units.
    b_lower = np.where(start.lp.b_lower == start.lp.b, 0.0, -np.inf)
    lp = Problem(np.zeros(A.shape[1]), A, 0.0, b_lower=b_lower)
    memory = aligned_zeros(workspace_size(*A.shape))
    job = Chunk(lp, start.basis, allocate(1, *lp.shape, "", fields=("status",)), terms, 0, 0)
    arguments = job.record, A, 0, Opening.PREPARE, None, memory, None
    failed = library("batch").call("solve_members", *arguments)
    return None if failed else _SharedTableau(A, memory)
