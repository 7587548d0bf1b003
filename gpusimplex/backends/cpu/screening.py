"""Runs the kernel for members that need no pivot on a chunk of LPs, on the calling thread."""

import numpy as np

from gpusimplex.backends.cpu.factored_layout import MOST_STARTS, Pool, Workspace
from gpusimplex.backends.cpu.job import Chunk
from gpusimplex.backends.cpu.layout import WIDTH, aligned
from gpusimplex.backends.cpu.machine_code import Library, library
from gpusimplex.backends.engine import Call, Group


def load_screen() -> Library:
    return library("factored.no_pivot")


class Screen:
    """One thread's scratch, for LPs with `size` rows and columns in all."""

    def __init__(self, size: int) -> None:
        # Ten interleaved vectors, and two numbers for each variable of one member.
        self._memory = aligned((10 * WIDTH * (size + 1) + 2 * (size + 2 * WIDTH),))
        # The starts' queues, eight members, and a note on each variable that matches no code.
        self._counts = np.full(MOST_STARTS + WIDTH + size, -2, np.int32)
        self._codes = np.empty((1 + WIDTH) * size, np.int8)

    def answer(self, chunk: Group, call: Call, first: Workspace, pool: Pool) -> int:
        """Returns the number of members that are left NUMERICAL_TROUBLE."""
        job = Chunk(chunk.lps, None, chunk.answers, call.terms, 0, 0)
        scratch = self._memory, self._counts, self._codes
        return load_screen().call("screen_members", job.record, first, pool, call.signal, *scratch)
