"""The time limit, which shares its signal with Ctrl-C, stops the factored kernel's long loops.

No clock is read: time runs out when the kernel's workspace shows that it is in such a loop.
"""

import ctypes

import numpy as np
import pytest
from scipy import sparse

import gpusimplex as gs
from gpusimplex.backends.cpu.workspace import Memory
from gpusimplex.batch.strategies.sparse import Factored, Pooled
from gpusimplex.simplex.budget import Budget
from tests.support.lps import changed
from tests.support.proofs import assert_same_bits
from tests.support.sparse_lps import sparse_lp
from tests.support.strategies import only


def _filling_in(m):
    """An LP, and a basis for it whose factors are nearly dense."""
    rng, n = np.random.default_rng(0), 2 * m
    places = rng.integers(0, m, 12 * n), np.repeat(np.arange(n), 12)
    A = sparse.csc_array((rng.standard_normal(12 * n), places), (m, n))
    b = A @ rng.random(n)
    basis = np.repeat([gs.BasisStatus.BASIC, gs.BasisStatus.AT_LOWER], [m, n])
    return gs.Problem(rng.random(n), A, b, b_lower=b, sense="min"), basis


@pytest.fixture
def run_out_when(monkeypatch):
    """Takes a condition on a workspace, and returns the list of those that have met it."""
    made, met, make = [], [], Memory.for_matrix
    monkeypatch.setattr(Memory, "for_matrix", lambda *a: made.append(make(*a)) or made[-1])

    def arrange(condition):
        def out_of_time(_):
            met.extend(memory.record for memory in made if condition(memory.record))
            return bool(met)

        monkeypatch.setattr(Budget, "out_of_time", out_of_time)
        return met

    return arrange


@pytest.mark.parametrize("entries", [1, 500_000], ids=["sparse part", "dense part"])
def test_the_first_factorisation_stops(run_out_when, entries):
    lp, basis = _filling_in(4000)
    met = run_out_when(lambda work: work.elimination.lower.count >= entries)
    with only(Factored):
        answer = gs.solve(lp, basis=basis, time_limit=1000)
    assert (answer.status, answer.iterations) == (gs.Status.TIME_LIMIT, 0)
    assert (answer.basis == gs.BasisStatus.NONE).all()
    assert met[0].elimination.pivots < 3800
    assert not met[0].elimination.overflowed


def test_a_refactorisation_stops_and_leaves_the_basis_that_was_reached(run_out_when):
    lp, basis = _filling_in(3000)
    met = run_out_when(lambda work: work.updates.count and work.elimination.pivots < 3000)
    with only(Factored):
        answer = gs.solve(lp, basis=basis, time_limit=1000)
    assert answer.status == gs.Status.TIME_LIMIT
    assert met[0].elimination.pivots < 2900
    basic = answer.basis == gs.BasisStatus.BASIC
    assert basic.sum() == 3000
    assert 0 < basic[3000:].sum() <= answer.iterations + 10  # the given basis is slightly singular


@pytest.mark.parametrize("stage", ["factors", "weights"])
def test_the_making_of_a_start_stops(run_out_when, stage):
    lp, basis = _filling_in(1500 if stage == "weights" else 3000)
    m, n = lp.shape

    def has_begun(work):
        weighs = ctypes.c_int8.from_address(work.reference + n + m - 1).value
        return weighs if stage == "weights" else work.elimination.lower.count

    met, count = run_out_when(has_begun), m // 2 if stage == "weights" else 2
    lps = changed(lp, c=lp.c + np.random.default_rng(1).random((count, n)))
    with only(Pooled):
        result = gs.solve_batch(lps, basis=basis, time_limit=1000, outputs=["objective"])
    assert (result.status == gs.Status.TIME_LIMIT).all()
    assert met[0].stale_weights if stage == "weights" else met[0].elimination.pivots < m - 100


def test_a_limit_that_is_not_reached_changes_no_bit():
    lp = sparse_lp("staircase", "boxed", 2000, seed=3)
    with only(Factored):
        assert_same_bits(gs.solve(lp, time_limit=1e6), gs.solve(lp))
