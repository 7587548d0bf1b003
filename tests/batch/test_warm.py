"""Batches that share A start warm: that saves pivots, and changes no answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusimplex as gs
from gpusimplex.backends.cuda import engine as cuda_engine
from gpusimplex.batch.plan import order
from gpusimplex.batch.strategies.small import Cold, Shared, Warm
from gpusimplex.generate.families import random_batch
from tests.support.lps import ARRAYS, KINDS, changed, random_lp, rescaled
from tests.support.pacing import in_chunks_of
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_same_bits
from tests.support.properties import examples
from tests.support.strategies import only, solve_batch_by

pytestmark = pytest.mark.parametrize("backend", ["cpu", "cuda"], indirect=True)

BASE = random_batch("two-phase", 1, 20, 24, seed=1)[0]


def _assert_all_right(problem, result):
    for k, answer in enumerate(result):
        assert_answer(problem[k], answer, *highs_answer(problem[k]))


def _cold(problem, backend):
    """With its own copy of A, each member is solved from scratch."""
    own = changed(problem, A=np.array([problem.A] * problem.count))
    return solve_batch_by(Cold, own, backend=backend)


def _piloted(problem, backend, **options):
    return solve_batch_by(Shared, problem, pilot_by=Cold, backend=backend, **options)


def _varied(key, count=10):
    noise = np.random.default_rng(0).random((count, 20 if key == "b" else 24))
    if key == "upper":
        return changed(BASE, upper=np.where(noise < 0.05, 0, np.inf))
    return changed(BASE, **{key: getattr(BASE, key) + (0.3 if key == "b" else -0.3) * noise})


@pytest.mark.parametrize("key", ["c", "b", "upper"])
def test_a_shared_matrix_saves_most_pivots(backend, key):
    problem = _varied(key)
    result = _piloted(problem, backend)
    _assert_all_right(problem, result)
    assert result.iterations.sum() < _cold(problem, backend).iterations.sum() / 3


@examples(15)
@given(
    kind=st.sampled_from(KINDS),
    m=st.integers(1, 25),
    n=st.integers(1, 25),
    seed=st.integers(0, 2**31),
)
def test_members_that_differ_in_everything_but_the_matrix(backend, kind, m, n, seed):
    lps = [random_lp(kind, m, n, seed + k) for k in range(5)]
    arrays = {key: np.stack([getattr(lp, key) for lp in lps]) for key in ARRAYS if key != "A"}
    problem = changed(lps[0], **arrays)
    with only(Shared, Cold):  # a pilot with no basis to give leaves the batch to start cold
        result = gs.solve_batch(problem, backend=backend)
    assert result.report.fallbacks == 0
    _assert_all_right(problem, result)


@pytest.mark.parametrize("decades", [0, 4])
def test_equations_keep_their_duals_and_multipliers(backend, decades):
    """The CPU sets their columns aside. The last member has none, so it cannot start likewise."""
    rng = np.random.default_rng(3)
    A, x = rng.standard_normal((20, 26)), rng.random((12, 26))
    b = x @ A.T + rng.standard_normal((12, 20)) * (np.arange(12) % 3 == 2)[:, None] * 4
    b_lower = np.vstack([b[:-1], b[-1] - 1])
    plain = gs.Problem(rng.standard_normal((12, 26)), A, b, b_lower=b_lower, upper=2)
    problem = rescaled(plain, seed=1, decades=decades)
    basis = gs.solve(problem[0], backend=backend).basis
    result = solve_batch_by(Shared, problem, basis=basis, backend=backend)
    assert set(result.status) == {gs.Status.OPTIMAL, gs.Status.INFEASIBLE}
    for k, answer in enumerate(result):
        assert_answer(problem[k], answer, *highs_answer(plain[k]))
    assert result.iterations[:-1].max() < 20  # from cold, each equation takes a pivot


@pytest.mark.parametrize("first", ["infeasible", "unbounded", "invalid", "crossed"])
def test_first_members_without_an_optimum_do_no_harm(backend, first):
    problem = _varied("c")
    arrays = {key: np.array(np.broadcast_to(getattr(problem, key), (10, size)))
              for key, size in (("c", 24), ("b", 20), ("upper", 24))}  # fmt: skip
    key, value, status = {
        "infeasible": ("b", -1e3, gs.Status.INFEASIBLE),
        "unbounded": ("b", np.inf, gs.Status.UNBOUNDED),
        "invalid": ("c", np.nan, gs.Status.INVALID),
        "crossed": ("upper", -1, gs.Status.INFEASIBLE),
    }[first]
    arrays[key][:6] = value
    arrays["upper"][:6] = np.minimum(arrays["upper"][:6], 1 if first == "infeasible" else np.inf)
    problem = changed(problem, **arrays)
    with only(Shared, Cold):
        result = gs.solve_batch(problem, backend=backend)
    assert result.report.fallbacks == 0
    assert (result.status[:6] == status).all()
    _assert_all_right(problem[6:], result[6:])


def test_a_shared_matrix_with_a_nan_is_invalid_from_any_basis(backend):
    problem = changed(_varied("c", 3), A=BASE.A * np.nan)
    with only(Shared, Cold):
        for basis in (None, gs.solve(BASE).basis):
            result = gs.solve_batch(problem, basis=basis, backend=backend)
            assert (result.status == gs.Status.INVALID).all()


def test_warm_bits_do_not_depend_on_threads_or_chunks(backend, monkeypatch):
    problem = _varied("b", 40)
    whole = _piloted(problem, backend, threads=1)
    for size in (1, 7):
        in_chunks_of(monkeypatch, size)
        monkeypatch.setattr(cuda_engine, "chunk_size", lambda *args, size=size: size)
        assert_same_bits(whole, _piloted(problem, backend, threads=3))


def test_an_earlier_result_restarts_each_member_where_it_ended(backend):
    problem = random_batch("two-phase", 6, 9, 11, seed=1)
    first = gs.solve_batch(problem, backend=backend)
    again = solve_batch_by(Warm, problem, basis=first.basis, backend=backend)
    assert first.iterations.all()
    assert not again.iterations.any()
    _assert_all_right(problem, again)


@examples(10)
@given(seed=st.integers(0, 2**31), shared=st.booleans())
def test_any_codes_at_all_are_a_usable_start(backend, seed, shared):
    problem = random_batch("mixed", 4, 7, 9, seed)
    problem = changed(problem, A=problem.A[0]) if shared else problem
    codes = np.random.default_rng(seed).choice([-1, 0, 0, 0, 1, 2, 3], (4, 16))
    for basis in (codes, codes[0].tolist()):
        strategy = Shared if shared and np.ndim(basis) == 1 else Warm
        _assert_all_right(problem, solve_batch_by(strategy, problem, basis=basis, backend=backend))


def test_a_start_that_saves_nothing_is_not_used(backend):
    rng = np.random.default_rng(0)
    c = np.where(rng.random((40, 24)) < 0.08, 1.0, -1.0) * rng.random((40, 24))
    problem = gs.Problem(c, rng.random((20, 24)), np.ones(20))
    with only(Shared, Cold):
        result = gs.solve_batch(problem, backend=backend)
    assert result.report.solved_by == {Cold.name: 40}
    assert_same_bits(result, _cold(problem, backend))


def test_large_members_start_warm_in_the_driver(backend, monkeypatch):
    monkeypatch.setattr("gpusimplex.simplex.effort.is_small", lambda m, n: False)
    monkeypatch.setattr(order, "_WORTH_A_PILOT", 0)
    problem = _varied("b", 3)
    result = gs.solve_batch(problem, backend=backend)
    assert result.report.fallbacks == 0
    _assert_all_right(problem, result)
    assert result.iterations.sum() < _cold(problem, backend).iterations.sum() / 3
