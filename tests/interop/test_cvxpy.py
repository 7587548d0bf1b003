import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpusimplex as gs
from gpusimplex.interop.cvxpy import GPUSIMPLEX
from tests.interop.calls import knapsack, peer, random_call
from tests.support.versions import needs


@pytest.mark.parametrize("seed", range(24))
def test_random_lps_have_the_values_and_duals_that_cvxpy_gets_from_scipy(seed):
    call = random_call(seed, shape=(3, 1, 4))
    lower, upper = np.array(call["bounds"], float).T
    x = cp.Variable(4, bounds=[np.fmax(lower, -np.inf), np.fmin(upper, np.inf)])
    rows = [call["A_ub"] @ x <= call["b_ub"], call["A_eq"] @ x == call["b_eq"]]
    cost = call["c"] @ x + 7
    problem = cp.Problem(cp.Maximize(-cost) if seed % 2 else cp.Minimize(cost), rows)

    def outcome(**how):
        value = problem.solve(**how)
        numbers = [x.value, *(row.dual_value for row in rows)] * (problem.status == cp.OPTIMAL)
        return problem.status, np.hstack([value, *numbers])

    status, numbers = outcome(solver=GPUSIMPLEX())
    expected = outcome(solver=cp.SCIPY, scipy_options={"method": "highs", "presolve": False})
    assert status == expected[0]
    assert_allclose(numbers, expected[1], atol=1e-8)


def test_atoms_matrices_and_parameters(backend):
    target, X = cp.Parameter((2, 2)), cp.Variable((2, 2), nonneg=True)
    cap = np.array([[1, 2], [3, 4]]) >= X
    problem = cp.Problem(cp.Minimize(cp.sum(cp.abs(X - target))), [cap])
    for values, best, duals in (
        ([[0.5, 5], [-1, 1]], 4, [[0, 1], [0, 0]]),
        ([[9, 1], [9, 1]], 14, [[1, 0], [1, 0]]),
    ):
        target.value = np.array(values)
        assert problem.solve(solver=GPUSIMPLEX(), backend=backend) == pytest.approx(best)
        assert_allclose(cap.dual_value, duals)
    assert problem.solver_stats.solver_name == "GPUSIMPLEX"


def test_no_rows_and_no_optimum():
    x = cp.Variable(bounds=[1, None])
    assert cp.Problem(cp.Minimize(x)).solve(solver=GPUSIMPLEX()) == 1
    unbounded = cp.Problem(cp.Maximize(x))
    assert (unbounded.solve(solver=GPUSIMPLEX()), unbounded.status) == (np.inf, cp.UNBOUNDED)


@needs("cvxpy", 1, 9)
def test_the_duals_of_an_infeasible_lp_prove_it():
    x = cp.Variable()
    rows = [2 * x <= 2, x == 3]
    problem = cp.Problem(cp.Minimize(x), rows)
    assert (problem.solve(solver=GPUSIMPLEX()), problem.status) == (np.inf, cp.INFEASIBLE)
    assert [row.dual_value for row in rows] == [0.5, -1]


def packing():
    call, x = knapsack(), cp.Variable(18, boolean=True)
    return x, cp.Problem(cp.Minimize(call["c"] @ x), [call["A_ub"] @ x <= call["b_ub"]])


def test_boolean_and_integer_variables():
    assert packing()[1].solve(solver=GPUSIMPLEX()) == pytest.approx(peer(knapsack()).fun)
    y, k, z = cp.Variable(), cp.Variable((2, 2), integer=True), cp.Variable(boolean=True)
    rows = [k <= np.array([[1.5, 2.5], [-0.5, 4]]), y <= 0.5]
    problem = cp.Problem(cp.Maximize(y + cp.sum(k) + z), rows)
    assert problem.solve(solver=GPUSIMPLEX()) == 7.5
    assert (k.value.tolist(), rows[0].dual_value) == ([[1, 2], [-1, 4]], None)
    assert cp.Problem(cp.Minimize(z), [2 * z == 1]).solve(solver=GPUSIMPLEX()) == np.inf


def test_limits():
    x, problem = packing()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=GPUSIMPLEX(), node_limit=1)
    assert (problem.status, problem.solver_stats.extra_stats.nodes) == (cp.USER_LIMIT, 1)
    assert problem.constraints[0].value()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=GPUSIMPLEX(), time_limit=0)
    assert (problem.status, np.isnan(x.value).all()) == (cp.USER_LIMIT, True)
    problem.solve(solver=GPUSIMPLEX(), gap=0.2)
    assert (problem.status, 0 < problem.solver_stats.extra_stats.gap <= 0.2) == (cp.OPTIMAL, True)


def test_what_cannot_be_done_is_refused():
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.sum_squares(x))).solve(solver=GPUSIMPLEX())
    with pytest.raises(gs.InputError, match="max_iters is not an option"):
        cp.Problem(cp.Minimize(cp.norm1(x))).solve(solver=GPUSIMPLEX(), max_iters=1)


@needs("cvxpy", 1, 9)
@pytest.mark.parametrize("integer", [False, True])
def test_a_variables_bounds_follow_their_parameters(integer):
    low, high = cp.Parameter(), cp.Parameter(2)
    x = cp.Variable(2, bounds=[low, high], integer=integer)
    problem = cp.Problem(cp.Maximize(x[0] - x[1]), [cp.abs(x) <= 100])
    for low.value, high.value, best in ((-1, np.array([2, 9]), 3), (4, np.array([9, 5]), 5)):
        assert problem.solve(solver=GPUSIMPLEX()) == pytest.approx(best)
