"""The device-resident tableau under the driver."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda import tableau
from gpusimplex.backends.cuda.tableau import CudaTableau
from gpusimplex.backends.cuda.transfer import overwrite, to_host
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.checks.doubles import Standard
from gpusimplex.generate.families import random_batch
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.contract import Method, Rules
from gpusimplex.simplex.driver import Driver
from gpusimplex.simplex.scaled import Scaled
from gpusimplex.simplex.vertex import Vertex
from tests import simulator
from tests.counts.driven import driven_round
from tests.formats.corpus_cases import cases
from tests.support.corpus import needs_corpus
from tests.support.lps import random_lp
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer
from tests.support.strategies import solve_by


@pytest.mark.parametrize("threads", [32, 96, 512])
@pytest.mark.parametrize(("m", "n"), [(1, 1), (31, 65), (64, 64), (129, 33), (2, 515)])
def test_awkward_sizes_at_several_block_sizes(device, threads, m, n):
    lp = random_lp("general", m, n, seed=m + n)
    answer = Driver(
        Scaled(Standard(lp, 1e-7)), CudaTableau(device, m, n, threads), Budget(10**4)
    ).solve()
    assert_answer(lp, answer, *highs_answer(lp))


@needs_corpus
@pytest.mark.parametrize("rank", range(10))
def test_the_smallest_netlib_lps(device, rank):
    case = sorted(cases("netlib"), key=lambda case: case.rows * case.columns)[rank]
    lp = case.problem()
    assert_answer(lp, solve_by(Driven, lp, backend="cuda"), gs.Status.OPTIMAL, case.objective)


def test_32_pivots_take_two_calls_from_the_host(simulated):
    counts = driven_round(128)
    assert counts.host_calls == {"cudaGraphLaunch": 1, "cudaStreamSynchronize": 1}
    assert counts.launched["ratio_test"] == 32
    assert counts.downloaded < 100


@pytest.mark.parametrize(("m", "n"), [(70, 45), (20, 301)])
def test_pivots_leave_the_weights_that_a_fresh_sketch_would_give(device, m, n):
    scaled = Scaled(Standard(random_batch("packing", 1, m, n, seed=1)[0], 1e-7))
    on_gpu, vertex = CudaTableau(device, m, n), Vertex(scaled, None)
    vertex.restore()
    for start, block in scaled.row_blocks():
        on_gpu.write(start, block)
    on_gpu.weigh(vertex.sketch(True), True)
    on_gpu.begin(vertex.position(False), Rules(Method.PRIMAL, 1e-9, 1e-9, 99, False))
    assert on_gpu.run(6).iterations == 6
    vertex.follow(on_gpu.position(), False)
    weights = to_host(device, on_gpu._memory["sketch"])[:n]
    np.testing.assert_allclose(weights, (vertex.sketch(True) ** 2).sum(axis=0), rtol=1e-9)


def test_a_long_solve_leaves_the_tableau_on_the_device(simulated):
    lp = random_batch("two-phase", 1, 200, 200, seed=1)[0]
    with simulator.counting() as counts:
        answer = solve_by(Driven, lp, backend="cuda")
    assert_answer(lp, answer, *highs_answer(lp))
    assert answer.iterations > 300
    assert counts.host_calls.total() < answer.iterations / 6
    assert counts.downloaded < lp.A.nbytes / 4


def _staircase(m):
    """From x = 0, one step passes every row's bound: min x with x ≥ 1, x ≥ 2, and so on."""
    return gs.Problem([1.0], np.ones((m, 1)), np.inf, b_lower=np.arange(1.0, m + 1), sense="min")


def test_phase_1_steps_past_bounds_as_the_cpu_does(device):
    cpu, cuda = (solve_by(Driven, _staircase(200), backend=name) for name in ("cpu", "cuda"))
    assert cuda.objective == cpu.objective == 200
    assert cuda.iterations == cpu.iterations <= 2


def test_long_steps_leave_the_reduced_costs_that_a_fresh_tableau_would_give(device):
    """The driver would hide a fault in them, by working them out again."""
    scaled = Scaled(Standard(random_batch("two-phase", 1, 90, 70, seed=1)[0], 1e-7))
    on_gpu, vertex = CudaTableau(device, 90, 70), Vertex(scaled, None)
    vertex.restore()
    before = vertex.add_artificials(1e-9) and np.count_nonzero(vertex.phase1_cost)
    for start, block in scaled.row_blocks():
        on_gpu.write(start, block)
    on_gpu.weigh(vertex.sketch(True), True)
    on_gpu.begin(vertex.position(True), Rules(Method.PRIMAL, 1e-9, 1e-9, 99, False))
    assert on_gpu.run(8).iterations == 8
    vertex.follow(position := on_gpu.position(), True)
    assert 0 < np.count_nonzero(vertex.phase1_cost) < before - 8  # so bounds were passed
    fresh = vertex.solver().prices(vertex.phase1_cost)[1][vertex.nonbasic]
    np.testing.assert_allclose(position.cost, fresh, atol=1e-9)


def test_a_long_step_is_cut_short_before_it_outlasts_a_watchdog(simulated, monkeypatch):
    def longest_launch():
        with simulator.counting() as counts:
            assert solve_by(Driven, _staircase(200), backend="cuda").objective == 200
        return max(launch.instructions for launch in counts.launches)

    unbounded = longest_launch()
    monkeypatch.setattr(tableau, "_LONG_STEP_WORK", 20 * tableau._PASS_OVERHEAD)
    assert longest_launch() < unbounded / 8


def test_indices_hold_past_two_to_the_31_entries(simulated, monkeypatch):
    """Rows are put far apart, in memory of which only the pages in use exist."""

    class Spread(CudaTableau):
        def write(self, start, block):
            entries = self._memory["entries"].reshape(len(lp.b), -1)
            assert entries[:-1].size > 2**31
            for i, row in enumerate(block, start):
                overwrite(simulated, entries[i, : len(row)], row)

    monkeypatch.setattr(tableau, "_ROW_ALIGNMENT", 2**27)
    lp = random_batch("two-phase", 1, 19, 12, seed=0)[0]
    with simulator.configured(free=2**35):
        answer = Driver(Scaled(Standard(lp, 1e-7)), Spread(simulated, 19, 12), Budget(999)).solve()
    assert_answer(lp, answer, *highs_answer(lp))
