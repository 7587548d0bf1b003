"""Solves a chunk of small LPs on one thread, each within the processor's cache."""

from typing import NamedTuple

import numpy as np

from gpusimplex.backends.cpu.job import Chunk
from gpusimplex.backends.cpu.layout import aligned_zeros, workspace_size
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.backends.engine import Finished, Start, Terms
from gpusimplex.checks.reading import without_noise
from gpusimplex.core.arrays import Array, Floats, doubles
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution, allocate
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import Opening


class SharedTableau(NamedTuple):
    A: Floats  # as it is read
    memory: Floats  # a workspace that holds A in the shared basis


def share_tableau(start: Start, terms: Terms) -> SharedTableau | None:
    """None if the matrix is INVALID."""
    A = doubles(start.lp.A)
    A = without_noise(A) if terms.tolerance else A
    # The matrix and its equations alone: no cost or bound may make it INVALID or change its units.
    b_lower = np.where(start.lp.b_lower == start.lp.b, 0.0, -np.inf)
    lp = Problem(np.zeros(A.shape[1]), A, 0.0, b_lower=b_lower)
    memory = aligned_zeros(workspace_size(*A.shape))
    chunk = Chunk(lp, start.basis, allocate(1, *lp.shape, "", fields=("status",)), terms, 0, 0)
    failed = library("batch").call("solve_members", chunk.job, A, 0, Opening.PREPARE, None, memory)
    return None if failed else SharedTableau(A, memory)


def solve_chunk(
    lps: Problem, basis: Array, answers: BatchSolution, terms: Terms, shared: SharedTableau | None
) -> Finished:
    m, n = lps.shape
    chunk = Chunk(lps, basis, answers, terms, effort.pivot_budget(m, n), effort.patience(m, n))
    A, source = shared or (doubles(lps.A), None)
    opening = Opening.SHARED if shared else Opening.COLD if basis is None else Opening.BASIS
    step, memory = m * n * (A.ndim == 3), aligned_zeros(workspace_size(m, n))
    call = library("batch").call
    return chunk.report(call("solve_members", chunk.job, A, step, opening, source, memory))
