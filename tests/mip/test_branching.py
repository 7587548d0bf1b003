import csv
import itertools
import warnings
from contextlib import nullcontext
from unittest import mock

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.mip import single
from gpusimplex.mip.branching import branch_and_bound
from gpusimplex.mip.branching.lattice import contradictory
from gpusimplex.mip.families import random_mip
from gpusimplex.simplex.budget import Budget
from tests.mip import models
from tests.mip.models import assert_solution, assert_solves, inf
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.strategies import only


def without_presolve(problem, budget=None):
    settings, budget = Settings("cpu", 1), budget or Budget(10**9)
    return single.branch_and_bound(problem, settings, budget, presolves=False)


on_the_host = mock.patch.object(single, "suits_branching", mock.Mock(return_value=False))
both_ways = pytest.mark.parametrize("solve", [gs.solve, on_the_host(without_presolve)])


@pytest.fixture(params=["in the kernel", "on the host"])
def either_search(request):
    with on_the_host if request.param == "on the host" else nullcontext():
        yield


def knapsack(n=14, seed=0):
    rng = np.random.default_rng(seed)
    A = rng.integers(20, 99, (3, n))
    return gs.Problem(
        -A.sum(0) - 9.5, A, A.sum(1) // 2, upper=1, integer=True, sense="min", offset=5
    )


@pytest.fixture(scope="module")
def optimum():
    return models.brute_force(knapsack())[1]


def test_random_models_get_their_right_answers():
    for seed in range(1000, 1090):
        problem = models.drawn(seed)
        answer = models.right_answer(problem)
        assert_solves(problem, on_the_host(without_presolve)(problem), answer)
        if problem.integer.any():
            assert_solves(problem, gs.solve(problem), answer)


@on_the_host
def test_every_back_end_can_solve_the_nodes(backend):
    problem = knapsack(5)
    assert_solves(problem, gs.solve(problem, backend=backend))


@only(Driven)
@on_the_host
def test_the_driver_alone_can_solve_the_nodes():
    problem = knapsack(4)
    assert_solves(problem, gs.solve(problem))


@pytest.mark.usefixtures("either_search")
def test_an_optimum_closes_the_gap_whatever_the_threads(optimum):
    one, two = (gs.solve(knapsack(), threads=threads) for threads in (1, 2))
    assert (one.status, one.objective, one.bound, one.gap) == (gs.Status.OPTIMAL, *[optimum] * 2, 0)
    assert (one.nodes, one.x.tolist()) == (two.nodes, two.x.tolist())


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"node_limit": 1}, gs.Status.NODE_LIMIT),
        ({"node_limit": 7}, gs.Status.NODE_LIMIT),
        ({"gap": 0.2}, gs.Status.GAP_LIMIT),
    ],
)
@pytest.mark.usefixtures("either_search")
def test_a_limit_gives_the_best_solution_and_a_valid_bound(optimum, limit, status):
    found = gs.solve(knapsack(), **limit)
    assert found.status == status
    assert -inf < found.bound <= optimum <= found.objective
    assert found.gap == pytest.approx((found.objective - found.bound) / -found.objective)
    assert found.nodes == limit.get("node_limit", found.nodes)
    assert found.gap <= limit.get("gap", 1)
    assert_solution(knapsack(), found.x, found.objective)


@pytest.mark.parametrize("most", [0, 30])
@pytest.mark.usefixtures("either_search")
def test_the_iteration_limit_is_exact(optimum, most):
    found = gs.solve(knapsack(), iteration_limit=most)
    assert (found.status, found.iterations) == (gs.Status.ITERATION_LIMIT, most)
    assert found.bound <= optimum


@pytest.mark.parametrize("share", [0, 0.1, 0.2, 0.5, 0.9])
@on_the_host
def test_the_bound_holds_wherever_time_runs_out(monkeypatch, optimum, share):
    clock, looks = itertools.count(), inf
    monkeypatch.setattr(Budget, "out_of_time", lambda _: next(clock) >= looks)
    gs.solve(knapsack(), time_limit=1000)
    clock, looks = itertools.count(), share * next(clock)
    found = gs.solve(knapsack(), time_limit=1000)
    assert found.status == gs.Status.TIME_LIMIT
    assert found.bound <= optimum
    assert not found.objective < optimum
    assert np.isnan(found.x).all() == np.isnan(found.objective) == (found.gap == inf)


