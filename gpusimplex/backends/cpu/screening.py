"""Runs the kernel for members that need no pivot on a chunk of LPs, on the calling thread."""

import numpy as np

from gpusimplex.backends.cpu.factored_layout import MOST_STARTS, Pool, Workspace
from gpusimplex.backends.cpu.job import Chunk
from gpusimplex.backends.cpu.layout import WIDTH, aligned_zeros
from gpusimplex.backends.cpu.machine_code import Launch, Library, library
from gpusimplex.backends.engine import Call, Group


def load_screen() -> Library:
    return library("factored.no_pivot")


class Screen:
    """One thread's scratch, for LPs with `size` rows and columns in all."""

    def __init__(self, size: int, in_lanes: bool) -> None:
        self._entry = "screen_in_lanes" if in_lanes else "screen_singly"
        # Ten vectors for each member, and the changes by which one of them chooses its start.
        self._memory = aligned_zeros((10 * (WIDTH if in_lanes else 1) + 3) * (size + 4 * WIDTH))
        # The starts' queues, eight members, and a note on each variable that matches no code.
        self._counts = np.full(MOST_STARTS + WIDTH + size, -2, np.int32)
        self._codes = np.empty(WIDTH * (size + 1), np.int8)

    def launch(self, chunk: Group, call: Call, first: Workspace, pool: Pool) -> Launch:
        """It returns the number of members that it leaves NUMERICAL_TROUBLE."""
        job = Chunk(chunk.lps, None, chunk.answers, call.terms, 0, 0)
        scratch = self._memory, self._counts, self._codes
        launch = load_screen().launch(self._entry, job.record, first, pool, call.signal, *scratch)
        vars(launch)["job"] = job  # which keeps its arrays alive
        return launch
