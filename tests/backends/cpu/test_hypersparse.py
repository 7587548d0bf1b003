"""Large LPs whose pivots touch little. A fault in a solve would only cost time, since the kernel
distrusts such a pivot and factorises again, so these tests count pivots and updates."""

import numpy as np
import pytest
from scipy import sparse

import gpusimplex as gs
from gpusimplex.backends.cpu.workspace import Memory
from gpusimplex.batch.strategies.sparse import Factored
from tests.support.lps import ARRAYS
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_same_bits
from tests.support.sparse_lps import sparse_lp
from tests.support.strategies import solve_batch_by, solve_by


def _for_dual_pivots(seed):
    lp = sparse_lp("scattered", "boxed", 24, seed)
    return lp.replace(lower=-np.random.default_rng(seed).random(len(lp.c)))


def _for_primal_pivots(seed):
    """A packing LP whose slack variables are columns, and make a feasible basis."""
    rng = np.random.default_rng(seed)
    A = sparse.hstack([abs(sparse_lp("scattered", "boxed", 24, seed).A), sparse.eye_array(24)])
    b = 1 + rng.random(24)
    return gs.Problem(rng.random(60) * (np.arange(60) < 36), A, b, b_lower=b, upper=3.0)


def _copies(lp, count, seed):
    """Side by side, with their rows and columns shuffled together."""
    rng, (m, n) = np.random.default_rng(seed), lp.shape
    rows, columns = rng.permutation(count * m), rng.permutation(count * n)
    vectors = {
        key: np.tile(getattr(lp, key), count)[rows if key.startswith("b") else columns]
        for key in ARRAYS
        if key != "A"
    }
    A = sparse.block_diag([lp.A] * count, "csr")[rows][:, columns]
    return gs.Problem(A=A, sense=lp.sense, **vectors)


@pytest.fixture
def updates(monkeypatch):
    """Gives those of the latest workspace."""
    made, make = [], Memory.for_matrix
    monkeypatch.setattr(Memory, "for_matrix", lambda *a: made.append(make(*a)) or made[-1])
    return lambda: made[-1].record.updates


@pytest.mark.parametrize(("count", "seed"), [(300, 0), (300, 1), (1500, 2)])
@pytest.mark.parametrize("make", [_for_dual_pivots, _for_primal_pivots])
def test_independent_blocks_take_the_pivots_that_each_takes_alone(make, count, seed):
    """One block's vectors are crowded, so this holds the marks, filters and kept scores to the
    plain solves, down to the steepest-edge weights."""
    lp = make(seed)
    one, whole = solve_by(Factored, lp), solve_by(Factored, many := _copies(lp, count, seed))
    assert_answer(many, whole, gs.Status.OPTIMAL, count * highs_answer(lp)[1])
    assert whole.iterations == count * one.iterations > 3000


@pytest.mark.parametrize("make", [_for_dual_pivots, _for_primal_pivots])
def test_a_pivot_pays_only_for_the_updates_that_it_meets(updates, make):
    solve_by(Factored, _copies(make(3), 600, seed=3), iteration_limit=1500)
    assert updates().count > 1000
    assert updates().effort < 1500 * 1000  # all of them would cost 50,000 a pivot


@pytest.mark.parametrize("form", ["general", "degenerate", "standard"])
def test_vectors_may_turn_crowded_at_any_stage(form):
    """The periods of a staircase are coupled more and more as the pivots go on."""
    lp = sparse_lp("staircase", form, 2500, seed=4)
    assert_answer(lp, solve_by(Factored, lp), *highs_answer(lp))


def test_a_workspace_keeps_no_trace_of_its_last_lp():
    lps = [_copies(_for_dual_pivots(seed), 100, seed) for seed in range(3)]
    problem = gs.Problem(**{key: [getattr(lp, key) for lp in lps] for key in ARRAYS})
    forwards = solve_batch_by(Factored, problem, threads=1)
    assert_same_bits(forwards[::-1], solve_batch_by(Factored, problem[::-1], threads=1))
