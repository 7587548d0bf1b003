"""Seeded random LPs against HiGHS."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusimplex as gs
from gpusimplex.core.families import FAMILIES, random_batch
from tests.support.lps import ARRAYS, KINDS, changed, random_lp, rescaled, stacked, wild_lp
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_proved

sizes, seeds, senses = st.integers(1, 18), st.integers(0, 2**31), st.sampled_from(["max", "min"])
quick = settings(max_examples=12)


@pytest.mark.parametrize("kind", KINDS)
@quick
@given(m=sizes, n=sizes, seed=seeds, sense=senses)
def test_answers_match_highs_in_any_units(solve, kind, m, n, seed, sense):
    lp = random_lp(kind, m, n, seed, sense)
    expected = highs_answer(lp)
    for same in (lp, rescaled(lp, seed + 1)):
        assert_answer(same, solve(same), *expected)


@quick
@given(
    m=sizes,
    n=sizes,
    seed=seeds,
    kind=st.sampled_from(KINDS[:4]),
    huge=st.sampled_from([1e9, 1e15, 1e30]),
)
def test_huge_bounds_in_place_of_infinite_ones_change_nothing(solve, m, n, seed, kind, huge):
    lp = random_lp(kind, m, n, seed)
    boxed = changed(lp, **{key: np.clip(getattr(lp, key), -huge, huge) for key in ARRAYS[2:]})
    assert_answer(boxed, solve(boxed), *highs_answer(lp))


@settings(max_examples=25)
@given(m=sizes, n=sizes, seed=seeds)
def test_lps_that_no_scaling_helps_get_proved_answers(solve, m, n, seed):
    lp = wild_lp(m, n, seed)
    assert_proved(lp, solve(lp))


@pytest.mark.parametrize("size", [6, 12])
def test_ill_conditioned_lps_get_proved_answers(solve, size):
    A = 1 / (np.arange(size)[:, None] + np.arange(size) + 1)
    lp = gs.Problem(A.sum(axis=0), A, A.sum(axis=1))
    assert_answer(lp, solve(lp), gs.Status.OPTIMAL, A.sum())


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("m", "n"), [(8, 8), (33, 31), (3, 150), (150, 3)])
@pytest.mark.usefixtures("first_pass_only")
def test_the_random_families_need_no_second_try(backend, family, m, n):
    problem = random_batch(family, 5, m, n, seed=1)
    for k, answer in enumerate(gs.solve_batch(problem, backend=backend)):
        assert_answer(problem[k], answer, *highs_answer(problem[k]))


def test_each_array_may_be_shared_or_per_lp(backend):
    batch = stacked([random_lp("general", 4, 5, seed) for seed in range(3)])
    batch = changed(batch, lower=np.minimum(batch.lower, -2), b_lower=np.minimum(batch.b_lower, -9))
    for size in (1, 5, 6):
        for keys in itertools.combinations(ARRAYS, size):
            problem = changed(batch[0], **{key: getattr(batch, key) for key in keys})
            for k, answer in enumerate(gs.solve_batch(problem, backend=backend)):
                assert_answer(problem[k], answer, *highs_answer(problem[k]))


def test_a_member_that_runs_out_of_pivots_is_solved_carefully(backend, monkeypatch):
    monkeypatch.setattr("gpusimplex.simplex.effort.pivot_budget", lambda m, n: 2)
    problem = random_batch("mixed", 8, 9, 9, seed=2)
    for k, answer in enumerate(gs.solve_batch(problem, backend=backend)):
        assert_answer(problem[k], answer, *highs_answer(problem[k]))
