"""The device-resident tableau under the driver."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda import tableau
from gpusimplex.backends.cuda.tableau import CudaTableau
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.families import random_batch
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.driver import Driver
from gpusimplex.simplex.scaled import Scaled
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


def test_a_long_solve_waits_for_the_device_at_most_once_in_32_pivots(executor):
    lp = random_batch("two-phase", 1, 200, 200, seed=1)[0]
    answer = solve_by(Driven, lp, backend="cuda")
    assert_answer(lp, answer, *highs_answer(lp))
    assert answer.iterations > 300
    assert executor.counts["synchronisations"] <= answer.iterations / 32
    assert executor.counts["downloaded bytes"] < lp.A.nbytes / 4


def test_indices_hold_past_two_to_the_31_entries(executor, monkeypatch):
    """Rows are put far apart, in memory of which only the pages in use exist."""

    class Spread(CudaTableau):
        def write(self, start, block):
            entries = self._memory["entries"].contents.reshape(len(lp.b), -1)
            assert entries[:-1].size > 2**31
            entries[start : start + len(block), : len(lp.c)] = block

    monkeypatch.setattr(tableau, "_ROW_ALIGNMENT", 2**27)
    executor.memory = 2**35
    lp = random_batch("two-phase", 1, 19, 12, seed=0)[0]
    answer = Driver(Scaled(Standard(lp, 1e-7)), Spread(executor, *lp.shape), Budget(10**4)).solve()
    assert_answer(lp, answer, *highs_answer(lp))


def test_a_tableau_too_big_is_an_error_for_cuda_and_a_warning_for_auto(executor, monkeypatch):
    executor.memory = 50_000
    lp = gs.Problem(np.ones(100), np.tri(100), np.arange(1, 101))
    with pytest.raises(gs.BackendError, match=r"100 × 100 needs .* kB on the GPU.*50\.0 kB free"):
        solve_by(Driven, lp, backend="cuda")
    monkeypatch.setattr("gpusimplex.backends.selection._WORTH_A_GPU", 1)
    with pytest.warns(RuntimeWarning, match="Solving on the CPU"):
        assert solve_by(Driven, lp).objective == 100
