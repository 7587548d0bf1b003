"""The float32 strategies by themselves: how seldom they need doubles, and how exact they are."""

import threading
from fractions import Fraction

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex import Status
from gpusimplex.batch.strategies.float32 import Interleaved, Lined
from gpusimplex.batch.strategies.small import Cold
from gpusimplex.generate.families import FAMILIES, random_batch
from tests.support.lps import KINDS, changed, random_lp, rescaled, stacked, wild_lp
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_proved, assert_same_bits
from tests.support.properties import LENGTH
from tests.support.strategies import guessing, only, solve_batch_by

TINY = [(1, 1), (3, 2), (8, 8), (13, 5), (5, 17), (16, 16)]
# By rows and by columns, with and without delayed updates, and with every kind of padding.
SMALL = [(7, 7), (32, 32), (33, 18), (5, 201), (203, 6), (41, 47), (64, 128), (150, 43)]
SHAPES = [(Interleaved, shape) for shape in TINY] + [(Lined, shape) for shape in SMALL]
each_shape = pytest.mark.parametrize(
    ("strategy", "shape"), SHAPES, ids=[f"{kind.__name__}-{m}x{n}" for kind, (m, n) in SHAPES]
)


def _alone(strategy, problem, **options):
    with only(strategy):
        return gs.solve_batch(problem, backend="cpu", **options)


def _general(shape, count):
    return [random_lp(KINDS[seed % len(KINDS)], *shape, seed) for seed in range(count * LENGTH)]


@each_shape
@pytest.mark.parametrize("family", FAMILIES)
def test_random_lps_seldom_need_doubles_and_get_the_same_answers(strategy, shape, family):
    problem = random_batch(family, 200, *shape, seed=5)
    result, expected = _alone(strategy, problem), solve_batch_by(Cold, problem, backend="cpu")
    proved = result.status != Status.NUMERICAL_TROUBLE
    assert proved.mean() >= (0.97 if family == "mixed" else 0.99)
    assert (result.status == expected.status)[proved].all()
    np.testing.assert_allclose(result.objective[proved], expected.objective[proved], 1e-11, 1e-11)


@each_shape
def test_bounds_equations_and_odd_units_are_proved_in_all_three_outcomes(strategy, shape):
    lps = _general(shape, 18)
    scaled = [rescaled(lp, seed, decades=3 * (seed % 4 == 0)) for seed, lp in enumerate(lps)]
    result = _alone(strategy, stacked(scaled))
    proved = np.flatnonzero(result.status != Status.NUMERICAL_TROUBLE)
    # At a very crowded vertex, rounding can pass for a violation.
    plain = {k for k in range(len(lps)) if KINDS[k % len(KINDS)] not in KINDS[1:3]}
    assert len(plain - set(proved)) <= len(plain) / 10
    assert set(result.status[proved]) >= ({0, 1, 2} if min(shape) > 1 else {0})
    for k in proved:
        assert_answer(scaled[k], result[k], *highs_answer(lps[k]))


@pytest.mark.parametrize("strategy", [Interleaved, Lined])
def test_points_and_prices_are_as_near_the_exact_ones_as_doubles_get(strategy):
    problem = random_batch("two-phase", 16, 9, 11, seed=2)
    exact = [gs.solve(problem[k], exact=True) for k in range(16)]

    def error(result, name):
        pairs = zip(getattr(result, name), exact, strict=True)
        return max(
            abs(Fraction(got) - wanted)
            for row, answer in pairs
            for got, wanted in zip(row, getattr(answer, name), strict=True)
        )

    ours, doubles = (solve_batch_by(kind, problem, backend="cpu") for kind in (strategy, Cold))
    for name in "x", "duals":
        assert error(ours, name) <= 2 * error(doubles, name) < 1e-11


@each_shape
def test_a_members_bits_do_not_depend_on_its_neighbours(strategy, shape):
    """Whether they are longer, invalid, beyond the range of floats, or absent."""
    problem = stacked([*_general(shape, 12), *(wild_lp(*shape, seed) for seed in range(7))])
    A, b, c = problem.A.copy(), problem.b.copy(), problem.c.copy()
    A[1, 0, 0], A[6, -1, -1], b[4, 0], c[9, -1] = np.nan, np.inf, np.nan, 1e200
    A[11] *= 1e30
    problem = changed(problem, A=A, b=b, c=c)
    whole, order = _alone(strategy, problem), np.random.default_rng(0).permutation(problem.count)
    assert_same_bits(_alone(strategy, problem[order]), whole[order])
    for k in range(problem.count):
        assert_same_bits(_alone(strategy, problem[k : k + 1]), whole[k : k + 1])


