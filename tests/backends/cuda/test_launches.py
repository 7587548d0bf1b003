"""A launch fills the GPU, and is not long, whatever its LPs turn out to need."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda import launches
from gpusimplex.backends.cuda.chunks import SLOTS, chunk_size
from gpusimplex.backends.cuda.device import Device
from gpusimplex.backends.cuda.launches import InDoubles, InFloats
from gpusimplex.backends.cuda.model import FromModel
from gpusimplex.backends.engine import Group, Start
from gpusimplex.batch.strategies.gpu import SharedModel
from gpusimplex.batch.strategies.small import Cold, Shared
from gpusimplex.core.problem import with_arrays
from gpusimplex.core.solution import allocate
from gpusimplex.generate.families import random_batch
from tests import simulator
from tests.backends.cuda.cards import H100, RTX_4090
from tests.counts.knockout import GENOME, knockouts, network
from tests.simulator.control import ARCHITECTURES
from tests.support.proofs import assert_proved, assert_same_bits
from tests.support.strategies import only, solve_batch_by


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


def test_a_device_says_whether_it_has_a_watchdog_and_how_quick_it_is(simulated):
    assert Device(0).limits[4:] == (True, 64, pytest.approx(RTX_4090.bandwidth, rel=0.01))
    with simulator.on_architecture(90):
        found = Device(ARCHITECTURES.index(90)).limits
    assert found[4:] == (False, 2, pytest.approx(H100.bandwidth, rel=0.01))


@pytest.fixture
def h100(simulated, monkeypatch):
    monkeypatch.setattr(simulated, "limits", H100)
    monkeypatch.setattr(simulated, "free_memory", lambda: 78 * 2**30)
    return simulated


def _chunk(kernel, lps):
    """From the host, with every output."""
    group = Group(lps, None, allocate(1, *lps.shape, "cuda"))
    return chunk_size(kernel, group, kernel.device.free_memory())


def test_a_launch_on_an_h100_holds_four_of_a_genomes_knockouts_for_each_multiprocessor(
    h100, monkeypatch
):
    lp = network(*GENOME)
    members = knockouts(lp, np.arange(2))
    members = members.replace(lower=np.zeros_like(members.upper))
    kernel = FromModel(h100, Start(None, lp))
    assert _chunk(kernel, members) >= 4 * H100.multiprocessors
    monkeypatch.setattr(h100, "free_memory", lambda: 2**30)
    assert 2**29 < SLOTS * 8 * kernel.workspace * _chunk(kernel, members) < 2**30
    monkeypatch.setattr(h100, "limits", H100._replace(watchdog=True))
    assert FromModel(h100, Start(None, lp)).most == H100.multiprocessors


@pytest.mark.parametrize(
    ("kind", "size"), [(InFloats, 8), (InFloats, 128), (InDoubles, 128), (InDoubles, 240)]
)
def test_a_launch_of_dense_lps_fills_an_h100_too(h100, kind, size):
    lps = random_batch("packing", 2, size, size, seed=0)
    doubles = _chunk(kind(h100, lps.shape), lps)
    assert doubles >= 4 * H100.multiprocessors
    assert doubles * lps.A[0].nbytes < 2**28
    assert _chunk(kind(h100, lps.shape), with_arrays(lps, A=lps.A.astype(np.float32))) >= doubles


@pytest.mark.parametrize("strategy", [Cold, SharedModel])
def test_with_no_watchdog_launches_are_larger_and_the_bits_the_same(
    simulated, monkeypatch, strategy
):
    """The bound is so low that LPs pause, or run out of room."""
    monkeypatch.setattr(launches, "MOST_WORK", 10**5)
    problem, results, largest = _boxed(40, 24), [], []
    basis = None if strategy is Cold else np.repeat([1, 0], [24, 4])
    for watchdog in True, False:
        monkeypatch.setattr(simulated, "limits", simulated.limits._replace(watchdog=watchdog))
        with simulator.counting() as counts, only(strategy, Cold):
            results.append(gs.solve_batch(problem, basis=basis, backend="cuda"))
        largest.append(max(launch.blocks for launch in counts.launches))
    assert_same_bits(*results)
    assert largest == [4, 32]  # but not all 40, since Ctrl-C is heard only between launches
