"""A batch of Parameters' values, against a loop in which CVXPY solves with SciPy."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

import gpusimplex as gs
from gpusimplex.interop.cvxpy import GPUSIMPLEX, solve_batch
from gpusimplex.interop.cvxpy.compiled import Compiled
from gpusimplex.interop.cvxpy.tensors import batch_of
from tests.support.versions import needs

STATUSES = {cp.OPTIMAL: 0, cp.INFEASIBLE: 1, cp.UNBOUNDED: 2}


def assert_like_a_loop(problem, values, duals=True):
    result = solve_batch(problem, values)
    for k in range(len(result)):
        for parameter, each in values.items():
            parameter.value = each[k]
        problem.solve(solver=cp.SCIPY, scipy_options={"method": "highs", "presolve": False})
        assert result.status[k] == STATUSES[problem.status]
        pairs = [(result.objective[k], problem.value)]
        pairs += [(result.value(x)[k], x.value) for x in problem.variables()]
        pairs += [(result.dual_value(r)[k], r.dual_value) for r in problem.constraints if duals]
        for ours, theirs in pairs:
            theirs = theirs.toarray() if scipy.sparse.issparse(theirs) else theirs
            assert_allclose(ours, np.nan if result.status[k] else theirs, atol=1e-7)
    return result


def planning(goal=cp.Maximize, **kind):
    """A Parameter in each part, and values for them that are not all feasible."""
    rng = np.random.default_rng(1)
    shapes = {"c": (2, 3), "A": (4, 2), "b": (4, 3), "total": (), "constant": ()}
    p = {name: cp.Parameter(shape, name=name) for name, shape in shapes.items()}
    X = cp.Variable((2, 3), name="X", **kind or {"bounds": [-2, 2]})
    rows = [p["A"] @ X <= p["b"] + 1, cp.sum(X) == p["total"], cp.abs(X[0, 0] - 0.5) <= 1]
    problem = cp.Problem(goal(cp.sum(cp.multiply(p["c"], X)) + 3 * p["constant"] + 1), rows)
    return problem, p, {p[name]: rng.normal(size=(6, *shape)) for name, shape in shapes.items()}


@pytest.mark.parametrize("goal", [cp.Maximize, cp.Minimize])
def test_parameters_in_every_part_with_no_values_of_their_own(goal):
    problem, _, values = planning(goal)
    solve_batch(problem, values)
    assert {each.value for each in problem.parameters() + problem.variables()} == {None}
    assert set(assert_like_a_loop(problem, values).status) == {0, 1}


@pytest.mark.parametrize(
    ("name", "batched"),
    [("c", ["c"]), ("A", ["A"]), ("total", ["b", "b_lower"]), ("constant", [])],
)
def test_only_what_a_parameter_touches_has_a_batch_axis(name, batched):
    problem, p, values = planning()
    for parameter, each in values.items():
        parameter.value = abs(each[0])
    chosen = {p[name]: values[p[name]]}
    lps, _ = batch_of(Compiled(problem), chosen)
    axes = {"c": 1, "A": 2, "b": 1, "b_lower": 1, "lower": 1, "upper": 1}
    assert [key for key in axes if getattr(lps, key).ndim > axes[key]] == batched
    assert (assert_like_a_loop(problem, chosen).status == 0).sum() > 3


def test_dense_matrices_of_each_members_own():
    A, x = cp.Parameter((3, 4)), cp.Variable(4, nonneg=True)
    problem = cp.Problem(cp.Maximize(np.arange(3, 7) @ x), [A @ x <= 1])
    assert not assert_like_a_loop(
        problem, {A: np.random.default_rng(0).random((4, 3, 4))}
    ).status.any()


def test_integer_problems():
    problem, p, values = planning(boolean=True)
    values[p["total"]] = np.array([1, 2, 3, 0.5, 2, 1])
    values[p["b"]] += 1
    assert set(assert_like_a_loop(problem, values, duals=False).status) == {0, 1}
    assert gs.Status.TIME_LIMIT in solve_batch(problem, values, time_limit=0).status


@needs("cvxpy", 1, 9)
def test_parameters_in_a_variables_bounds():
    low, high = cp.Parameter(), cp.Parameter(2)
    x, y = cp.Variable(2, bounds=[low, high]), cp.Variable()
    problem = cp.Problem(cp.Maximize(x[0] - cp.abs(x[1]) + y), [y <= 1])
    result = solve_batch(problem, {low: [-1, 4, 0], high: [[2, 9], [9, 5], [np.inf, 1]]})
    assert_allclose(result.objective, [3, 6, np.nan])
    assert_allclose(result.value(x), [[2, 0], [9, 4], [np.nan, np.nan]])


@pytest.mark.filterwarnings("ignore:.*sparse")
@pytest.mark.parametrize(
    "kind", [{"symmetric": True}, {"diag": True}, {"sparsity": ([0, 1, 2], [2, 0, 1])}]
)
def test_packed_variables_and_parameters(kind):
    X, T = cp.Variable((3, 3), **kind), cp.Parameter((3, 3), **kind)
    targets = np.random.default_rng(0).normal(size=(2, 3, 3))
    if "symmetric" in kind:
        targets += targets.transpose(0, 2, 1)
    else:
        targets *= np.eye(3) if "diag" in kind else np.roll(np.eye(3), 1, axis=0)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.abs(X - 2 * T))))
    assert_allclose(solve_batch(problem, {T: targets}).value(X), 2 * targets)
    with pytest.raises(gs.InputError, match=r"must be (symmetric|zero outside its pattern)"):
        solve_batch(problem, {T: targets + np.tri(3)})


def test_names_shared_values_bad_members_and_no_members():
    x, cap, fee = cp.Variable(name="x"), cp.Parameter(name="cap"), cp.Parameter(name="fee")
    problem = cp.Problem(cp.Maximize(x - fee), [x <= cap])
    result = solve_batch(problem, {"cap": [2, np.nan, np.inf, 5], "fee": [1, 1, 1, np.nan]})
    assert repr(result) == "<ParameterBatch: 4 problems, 1 optimal, 1 unbounded, 2 invalid>"
    assert_allclose(result.value("x"), [2, np.nan, np.nan, np.nan])
    assert solve_batch(problem, {cap: [2, 3], fee: 1}).objective.tolist() == [1, 2]
    assert solve_batch(problem, {cap: 2, fee: 1}).objective.tolist() == [1]
    assert solve_batch(problem, {cap: [], fee: 1}).value(x).shape == (0,)
    free = cp.Problem(cp.Minimize(fee * cp.Variable(bounds=[1, 2])))
    assert solve_batch(free, {fee: [1, -1]}).objective.tolist() == [1, -2]


def test_mistakes_are_refused():
    x, p = cp.Variable(2, name="x"), cp.Parameter(2, name="p", nonneg=True)
    q = cp.Parameter(name="q", bounds=[0, 3])
    q.value = 1
    problem = cp.Problem(cp.Minimize(p @ cp.abs(x)), [x >= q])
    for values, message in [
        ({}, "Parameter 'p' has no value"),
        ({"r": 1}, "no Parameters that are r: .* It has p, q"),
        ({p: np.ones((2, 3))}, r"'p' has shape \(2,\), and its values \(2, 3\): give \(k, 2\)"),
        ({p: np.ones((2, 2)), q: [1, 2, 3]}, "p has 2, q has 3"),
        ({p: [[1, 1], [1, -1]]}, "'p' must be nonnegative"),
        ({p: [1, 1], q: [1, 4]}, "'q' must be within its bounds"),
        ({p: [1, 1], "p": [1, 1]}, "give it once"),
        ({p: ["a", "b"]}, "'p' is not numeric"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            solve_batch(problem, values)
    with pytest.raises(gs.InputError, match="not DPP"):
        solve_batch(cp.Problem(cp.Minimize(q * q * x[0])), {q: [1, 2]})
    square = cp.CallbackParam(lambda: q.value**2, name="square")
    squared = cp.Problem(cp.Minimize(square * x[0]), [x >= q])
    with pytest.raises(gs.InputError, match="CallbackParam 'square' may depend"):
        solve_batch(squared, {q: [1, 2]})
    assert solve_batch(squared, {q: [1, 2], square: [1, 4]}).objective.tolist() == [1, 8]
    with pytest.raises(gs.InputError, match="has no duals here"):
        solve_batch(problem, {p: [1, 1]}).dual_value(x >= 0)


def test_a_problem_is_compiled_once_for_all_solver_objects_and_batches(monkeypatch):
    problem, _, values = planning()
    solve_batch(problem, values)
    monkeypatch.setattr(problem, "_construct_chain", None)  # it would be called to compile again
    for parameter, each in values.items():
        parameter.value = abs(each[0])
    assert problem.solve(solver=GPUSIMPLEX()) == problem.solve(solver=GPUSIMPLEX())
    assert len({GPUSIMPLEX(), GPUSIMPLEX()}) == 1
    assert GPUSIMPLEX() != cp.SCIPY
