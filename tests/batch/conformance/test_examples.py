"""LPs whose answers are known from the literature or by inspection."""

import numpy as np
import pytest
from numpy import inf

from gpusimplex import Problem, Status
from gpusimplex.batch.strategies.float32 import Interleaved, Lined
from tests.support.lps import assignment, klee_minty
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer

# The worked examples of Belliato and Tomada's report and of Righini's lecture notes.
WORKED = {
    "first tableau": (
        Problem([2, -1, 1], [[3, 1, 1], [1, -1, 2], [1, 1, -1]], [60, 10, 20]),
        25,
        [15, 5, 0],
    ),
    "auxiliary problem": (Problem([-1, 1], [[1, 1], [3, 2]], [1, 6]), 1, [0, 1]),
    "pivoting": (
        Problem([-1, -2], [[-1, 2], [1, 1], [1, 0]], [8, 10, 7], sense="min"),
        -16,
        [4, 6],
    ),
    "infeasible start": (
        Problem([2, 1], [[1, -1], [0, 1], [-1, -1]], [2, 5, -4], sense="min"),
        4,
        [0, 4],
    ),
    "unbounded auxiliary": (Problem([2, 1], [[1, -1], [-1, -1]], [2, -4], sense="min"), 4, [0, 4]),
}


@pytest.mark.parametrize("name", WORKED)
def test_worked_examples_reach_their_optimum(path, name):
    lp, objective, x = WORKED[name]
    answer = path.solve(lp)
    assert_answer(lp, answer, Status.OPTIMAL, objective)
    assert answer.x == pytest.approx(x, abs=1e-12)


def test_worked_unbounded_example(path):
    lp = Problem([-3, 2], [[1, -1], [-1, 2]], inf, b_lower=[-2, -2], sense="min")
    assert_answer(lp, path.solve(lp), Status.UNBOUNDED)


def test_worked_infeasible_example(path):
    lp = Problem([2, 1], [[1, -1], [0, 1], [-1, -1]], [2, 0.5, -4], sense="min")
    assert_answer(lp, path.solve(lp), Status.INFEASIBLE)


@pytest.mark.parametrize(("sense", "sign"), [("max", 1), ("min", -1)])
def test_duals_are_rates_of_change_in_the_problems_own_sense(path, sense, sign):
    lp = Problem(
        sign * np.array([3, 5, 1]),
        [[1, 0, 1], [0, 2, 1], [3, 2, 1]],
        [4, 12, 18],
        sense=sense,
        offset=2,
    )
    answer = path.solve(lp)
    assert answer.objective == pytest.approx(sign * 36 + 2)
    assert answer.duals == pytest.approx(sign * np.array([0, 1.5, 1]))
    assert answer.reduced_costs == pytest.approx(sign * np.array([0, 0, -1.5]))
    assert answer.basis.tolist() == [0, 0, 1, 0, 2, 2]


CYCLING = {
    "Beale": (
        Problem(
            [0.75, -150, 0.02, -6],
            [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]],
            [0, 0, 1],
        ),
        0.05,
    ),
    "Chvatal": (
        Problem(
            [10, -57, -9, -24],
            [[0.5, -5.5, -2.5, 9], [0.5, -1.5, -0.5, 1], [1, 0, 0, 0]],
            [0, 0, 1],
        ),
        1,
    ),
    "Kuhn": (
        Problem(
            [2, 3, -1, -12], [[-2, -9, 1, 9], [1 / 3, 1, -1 / 3, -2], [2, 3, -1, -12]], [0, 0, 2]
        ),
        2,
    ),
}


@pytest.mark.parametrize("name", CYCLING)
def test_classic_cycling_examples_end(path, name):
    lp, objective = CYCLING[name]
    assert_answer(lp, path.solve(lp), Status.OPTIMAL, objective)


def test_blands_rule_alone_solves_degenerate_lps(path, monkeypatch):
    lps = [lp for lp, _ in CYCLING.values()] + [assignment(5, seed) for seed in range(3)]
    usual = [path.solve(lp).iterations for lp in lps]
    monkeypatch.setattr("gpusimplex.simplex.effort.patience", lambda m, n: 0)
    answers = [path.solve(lp) for lp in lps]
    for lp, answer in zip(lps, answers, strict=True):
        assert_answer(lp, answer, *highs_answer(lp))
    changed_course = [answer.iterations for answer in answers] != usual
    assert changed_course != (path.strategy in (Interleaved, Lined))  # floats have a budget


