"""Presolve, and branch and bound, let a point within the tolerance win as the LP solvers do."""

import numpy as np
import pytest
from numpy import inf

import gpusimplex as gs
from gpusimplex import Problem, Status
from gpusimplex.mip.rounding import widened
from tests.mip import models

# Each misses feasibility by `gap`, in a way that the named rule sees or makes worse.
NEAR_MISSES = {
    "duplicate rows": lambda gap: Problem([1, 0], [[-1, -1], [1, 1]], [-1 - gap, 1]),
    "infeasible rows": lambda gap: Problem([1, 0], [[-1, -1]], [-4 - gap], upper=2),
    "singleton rows": lambda gap: Problem([1, 0], [[0, -1], [0, 1], [1, 0]], [-1 - gap, 1, 2]),
    "forcing rows": lambda gap: Problem(
        [1, 0, 0], [[1, 1, 0], [0, -1, -1]], [0, -1 - gap], upper=1
    ),
    "bound tightening": lambda gap: Problem(
        [1, 0, 0], [[1, 1, 0], [0, -1, 1], [1, 0, -1]], [1, 0, -1 - gap]
    ),
    "bounds that no rule refutes": lambda gap: Problem(
        [0, 0, 0, 0, 0],
        [[0, -1, 0, 0, 0], [0, 1, 1, -1, 0], [0, 0, -1, 0, 1], [0, 0, 0, 1, -1], [0, -1, 0, 0, 0]],
        [-1000 - 300 * gap, 1000, 0, 0, inf],
        lower=[0, 0, -inf, -inf, -inf],
    ),
}


@pytest.mark.parametrize("name", NEAR_MISSES)
@pytest.mark.parametrize("tolerance", [1e-9, 1e-7, 1e-5])
@pytest.mark.parametrize(("times", "status"), [(2, Status.OPTIMAL), (50, Status.INFEASIBLE)])
def test_every_route_agrees_on_a_near_miss(name, tolerance, times, status):
    lp = NEAR_MISSES[name](times * tolerance)
    mip = lp.replace(integer=np.arange(len(lp.c)) == 0)
    for problem in lp, mip:
        assert gs.solve(problem, tolerance=tolerance).status == status
        assert gs.presolve(problem, tolerance=tolerance).status in (None, status)


@pytest.mark.parametrize(("gap", "tolerance"), [(2e-7, 1e-7), (1e-6, 1e-5)])
def test_a_model_that_only_the_tolerance_saves_is_left_as_it_is(gap, tolerance):
    lp = NEAR_MISSES["duplicate rows"](gap)
    result = gs.presolve(lp, tolerance=tolerance)
    assert (result.status, result.complete, result.problem.b.tolist()) == (
        None,
        True,
        [-1 - gap, 1],
    )
    assert "less than the tolerance" in result.reason
    x = result.restore(gs.solve(result.problem, tolerance=tolerance).x)
    models.assert_solution(lp, x, tolerance=2 * tolerance)
    assert gs.presolve(lp, tolerance=0).status == Status.INFEASIBLE


def test_the_tolerance_of_a_row_survives_its_becoming_a_bound():
    """Only the first row is large enough to absorb the miss, and presolve removes it."""
    A = [[0, 1, 0, 0, 0], [0, 1, 1, -1, 0], [0, 0, -1, 0, 1], [0, 0, 0, 1, -1]]
    A = np.c_[A, [0, -1, 0, 0]]
    bounds = {"lower": [0, 0, -inf, -inf, -inf, 1000], "upper": [1, inf, inf, inf, inf, 1000]}
    lp = Problem(np.eye(6)[0], A, [inf, 0, 0, 0], b_lower=[1000.00005, *[-inf] * 3], **bounds)
    assert gs.solve(lp).status == Status.OPTIMAL
    assert gs.solve(lp.replace(integer=np.eye(6)[0])).objective == 1


@pytest.mark.parametrize("gap", [5e-8, 1.5e-7, 2e-7])
def test_a_near_miss_in_integers_alone(gap):
    assert gs.solve(NEAR_MISSES["duplicate rows"](gap).replace(integer=True)).x.tolist() == [1, 0]


def test_integer_sides_that_are_nearly_on_a_step():
    problem = Problem([1, 0], [[2, 2]], [4 + 1e-6], b_lower=[4 + 1e-6], integer=True)
    assert gs.solve(problem).status == gs.presolve(problem).status == Status.INFEASIBLE
    assert gs.presolve(problem, tolerance=1e-5).status is None
    assert gs.solve(problem, tolerance=1e-5).x.tolist() == [2, 0]


def test_rows_that_move_in_whole_steps_are_not_solved_twice():
    problem = Problem([1, 1], [[0.2, 0.6]], [1.4], b_lower=[1.4], integer=True)
    assert widened(problem, 1e-7) is None
    assert widened(problem.replace(integer=[True, False]), 1e-7).b > 1.4


@pytest.mark.parametrize(("cost", "status"), [(1e-9, Status.UNBOUNDED), (1e-16, Status.OPTIMAL)])
def test_a_small_cost_makes_a_ray_and_noise_does_not(cost, status):
    lp = Problem([1, cost], [[1, 0]], [1])
    for solve in gs.solve, gs.presolve:
        for problem in lp, lp.replace(integer=True):
            assert solve(problem).status == status
            assert solve(problem, tolerance=0).status == Status.UNBOUNDED


@pytest.mark.parametrize("seed", range(3))
def test_random_near_misses_are_never_infeasible(seed):
    """A solution of the clean model is within the tolerance of the narrowed one."""
    solvable = 0
    for problem in map(models.awkward, range(40 * seed, 40 * seed + 40)):
        if (clean := gs.solve(problem)).status != Status.OPTIMAL:
            continue
        solvable += 1
        activity = problem.A @ clean.x
        miss = 5e-7 * np.minimum(abs(activity), 1)
        narrowed = problem.replace(
            b=np.minimum(problem.b, activity - miss), b_lower=problem.b_lower - miss
        )
        assert gs.presolve(narrowed, tolerance=1e-6).status != Status.INFEASIBLE
        assert gs.solve(narrowed, tolerance=1e-6).status == Status.OPTIMAL
    assert solvable > 10
