"""How the batch kernel is laid out for one shape of LP. It never depends on the batch's size."""

from typing import NamedTuple

from gpusimplex.backends.cuda.device import Limits
from gpusimplex.backends.cuda.source import MAX_BATCH_THREADS, REDUCTION_SCRATCH, WARP

_ENTRIES_PER_THREAD = 16
_COALESCED = 16  # doubles in a 128-byte line of global memory


class Geometry(NamedTuple):
    threads: int
    in_shared: bool
    stride: int  # doubles from one row of the tableau to the next
    row_slices: int  # threads that share a row, in a pass along the rows
    column_slices: int
    doubles: int  # the size of one LP's workspace

    @property
    def shared_bytes(self) -> int:
        return 8 * (REDUCTION_SCRATCH + self.doubles * self.in_shared)


def plan(m: int, n: int, limits: Limits) -> Geometry:
    """A warp for a tiny LP, else up to a full block; in shared memory if that fits."""
    warps = -(-m * n // (_ENTRIES_PER_THREAD * WARP))
    threads = min(max(warps, 1) * WARP, MAX_BATCH_THREADS)
    row_slices, column_slices = _slices(threads, m, n), _slices(threads, n, m)

    def laid_out(in_shared: bool, stride: int, row_slices: int) -> Geometry:
        vectors = 10 * m + 12 * n
        doubles = vectors + m * stride + max(m * row_slices, n * column_slices)
        return Geometry(threads, in_shared, stride, row_slices, column_slices, doubles)

    # An odd stride puts the entries of a column in different banks.
    shared = laid_out(True, n | 1, row_slices)
    if shared.shared_bytes <= limits.shared_per_block:
        return shared
    return laid_out(False, n, max(row_slices, min(n, _COALESCED)))


def _slices(threads: int, lines: int, length: int) -> int:
    return max(1, min(threads // max(lines, 1), length))
