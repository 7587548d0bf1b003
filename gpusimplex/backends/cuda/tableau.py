"""The driver's contract on the GPU: the host queues runs of pivots, and reads only their report."""

from typing import Any

import numpy as np

from gpusimplex.backends.cuda.device import Device, Launch
from gpusimplex.backends.cuda.kernel import load_kernel
from gpusimplex.backends.cuda.source import MAX_DRIVEN_THREADS, REDUCTION_SCRATCH, TILE, WARP
from gpusimplex.core.arrays import Floats
from gpusimplex.core.errors import BackendError
from gpusimplex.core.machine import in_units
from gpusimplex.simplex.contract import SKETCH, Method, Position, Report, Rules, Side, Stop

_PENDING = 32  # pivots applied in one pass; their part of a tile takes 32 kB of shared memory
_GRID_THREADS = 256
_ROW_ALIGNMENT = 16  # doubles, so that each row starts a 128-byte line
KERNELS = {"price": "pricing.cu", "ratio_test": "ratio.cu"}
KERNELS |= dict.fromkeys(("fetch", "record", "apply"), "pivot.cu")

# The layout of `Counters`, `Scalars` and `View` in kernels/driven.cuh.
_TRUSTED, _ARTIFICIALS, _COUNTERS, _SCALARS = 5, 6, 12, 4
_SIDE = len(Side._fields) + 1  # with the ratio test's scratch


class CudaTableau:
    def __init__(self, device: Device, m: int, n: int, threads: int = MAX_DRIVEN_THREADS) -> None:
        self._device, self._m, self._n, self._stream = device, m, n, device.stream()
        self._stride = -(-n // _ROW_ALIGNMENT) * _ROW_ALIGNMENT
        self._state = (_SIDE + 2) * m + (_SIDE + 1) * n
        strips, pieces = -(-m // TILE), -(-n // TILE)
        sizes = {
            "entries": m * self._stride,
            "factors": _PENDING * m,
            "solved": _PENDING * n,
            "vectors": self._state,
            "sketch": (SKETCH + 1) * max(m, n) + SKETCH,
            "scalars": _SCALARS,
        }
        needed, free = 8 * sum(sizes.values()), device.free_memory()
        try:
            if needed > free:
                raise MemoryError
            self._memory = {key: device.empty((size,), np.float64) for key, size in sizes.items()}
        except MemoryError:
            raise BackendError(
                f"the tableau of {m:,} × {n:,} needs {in_units(needed)} on the GPU, which has "
                f"{in_units(free)} free. The cpu back end uses the host's memory instead"
            ) from None
        self._memory["counters"] = device.empty((_COUNTERS,), np.int32)
        self._count = device.pinned((_COUNTERS,), np.int32)
        self._vectors = device.pinned((self._state,), np.float64)
        self._count[:], self._vectors[:] = 0, 0
        self._queued: Floats | None = None

        grid = min(threads, _GRID_THREADS)
        one_block = min(threads, -(-max(m, n, 1) // WARP) * WARP)
        self._block = Launch(1, one_block, 8 * REDUCTION_SCRATCH)
        self._grid = Launch(-(-max(m, n, 1) // grid), grid, 0)
        self._tiles = Launch(strips * pieces, grid, 8 * TILE * 2 * _PENDING)

    def write(self, start: int, block: Floats) -> None:
        padded = np.zeros((len(block), self._stride))
        padded[:, : self._n] = block
        target = self._memory["entries"][start * self._stride :][: padded.size]
        self._device.upload(target, padded.reshape(-1), self._stream)
        self._device.synchronize(self._stream)

    def weigh(self, sketch: Floats, of_columns: bool) -> None:
        """The copy is only queued, so its source is kept."""
        self._queued = np.concatenate([np.einsum("ij,ij->j", sketch, sketch), sketch.ravel()])
        self._device.upload(self._memory["sketch"][: self._queued.size], self._queued, self._stream)

    def begin(self, position: Position, rules: Rules) -> None:
        """The copy is only queued: the run that follows waits for it."""
        self._rules = rules
        rows, columns = self._sides()
        rows[: len(Side._fields)], columns[: len(Side._fields)] = position.rows, position.columns
        rows[_SIDE:], columns[_SIDE] = (position.phase1_cost, position.beyond), position.cost
        self._device.upload(self._memory["vectors"], self._vectors, self._stream)
        artificials = np.count_nonzero(position.phase1_cost) if rules.method == Method.PRIMAL else 0
        self._count[_TRUSTED], self._count[_ARTIFICIALS] = rules.trusted, artificials or -1

    def run(self, most: int) -> Report:
        device, counters = self._device, self._memory["counters"]
        method, tolerance, least_pivot, patience, _ = self._rules
        driven = self._memory | {"stride": self._stride, "m": self._m, "n": self._n, "most": most}
        driven |= {"method": method, "patience": patience}
        driven |= {"tolerance": tolerance, "least_pivot": least_pivot}

        def prepared(name: str, how: Launch, **extra: Any) -> list[tuple[Any, ...]]:
            kernel = load_kernel(device, KERNELS[name], name)
            return [(kernel, how, kernel.pack(driven=driven, **extra))] if how.blocks else []

        price, first_price = (prepared("price", self._block, flushed=flag) for flag in (0, 1))
        rest = prepared("fetch", self._grid, across=0) + prepared("ratio_test", self._block)
        rest += prepared("fetch", self._grid, across=1) + prepared("record", self._grid)
        queue, flush = [], prepared("apply", self._tiles)
        for done in range(0, most, _PENDING):
            others = min(_PENDING, most - done) - 1
            queue += first_price + rest + (price + rest) * others + flush
        queue += first_price  # in case the last pivot was the final one

        self._count[: len(Report._fields)] = 0
        device.upload(counters, self._count, self._stream)
        try:
            for kernel, how, packed in queue:
                kernel.launch(how, packed, self._stream)
            device.download(self._count, counters, self._stream)
        finally:
            device.synchronize(self._stream)
        stop, *counts = self._count[: len(Report._fields)].tolist()
        return Report(Stop(stop), *counts)

    def position(self) -> Position:
        self._device.download(self._vectors, self._memory["vectors"], self._stream)
        self._device.synchronize(self._stream)
        rows, columns = (side.copy() for side in self._sides())
        sides = (Side(*vectors[: len(Side._fields)]) for vectors in (rows, columns))
        return Position(next(sides), next(sides), columns[_SIDE], *rows[_SIDE:])

    def _sides(self) -> tuple[Floats, Floats]:
        rows, columns = np.split(self._vectors, [(_SIDE + 2) * self._m])
        return rows.reshape(_SIDE + 2, self._m), columns.reshape(_SIDE + 1, self._n)
