"""Members for which a start is optimal as it stands, and which are answered before any pivoting."""

import pickle
from unittest import mock

import numpy as np
import pytest
from scipy import sparse

import gpusimplex as gs
from gpusimplex.backends.cpu import screening, starts
from gpusimplex.batch.experience import Experience
from gpusimplex.batch.learning import LearningSolver
from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.batch.plan import pool
from gpusimplex.batch.repeat import Repeat
from gpusimplex.batch.sample import sample_of
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.batch.strategies.sparse import Factored, Pooled, Screened, ScreenedInLanes
from gpusimplex.core.problem import varying
from tests.support.pacing import in_chunks_of
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_proved, assert_same_bits
from tests.support.sparse_lps import scenarios, sparse_lp
from tests.support.strategies import only, solve_batch_by
from tests.support.uncertain import KINDS

COUNT = 600
STAIRS = sparse_lp("staircase", "general", 61, seed=1)
NEAR = scenarios(STAIRS, ["sides", "bounds"], COUNT, seed=1, spread=0.1)


@pytest.fixture(params=[Screened, ScreenedInLanes], ids=["singly", "in lanes"])
def screened(request, monkeypatch):
    """Lists, for each chunk, which members that strategy has answered before any pivoting."""
    found, make = [], screening.Screen.launch

    def spy(self, chunk, *arguments):
        launch = make(self, chunk, *arguments)

        def watched():
            left = launch()
            found.append(chunk.answers.status == gs.Status.OPTIMAL)
            assert left == (~found[-1]).sum()
            return left

        return watched

    monkeypatch.setattr(screening.Screen, "launch", spy)
    monkeypatch.setattr(pool, "_LEAST_SCREENED", 0)
    for name in "Screened", "ScreenedInLanes":
        monkeypatch.setattr(pool, name, request.param)
    return found


def _by_pivoting(problem, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool, "WORTH_SCREENING", np.inf)
        return solve_batch_by(Pooled, problem, threads=1, **options)


@pytest.mark.parametrize("changes", [["sides"], ["bounds"], ["opened", "sides"]], ids="+".join)
@pytest.mark.parametrize(
    ("matrix", "form", "sense"),
    [
        ("staircase", "general", "max"),
        ("network", "standard", "min"),
        ("matching", "boxed", "min"),
        ("bordered", "degenerate", "max"),
    ],
)
def test_nearly_all_that_need_no_pivot_are_answered(screened, matrix, form, sense, changes):
    lp = sparse_lp(matrix, form, 50, seed=2)
    lp = lp.replace(c=lp.c if sense == lp.sense else -lp.c, sense=sense, offset=2.5)
    problem = scenarios(lp, changes, COUNT, seed=2, spread=0.02, share=0.02)
    result, pivoted = solve_batch_by(Pooled, problem, threads=1), _by_pivoting(problem)
    answered = np.concatenate(screened)
    assert answered.sum() >= 0.9 * ((pivoted.iterations == 0) & (pivoted.status == 0)).sum() > 50
    assert not result.iterations[answered].any()
    np.testing.assert_array_equal(result.status, pivoted.status)
    np.testing.assert_allclose(result.objective, pivoted.objective, rtol=1e-9, atol=1e-9)
    for k in np.flatnonzero(answered)[:: answered.sum() // 8]:
        assert_answer(problem[k], result[k], *highs_answer(problem[k]))
    again = solve_batch_by(Factored, problem[answered], basis=result.basis[answered])
    assert not again.iterations.any()


def test_a_fixed_variable_is_at_its_lower_bound_and_a_reduced_cost_is_reported(screened):
    shut = np.random.default_rng(3).random((COUNT, STAIRS.shape[1])) < 0.02
    upper = np.where(shut & np.isfinite(STAIRS.lower), STAIRS.lower, STAIRS.upper)
    problem = STAIRS.replace(upper=upper)
    result, pivoted = solve_batch_by(Pooled, problem, threads=1), _by_pivoting(problem)
    same = np.concatenate(screened) & (pivoted.iterations == 0)
    assert same.sum() > COUNT / 3
    np.testing.assert_array_equal(result.basis[same], pivoted.basis[same])
    for name in "x", "duals", "reduced_costs", "ray", "farkas":
        ours, theirs = (getattr(each, name)[same] for each in (result, pivoted))
        np.testing.assert_allclose(ours, theirs, atol=1e-9)


@pytest.mark.parametrize("key", ["b", "b_lower", "lower", "upper"])
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e20, -1e20, 1e9, -1e9])
def test_an_odd_bound_is_read_as_it_is_by_pivoting(screened, key, value):
    """Every variable has it in some member."""
    array = getattr(NEAR, key).copy()
    places = np.arange(array.shape[1])
    array[3 * places, places] = value
    problem = NEAR.replace(**{key: array})
    result, pivoted = solve_batch_by(Pooled, problem, threads=1), _by_pivoting(problem)
    assert np.concatenate(screened).mean() > 0.2
    np.testing.assert_array_equal(result.status, pivoted.status)
    np.testing.assert_allclose(result.objective, pivoted.objective, rtol=1e-7)


