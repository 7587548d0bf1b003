"""Which of the GPU's kernels the planner gives a batch to."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.engine import Finished
from gpusimplex.backends.selection import select
from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.batch.plan import presolve
from gpusimplex.batch.plan.order import ORDER, suitable
from gpusimplex.batch.sample import Batch
from gpusimplex.batch.strategies.gpu import Registers, SharedModel
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.batch.strategies.small import Cold, Warm
from gpusimplex.generate.families import random_batch
from tests.counts.knockout import knockouts, network
from tests.support.lps import changed
from tests.support.proofs import assert_proved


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


def test_many_lps_of_middle_size_get_a_block_each_and_a_few_get_the_driver(device):
    lps, engine = random_batch("packing", 2, 400, 400, seed=1), select("cuda", 1)
    first = [suitable(Batch(lps, total, None, engine, 1e-7), ORDER)[0] for total in (2, 100)]
    assert first == [Driven, Cold]


def test_large_sparse_members_that_presolve_passes_on_are_finished_by_the_cpu(device, monkeypatch):
    lp = network(330, 420)
    members = knockouts(lp, np.arange(0, 420, 12))
    expected = gs.solve_batch(members, backend="cpu")
    monkeypatch.setattr(presolve, "most_left_at_once", lambda _: 2)
    monkeypatch.setattr(
        Reduced, "solve", lambda _, it, call: Finished(k := len(it.answers), range(k), [0] * k)
    )
    result = gs.solve_batch(members, backend="cuda")
    assert result.report.solved_by == {"factors on the CPU": len(result)}
    assert result.status.tolist() == expected.status.tolist()
    np.testing.assert_allclose(result.objective, expected.objective, atol=1e-9)
    assert_proved(members[1], result[1])
