"""The check cannot see poor pricing, which only costs pivots. So they are counted."""

import pytest

from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.batch.strategies.small import Cold
from gpusimplex.generate.families import random_batch
from tests.support.strategies import solve_batch_by


@pytest.mark.parametrize("family", ["packing", "two-phase"])
@pytest.mark.parametrize(("strategy", "count", "size"), [(Cold, 24, 32), (Driven, 16, 64)])
def test_cuda_takes_as_many_pivots_as_the_cpu(device, family, strategy, count, size):
    batch = random_batch(family, count, size, size, seed=2)
    cpu, cuda = (solve_batch_by(strategy, batch, backend=name) for name in ("cpu", "cuda"))
    assert cuda.iterations.sum() == pytest.approx(cpu.iterations.sum(), rel=0.05)
