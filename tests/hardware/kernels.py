"""Every kernel once, on so few LPs that compute-sanitizer can watch it."""

import numpy as np
import pytest

from gpusimplex.backends.selection import select
from gpusimplex.generate.counter import CODES, Drawn, counter_batch
from tests.conftest import HAS_A_GPU
from tests.hardware.cases import for_this_gpu
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer


@pytest.fixture(autouse=True)
def _each_array_by_itself(device):
    """CuPy's pool would hide from the sanitizer where an array ends, and that it is fresh."""
    import cupy

    if HAS_A_GPU:  # the simulator fences its arrays itself
        cupy.cuda.set_allocator(None)


@pytest.mark.parametrize("case", for_this_gpu(not HAS_A_GPU), ids=str)
def test_the_answers_are_those_of_highs(case):
    lps, basis = case.make(case.few)
    for k, answer in enumerate(case.solve(lps, basis)):
        assert_answer(lps[k], answer, *highs_answer(lps[k]))


@pytest.mark.parametrize("family", CODES)
def test_the_gpu_draws_the_bits_of_numpy(family):
    drawn = Drawn(family, 7, 9, seed=1, first=5, size=50)
    ours, expected = select("cuda", 1).draw(drawn), counter_batch(drawn)
    for key in "cAb":
        np.testing.assert_array_equal(getattr(ours, key).get(), getattr(expected, key))
