"""kernels/batch_shared.cu: members that read one tableau, and keep only their own pivots."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from gpusimplex.backends.cuda import launches
from gpusimplex.backends.cuda.device import Device, Launch
from gpusimplex.backends.cuda.geometry import block_size
from gpusimplex.backends.cuda.kernel import Kernel, load_kernel
from gpusimplex.backends.cuda.launches import PER_LINE, Chunk, Launches, allowance
from gpusimplex.backends.cuda.source import LONGEST_SIDE, MAX_MODEL_THREADS, REDUCTION_SCRATCH
from gpusimplex.backends.cuda.transfer import all_to_device, overwrite, to_device, to_host
from gpusimplex.backends.engine import Start
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.arrays import Array, is_sparse
from gpusimplex.core.problem import AXES, Problem
from gpusimplex.core.tolerances import NEGLIGIBLE, REFINEMENTS
from gpusimplex.simplex import effort
from gpusimplex.simplex.scaled import Scaled
from gpusimplex.simplex.vertex import Vertex

_ARRAYS = ("by_rows", "by_columns", "entries", "places", "starts", "scales", "labels", "weights")
_LINES_PER_THREAD = 2


class FromModel(Launches):
    """An LP that needs more than one launch, or more room, is given up."""

    reads = tuple(key for key in AXES if key != "A")

    def __init__(self, device: Device, start: Start) -> None:
        super().__init__(device, start.lp.shape)
        m, n = self.shape
        self.start, lines = start, max(m + n, 1)
        # Beyond the first of these, a pivot on a dense tableau would be cheaper.
        self.room = min(64 + 3 * min(m, n), math.isqrt(launches.MOST_WORK // lines) + 1)
        opening = (2 + 2 * REFINEMENTS) * (m * n + self.room * lines)
        iteration = (self.room // 2 + PER_LINE) * lines
        self.allowed = allowance(effort.pivot_budget(m, n), iteration, opening)
        self.threads = min(block_size(max(m, n) // _LINES_PER_THREAD), MAX_MODEL_THREADS)
        workspace = 10 * m + 13 * n + 2 * max(m, n) + self.room * (m + n)
        self._size(self.threads, workspace, self.allowed)
        self.most = self.allowed.fitting(device)

    def begin(self, chunk: Chunk) -> None:
        tolerance = chunk.inputs["tolerance"]
        model = self._kept(self.start, "model", lambda: _model(self.device, self.start, tolerance))
        how = Launch(len(chunk.memory), self.threads, 8 * REDUCTION_SCRATCH)
        memory = {"memory": chunk.memory, "size": self.workspace, "room": self.room}
        self._launch(kernel(self.device), how, chunk, self.allowed, model=model, **memory)


def kernel(device: Device) -> Kernel:
    return load_kernel(device, "batch_shared.cu", "solve_from_model")


def fits(A: Array, room: float) -> bool:
    """Whether the kernel can take the members of such a model, which share so many bytes."""
    m, n = A.shape
    shared = 16 * m * n + 24 * (A.nnz if is_sparse(A) else m * n)
    return bool(max(m, n) <= LONGEST_SIDE and shared <= room)


def _model(device: Device, start: Start, tolerance: float) -> dict[str, Any]:
    """The kernel's `Model`. The tableau comes from LU factors on the host, some rows at a time."""
    (m, n), A = start.lp.shape, to_host(device, start.lp.A)
    basis = np.asarray(to_host(device, start.basis), np.int8)
    if not np.isfinite(A.data if is_sparse(A) else A).all():
        return dict.fromkeys(_ARRAYS) | {"finite": 0, "basis": to_device(device, basis)}
    # Only A matters, and the start's own costs or bounds may be invalid.
    A = sparse.csc_array(A, dtype=float) if is_sparse(A) else np.asarray(A, float)
    scaled = Scaled(Standard(Problem(np.zeros(n), A, np.inf), tolerance))
    vertex = Vertex(scaled, basis)
    factor = vertex.factor()

    by_rows, transposed, weights = device.empty((m, n), float), np.empty((n, m)), np.zeros(m + n)
    for first, block in factor.tableau(vertex.nonbasic):
        rows = slice(first, first + len(block))
        block = np.where(abs(block) > NEGLIGIBLE, block, 0)
        overwrite(device, by_rows[rows], block)
        transposed[:, rows] = block.T
        weights[rows] = np.einsum("ij,ij->i", block, block)
        weights[m:] += np.einsum("ij,ij->j", block, block)

    across, down = sparse.csr_array(scaled.A), sparse.csc_array(scaled.A)
    arrays: dict[str, Array] = {
        "basis": basis,
        "by_columns": transposed,
        "entries": np.append(across.data, down.data),
        "places": np.append(across.indices, down.indices).astype(np.int32),
        "starts": np.append(across.indptr[:-1], down.indptr.astype(np.int64) + across.nnz),
        "scales": np.append(scaled.R, scaled.C),
        "labels": np.append(vertex.basic, vertex.nonbasic).astype(float),
        "weights": weights,
    }
    sent = dict(zip(arrays, all_to_device(device, arrays.values()), strict=True))
    return sent | {"finite": 1, "by_rows": by_rows}
