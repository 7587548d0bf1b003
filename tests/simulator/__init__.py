"""A simulated GPU: the real CuPy, and NVRTC's real PTX, over a test double of CUDA.

    python -m tests.simulator SCRIPT.py

`cuda/` stands in for the runtime and the driver, and `ptx/` interprets the kernels. Both are built
into one library, which `install` puts under CuPy. It is as unkind as CUDA allows: work runs only
when the host waits for it, fresh memory is NaN, every array is fenced, and warps run in any order.

It shows nothing of machine code, of the real memory model, or of time. cuBLAS, cuRAND, CUB and
Thrust are machine code, so what CuPy does with them (`@`, `cupy.random`, `sort`) cannot run.
"""

from tests.simulator.control import (
    ORDERS,
    configured,
    install,
    missing,
    on_architecture,
    take_faults,
)
from tests.simulator.counts import Counts, counting

__all__ = [
    "ORDERS",
    "Counts",
    "configured",
    "counting",
    "install",
    "missing",
    "on_architecture",
    "take_faults",
]