@pytest.mark.parametrize("n", [3, 10, 20])
def test_klee_minty_cubes_are_not_walked_in_full(path, n):
    answer = path.solve(klee_minty(n))
    assert_answer(klee_minty(n), answer, Status.OPTIMAL, 5.0**n)
    assert answer.iterations <= n**3


def test_redundant_equations_and_an_artificial_left_at_zero(path):
    A, b = [[1, 1, 0], [2, 2, 0], [0, 0, -1], [1, 1, -1]], [2, 4, 0, 2]
    lp = Problem([1, 2, 5], A, b, b_lower=b)
    answer = path.solve(lp)
    assert_answer(lp, answer, Status.OPTIMAL, 4)
    assert answer.x.tolist() == [0, 2, 0]


EDGES = {
    "no rows": (Problem([1, -1, 0], [], [], lower=-2, upper=3), Status.OPTIMAL, 5),
    "no rows, unbounded": (Problem([0, 1], [], []), Status.UNBOUNDED, None),
    "no columns": (Problem([], np.empty((2, 0)), [1, 0], offset=7), Status.OPTIMAL, 7),
    "no columns, infeasible": (Problem([], np.empty((2, 0)), [1, -1]), Status.INFEASIBLE, None),
    "nothing": (Problem([], np.empty((0, 0)), []), Status.OPTIMAL, 0),
    "zero matrix": (Problem([-1, -1], np.zeros((2, 2)), [0, 1]), Status.OPTIMAL, 0),
    "free row": (Problem([1], [[1], [2]], [inf, 6]), Status.OPTIMAL, 3),
    "crossed bounds": (Problem([1], [[1]], [9], lower=2, upper=1), Status.INFEASIBLE, None),
    "crossed row": (Problem([1], [[1]], [1], b_lower=2), Status.INFEASIBLE, None),
    "small but real contradiction": (
        Problem([1], [[1], [-1]], [1, -1 - 1e-6]),
        Status.INFEASIBLE,
        None,
    ),
    "far from the origin": (
        Problem([0, 0], [[1, -1], [-1, 1]], [1, -2], lower=1e9),
        Status.INFEASIBLE,
        None,
    ),
}


@pytest.mark.parametrize("name", EDGES)
@pytest.mark.parametrize("tolerance", [1e-7, 0])
def test_edge_cases(path, name, tolerance):
    lp, status, objective = EDGES[name]
    assert_answer(lp, path.solve(lp, tolerance=tolerance), status, objective, tolerance)


# Each LP, and its optimum within the tolerance. Read literally, it has none.
SLIGHT_FAULTS = {
    "barely infeasible": (Problem([1], [[1], [-1]], [1, -1 - 1e-8]), 1),
    "tiny but unbounded": (Problem([1, 1e-15], [[1, 0]], [1]), 1),
    "tiny right side": (Problem([1], [[1], [1]], [1, -1e-15]), 0),
}


@pytest.mark.parametrize("name", SLIGHT_FAULTS)
def test_a_fault_within_the_tolerance_is_overlooked(path, name):
    lp, objective = SLIGHT_FAULTS[name]
    assert_answer(lp, path.solve(lp), Status.OPTIMAL, objective)


@pytest.mark.parametrize(
    ("key", "value"),
    [(key, np.nan) for key in ("c", "A", "b", "b_lower", "lower", "upper")]
    + [("c", inf), ("A", -inf), ("b", -inf), ("b_lower", inf), ("lower", inf), ("upper", -inf)],
)
def test_a_bad_number_makes_only_its_own_lp_invalid(path, key, value):
    arrays = {
        "c": [1, 2],
        "A": [[1, 1]],
        "b": [3],
        "b_lower": [-1],
        "lower": [0, 0],
        "upper": [2, 2],
    }
    spoilt = np.array([arrays[key]] * 3, float)
    spoilt[1].flat[-1] = value
    problem = Problem(**arrays | {key: spoilt})
    answers = path.answers(problem)
    assert [each.status for each in answers] == [Status.OPTIMAL, Status.INVALID, Status.OPTIMAL]
    np.testing.assert_equal([each.objective for each in answers], [5, np.nan, 5])
    assert np.isnan(answers[1].x).all()
    assert path.solve(problem[1]).status == Status.INVALID
