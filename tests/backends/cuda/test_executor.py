"""The executor catches the faults that it is there to catch."""

import numpy as np
import pytest

from gpusimplex.backends.cuda.device import Launch
from gpusimplex.backends.cuda.kernel import Kernel
from gpusimplex.backends.cuda.transfer import to_host
from tests.executor.device import ORDERS, KernelFault

SOURCE = """
extern __shared__ double shared_memory[];
extern "C" __global__ void rotate(double* out, int barrier) {
    shared_memory[threadIdx.x] = threadIdx.x;
    if (barrier) __syncthreads();
    out[threadIdx.x] = shared_memory[threadIdx.x ? threadIdx.x - 1 : 0];
}
extern "C" __global__ void faulty(double* out, int fault) {
    if (fault == 0 && threadIdx.x < 40) __syncthreads();
    if (fault == 1) {
        if (threadIdx.x < 32) __syncthreads();
        else __syncthreads();
    }
    if (fault == 2 && threadIdx.x != 5) __shfl_xor_sync(0xffffffffu, 1.0, 1);
    if (fault == 3) out[threadIdx.x + 1] = 0;
    if (fault == 4) shared_memory[threadIdx.x + 1] = 0;
    if (fault == 5) out[threadIdx.x] += shared_memory[threadIdx.x];
}
"""
BLOCK = Launch(1, 64, 64 * 8)


def _run(executor, name, **arguments):
    out, stream, kernel = (
        executor.empty((64,), float),
        executor.stream(),
        Kernel(executor, SOURCE, name),
    )
    kernel.launch(BLOCK, kernel.pack(out=out, **arguments), stream)
    executor.synchronize(stream)
    return to_host(executor, out)


def test_a_missing_barrier_shows_in_some_orders(executor):
    right = {}
    for executor.order in ORDERS:
        expected = [0, *range(63)]
        assert _run(executor, "rotate", barrier=1).tolist() == expected
        right[executor.order] = _run(executor, "rotate", barrier=0).tolist() == expected
    assert right == {"forwards": True, "backwards": False, "shuffled": False}


@pytest.mark.parametrize(
    ("fault", "message"),
    [(0, "barrier"), (1, "barrier"), (2, "absent lane"), (3, "outside a buffer"), (4, "shared")],
)
def test_faults_are_reported(executor, fault, message):
    with pytest.raises(KernelFault, match=message):
        _run(executor, "faulty", fault=fault)


def test_fresh_memory_is_nan(executor):
    assert np.isnan(_run(executor, "faulty", fault=5)).all()


def test_launches_are_checked_against_the_kernels_declaration(executor):
    kernel, out = Kernel(executor, SOURCE, "rotate"), executor.empty((64,), float)
    for wrong in (
        {"out": out},
        {"out": out, "barrier": 1, "extra": 1},
        {"out": out, "barrier": 1.5},
        {"out": np.zeros(64), "barrier": 1},
        {"out": out[::2], "barrier": 1},
        {"out": executor.empty((64,), np.float32), "barrier": 1},
    ):
        with pytest.raises(TypeError):
            kernel.pack(**wrong)
    with pytest.raises(OverflowError):
        kernel.pack(out=out, barrier=2**31)
    for how in (Launch(0, 64, 0), Launch(1, 48, 0), Launch(1, 2048, 0), Launch(1, 64, 2**20)):
        with pytest.raises(ValueError, match="cannot be launched"):
            kernel.launch(how, kernel.pack(out=out, barrier=1), executor.stream())
