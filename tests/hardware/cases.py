"""A batch for every CUDA kernel, and for each way in which one is laid out or started."""

import os
from typing import NamedTuple

import numpy as np

import gpusimplex as gs
from gpusimplex.backends.cuda import device
from gpusimplex.batch.strategies.gpu import Registers, SharedModel
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.batch.strategies.small import Cold, Shared, Warm
from gpusimplex.diagnostics import workloads
from tests.support.strategies import only

# For a tool that names the line at fault. CuPy then compiles the kernels anew.
if os.environ.get("GPUSIMPLEX_LINE_NUMBERS"):
    device.NVRTC_OPTIONS += ("-lineinfo",)


class Case(NamedTuple):
    strategy: type
    family: str
    m: int
    n: int
    few: int  # LPs that fill more than one block, and leave the last one partly empty
    rehearsed: bool = True  # it is quick enough for the simulator

    def __str__(self):
        return f"{self.strategy.name}-{self.m}x{self.n}".replace(" ", "_")

    def make(self, count):
        """So many LPs, and the basis that they start from."""
        shares = self.strategy in (Shared, SharedModel)
        kind = workloads.one_matrix if shares else workloads.drawn
        lps = kind("", self.family, self.m, self.n, count).make(count)
        if shares:
            return lps, gs.solve(lps[0], backend="cpu").basis
        if self.strategy is Warm:
            basis = gs.solve_batch(lps, backend="cpu", outputs=["basis"]).basis
            return lps.replace(b=workloads.nudged(lps.b, count, 1)), basis
        if self.family == "packing" and self.strategy is Registers:
            lps.A[::2, 2, 3] = 1e-17  # rounding noise, for which float32 hands over to doubles
        return lps, None

    def solve(self, lps, basis):
        """With no fallback, which would hide a fault, and no trial on a few members first."""
        with only(self.strategy):
            found = gs.solve_batch(lps, basis=basis, backend="cuda")
        assert found.report.solved_by.keys() <= {self.strategy.name, self.strategy.relays_to}
        return found

    def on_the_gpu(self, lps):
        import cupy

        return lps.replace(**{key: cupy.asarray(np.array(getattr(lps, key))) for key in "cAb"})


CASES = (
    Case(Registers, "two-phase", 128, 128, 2, rehearsed=False),
    Case(Registers, "two-phase", 64, 64, 2, rehearsed=False),
    Case(Registers, "mixed", 45, 48, 2, rehearsed=False),
    Case(Registers, "two-phase", 32, 32, 5, rehearsed=False),
    Case(Registers, "mixed", 16, 13, 9, rehearsed=False),
    Case(Registers, "packing", 8, 8, 41),
    Case(Registers, "mixed", 3, 4, 70, rehearsed=False),
    Case(Registers, "two-phase", 8, 190, 2, rehearsed=False),
    Case(Cold, "packing", 200, 200, 2, rehearsed=False),  # in global memory
    Case(Cold, "packing", 100, 100, 2, rehearsed=False),  # in over 48 kB of shared memory
    Case(Cold, "mixed", 9, 11, 6),
    Case(Warm, "two-phase", 13, 20, 3),
    Case(Shared, "two-phase", 13, 20, 3),
    Case(SharedModel, "two-phase", 33, 40, 3),
    Case(Driven, "two-phase", 70, 67, 1),
    Case(Driven, "packing", 256, 260, 1, rehearsed=False),  # whose answer the GPU refines
)


def for_this_gpu(simulated):
    return [case for case in CASES if case.rehearsed or not simulated]
