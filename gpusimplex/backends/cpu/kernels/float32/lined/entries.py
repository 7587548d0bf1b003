"""What Python calls for LPs that are pivoted in float32 one at a time."""

from gpusimplex.backends.cpu.job import Job, Signal
from gpusimplex.backends.cpu.kernels.float32.lined import (  # noqa: F401
    matrix,
    operations,
    update,
    warm,
)
from gpusimplex.backends.cpu.kernels.float32.lined.lines import stride_for
from gpusimplex.backends.cpu.kernels.float32.solving import solve_chunk
from gpusimplex.backends.cpu.kernels.float32.tableau import carve
from gpusimplex.backends.cpu.kernels.lanes import advance
from gpusimplex.backends.cpu.kernels.member import vectors_at
from gpusimplex.backends.cpu.records import Pointer


def solve_members(job: Job, matrices: Pointer, step: int, signal: Signal, memory: Pointer) -> int:
    t = carve(memory, job.m, job.n, stride_for(job.m, job.n))
    rows = vectors_at(advance(memory, t.rows.start), job.m, t.size)
    return solve_chunk(job, matrices, step, signal, t, rows, vectors_at(memory, job.n, t.size))


ENTRIES = (solve_members,)
