import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusimplex as gs
from tests.ellipsoid.cases import (
    CUTS,
    KINDS,
    ROW_CHOICES,
    STRATEGIES,
    assert_exactly_proved,
    seeded_lp,
)
from tests.support import lps
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.proofs import assert_proved
from tests.support.properties import examples

WORKSHOP = gs.Problem([3, 2], [[1, 1], [1, 0]], [4, 3], offset=5)  # 16, at (3, 1)


def solve(problem, **options):
    return gs.solve(problem, method="ellipsoid", **options)


def assert_agrees_with_simplex(lp, answer):
    expected = gs.solve(lp, backend="numpy")
    assert answer.status == expected.status
    assert float(answer.objective) == pytest.approx(expected.objective, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("cut", CUTS)
def test_every_cut_and_strategy_agrees_with_the_simplex_method(cut, strategy, kind):
    turn = CUTS.index(cut) + STRATEGIES.index(strategy) + list(KINDS).index(kind)
    lp = seeded_lp(kind, (2, 3, 4, 6 if strategy == "primal-dual" else 10)[turn % 4], seed=turn)
    answer = solve(lp, cut=cut, strategy=strategy, exact=True)
    assert answer.status == KINDS[kind]
    assert_exactly_proved(lp, answer)
    assert_agrees_with_simplex(lp, answer)


@examples(50)
@given(
    kind=st.sampled_from(lps.KINDS),
    shape=st.tuples(st.integers(1, 4), st.integers(1, 4)),
    seed=st.integers(0, 9999),
    sense=st.sampled_from(["max", "min"]),
    cut=st.sampled_from(CUTS),
    strategy=st.sampled_from(STRATEGIES),
    row_choice=st.sampled_from(ROW_CHOICES),
)
def test_general_lps_in_doubles_agree_and_pass_the_simplex_methods_check(
    kind, shape, seed, sense, cut, strategy, row_choice
):
    lp = lps.random_lp(kind, *shape, seed, sense)
    answer = solve(lp, cut=cut, strategy=strategy, row_choice=row_choice)
    assert_agrees_with_simplex(lp, answer)
    assert_proved(lp, answer, has_basis=False)
    if answer.status == gs.Status.OPTIMAL:
        assert answer.reduced_costs == pytest.approx(lp.c - answer.duals @ lp.A, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_units_from_a_millionth_to_a_million_change_nothing(seed):
    lp = lps.random_lp("general", 4, 3, seed)
    assert_agrees_with_simplex(lp, solve(lps.rescaled(lp, seed)))


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_answer_by_hand(strategy):
    answer = solve(WORKSHOP, strategy=strategy)
    assert (answer.objective, answer.x.tolist(), answer.duals.tolist()) == (16, [3, 1], [2, 1])
    assert answer.reduced_costs.tolist() == [0, 0]
    third = solve(
        gs.Problem([1], [[3]], [9], b_lower=1, sense="min"), strategy=strategy, exact=True
    )
    assert third.objective == third.x[0] == third.duals[0] == Fraction(1, 3)


def test_the_strategies_differ_as_they_should():
    runs = {strategy: [] for strategy in STRATEGIES}
    for strategy, steps in runs.items():
        solve(WORKSHOP, strategy=strategy, callback=steps.append)

    def goes_back(steps):
        pairs = itertools.pairwise(steps)
        return any((one.after.centre != two.before.centre).any() for one, two in pairs)

    assert not goes_back(runs["sliding"])
    assert goes_back(runs["bisection"])
    assert len(runs["primal-dual"][-1].after.centre) == 2 + 2


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    "lp",
    [
        gs.Problem([1, -1], [], [], upper=[2, np.inf]),
        gs.Problem([1], [], [], lower=-np.inf, sense="min"),
        gs.Problem([], np.zeros((2, 0)), [1, 0], offset=3),
        gs.Problem([], np.zeros((1, 0)), [2], b_lower=1),
        gs.Problem([1, 1], [[1, 1]], [1], lower=-np.inf),  # a whole line is optimal
        gs.Problem([1, 0], [[1, -1], [-1, 1.000001]], [0, 1]),  # the optimum is far out
        gs.Problem([1, 1], [[1, 0], [0, 1], [1, 1]], [1, 1, 2], upper=1e20),
        lps.klee_minty(3),
    ],
)
def test_odd_shapes(lp, strategy):
    answer = solve(lp, strategy=strategy, exact=True)
    assert_exactly_proved(lp, answer)
    assert answer.status == gs.solve(lp, backend="numpy").status


def test_crossed_bounds_and_invalid_numbers_take_no_iteration():
    crossed = solve(gs.Problem([1], [[1]], [5], lower=2, upper=1))
    assert (crossed.status, crossed.farkas.tolist()) == (gs.Status.INFEASIBLE, [0])
    assert solve(gs.Problem([math.nan], [[1]], [5])).status == gs.Status.INVALID


def test_read_literally_only_computed_data_is_forgiven_its_rounding_errors():
    def status(c, total, tolerance=0, **options):
        lp = gs.Problem(c, [[1, 1]], [total], b_lower=total, upper=[0.1, 0.2])
        return solve(lp, tolerance=tolerance, **options).status.name

    assert status([1, 1], 0.1 + 0.2) == "OPTIMAL"
    assert status([1, 1], 0.1 + 0.2, exact=True) == "INFEASIBLE"
    assert status([0, 0], 0.1 + 0.2) == "INFEASIBLE"
    assert status([1, 1], 0.300000000000001) == "INFEASIBLE"
    assert status([1, 1], 0.1 + 0.2 + 1e-10) == "INFEASIBLE"
    assert status([1, 1], 0.1 + 0.2 + 1e-10, 1e-7) == status([0, 0], 0.1 + 0.2, 1e-7) == "OPTIMAL"


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_best_point_of_a_small_ball_is_not_called_optimal(strategy):
    assert solve(WORKSHOP, strategy=strategy, radius=1).status == gs.Status.RADIUS_LIMIT
    for radius in 4, "full":
        assert solve(WORKSHOP, strategy=strategy, radius=radius).objective == 16


def test_an_answer_beyond_doubles_is_never_infinite():
    lp = gs.Problem([1], [[1e-300]], [1e300])
    assert solve(lp, tolerance=0).status == gs.Status.NUMERICAL_TROUBLE
    assert solve(lp, exact=True).objective == 10**600
    half_plane = gs.Problem([0, 0], [[1, 1]], [-1], lower=-np.inf)
    assert -1e6 < solve(half_plane, radius="1e400").x.sum() <= -1


def test_limits(monkeypatch):
    stopped = solve(WORKSHOP, iteration_limit=5)
    assert (stopped.status, stopped.iterations) == (gs.Status.ITERATION_LIMIT, 5)
    monkeypatch.setattr("gpusimplex.ellipsoid.deciding.TIME_LIMIT", 0)
    assert solve(WORKSHOP).status == gs.Status.TIME_LIMIT
    assert solve(WORKSHOP, time_limit=math.inf).objective == 16


def test_sizes_beyond_the_method_are_refused():
    with pytest.raises(gs.InputError, match=r"2,001 variables.*use the simplex method"):
        solve(gs.Problem(np.ones(2001), np.ones((1, 2001)), [1]))
    with pytest.raises(gs.InputError, match="2,001 variables in its primal-dual system"):
        solve(gs.Problem([1], np.ones((2000, 1)), 1), strategy="primal-dual")
    with pytest.raises(gs.InputError, match="the limit is 2\\^50,000"):
        solve(gs.Problem(np.ones(200), np.ones((1, 200)), [1]), radius="full")


def test_the_oldest_cuts_can_be_forgotten(monkeypatch):
    monkeypatch.setattr("gpusimplex.ellipsoid.search.HISTORY", 20_000)
    answer = solve(WORKSHOP, cut="central", radius=1e9)
    assert answer.iterations > 100
    assert answer.duals.tolist() == [2, 1]


@needs_corpus
def test_afiro_with_the_default_settings():
    (path,) = (CORPUS / "netlib").glob("afiro.*")
    assert solve(gs.read(path)).objective == pytest.approx(-406659 / 875, rel=1e-15)