def _prepared(problem):
    solver = BatchSolver(Settings(threads=1))
    with only(Pooled):
        budget = Settings().budget(*problem.shape)
        return solver.prepare(sample_of(problem, None), problem.count, None, budget)


def test_a_small_cost_that_would_gain_much_is_not_passed_over(screened):
    problem = gs.Problem([1, 0], [[1, 0]], np.linspace(1, 2, COUNT)[:, None], upper=[3, 1e12])
    result = _prepared(problem).solve(problem.replace(c=[1, 1e-12]))
    assert not np.concatenate(screened).any()
    np.testing.assert_allclose(result.objective, problem.b[:, 0] + 1)


@pytest.mark.parametrize(("gap", "is_screened"), [(2.0**-4, True), (2.0**-16, False)])
def test_an_optimum_whose_prices_cancel_is_left_to_the_closer_look(screened, gap, is_screened):
    """Two equations differ by `gap` times y, so their prices are the inverse of that."""
    y = np.arange(1, COUNT + 1) / 1024
    b = np.transpose([np.ones(COUNT), 1 + gap * y])
    problem = gs.Problem([0, 1], [[1, 1], [1, 1 + gap]], b, b_lower=b)
    result = _prepared(problem).solve(problem)
    assert (np.concatenate(screened) == is_screened).all()
    assert not result.status.any()


def test_a_point_that_is_feasible_but_not_optimal_is_refused(screened):
    """The plan is for other costs, so that the starts' prices are wrong."""
    problem = NEAR.replace(c=NEAR.c * np.linspace(1, 1.001, len(NEAR.c)))
    result = _prepared(NEAR).solve(problem)
    assert not np.concatenate(screened).any()
    assert_answer(problem[0], result[0], *highs_answer(problem[0]))


@pytest.mark.parametrize(("reach", "unit"), [(1, 1), (1e17, 1), (1, 1e-12)])
def test_a_row_that_has_no_price_is_checked_too(screened, reach, unit):
    """x = y, and in one member x − y ≥ 1 as well. Far out, rounding would hide that."""
    b_lower, upper = np.tile([0.0, -unit], (COUNT, 1)), np.full((COUNT, 2), [2.0, np.inf])
    b_lower[1, 1], upper[1, 0] = unit, reach
    A = [[1, -1], [unit, -unit]]
    problem = gs.Problem([1, 0], A, [0, np.inf], b_lower=b_lower, upper=upper)
    result = solve_batch_by(Pooled, problem, threads=1)
    assert np.flatnonzero(~np.concatenate(screened)).tolist() == [1]
    assert np.flatnonzero(result.status).tolist() == [1]


@pytest.mark.parametrize("kind", KINDS)
def test_rounded_and_finely_scaled_lps_get_the_answers_that_were_meant(screened, kind):
    lp, status, objective = KINDS[kind](np.random.default_rng([23, 0]))
    factor = np.resize(np.float32([1, 1, 2]), (COUNT, 1))
    bounds = {key: getattr(lp, key) * factor for key in ("b", "b_lower", "lower", "upper")}
    result = solve_batch_by(Pooled, lp.replace(**bounds))
    assert screened
    assert (result.status == status).all()
    if status == gs.Status.OPTIMAL:
        np.testing.assert_allclose(result.objective, objective * factor[:, 0], 1e-5, 1e-5)


def test_large_flows_that_balance_are_answered(screened):
    problem = gs.Problem([1, 0], [[1, -1], [0, 1]], np.outer(np.arange(100, 700), [0, 1e4]))
    result = solve_batch_by(Pooled, problem)
    assert np.concatenate(screened).all()
    np.testing.assert_allclose(result.objective, problem.b[:, 1])


