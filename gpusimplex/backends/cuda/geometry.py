"""How the batch kernel is laid out for one shape of LP. It never depends on the batch's size."""

from typing import NamedTuple

from gpusimplex.backends.cuda.device import Limits
from gpusimplex.backends.cuda.source import MAX_BATCH_THREADS, REDUCTION_SCRATCH, WARP

_ENTRIES_PER_THREAD = 16
_SECTOR = 4  # doubles in the 32 bytes that global memory moves at a time


class Geometry(NamedTuple):
    threads: int
    in_shared: bool
    stride: int  # doubles from one row of the tableau to the next
    row_slices: int  # threads that share a row, in a pass along the rows
    column_slices: int
    doubles: int  # the size of one LP's workspace

    @property
    def kernel(self) -> str:
        return "solve_in_shared" if self.in_shared else "solve_in_global"

    @property
    def shared_bytes(self) -> int:
        return 8 * (REDUCTION_SCRATCH + self.doubles * self.in_shared)


def plan(m: int, n: int, limits: Limits) -> Geometry:
    """A warp for a tiny LP, else up to a full block; in shared memory if that fits."""
    warps = -(-m * n // (_ENTRIES_PER_THREAD * WARP))
    threads = min(max(warps, 1) * WARP, MAX_BATCH_THREADS)
    row_slices, column_slices = _slices(threads, m, n), _slices(threads, n, m)
    vectors = 10 * m + 13 * n

    stride = n | 1  # an odd one puts the entries of a column in different banks
    doubles = m * stride + vectors + max(m * row_slices, n * column_slices)
    shared = Geometry(threads, True, stride, row_slices, column_slices, doubles)
    if shared.shared_bytes <= limits.shared_per_block:
        return shared

    stride, lanes = _whole_sectors(n), min(WARP, 1 << (max(n, 1) - 1).bit_length())
    doubles = _whole_sectors(m * stride + vectors + max(m, n * column_slices))
    return Geometry(threads, False, stride, lanes, column_slices, doubles)


def _whole_sectors(doubles: int) -> int:
    return -(-doubles // _SECTOR) * _SECTOR


def _slices(threads: int, lines: int, length: int) -> int:
    return max(1, min(threads // max(lines, 1), length))
