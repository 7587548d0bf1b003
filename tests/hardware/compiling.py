"""Compiles a share of the kernels into their caches: python -m tests.hardware.compiling K SHARES

Else every process that needs a kernel would compile it again, one kernel after another.
"""

import sys
import time
from functools import partial
from pathlib import Path

from gpusimplex.backends.cpu import machine_code
from gpusimplex.backends.selection import select
from gpusimplex.diagnostics.results import SIMULATED
from gpusimplex.generate.counter import Drawn
from tests.hardware.cases import for_this_gpu


def jobs():
    """By name, with the slowest first."""
    kernels, gpu = Path(machine_code.__file__).with_name("kernels"), select("cuda", 1)
    for entries in sorted(kernels.rglob("entries.py")):
        package = ".".join(entries.relative_to(kernels).parent.parts)
        yield f"cpu {package}", partial(machine_code.library, package)
    for case in for_this_gpu(gpu.device.limits.name == SIMULATED):
        yield f"cuda {case}", partial(case.strategy.load, gpu, case.m, case.n)
    yield "cuda draw", partial(gpu.draw, Drawn("two-phase", 2, 2, 0, 0, 1))


if __name__ == "__main__":
    share, shares = map(int, sys.argv[1:])
    for name, job in list(jobs())[share::shares]:
        began = time.perf_counter()
        job()
        print(f"{name}: {time.perf_counter() - began:.1f} s")
