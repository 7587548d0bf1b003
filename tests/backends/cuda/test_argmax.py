"""The pivot rules' argmax gives the right position, however long the side."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda.device import Launch
from gpusimplex.backends.cuda.kernel import Kernel
from gpusimplex.backends.cuda.source import LONGEST_SIDE, REDUCTION_SCRATCH, assemble
from gpusimplex.backends.cuda.tableau import CudaTableau
from gpusimplex.backends.cuda.transfer import to_device, to_host

# The threads stand for the places from `first` on, of a side whose other places do not exist.
SOURCE = """
extern "C" __global__ void choose(double* labels, double* merits, int first, int bland, int* out) {
    Side side = {labels - first, 0};
    int place = Team().best(side.score(first + threadIdx.x, merits[threadIdx.x], bland));
    if (threadIdx.x == 0) *out = place;
}
"""


@pytest.mark.parametrize("first", [0, 2**24 - 30, LONGEST_SIDE - 64])
@pytest.mark.parametrize("bland", [False, True])
def test_the_greatest_merit_or_the_least_label_wins(device, first, bland):
    kernel, stream = Kernel(device, assemble("rules.cuh") + SOURCE, "choose"), device.stream()
    rng, out = np.random.default_rng(0), device.empty((1,), np.int32)
    for scale in 1e-200, 1.0, 1e200:
        labels, merits = 2.0 * first + rng.permutation(64), scale * (1 + rng.permutation(64) / 1e4)
        arrays = {"labels": to_device(device, labels), "merits": to_device(device, merits)}
        packed = kernel.pack(**arrays, first=first, bland=bland, out=out)
        kernel.launch(Launch(1, 64, 8 * REDUCTION_SCRATCH), packed, stream)
        device.synchronize(stream)
        assert to_host(device, out)[0] == first + (labels.argmin() if bland else merits.argmax())


def test_a_longer_side_is_refused(device):
    with pytest.raises(gs.BackendError, match="at most 268,435,456 rows or columns"):
        CudaTableau(device, 1, LONGEST_SIDE + 1)