def test_starts_with_the_same_prices_are_tried_in_turn(screened, monkeypatch):
    """With no costs, every start has the same score."""
    monkeypatch.setattr(pool, "_GAIN", 2)  # the planner's probe takes the first start alone
    problem = scenarios(STAIRS.replace(c=0 * STAIRS.c), ["sides"], 6, 4, 0.3, 0.5)
    problem = problem[np.random.default_rng(4).integers(6, size=3000)]
    assert _by_pivoting(problem).iterations.any()
    result = solve_batch_by(Pooled, problem, threads=1)
    assert np.concatenate(screened).all()
    for k in range(6):
        assert_proved(problem[k], result[k])


@only(Pooled)
def test_bits_do_not_depend_on_a_member_s_companions(screened, monkeypatch):
    whole = gs.solve_batch(NEAR, threads=1)
    assert 0.3 < np.concatenate(screened).mean() < 1

    starts._rebuilt.clear()  # as in a new process
    sent = pickle.loads(pickle.dumps(_prepared(NEAR)))
    assert_same_bits(whole[::-7], sent.solve(NEAR[::-7]))
    for k in range(9):  # in which every array is shared
        assert_same_bits(whole[k : k + 1], sent.solve(NEAR[k]))

    for name in "objective", "x", "duals", "reduced_costs", "basis", "iterations":
        found = gs.solve_batch(NEAR, outputs=[name])
        assert getattr(found, name).tobytes() == getattr(whole, name).tobytes()
    strided = {key: np.asfortranarray(getattr(NEAR, key)) for key in varying(NEAR)}
    in_chunks_of(monkeypatch, 11)
    assert_same_bits(whole, gs.solve_batch(NEAR.replace(**strided), threads=3))


@pytest.mark.parametrize("options", [{"iteration_limit": 0}, {"tolerance": 0}], ids=str)
def test_options_hold(screened, options):
    result = solve_batch_by(Pooled, NEAR, threads=1, **options)
    pivoted = _by_pivoting(NEAR, **options)
    answered = np.concatenate(screened)
    assert answered.mean() > 0.3
    np.testing.assert_array_equal(result.status[~answered], pivoted.status[~answered])
    np.testing.assert_allclose(result.objective[answered], _by_pivoting(NEAR).objective[answered])


@only(Pooled)
def test_a_repeated_call_is_screened_and_has_the_general_paths_bits(screened, monkeypatch):
    monkeypatch.setattr(Experience, "route", lambda self: self.usual)
    calls = [{key: getattr(NEAR, key)[k::150].copy() for key in varying(NEAR)} for k in range(150)]
    solver = gs.Solver(STAIRS)
    with mock.patch.object(Repeat, "solve", autospec=True, side_effect=Repeat.solve) as repeats:
        quick = [solver.solve(**call) for call in calls]
    assert min(repeats.call_count, len(screened)) > 120
    assert 0.3 < np.concatenate(screened).mean() < 1
    monkeypatch.setattr(LearningSolver, "repeat", lambda *_: None)
    solver = gs.Solver(STAIRS)
    for call, result in zip(calls, quick, strict=True):
        assert_same_bits(result, solver.solve(**call))
    found = np.array([each.objective for each in quick]).T.ravel()
    np.testing.assert_allclose(found, _by_pivoting(NEAR).objective, rtol=1e-9)


@pytest.mark.parametrize(
    ("changes", "count", "spread", "expected"),
    [
        (["sides"], COUNT, 0.01, ScreenedInLanes),
        (["bounds"], COUNT, 0.01, Screened),
        (["sides"], 100, 0.01, Pooled),
        (["bounds"], COUNT, 3, Pooled),
        (["sides"], COUNT, 100, Pooled),  # which are infeasible, often with no pivot
        (["sides", "costs"], COUNT, 0.001, Pooled),
    ],
)
def test_screening_is_planned_for_many_members_that_need_no_pivot(changes, count, spread, expected):
    problem = scenarios(STAIRS, changes, count, 5, spread, share=1)
    assert type(_prepared(problem).plan.strategies[0]) is expected


@pytest.mark.parametrize(
    ("changes", "spread", "strategy"), [("sides", 0.01, Pooled), ("costs", 0.3, Reduced)]
)
def test_members_that_need_no_pivot_are_not_presolved(changes, spread, strategy):
    """Each row is written five times."""
    lps = scenarios(STAIRS, [changes], 1000, 6, spread, share=0.5)
    more = {key: np.tile(getattr(lps, key), 5) for key in ("b", "b_lower")}
    A = sparse.vstack([lps.A] * 5)
    assert strategy.name in gs.solve_batch(lps.replace(A=A, **more)).report.solved_by