@on_the_host
def test_the_search_stops_before_its_nodes_fill_the_memory(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(branch_and_bound, "free_memory", lambda: 2000)
    assert gs.solve(knapsack()).status == gs.Status.NODE_LIMIT


def test_the_kernel_shows_its_progress_and_hears_the_time_limit(monkeypatch):
    seen = []
    budget = Budget(10**9, watcher=lambda now: seen.append(now.phase))
    monkeypatch.setattr(Budget, "out_of_time", lambda _: "best" in budget.phase)
    found = without_presolve(knapsack(60), budget)
    assert (found.status, found.bound < found.objective) == (gs.Status.TIME_LIMIT, True)
    assert "nodes" in seen[-1]


@on_the_host
def test_progress_shows_the_nodes_and_the_gap():
    seen = []
    without_presolve(knapsack(8), Budget(10**9, watcher=lambda now: seen.append(now.phase)))
    assert all(word in seen[-1] for word in ("nodes", "bound", "best", "gap"))


@both_ways
def test_an_unbounded_relaxation_needs_a_solution_to_mean_unbounded(solve):
    rows = [[0, 1, 1, 0], [0, 0, 1, 1], [0, 1, 0, 1]]  # three binaries, pairwise one of two
    upper = [inf, 1, 1, 1]
    odd = gs.Problem([1, 0, 0, 0], rows, 1, b_lower=1, upper=upper, integer=True)
    assert solve(odd).status == gs.Status.INFEASIBLE
    path = gs.Problem([1, 0, 0, 0], rows[:2], 1, b_lower=1, upper=upper, integer=True)
    found = solve(path)
    assert (found.status, found.ray.tolist()) == (gs.Status.UNBOUNDED, [1, 0, 0, 0])
    assert_solution(path, found.x)


@both_ways
def test_free_integers_with_no_objective_find_a_solution(solve):
    problem = gs.Problem([0, 0, 0], [[6, 10, -15]], 1, b_lower=1, lower=-inf, integer=True)
    assert solve(problem).x @ [6, 10, -15] == 1


@both_ways
def test_equations_that_no_integers_meet_are_infeasible_without_any_bounds(solve):
    rows, sides = [[1, -2, 0], [0.5, 0, -1]], [0, 0.5]
    problem = gs.Problem([1, 0, 0], rows, sides, b_lower=sides, lower=-inf, integer=True)
    assert solve(problem).status == gs.Status.INFEASIBLE


def test_only_equations_with_no_solution_are_called_contradictory():
    """A square, regular system has one solution, which is integral or is not."""
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(200):
        A = rng.integers(-3, 4, (3, 3))
        b = A @ rng.integers(-9, 9, 3) + rng.integers(0, 2, 3) * np.gcd.reduce(A, axis=1)
        if round(np.linalg.det(A)):
            x = np.linalg.solve(A, b)
            verdicts.add(verdict := not np.allclose(x, np.rint(x)))
            problem = gs.Problem([0, 0, 0], A / 10, b / 10, b_lower=b / 10, integer=True)
            assert contradictory(problem) == verdict
    assert verdicts == {False, True}


@both_ways
@pytest.mark.parametrize("M", [1e7, 1e9, 1e12])
def test_a_big_m_hides_nothing(solve, M):
    """The LP opens the plant by 1/M. Opening it costs 10, and buying instead costs 4."""
    rows = [[1, 1, 0], [1, 0, -M]]
    problem = gs.Problem(
        [1, 4, 10], rows, [inf, 0], b_lower=[1, -inf], integer=[0, 0, 1], sense="min"
    )
    found = solve(problem)
    assert (found.status, found.x.tolist()) == (gs.Status.OPTIMAL, [0, 1, 0])


@both_ways
def test_one_unit_too_many_is_seen_among_large_weights(solve):
    weights = [[10**11 + 1, 10**11, 10**11 + 2]]
    problem = gs.Problem([3, 2, 4], weights, [2 * 10**11 + 1], upper=1, integer=True)
    assert solve(problem).x.tolist() == [1, 1, 0]


@both_ways
def test_a_large_constant_does_not_widen_the_gap(solve, optimum):
    problem = knapsack()
    problem.offset += 1e12
    assert solve(problem).objective == optimum + 1e12


def test_bad_numbers_are_invalid():
    assert gs.solve(gs.Problem([np.nan], [[1]], [1], integer=True)).status == gs.Status.INVALID


def failing(monkeypatch, fails):
    solve = single._NodeSolver.__call__

    def spoilt(self, lps, basis):
        results = solve(self, lps, basis)
        for k in range(len(results)):
            if fails(lps[k]):
                results.status[k] = gs.Status.NUMERICAL_TROUBLE
                results.objective[k] = results.x[k] = results.reduced_costs[k] = np.nan
        return results

    monkeypatch.setattr(single._NodeSolver, "__call__", spoilt)


@pytest.mark.parametrize("share", [0.3, 1])
@on_the_host
def test_nodes_whose_lp_fails_are_split_and_not_pruned(monkeypatch, share):
    rng = np.random.default_rng(0)
    failing(monkeypatch, lambda lp: lp.shape[1] and rng.random() < share)
    problem = knapsack(6)
    assert_solves(problem, without_presolve(problem))


@on_the_host
def test_trouble_that_splitting_cannot_cure_is_reported(monkeypatch):
    failing(monkeypatch, lambda lp: True)
    found = without_presolve(random_mip(2, 2, 0, 2, seed=1))
    assert (found.status, found.bound) == (gs.Status.NUMERICAL_TROUBLE, inf)


@needs_corpus
@pytest.mark.parametrize(("folder", "chosen"), [("formats", ""), ("miplib", "egout p0033 gt2")])
def test_public_models(folder, chosen):
    listed = csv.DictReader((CORPUS / folder / "expected.csv").read_text().splitlines())
    rows = [row for row in listed if row["integers"] not in ("", "0")]
    rows = [row for row in rows if not chosen or row["file"].split(".")[0] in chosen.split()]
    assert rows
    for row in rows:
        with warnings.catch_warnings(action="ignore", category=gs.ModelFileWarning):
            problem = gs.read(CORPUS / folder / row["file"])
        answer = gs.Status[row["status"].upper()], float(row["objective"] or "nan"), None
        assert_solves(problem, gs.solve(problem), answer)
