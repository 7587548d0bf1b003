"""The driver's contract on the GPU: the host replays a graph of 32 pivots, and reads a report."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusimplex.backends.cuda.device import Device, Launch, Stream
from gpusimplex.backends.cuda.kernel import load_kernel
from gpusimplex.backends.cuda.source import (
    LINE_LANES,
    LONGEST_SIDE,
    MAX_DRIVEN_THREADS,
    REDUCTION_SCRATCH,
    TILE,
    WARP,
)
from gpusimplex.backends.cuda.transfer import to_device, to_host
from gpusimplex.core.arrays import Floats
from gpusimplex.errors import BackendError
from gpusimplex.simplex.contract import SKETCH, Method, Position, Rules, RunReport, SideArrays, Stop
from gpusimplex.system.memory import in_units

_PENDING = 32  # pivots applied in one pass; their part of a tile takes 32 kB of shared memory
_GRID_THREADS = 256
_ROW_ALIGNMENT = 16  # doubles, so that each row starts a 128-byte line
KERNELS = {"price": "pricing.cu", "ratio_test": "ratio.cu"}
KERNELS |= dict.fromkeys(("fetch", "record", "apply", "multiply"), "pivot.cu")

# Entries that one long step may read, on one multiprocessor. A watchdog may count a whole graph as
# one launch. The bound changes the pivots, so it is the same on a GPU that has none.
_LONG_STEP_WORK = 2**25
_PASS_OVERHEAD = 4096  # the barriers for each bound that it passes, in the same units

# The layout of `Control`, `Scalars` and `View` in kernels/driven.cuh.
_COUNTERS = (
    *RunReport._fields,
    "trusted",
    "artificials",
    "stalled",
    "pending",
    "work",
    "row",
    "column",
)
_CONTROL = np.dtype(
    [(name, np.int32) for name in _COUNTERS]
    + [(name, np.float64) for name in ("tolerance", "least_pivot")]
    + [(name, np.int32) for name in ("method", "patience", "most")],
    align=True,
)
_SCALARS = 5
_SIDE = len(SideArrays._fields) + 1  # with the ratio test's scratch


class CudaTableau:
    def __init__(self, device: Device, m: int, n: int, threads: int = MAX_DRIVEN_THREADS) -> None:
        if max(m, n) > LONGEST_SIDE:
            raise BackendError(
                f"the GPU takes at most {LONGEST_SIDE:,} rows or columns, and this LP is {m:,} × "
                f'{n:,}. Use backend="cpu"'
            )
        self._device, self._m, self._n = device, m, n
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
            "overlap": _PENDING,
        }
        needed, free = 8 * sum(sizes.values()), device.free_memory()
        if needed > free:
            raise BackendError(
                f"the tableau of {m:,} × {n:,} needs {in_units(needed)} on the GPU, which has "
                f"{in_units(free)} free. The cpu back end uses the host's memory instead"
            )
        self._memory = {key: device.empty((size,), np.float64) for key, size in sizes.items()}
        longest_pass = max(1, min(_LONG_STEP_WORK // (4 * m + n + _PASS_OVERHEAD), 2 * m))
        self._memory["passed"] = device.empty((longest_pass,), np.int32)
        self._memory["control"] = device.empty((_CONTROL.itemsize,), np.uint8)
        self._stream, self._control = device.stream(), device.pinned((), _CONTROL)
        self._vectors = device.pinned((self._state,), np.float64)
        self._control[...], self._vectors[:] = 0, 0
        self._driven = self._memory | {"stride": self._stride, "m": m, "n": n}
        self._driven["longest_pass"] = longest_pass

        grid = min(threads, _GRID_THREADS)
        one_block = min(threads, -(-max(m, n, 1) // WARP) * WARP)
        self._block = Launch(1, one_block, 8 * REDUCTION_SCRATCH)
        self._grid = Launch(-(-max(m, n, 1) // grid), grid, 0)
        self._tiles = Launch(strips * pieces, grid, 8 * TILE * 2 * _PENDING)
        self._round = self._round_of_pivots()
        if device.is_pinned(self._control):  # else a graph could not copy it
            self._round = device.recorded(self._round)

    def write(self, start: int, block: Floats) -> None:
        padded = np.empty((len(block), self._stride))
        padded[:, : self._n], padded[:, self._n :] = block, 0
        target = self._memory["entries"][start * self._stride :][: padded.size]
        self._device.upload(target, padded.reshape(-1), self._stream)
        self._device.synchronize(self._stream)

    def weigh(self, sketch: Floats, of_columns: bool) -> None:
        both = np.concatenate([np.einsum("ij,ij->j", sketch, sketch), sketch.ravel()])
        self._device.upload(self._memory["sketch"][: both.size], both, self._stream)
        self._device.synchronize(self._stream)  # a time limit may end the solve before any run

    def begin(self, position: Position, rules: Rules) -> None:
        """The copy is only queued: the run that follows waits for it."""
        rows, columns = self._sides()
        rows[: len(SideArrays._fields)], columns[: len(SideArrays._fields)] = (
            position.rows,
            position.columns,
        )
        rows[_SIDE:], columns[_SIDE] = (position.phase1_cost, position.beyond), position.cost
        self._device.upload(self._memory["vectors"], self._vectors, self._stream)
        artificials = np.count_nonzero(position.phase1_cost) if rules.method == Method.PRIMAL else 0
        for name, value in (rules._asdict() | {"artificials": artificials or -1}).items():
            self._control[name] = value

    def run(self, most: int) -> RunReport:
        control = self._control
        control["most"] = most
        for name in RunReport._fields:
            control[name] = 0
        for _ in range(0, max(most, 1), _PENDING):
            try:
                self._round(self._stream)
            finally:
                self._device.synchronize(self._stream)
            if control["stop"] != Stop.RUNNING:
                break
        stop, *counts = (int(control[name]) for name in RunReport._fields)
        return RunReport(Stop(stop), *counts)

    def position(self) -> Position:
        self._device.download(self._vectors, self._memory["vectors"], self._stream)
        self._device.synchronize(self._stream)
        rows, columns = (side.copy() for side in self._sides())
        sides = (SideArrays(*vectors[: len(SideArrays._fields)]) for vectors in (rows, columns))
        return Position(next(sides), next(sides), columns[_SIDE], *rows[_SIDE:])

    def times(self, vectors: Floats, transposed: bool) -> Floats:
        """Each run ends with its pivots applied. Each vector has a launch, to keep them short."""
        device, lines = self._device, self._n if transposed else self._m
        given = to_device(device, np.atleast_2d(vectors))
        products = device.empty((len(given), lines), np.float64)
        kernel = load_kernel(device, KERNELS["multiply"], "multiply")
        how = Launch(-(-lines * LINE_LANES // _GRID_THREADS), _GRID_THREADS, 0)
        fixed = {"driven": self._driven, "transposed": transposed}
        device.follow(self._stream)
        try:
            for vector, out in zip(given, products, strict=True):
                kernel.launch(how, kernel.pack(vector=vector, out=out, **fixed), self._stream)
        finally:
            device.synchronize(self._stream)
        return np.reshape(to_host(device, products), (*vectors.shape[:-1], lines))

    def _round_of_pivots(self) -> Callable[[Stream], None]:
        """What queues the orders, as many iterations as may be pending, their pass over the
        tableau, and the report."""
        device, host, control = self._device, self._control, self._memory["control"]

        def step(name: str, how: Launch, **extra: Any) -> list[tuple[Any, ...]]:
            kernel = load_kernel(device, KERNELS[name], name)
            return [(kernel, how, kernel.pack(driven=self._driven, **extra))] if how.blocks else []

        iteration = step("price", self._block, flushed=0) + step("fetch", self._grid, across=0)
        iteration += step("ratio_test", self._block) + step("fetch", self._grid, across=1)
        blocks, threads, _ = self._grid
        with_sketch = Launch((1 + LINE_LANES) * blocks, threads, 0)
        iteration += step("record", with_sketch, for_vectors=blocks * threads)
        # The last pricing is in case the last pivot was the final one.
        ending = step("apply", self._tiles) + step("price", self._block, flushed=1)

        def queue(stream: Stream) -> None:
            device.upload(control, host, stream)
            for kernel, how, packed in iteration * _PENDING + ending:
                kernel.launch(how, packed, stream)
            device.download(host, control, stream)

        return queue

    def _sides(self) -> tuple[Floats, Floats]:
        rows, columns = np.split(self._vectors, [(_SIDE + 2) * self._m])
        return rows.reshape(_SIDE + 2, self._m), columns.reshape(_SIDE + 1, self._n)
