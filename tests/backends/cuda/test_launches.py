"""No launch is long, whatever its LPs turn out to need."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda import launches
from gpusimplex.backends.cuda.launches import InDoubles
from gpusimplex.batch.strategies.small import Cold, Shared
from gpusimplex.core.families import random_batch
from tests import simulator
from tests.support.proofs import assert_proved, assert_same_bits
from tests.support.strategies import solve_batch_by


def _boxed(count, n):
    """About half the variables flip from one bound to the other, each in an iteration."""
    rng = np.random.default_rng(0)
    return gs.Problem(rng.random((count, n)), rng.random((4, n)), n / 4, upper=1)


@pytest.mark.parametrize("shape", [(4, 32768), (32768, 4), (362, 362), (128, 128), (8, 8), (0, 5)])
def test_a_multiprocessors_worst_case_is_within_the_bound(simulated, shape):
    m, n = shape
    kernel = InDoubles(simulated, shape)
    each = kernel.most / simulated.limits.multiprocessors
    assert each * kernel.allowed.stint * (m * n + 8 * (m + n)) <= launches.MOST_WORK
    assert kernel.allowed.stint > 100


@pytest.mark.parametrize("strategy", [Cold, Shared])
def test_a_long_lp_is_solved_in_stints(simulated, monkeypatch, strategy):
    problem = _boxed(3, 200)
    basis = None if strategy is Cold else np.repeat([1, 0], [200, 4])

    def solved(**options):
        with simulator.counting() as counts:
            result = solve_batch_by(strategy, problem, basis=basis, backend="cuda", **options)
        return result, max(launch.longest_block for launch in counts.launches)

    whole, long = solved()
    monkeypatch.setattr(launches, "MOST_WORK", 4 * 10**5)
    result, short = solved()
    assert short < long / 2.5
    assert result.report.fallbacks == 0
    np.testing.assert_allclose(result.objective, whole.objective)
    np.testing.assert_allclose(result.iterations, whole.iterations, rtol=0.1)
    assert_proved(problem[0], result[0])
    assert_same_bits(result, solved(iteration_limit=result.iterations.max())[0])
    stopped = solved(iteration_limit=50)[0]
    assert stopped.status.tolist() == [gs.Status.ITERATION_LIMIT] * 3
    assert stopped.iterations.tolist() == [50] * 3


def test_a_launch_takes_no_more_lps_than_its_bound_allows(simulated, monkeypatch):
    monkeypatch.setattr(launches, "MOST_WORK", 10**6)
    count = 2 * InDoubles(simulated, (6, 7)).most + 1
    with simulator.counting() as counts:
        solve_batch_by(Cold, random_batch("mixed", count, 6, 7, seed=1), backend="cuda")
    assert sorted(launch.blocks for launch in counts.launches) == [1, count // 2, count // 2]
