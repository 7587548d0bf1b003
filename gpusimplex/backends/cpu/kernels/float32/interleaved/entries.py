"""What Python calls for tiny LPs."""

from gpusimplex.backends.cpu.job import Job, Signal
from gpusimplex.backends.cpu.kernels.float32.interleaved import matrix  # noqa: F401
from gpusimplex.backends.cpu.kernels.float32.interleaved.operations import BLOCK, Eight
from gpusimplex.backends.cpu.kernels.float32.solving import solve_chunk
from gpusimplex.backends.cpu.kernels.float32.tableau import carve, rounded_up
from gpusimplex.backends.cpu.kernels.lanes import advance
from gpusimplex.backends.cpu.kernels.member import InterleavedVectors, vectors_at
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


def solve_members(job: Job, matrices: Pointer, step: int, signal: Signal, memory: Pointer) -> int:
    height, width = WIDTH * job.m, WIDTH * job.n
    t = Eight(*carve(memory, height, width, rounded_up(width, BLOCK)))
    rows = InterleavedVectors(*vectors_at(advance(memory, t.rows.start), height, t.size))
    columns = InterleavedVectors(*vectors_at(memory, width, t.size))
    return solve_chunk(job, matrices, step, signal, t, rows, columns)


ENTRIES = (solve_members,)
