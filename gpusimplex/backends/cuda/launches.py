"""How each batch kernel is launched on a chunk, and how much work a launch may hold.

A GPU that drives a display is reset after about 2 s in one launch. So a launch is bounded by what
its LPs would take if each ran to its last allowed iteration. One LP that could take longer than
that is given a stint at a time: it leaves its basis, and waits in a queue for the next launch.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gpusimplex.backends.cuda.device import Device, Launch, Stream
from gpusimplex.backends.cuda.geometry import plan, tiling
from gpusimplex.backends.cuda.kernel import Kernel, load_kernel
from gpusimplex.backends.engine import Group, Start
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import AXES
from gpusimplex.simplex import effort
from gpusimplex.simplex.contract import Opening

# Entries of a tableau in doubles that one multiprocessor may update in a launch. The GPUs with the
# least arithmetic in doubles update one in a clock cycle, at best.
MOST_WORK = 4 * 10**8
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
        return max(1, MOST_WORK // self.work) * device.limits.multiprocessors


def allowance(budget: int, iteration: int, fixed: int) -> Allowance:
    """For an LP that takes `fixed` work in each launch, and at most so much for an `iteration`."""
    stint = min(budget, max(MOST_WORK - fixed, MOST_WORK // 4) // iteration + 1)
    return Allowance(budget, stint, fixed + stint * iteration)


class Launches(ABC):
    """One batch kernel, for one shape on one device."""

    reads: ClassVar[tuple[str, ...]] = tuple(AXES)  # the arrays that it needs on the device
    relays: ClassVar[bool] = False  # whether the LPs in its queue are solved by another kernel
    most: int  # LPs in a chunk
    blocks: int  # that need a workspace at one time, at most
    workspace: int  # doubles of global memory for each

    def __init__(self, device: Device, shape: tuple[int, int]) -> None:
        self.device, self.shape = device, shape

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
        self.most = self.blocks = self.allowed.fitting(device)
        self.workspace = 0 if self.geometry.in_shared else self.geometry.doubles

    def kernel(self) -> Kernel:
        name, in_shared = self.geometry.kernel, int(self.geometry.in_shared)
        return load_kernel(self.device, "batch.cu", name, IN_SHARED=in_shared)

    def basis_for(self, group: Group) -> Array:
        return group.basis if self.start is None else self.start.basis

    def begin(self, chunk: Chunk) -> None:
        opening = Opening.COLD if chunk.basis is None else Opening.BASIS
        if self.start is not None:
            if self.shared is None:  # one block works it out, and the other stream needs it too
                m, n = self.shape
                size = 1 + 2 * (m + n) + m * self.geometry.stride
                self.shared = self.device.empty((size,), np.float64)
                self._solve(chunk, 1, Opening.PREPARE, chunk.basis)
                self.device.synchronize(chunk.stream)
            opening = Opening.SHARED
        self._solve(chunk, chunk.inputs["count"], opening, chunk.basis)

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
        self.most = self.guessing.fitting(device)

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
