"""Data that is off by a rounding has the optimum that other solvers find."""

import cvxpy as cp
import numpy as np
import pulp
import pytest
import scipy.optimize

import gpusimplex as gs
from gpusimplex.interop import cvxpy as for_cvxpy
from gpusimplex.interop import pulp as for_pulp
from tests.support.versions import needs

NOISE = 0.3 - 0.1 - 0.2  # just below zero
CALL = {"c": [1, -1], "A_ub": [[0, 1], [1, 0]], "b_ub": [5, 7]}


@needs("scipy", 1, 15)
@pytest.mark.parametrize("integrality", [0, [0, 1]])
@pytest.mark.parametrize(
    "change",
    [
        {"b_ub": [5, NOISE]},
        {"A_ub": [[0, 1], [0, 0]], "b_ub": [5, NOISE]},
        {"A_eq": [[1, 0], [1, 0]], "b_eq": [0, -NOISE]},
        {"bounds": [(0.1 + 0.2, 0.3), (0, None)]},
        {"bounds": [(0, NOISE), (0, None)]},
        {"A_ub": [[0, 1], [-1, -NOISE]], "c": [1, 0], "bounds": (None, None)},
        {"c": [NOISE, -1], "A_ub": [[0, 1], [0, 1]]},
    ],
)
def test_linprog_has_scipys_optimum(change, integrality):
    call = CALL | change | {"integrality": integrality}
    expected = pytest.approx(scipy.optimize.linprog(**call).fun)
    assert gs.linprog(**call).fun == expected
    assert gs.linprog_batch([call, call]).fun[1] == expected


def test_small_units_and_slight_contradictions_are_kept_when_read_literally():
    b = [[1e-15, 7], [5, NOISE], [5, -1e-9], [-1, NOISE]]
    results = gs.linprog_batch(**CALL | {"b_ub": b}, tolerance=0)
    np.testing.assert_allclose(results.fun, [-1e-15, np.nan, np.nan, np.nan])
    assert results.status.tolist() == [0, 2, 2, 2]


def test_real_contradictions_are_kept():
    b = [[5, NOISE], [5, -1e-9], [5, -1e-6], [-1, NOISE]]
    results = gs.linprog_batch(**CALL | {"b_ub": b})
    np.testing.assert_allclose(results.fun, [-5, -5, np.nan, np.nan])
    assert results.status.tolist() == [0, 0, 2, 2]
    assert gs.linprog(**CALL, bounds=(1 + 1e-9, 1)).status == 2
    tops = gs.linprog_batch([1], bounds=[[(0.1 + 0.2, top)] for top in (0.3, 0.2, 1)])
    np.testing.assert_array_equal(tops.fun, [0.3, np.nan, 0.1 + 0.2])


def test_a_tiny_entry_that_units_explain_is_kept():
    """Without its tiny entry, the second LP would be infeasible and not unbounded."""
    A, b = [[[1]], [[-1e-13]], [[1]]], [[2], [-1], [NOISE]]
    assert gs.linprog([-1], A[1], b[1]).status == 3
    assert gs.linprog_batch([-1], A, b).status.tolist() == [0, 3, 0]
    assert gs.linprog_batch([-1], A[::2], b[::2]).fun.tolist() == [-2, 0]


def test_pulp_and_cvxpy_overlook_it_too():
    lp = pulp.LpProblem("noisy")
    x = getattr(lp, "add_variable", pulp.LpVariable)("x", 0)
    lp += x + 1
    lp += x <= NOISE
    lp.solve(for_pulp.GPUSIMPLEX(msg=False))
    assert x.varValue == 0
    y = cp.Variable(nonneg=True)
    for row in (y <= NOISE, y <= cp.Variable(nonneg=True) * -NOISE):
        assert cp.Problem(cp.Maximize(y + 1), [row]).solve(solver=for_cvxpy.GPUSIMPLEX()) == 1