@pytest.mark.parametrize("strategy", [Interleaved, Lined])
def test_a_member_goes_on_from_the_basis_that_floats_reached(strategy):
    """Two rows differ by 1e-9, which floats cannot see, and the later one is the tighter."""
    problem = random_batch("two-phase", 24, 12, 12, seed=3)
    tight = solve_batch_by(Cold, problem, backend="cpu").duals.argmax(axis=1)
    row = np.arange(24), tight
    A = np.concatenate([problem.A, problem.A[row][:, None]], axis=1)
    b = np.column_stack([problem.b, problem.b[row] - 1e-8])
    problem = gs.Problem(problem.c, A, b)
    floats = _alone(strategy, problem)
    with guessing(strategy):
        result = gs.solve_batch(problem, backend="cpu", outputs=["x", "iterations"])
    failed = floats.status == Status.NUMERICAL_TROUBLE
    assert result.report.solved_by["warm tableau"] == result.report.fallbacks == failed.sum() > 3
    assert ((result.iterations - floats.iterations)[failed] == 1).all()
    assert (np.einsum("kij,kj->ki", A, result.x) <= b + 1e-12).all()


def test_the_dual_ratio_test_passes_boxed_variables():
    """The dual of a median regression: 200 boxed variables, and five equations."""
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((20, 5, 200)), rng.standard_t(3, (20, 200))
    problem = gs.Problem(y + X.sum(axis=1), X, 0, b_lower=0, lower=-0.5, upper=0.5)
    result = solve_batch_by(Lined, problem, backend="cpu")
    assert result.iterations.mean() < 20
    for k in range(20):
        assert_proved(problem[k], result[k])


@pytest.mark.parametrize("strategy", [Interleaved, Lined])
def test_rounding_in_redundant_equations_is_not_taken_for_infeasibility(strategy):
    rng = np.random.default_rng(4)
    A = rng.standard_normal((100, 20, 12)) @ rng.standard_normal((100, 12, 25))
    b = np.einsum("kij,kj->ki", A, rng.random((100, 25)))
    result = _alone(strategy, gs.Problem(-rng.random((100, 25)), A, b, b_lower=b))
    assert (result.status == Status.OPTIMAL).mean() > 0.5


def test_phase_one_does_not_wander_on_an_lp_with_no_dual_feasible_basis():
    problem = random_batch("mixed", 20, 128, 128, seed=1)
    floats, doubles = (_alone(kind, problem).iterations.mean() for kind in (Lined, Cold))
    assert floats < 1.25 * doubles


@pytest.mark.parametrize(("shape", "name"), [((8, 8), "float32 lanes"), ((24, 30), Lined.name)])
def test_the_planner_takes_floats_unless_the_first_members_mostly_fail(shape, name):
    problem = random_batch("packing", 600, *shape, seed=0)
    assert gs.solve_batch(problem, backend="cpu").report.solved_by[name] > 0.99 * 600
    noisy = problem.A.copy()
    noisy[:, 0, 0] = 1e-17
    report = gs.solve_batch(changed(problem, A=noisy), backend="cpu").report
    assert (report.solved_by, report.fallbacks) == ({"cold tableau": 600}, 0)


def test_the_clock_stops_one_long_lp_and_leaves_its_basis():
    lp = random_batch("two-phase", 1, 1000, 1000, seed=0)
    gs.solve_batch(random_batch("packing", 1, 100, 100, seed=0), backend="cpu")
    result = solve_batch_by(Lined, lp, backend="cpu", time_limit=0.005)
    assert result.status[0] == Status.TIME_LIMIT
    assert result.iterations[0] < solve_batch_by(Lined, lp, backend="cpu").iterations[0]
    assert (result.basis == gs.BasisStatus.BASIC).sum() == 1000


@pytest.mark.parametrize("strategy", [Interleaved, Lined])
def test_what_floats_prove_of_wild_numbers_is_right(strategy):
    lps = [wild_lp(6, 7, seed) for seed in range(300 * LENGTH)]
    result = _alone(strategy, stacked(lps))
    proved = np.flatnonzero(result.status != Status.NUMERICAL_TROUBLE)
    assert len(proved) > len(lps) / 4
    for k in proved:
        assert_proved(lps[k], result[k])


def test_the_room_for_answers_is_cleared_by_another_thread_without_harm(monkeypatch):
    monkeypatch.setattr("gpusimplex.batch.solver._WORTH_A_THREAD", 0)
    problem, before = random_batch("mixed", 3000, 50, 50, seed=0), threading.active_count()
    one, two = (gs.solve_batch(problem, backend="cpu", threads=threads) for threads in (1, 2))
    assert_same_bits(one, two)
    assert threading.active_count() == before
