"""CuPy checks nothing about a launch, so `Kernel` does."""

import numpy as np
import pytest

from gpusimplex.backends.cuda.device import Launch
from gpusimplex.backends.cuda.kernel import Kernel
from gpusimplex.backends.cuda.transfer import to_host

SOURCE = """
struct Line {
    int steps;
    double slope;
};
extern "C" __global__ void ramp(double* out, Line line, int first) {
    out[threadIdx.x] = first + line.slope * min(line.steps, (int)threadIdx.x);
}
"""
LINE = {"steps": 3, "slope": 0.5}


def test_arguments_arrive_by_name(device):
    kernel, out, stream = (
        Kernel(device, SOURCE, "ramp"),
        device.empty((32,), float),
        device.stream(),
    )
    kernel.launch(Launch(1, 32, 0), kernel.pack(first=7, line=LINE, out=out), stream)
    device.synchronize(stream)
    assert to_host(device, out)[:5].tolist() == [7, 7.5, 8, 8.5, 8.5]


def test_launches_are_checked_against_the_kernels_declaration(device):
    kernel, out = Kernel(device, SOURCE, "ramp"), device.empty((64,), float)
    right = {"out": out, "line": LINE, "first": 1}
    for wrong in (
        {"extra": 1},
        {"line": {"steps": 3}},
        {"first": 1.5},
        {"out": np.zeros(64)},
        {"out": out[::2]},
        {"out": device.empty((64,), np.float32)},
    ):
        with pytest.raises(TypeError):
            kernel.pack(**right | wrong)
    with pytest.raises(OverflowError):
        kernel.pack(**right | {"first": 2**31})
    for how in (Launch(0, 64, 0), Launch(1, 48, 0), Launch(1, 2048, 0), Launch(1, 64, 2**20)):
        with pytest.raises(ValueError, match="cannot be launched"):
            kernel.launch(how, kernel.pack(**right), device.stream())
