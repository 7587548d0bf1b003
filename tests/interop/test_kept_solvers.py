"""The Solvers that the layers keep, with NumPy's arrays in the place of the frameworks'."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import gpusimplex as gs
from gpusimplex.interop.gradients import kept
from tests.support.kept import count_solvers
from tests.support.lps import assignment, random_lp
from tests.support.peer import highs_answer

LP = random_lp("general", 12, 9, 0)


@pytest.fixture
def calls(monkeypatch):
    return count_solvers(monkeypatch)


def step(lp, seed, **options):
    """The objectives of the LP under two other costs, and HiGHS's."""
    lps = lp.replace(c=lp.c * np.random.default_rng(seed).uniform(1, 2, (2, 1)))
    return kept.solve(lps, ["objective"], options)[0], [highs_answer(lps[k])[1] for k in (0, 1)]


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_one_solver_serves_all_the_copies_of_a_matrix(calls, form):
    for seed in range(5):
        assert_allclose(*step(LP.replace(A=form(LP.A)), seed))
    assert calls == [4]


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_a_matrix_that_was_changed_in_place_is_never_solved_stale(calls, form, monkeypatch):
    """Even if its fingerprint stays the same, and so does the rest of the call."""
    monkeypatch.setattr(kept, "_fingerprints", lambda arrays: [a.sum() for a in arrays])
    lp = gs.Problem([1, 0], form([[1.0, 4]]), 8)
    for c in [2, 0], [3, 0], [1, 0]:
        assert kept.solve(lp.replace(c=c), ["objective"], {})[0] == 8 * c[0]
    entries = lp.A.data if scipy.sparse.issparse(lp.A) else lp.A[0]
    entries[:] = 4, 1
    assert (kept.solve(lp, ["objective"], {})[0], calls) == (2, [2])


def test_other_options_and_senses_have_their_own():
    lp = gs.Problem([1, 1], [[1, 2]], 4, lower=1)
    for b in 5, 6, 4:
        lp.b = b
        assert kept.solve(lp, ["objective"], {"iteration_limit": None})[0] == b - 1
        assert kept.solve(lp.replace(sense="min"), ["objective"], {"iteration_limit": None})[0] == 2
        assert np.isnan(kept.solve(lp, ["objective"], {"iteration_limit": 0})[0])


def test_a_matrix_that_keeps_changing_gets_no_solver_and_evicts_none_in_use(calls):
    for seed in range(12):
        assert_allclose(*step(LP.replace(A=LP.A * (1 + 1e-9 * (seed + 1))), 0))
        step(LP, seed)
    step(LP.replace(A=np.stack([LP.A, LP.A])), 0)
    assert (calls, len(kept._kept)) == ([11], kept._MOST_MATRICES)


def test_a_call_that_is_repeated_finds_the_same_of_many_optima(calls):
    lp, rng = assignment(6, 0), np.random.default_rng(0)
    steps = [lp.replace(c=rng.integers(0, 2, (3, 36))) for _ in range(12)]
    first = [kept.solve(each, ["x", "duals", "basis"], {}) for each in steps]
    for each, answers in zip(steps[::-1], first[::-1], strict=True):
        for _ in range(2):
            for again, wanted in zip(
                kept.solve(each, ["x", "duals", "basis"], {}), answers, strict=True
            ):
                assert_array_equal(again, wanted)
                again[:] = 7


def test_what_is_kept_is_bounded(calls, monkeypatch):
    monkeypatch.setattr(kept, "_MOST_ANSWER_BYTES", 3000)
    monkeypatch.setattr(kept, "_MOST_ENTRIES", 2 * LP.A.size)
    for seed in range(30):
        step(LP.replace(A=LP.A * (1 + seed // 10)), seed)
    assert [len(each.answers) for each in kept._kept.values()] == [3, 3]


def test_threads_share_a_solver(calls):
    with ThreadPoolExecutor(4) as pool:
        for found, wanted in pool.map(lambda seed: step(LP, seed), range(24)):
            assert_allclose(found, wanted)
    assert calls == [23]


def test_members_that_are_all_alike_are_still_counted(calls):
    for count, scale in (3, 1), (3, 2), (1, 3), (1, 4), (0, 5), (0, 6):
        lps = LP.replace(c=np.broadcast_to(scale * LP.c, (count, 9)))
        assert kept.solve(lps, ["x"], {})[0].shape == (count, 9)


def test_arrays_on_a_gpu_keep_a_solver_and_stay_there(calls, device):
    import cupy

    for scale in 1, 2, 3, 2:
        lps = LP.replace(A=cupy.asarray(LP.A), c=cupy.asarray(scale * np.stack([LP.c, LP.c])))
        (objective,) = kept.solve(lps, ["objective"], {})
        assert_allclose(objective.get(), scale * highs_answer(LP)[1])
    assert calls == [2]
