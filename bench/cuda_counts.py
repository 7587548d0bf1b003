"""What can be counted of the CUDA kernels without a GPU: python -m bench.cuda_counts

Registers come from NVRTC. Barriers, launches and memory accesses come from running the kernels on
the CPU executor with every access recorded, which needs GCC. Nothing here is a time.
"""

import ctypes
import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from gpusimplex.backends.cuda.device import Limits
from gpusimplex.backends.cuda.engine import CudaEngine
from gpusimplex.backends.cuda.geometry import plan
from gpusimplex.backends.cuda.tableau import CudaTableau
from gpusimplex.backends.engine import Group, Terms
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.families import random_batch
from gpusimplex.core.solution import FIELDS
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.simplex.contract import Method, Rules
from gpusimplex.simplex.scaled import Scaled
from gpusimplex.simplex.vertex import Vertex
from tests.executor.build import library
from tests.executor.device import Executor
from tests.support.nvrtc import ARCHITECTURES, compile_log

# A multiprocessor's kB of shared memory, kB reserved per block, and most warps and blocks.
HARDWARE = {
    75: (64, 0, 32, 16),
    80: (164, 1, 64, 32),
    86: (100, 1, 48, 16),
    89: (100, 1, 48, 24),
    90: (228, 1, 64, 32),
    100: (228, 1, 64, 32),
    120: (100, 1, 48, 24),
}
SIZES = (8, 16, 32, 64, 128)


