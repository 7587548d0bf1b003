"""How each batch kernel is launched on a chunk, and how much work a launch may hold.

A watchdog, which a GPU that drives a display has, resets it after about 2 s in one launch. There a
launch is bounded by what its LPs would take if each ran to its last allowed iteration. Elsewhere it
need only end soon enough for Ctrl-C and time limits, which are heard between launches.

One LP that could outlast a watchdog alone is given a stint at a time: it leaves its basis, and
waits in a queue for the next launch. That changes its bits, so stints are the same on every GPU.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from gpusimplex.backends.cuda.device import Device, Launch, Stream
from gpusimplex.backends.cuda.geometry import plan, tiling
from gpusimplex.backends.cuda.kernel import Kernel, load_kernel
from gpusimplex.backends.cuda.source import MAX_BATCH_THREADS
from gpusimplex.backends.engine import Group, Start
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import AXES
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import Opening

_Kept = TypeVar("_Kept")

# Entries of a tableau in doubles that one multiprocessor may update in a launch. The GPUs with the
# least arithmetic in doubles update one in a clock cycle, at best.
MOST_WORK = 4 * 10**8
# Times as many LPs in a launch where there is no watchdog. An LP seldom takes more than that share
# of its iterations, so a usual launch then lasts as long as the worst one does under a watchdog.
_UNWATCHED = 8
_WORKSPACES = 2**27  # doubles for the blocks of one launch, unless it takes more to fill the GPU
_WAVES = 2  # times the blocks that a GPU holds at once, so that it is busy while the slowest end
_RESIDENT_THREADS = 2 * MAX_BATCH_THREADS  # in a multiprocessor, at the kernels' 128 registers
PER_LINE = 24  # entries that cost as much as a row's or a column's part in the pivot rules
_OTHER_PASSES = 128  # over the tableau, at most: to scale it, to spend the tolerance and to check
_FLOATS = 16  # float32 entries that cost as much as one in doubles, on those GPUs
_SPARE = 64  # one LP in so many may go from float32 to doubles before the host has to step in


class Chunk(NamedTuple):
    """Some LPs on the device, as the structs of kernels/batch_launch.cuh name their parts."""

    stream: Stream
    inputs: dict[str, Any]
    outputs: dict[str, Array]
    basis: Array  # None, one for all, or one for each
    memory: Array  # the blocks' workspaces


class Allowance(NamedTuple):
    """Of iterations, for one LP."""

    budget: int  # in all
    stint: int  # in one launch
    work: int  # the most that a launch then spends on it

    def fitting(self, device: Device) -> int:
        """The most such LPs in one launch."""
        each = max(1, MOST_WORK // self.work) * (1 if device.limits.watchdog else _UNWATCHED)
        return each * device.limits.multiprocessors


def allowance(budget: int, iteration: int, fixed: int) -> Allowance:
    """For an LP that takes `fixed` work in each launch, and at most so much for an `iteration`."""
    stint = min(budget, max(MOST_WORK - fixed, MOST_WORK // 4) // iteration + 1)
    return Allowance(budget, stint, fixed + stint * iteration)


def _filling(device: Device, threads: int) -> int:
    """For LPs that take so many threads each."""
    return _WAVES * (_RESIDENT_THREADS // threads) * device.limits.multiprocessors


class Launches(ABC):
    """One batch kernel, for one shape on one device."""

    reads: ClassVar[tuple[str, ...]] = tuple(AXES)  # the arrays that it needs on the device
    relays: ClassVar[bool] = False  # whether the LPs in its queue are solved by another kernel
    most: int  # LPs in a chunk
    filling: int  # the fewest that keep the whole GPU busy
    blocks: int  # that need a workspace at one time, at most
    workspace: int  # doubles of global memory for each

    def __init__(self, device: Device, shape: tuple[int, int]) -> None:
        self.device, self.shape = device, shape

    def _size(self, threads: int, workspace: int, allowed: Allowance) -> None:
        """For a kernel that gives each LP a block of so many threads."""
        self.workspace, self.filling = workspace, _filling(self.device, threads)
        by_memory = max(_WORKSPACES // max(workspace, 1), self.filling)
        self.most = self.blocks = min(allowed.fitting(self.device), by_memory)

    def basis_for(self, group: Group) -> Array:
        """That from which the kernel starts."""
        return None

    @abstractmethod
    def begin(self, chunk: Chunk) -> None:
        """Queue the launches that nearly always finish the chunk."""

    def spare(self, chunk: Chunk) -> int:
        """How many waiting LPs those launches take up."""
        return 0

    def resume(self, chunk: Chunk, queued: int) -> None:
        """Give another stint to each of the first LPs in the queue that is still waiting."""
        raise NotImplementedError("this kernel leaves no LP waiting")

    def _kept(self, start: Start, name: str, make: Callable[[], _Kept]) -> _Kept:
        """What is worked out from a start stays on the GPU for as long as the start lives."""
        with start.kept(f"lock of GPU {self.device.index}", threading.Lock):
            return start.kept(f"{name} on GPU {self.device.index}", make)

    def _launch(
        self, kernel: Kernel, how: Launch, chunk: Chunk, allowed: Allowance, **more: Any
    ) -> None:
        m, n = self.shape
        inputs = chunk.inputs | {
            "m": m,
            "n": n,
            "patience": effort.patience(m, n),
            "budget": min(allowed.budget, chunk.inputs["iteration_limit"]),
            "stint": allowed.stint,
        }
        kernel.launch(how, kernel.pack(inputs=inputs, outputs=chunk.outputs, **more), chunk.stream)


class InDoubles(Launches):
    """kernels/batch.cu. With a `start`, the members copy one tableau of their A in its basis."""

    def __init__(self, device: Device, shape: tuple[int, int], start: Start | None = None) -> None:
        super().__init__(device, shape)
        m, n = shape
        self.geometry, self.start, self.shared = plan(m, n, device.limits), start, None
        iteration = (m + PER_LINE) * (n + PER_LINE)
        opening = (min(m, n) + _OTHER_PASSES) * iteration
        self.allowed = allowance(effort.pivot_budget(m, n), iteration, opening)
        workspace = 0 if self.geometry.in_shared else self.geometry.doubles
        self._size(self.geometry.threads, workspace, self.allowed)

    def kernel(self) -> Kernel:
        name, in_shared = self.geometry.kernel, int(self.geometry.in_shared)
        return load_kernel(self.device, "batch.cu", name, IN_SHARED=in_shared)

    def basis_for(self, group: Group) -> Array:
        return group.basis if self.start is None else self.start.basis

    def begin(self, chunk: Chunk) -> None:
        opening = Opening.COLD if chunk.basis is None else Opening.BASIS
        if self.start is not None:
            self.shared = self._kept(self.start, "tableau", lambda: self._shared_tableau(chunk))
            opening = Opening.SHARED
        self._solve(chunk, chunk.inputs["count"], opening, chunk.basis)

    def _shared_tableau(self, chunk: Chunk) -> Array:
        """One block works it out. It is awaited, since other streams will read it."""
        m, n = self.shape
        self.shared = self.device.empty((1 + 2 * (m + n) + m * self.geometry.stride,), np.float64)
        self.device.follow(chunk.stream)
        self._solve(chunk, 1, Opening.PREPARE, chunk.basis)
        self.device.synchronize(chunk.stream)
        return self.shared

    def resume(self, chunk: Chunk, queued: int) -> None:
        for first in range(0, queued, self.blocks):
            blocks = min(self.blocks, queued - first)
            self._solve(chunk, blocks, Opening.BASIS, chunk.outputs["reached"], first)

    def _solve(
        self, chunk: Chunk, blocks: int, opening: Opening, basis: Array, resumed: int = -1
    ) -> None:
        geometry = self.geometry
        start = {
            "opening": opening,
            "basis": basis,
            "basis_step": sum(self.shape) if basis is not None and basis.ndim > 1 else 0,
            "shared": self.shared,
            "resumed": resumed,
        }
        layout = {key: getattr(geometry, key) for key in ("stride", "row_slices", "column_slices")}
        memory = {"memory": chunk.memory, "size": self.workspace} if self.workspace else {}
        how = Launch(blocks, geometry.threads, geometry.shared_bytes)
        self._launch(
            self.kernel(), how, chunk, self.allowed, geometry=layout, start=start, **memory
        )


class InFloats(InDoubles):
    """kernels/batch_single.cu, and then batch.cu for the LPs that it leaves waiting."""

    relays = True

    def __init__(self, device: Device, shape: tuple[int, int]) -> None:
        super().__init__(device, shape)
        found = tiling(*shape, device.limits)
        assert found is not None, "the planner offers only shapes that fit in registers"
        self.tiling = found
        iteration = (found.height + PER_LINE) * (found.width + PER_LINE)
        # An LP that goes round in circles in float32 leaves most of its budget to doubles.
        budget = self.allowed.budget // 3
        work = budget * iteration // _FLOATS + _OTHER_PASSES // 4 * iteration
        self.guessing = Allowance(budget, budget, work)
        self.most, self.filling = self.guessing.fitting(device), _filling(device, found.team)

    def guesser(self) -> Kernel:
        macros = self.tiling.macros
        return load_kernel(self.device, "batch_single.cu", "solve_in_registers", **macros)

    def load(self) -> None:
        self.guesser()
        self.kernel()

    def basis_for(self, group: Group) -> Array:
        return None

    def begin(self, chunk: Chunk) -> None:
        shape = self.tiling
        blocks = -(-chunk.inputs["count"] * shape.team // shape.threads)
        how = Launch(blocks, shape.threads, shape.shared_bytes)
        self._launch(self.guesser(), how, chunk, self.guessing)
        self.resume(chunk, self.spare(chunk))

    def spare(self, chunk: Chunk) -> int:
        count: int = chunk.inputs["count"]
        return min(count, count // _SPARE + 8, self.blocks)
