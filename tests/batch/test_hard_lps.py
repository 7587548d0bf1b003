"""LPs that one strategy may have to pass on. With its fallbacks, every one is proved."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import sparse

import gpusimplex as gs
from gpusimplex.batch.plan import order
from gpusimplex.batch.strategies.one_by_one import Driven, Fractions
from gpusimplex.generate.families import random_batch
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.lps import ARRAYS, KINDS, changed, klee_minty, random_lp, rescaled, wild_lp
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_proved
from tests.support.properties import examples, seeds
from tests.support.uncertain import trace_knockout, trace_limit

sizes, tolerances = st.integers(1, 18), pytest.mark.parametrize("tolerance", [1e-7, 0])


@pytest.fixture(params=["usual", "driven"])
def solve(request, backend, monkeypatch):
    """By the usual plan, or by one that starts with the driver, as for a large LP."""
    if request.param == "driven":
        monkeypatch.setattr(
            order, "ORDER", {kind: order.ORDER[kind] for kind in (Driven, Fractions)}
        )
    return lambda lp, tolerance: gs.solve(lp, backend=backend, tolerance=tolerance)


@tolerances
@examples(18)
@given(kind=st.sampled_from(KINDS), m=sizes, n=sizes, seed=seeds)
def test_answers_match_highs_in_any_units(solve, tolerance, kind, m, n, seed):
    lp = random_lp(kind, m, n, seed)
    for same in (lp, rescaled(lp, seed + 1)):
        assert_answer(same, solve(same, tolerance), *highs_answer(lp), tolerance)


@examples(12)
@given(
    m=sizes,
    n=sizes,
    seed=seeds,
    kind=st.sampled_from(KINDS[:4]),
    huge=st.sampled_from([1e9, 1e15, 1e30]),
)
def test_huge_bounds_change_nothing_when_read_literally(solve, m, n, seed, kind, huge):
    lp = random_lp(kind, m, n, seed)
    boxed = changed(lp, **{key: np.clip(getattr(lp, key), -huge, huge) for key in ARRAYS[2:]})
    assert_answer(boxed, solve(boxed, 0), *highs_answer(lp), tolerance=0)


@tolerances
@examples(25)
@example(m=8, n=12, seed=1_492_986_075)
@given(m=sizes, n=sizes, seed=seeds)
def test_lps_that_no_scaling_helps_get_proved_answers(solve, tolerance, m, n, seed):
    lp = wild_lp(m, n, seed)
    assert_proved(lp, solve(lp, tolerance), tolerance)


@tolerances
@pytest.mark.parametrize("size", [6, 12])
def test_ill_conditioned_lps_get_proved_answers(solve, tolerance, size):
    A = 1 / (np.arange(size)[:, None] + np.arange(size) + 1)
    lp = gs.Problem(A.sum(axis=0), A, A.sum(axis=1))
    assert_answer(lp, solve(lp, tolerance), gs.Status.OPTIMAL, A.sum(), tolerance)


OPTIMAL, INFEASIBLE, UNBOUNDED = gs.Status.OPTIMAL, gs.Status.INFEASIBLE, gs.Status.UNBOUNDED
# Each LP, its answer within the default tolerance, and its answer when read literally.
EXTREMES = {
    "barely infeasible": (gs.Problem([1], [[1], [-1]], [1, -1 - 1e-8]), [OPTIMAL, 1], [INFEASIBLE]),
    "tiny but unbounded": (gs.Problem([1, 1e-15], [[1, 0]], [1]), [OPTIMAL, 1], [UNBOUNDED]),
    "tiny right side": (gs.Problem([1], [[1], [1]], [1, -1e-15]), [OPTIMAL, 0], [INFEASIBLE]),
    "tiny entry binds": (gs.Problem([0, 1], [[1, 1e-13], [1, -1]], [1, 1]), *[[OPTIMAL, 1e13]] * 2),
    "huge entries": (gs.Problem([1, 1], [[1e200, 2e200]], [4e200]), [UNBOUNDED], [OPTIMAL, 4]),
    "minute entries": (gs.Problem([1, 1], [[1e-200, 2e-200]], [4e-200]), *[[OPTIMAL, 4]] * 2),
    "Klee and Minty's cube to 1e21": (klee_minty(30), [UNBOUNDED], [OPTIMAL, 5.0**30]),
}


@pytest.mark.parametrize("name", EXTREMES)
def test_extreme_numbers_within_the_tolerance_and_literally(solve, name):
    lp, tolerant, literal = EXTREMES[name]
    for tolerance, expected in (1e-7, tolerant), (0, literal):
        answer = solve(lp, tolerance)
        assert_answer(lp, answer, *expected, tolerance=tolerance)
        assert answer.iterations <= max(9, len(lp.c) ** 3)


def test_a_member_that_runs_out_of_pivots_goes_on_to_the_next_strategy(backend, monkeypatch):
    monkeypatch.setattr("gpusimplex.simplex.effort.pivot_budget", lambda m, n: 2)
    problem = random_batch("mixed", 8, 9, 9, seed=2)
    for k, answer in enumerate(gs.solve_batch(problem, backend=backend)):
        assert_answer(problem[k], answer, *highs_answer(problem[k]))


@needs_corpus
@pytest.mark.parametrize("beside", [None, trace_knockout, trace_limit])
def test_noise_at_a_degenerate_vertex_is_not_chased(beside):
    """Dozens of d6cube's basic variables are zero but for rounding. A trace needs finer pivots."""
    lp = gs.read(CORPUS / "netlib" / "d6cube.mps.gz")
    lp, expected = changed(lp, c=-lp.c).replace(sense="max"), -315.49166666667
    if beside:
        cell, _, objective = beside(np.random.default_rng(1))
        vectors = {k: np.append(getattr(lp, k), getattr(cell, k)) for k in ARRAYS if k != "A"}
        lp, expected = (
            gs.Problem(A=sparse.block_diag([lp.A, cell.A]), **vectors),
            expected + objective,
        )
    answer = gs.solve(lp, iteration_limit=4000 if beside else 1000)
    assert answer.objective == pytest.approx(expected, rel=1e-9)
