"""How the batch kernels are laid out for one shape of LP. It never depends on the batch's size."""

from typing import NamedTuple

from gpusimplex.backends.cuda.device import Limits
from gpusimplex.backends.cuda.source import MAX_BATCH_THREADS, REDUCTION_SCRATCH, WARP

_ENTRIES_PER_THREAD = 16
_SECTOR = 4  # doubles in the 32 bytes that global memory moves at a time


# Each shape that is held in registers costs a compilation, so its sides are rounded up to these.
_SIDES = (4, 8, 16, 32, 48, 64, 96, 128, 192, 256, 512, 1024)


class Geometry(NamedTuple):
    """Of a tableau in doubles, in memory."""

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
    threads = block_size(m * n // _ENTRIES_PER_THREAD)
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


def block_size(tasks: int) -> int:
    """Whole warps, with a thread for each task if there can be."""
    return min(max(-(-tasks // WARP), 1) * WARP, MAX_BATCH_THREADS)


class Tiling(NamedTuple):
    """Of a tableau in float32, in the registers of a team of threads: each holds one tile."""

    height: int
    width: int
    tile_rows: int
    tile_columns: int

    @property
    def team(self) -> int:
        return self.height // self.tile_rows * (self.width // self.tile_columns)

    @property
    def threads(self) -> int:
        """In a block: one team, or a warp of them."""
        return max(self.team, WARP)

    @property
    def room(self) -> int:
        """The doubles of shared memory that a team takes. Where teams share a warp, each begins
        in the bank after the last one's lanes."""
        partials = self.team * max(self.tile_rows, self.tile_columns)
        doubles = 7 * self.height + 9 * self.width + partials // 2
        return doubles + (max(self.team // 2, 1) - doubles) % 16 * (self.team < WARP)

    @property
    def shared_bytes(self) -> int:
        return 8 * (REDUCTION_SCRATCH + self.room * self.threads // self.team)

    @property
    def macros(self) -> dict[str, int]:
        shape = {name.upper(): value for name, value in self._asdict().items()}
        return shape | {"TEAM": self.team, "ROOM": self.room}


def tiling(m: int, n: int, limits: Limits) -> Tiling | None:
    """A thread for 4 × 4, part of a warp up to 32 × 32, then a block. None if it is too big."""
    if max(m, n) > _SIDES[-1]:
        return None
    height, width = (next(side for side in _SIDES if side >= size) for size in (m, n))
    longer = max(height, width)
    if longer <= 16 or (longer == 32 and min(height, width) > 8):
        height = width = longer
    elif longer < _SIDES[-1]:
        height, width = max(height, 8), max(width, 8)

    def tile(side: int, doubled_from: int) -> int:
        return 6 if side % 3 == 0 else 8 if side >= 8 and height * width >= doubled_from else 4

    wide_from = 16 * 16 if height == width else 32 * 32
    found = Tiling(height, width, tile(height, 64 * 64), tile(width, wide_from))
    fits = found.team <= MAX_BATCH_THREADS and found.shared_bytes <= limits.shared_per_block
    return found if fits else None


def _whole_sectors(doubles: int) -> int:
    return -(-doubles // _SECTOR) * _SECTOR


def _slices(threads: int, lines: int, length: int) -> int:
    return max(1, min(threads // max(lines, 1), length))
