"""Which of the GPU's kernels the planner gives a batch to."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.batch.strategies.gpu import Registers, SharedModel
from gpusimplex.batch.strategies.small import Cold, Warm
from gpusimplex.generate.families import random_batch
from tests.support.lps import changed


def _route(problem, **options):
    result = gs.solve_batch(problem, backend="cuda", **options)
    assert result.status.max() <= gs.Status.UNBOUNDED
    return max(result.report.solved_by, key=result.report.solved_by.get)


def test_float32_is_for_many_cold_lps_with_a_tolerance(device):
    problem = random_batch("two-phase", 100, 16, 16, seed=1)
    assert _route(problem) == Registers.name
    assert _route(problem[:8]) == _route(problem, tolerance=0) == Cold.name
    assert _route(problem, basis=gs.solve_batch(problem, backend="cpu").basis) == Warm.name


@pytest.mark.parametrize(("spread", "route"), [(0.001, SharedModel), (30, Registers)])
def test_a_shared_matrix_goes_by_how_far_apart_its_members_are(device, spread, route):
    lp = random_batch("two-phase", 1, 32, 32, seed=1)[0]
    y = np.random.default_rng(0).random((40, 32)) ** 8
    assert _route(changed(lp, c=lp.c + spread * y @ lp.A)) == route.name