def occupancy(architecture: int, registers: int, threads: int, shared: int) -> float:
    """The share of a multiprocessor's warps that can be resident."""
    memory, reserved, most_warps, most_blocks = HARDWARE[architecture]
    warps = threads // 32
    by_registers = 4 * (16384 // (-(-registers // 8) * 256)) // warps  # four register files
    by_memory = memory * 1024 // max(-(-shared // 256) * 256 + reserved * 1024, 1)
    return min(most_blocks, most_warps // warps, by_registers, by_memory) * warps / most_warps


def resources() -> None:
    shapes = ", ".join(map(str, SIZES))
    print(f"| sm | Registers | Largest in shared | Occupancy at {shapes} | Of apply |")
    print("|---|---|---|---|---|")
    for architecture in ARCHITECTURES:
        log = compile_log("batch.cu", architecture) + compile_log("pivot.cu", architecture)
        found = re.findall(r"entry function '(\w+)'.*?Used (\d+) registers", log, re.DOTALL)
        used = {name: int(count) for name, count in found}
        memory, reserved, *_ = HARDWARE[architecture]
        limits = Limits("", architecture, 1, (memory - reserved) * 1024)
        largest = max(n for n in range(1, 256) if plan(n, n, limits).in_shared)
        shares = [
            occupancy(architecture, used[each.kernel], each.threads, each.shared_bytes)
            for each in (plan(n, n, limits) for n in SIZES)
        ]
        tiles = CudaTableau(Executor(), 64, 64)._tiles
        print(
            f"| {architecture} | {used['solve_in_shared']}, {used['solve_in_global']}, "
            f"{used['apply']} "
            f"| {largest} × {largest} | {', '.join(f'{share:.0%}' for share in shares)} "
            f"| {occupancy(architecture, used['apply'], tiles.threads, tiles.shared):.0%} |"
        )
    roomy = Limits("", 0, 1, 2**20)
    listed = ", ".join(f"{plan(n, n, roomy).shared_bytes / 1024:.1f}" for n in SIZES)
    print(f"\nShared kB per block at {shapes}: {listed}. Of apply: {tiles.shared / 1024:.0f}.\n")


class Tracing(Executor):
    """Adds each launch's barriers and memory traffic to `counts`."""

    def __init__(self, shared: int) -> None:
        super().__init__("forwards", shared)
        self.records = np.empty((2**24, 4), np.int64)

    def compile(self, source: str, name: str) -> Callable[..., bytes | None]:
        compiled = library(source, traced=True)
        function = getattr(compiled, f"launch_{name}")
        function.restype = ctypes.c_char_p
        shared = ctypes.addressof(ctypes.c_double.in_dll(compiled, "shared_memory"))

        def traced(*arguments: object) -> bytes | None:
            compiled.start_trace(self.records.ctypes, ctypes.c_long(len(self.records)))
            before, fault = compiled.barriers_passed(), function(*arguments)
            length = compiled.trace_length()
            compiled.start_trace(None, ctypes.c_long(0))
            assert length < len(self.records)
            self.counts["barriers"] += (compiled.barriers_passed() - before) / arguments[2]
            self.counts["launches"] += 1
            self.tally(self.records[:length], shared)
            return fault

        return traced

    def tally(self, records: np.ndarray, shared: int) -> None:
        """A request is the k-th visit of a warp's lanes to one instruction between two barriers."""
        epoch, thread, instruction, address = records.T
        visitor = _numbered(epoch, thread, instruction)
        order = np.argsort(visitor, kind="stable")
        visit = np.empty_like(order)
        visit[order] = np.arange(len(order)) - np.searchsorted(visitor[order], visitor[order])

        # Shared memory serves 16 lanes' doubles a pass, unless two differ within one pair of banks.
        here = (address >= shared) & (address < shared + self.limits.shared_per_block)
        request = _numbered(epoch[here], thread[here] // 16, instruction[here], visit[here])
        words = np.unique(request * 2**16 + (address[here] - shared) // 8)
        banks, depth = np.unique(words // 2**16 * 16 + words % 16, return_counts=True)
        passes = np.zeros(request.max(initial=-1) + 1, int)
        np.maximum.at(passes, banks // 16, depth)
        self.counts.update({"passes": int(passes.sum()), "least passes": len(passes)})

        # Global memory moves sectors of 32 bytes. Only the first use in an epoch misses the cache.
        there = np.zeros(len(address), bool)
        for buffer in self._buffers:
            start = buffer.bytes.ctypes.data
            there |= (address >= start) & (address < start + len(buffer.bytes))
        request = _numbered(epoch[there], thread[there] // 32, instruction[there], visit[there])
        words = np.bincount(
            request[np.unique(_numbered(request, address[there]), return_index=True)[1]]
        )
        self.counts["sectors"] += int(_numbered(request, address[there] // 32).max(initial=-1) + 1)
        self.counts["least sectors"] += int((-(-words // 4)).sum())
        self.counts["bytes"] += 32 * int(
            _numbered(epoch[there], address[there] // 32).max(initial=-1) + 1
        )


def _numbered(*columns: np.ndarray) -> np.ndarray:
    """A number for each distinct row, from 0."""
    numbers = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, places = np.unique(column, return_inverse=True)
        numbers = np.unique(numbers * len(values) + places, return_inverse=True)[1]
    return numbers


def batch_pivot(family: str, m: int, n: int, shared: int) -> Counter[str]:
    """The difference that one more pivot makes: primal on `packing`, dual on `two-phase`."""
    runs = []
    for budget in (1, 2):
        engine, problem = CudaEngine(Tracing(shared), 1), random_batch(family, 1, m, n, seed=3)
        results = engine.allocate(problem, 1, FIELDS)
        list(
            engine.solve_small(
                Group(problem, None, results), Terms(DEFAULT_TOLERANCE, budget), None
            )
        )
        assert results.iterations[0] == budget
        runs.append(engine.device.counts)
    return runs[1] - runs[0]


def driven_pivot(size: int, pivots: int = 32) -> Counter[str]:
    lp = random_batch("packing", 1, size, size, seed=1)[0]
    device, scaled = Tracing(2**16), Scaled(Standard(lp, DEFAULT_TOLERANCE))
    tableau, vertex = CudaTableau(device, size, size), Vertex(scaled, None)
    vertex.restore()
    for start, block in scaled.row_blocks():
        tableau.write(start, block)
    tableau.weigh(vertex.sketch(True), True)
    tableau.begin(vertex.position(False), Rules(Method.PRIMAL, 1e-9, 1e-9, 99, False))
    tableau.run(0)
    device.counts.clear()
    assert tableau.run(pivots).iterations == pivots
    return Counter({key: count / pivots for key, count in device.counts.items()})


def traffic() -> None:
    print("| Per pivot | Barriers | Launches | Global kB | Least | Sector ratio | Bank ratio |")
    print("|---|---|---|---|---|---|---|")

    def row(name: str, counts: Counter[str], least: float) -> None:
        sectors, passes = (
            f"{counts[key] / counts[f'least {key}']:.2f}" if counts[f"least {key}"] else "–"
            for key in ("sectors", "passes")
        )
        print(
            f"| {name} | {counts['barriers']:.3g} | {counts['launches']:.3g} | "
            f"{counts['bytes'] / 1024:.0f} | {least / 1024:.0f} | {sectors} | {passes} |"
        )

    for m, n, shared in [
        *((n, n, 2**18) for n in (*SIZES, 50)),
        (4, 1000, 2**18),
        (150, 150, 2**16),
    ]:
        for method, family in ("dual", "two-phase"), ("primal", "packing"):
            counts = batch_pivot(family, m, n, shared - 4096)
            where = "shared" if shared > 2**16 else "global"
            row(f"{m} × {n} in {where}, {method}", counts, 8 * m * n * (where == "global"))
    row("512 × 512, driven", driven_pivot(512), 8 * 512 * 512 / 32 + 8 * 2 * 512)


if __name__ == "__main__":
    resources()
    traffic()
