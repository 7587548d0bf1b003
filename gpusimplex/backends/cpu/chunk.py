"""Solves a chunk of small LPs on one thread, each within the processor's cache."""

import numpy as np

from gpusimplex.backends.cpu.layout import aligned_zeros, workspace_size
from gpusimplex.backends.cpu.machine_code import address, library
from gpusimplex.backends.engine import Start
from gpusimplex.core.arrays import Array, Floats, doubles
from gpusimplex.core.problem import AXES, Problem, direction
from gpusimplex.core.solution import FIELDS, BatchSolution, allocate
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import Opening


def make_anchor(start: Start) -> Floats | None:
    """The shared matrix's tableau in the shared basis, unless the matrix is INVALID."""
    # The matrix and its equations alone: no cost or bound may make it INVALID or change its units.
    b_lower = np.where(start.lp.b_lower == start.lp.b, 0.0, -np.inf)
    lp = Problem(np.zeros(start.lp.shape[1]), start.lp.A, 0.0, b_lower=b_lower)
    memory = aligned_zeros(workspace_size(*lp.shape))
    failed = _call(lp, allocate(1, *lp.shape, ""), memory, Opening.PREPARE, start.basis, None)
    return None if failed else memory


def solve_chunk(
    chunk: Problem, results: BatchSolution, basis: Array = None, anchor: Floats | None = None
) -> int:
    """Fill in `results`. Returns how many failed their check or stalled: NUMERICAL_TROUBLE."""
    opening = Opening.COLD if basis is None else Opening.BASIS if anchor is None else Opening.ANCHOR
    return _call(
        chunk, results, aligned_zeros(workspace_size(*chunk.shape)), opening, basis, anchor
    )


def _call(
    chunk: Problem,
    results: BatchSolution,
    memory: Floats,
    opening: Opening,
    basis: Array,
    anchor: Floats | None,
) -> int:
    m, n = chunk.shape
    arrays = [doubles(getattr(chunk, key)) for key in AXES]
    inputs = [
        (address(array), array[:1].nbytes if array.ndim > axes else 0)
        for array, axes in zip(arrays, AXES.values(), strict=True)
    ]
    basis = None if basis is None else np.ascontiguousarray(basis, np.int8)
    return library("batch").call(
        "solve_members",
        np.array(inputs, np.uint64),
        basis,
        n + m if basis is not None and basis.ndim == 2 else 0,
        opening,
        anchor,
        *(getattr(results, name) for name in FIELDS),
        memory,
        len(results),
        m,
        n,
        direction(chunk),
        chunk.offset,
        effort.pivot_budget(m, n),
        effort.patience(m, n),
    )
