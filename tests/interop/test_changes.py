"""A scenario on a converted model gives what its library gives after the same change, or is
refused. Pyomo and COBRApy are in tests/extras."""

import pickle

import cvxpy as cp
import highspy
import numpy as np
import pulp
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import gpusimplex as gs
from tests.interop.changes import ONE_SIDED, assert_scenarios_are_the_librarys, drawn
from tests.interop.samples import dot
from tests.interop.test_pulp import variable
from tests.support.properties import examples, seeds

# These two libraries move every constant to the right themselves.
WITHOUT_CONSTANTS = ONE_SIDED[:2]
ATOMS = (
    lambda x: 0,
    lambda x: sum(cp.abs(each - 0.1) for each in x) + cp.pos(x[1] + x[2]),
    lambda x: cp.maximum(*x) + cp.max(cp.hstack(x)),
    lambda x: cp.norm_inf(cp.hstack(x)) - cp.minimum(x[3], x[4]),
    lambda x: cp.sum_largest(cp.hstack(x), 2),
)


@examples(10)
@given(seeds)
def test_pulp(seed):
    def build(model):
        lp = pulp.LpProblem("plan", pulp.LpMaximize if model.maximise else pulp.LpMinimize)
        x = [variable(lp, f"x{j}", model.lower[j], model.upper[j]) for j in range(5)]
        lp += dot(model.cost, x)
        for row in model.rows:
            lp += row.written(x)
        return lp

    def optimum(lp):
        solved = int(getattr(outcome := lp.solve(pulp.HiGHS(msg=False)), "has_solution", outcome))
        return pulp.value(lp.objective) if solved == 1 else np.nan

    assert_scenarios_are_the_librarys(*drawn(seed, WITHOUT_CONSTANTS), build, optimum)


@examples(10)
@given(seeds)
def test_highspy(seed):
    def build(model):
        highs = highspy.Highs()
        highs.silent()
        x = list(map(highs.addVariable, model.lower, model.upper, model.cost))
        highs.changeObjectiveSense(highspy.ObjSense(-1 if model.maximise else 1))
        for row in model.rows:
            highs.addConstr(row.written(x))
        return highs

    def optimum(highs):
        highs.run()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue() if solved else np.nan

    assert_scenarios_are_the_librarys(*drawn(seed, WITHOUT_CONSTANTS), build, optimum)


def cvxpy_optimum(problem):
    value = problem.solve(solver=cp.SCIPY)
    return value if np.isfinite(value) else np.nan


@examples(25)
@given(seeds, st.sampled_from(ATOMS), st.sampled_from([float, lambda v: cp.Parameter(value=v)]))
def test_cvxpy(seed, atom, number):
    def build(model):
        x = [
            cp.Variable(bounds=ends)
            for ends in map(list, zip(model.lower, model.upper, strict=True))
        ]
        penalty, signs = 0.1 * atom(x), {"<=": 1, ">=": -1, "==": 0}
        rows = [
            row.written(x, number, (sign := signs[row.relation]) and sign * penalty)
            for row in model.rows
        ]
        value = dot(model.cost, x)
        goal = cp.Maximize(value - penalty) if model.maximise else cp.Minimize(value + penalty)
        return cp.Problem(goal, rows)

    assert_scenarios_are_the_librarys(*drawn(seed), build, cvxpy_optimum)


def test_each_entry_of_a_cvxpy_matrix_has_its_own_constant():
    X, stock = cp.Variable((2, 3), name="X"), np.arange(6.0).reshape(2, 3)
    problem = gs.from_model(cp.Problem(cp.Maximize(cp.sum(X)), [X + stock <= 10]))
    table = {"rhs:constraints[0][0,2]": [11, None], "upper:constraints[0][1,0]": [None, 3]}
    found = gs.solve_scenarios(problem, table).x
    assert found.tolist() == [[10, 9, 9, 7, 6, 5], [10, 9, 8, 0, 6, 5]]


def test_a_parameter_that_is_zero_is_still_a_constant():
    x, y, need = cp.Variable(), cp.Variable(bounds=[1, 1]), cp.Parameter(value=0)
    problem = gs.from_model(cp.Problem(cp.Minimize(x), [x >= need + y, x + 3 >= need + y]))
    assert gs.solve_scenarios(problem, {"rhs:constraints[0]": [7]}).objective.tolist() == [8]
    with pytest.raises(gs.InputError, match="nothing shows which part"):
        gs.solve_scenarios(problem, {"rhs:constraints[1]": [7]})


@pytest.mark.parametrize(
    ("change", "allowed", "refused", "message"),
    [
        ("upper:open", 0, 2, 'upper bound of "open" to 2, but that variable is boolean'),
        ("lower:y", 0.5, -1, "convex only while that variable keeps its sign"),
        ("lower:constraints[0]", -np.inf, 1, "convex only with the side that it has"),
        ("upper:constraints[1]", np.inf, 1, "convex only with the side that it has"),
        ("rhs:constraints[2]", None, 1, "nothing shows which part"),
        ("rhs:constraints[3]", None, 1, "nothing shows which part"),
    ],
)
def test_what_cvxpy_would_not_take_is_refused(change, allowed, refused, message):
    x, y = (cp.Variable(name=name, nonneg=True) for name in "xy")
    z = cp.Variable(name="open", boolean=True)
    rows = [cp.abs(cp.pos(z) + y) <= 3, cp.minimum(x, z) >= -4, cp.NonNeg(5 - x)]
    problem = gs.from_model(cp.Problem(cp.Minimize(x + y), [*rows, cp.pos(z) <= 9 - cp.pos(z)]))
    table = {"scenario": ["fine", "odd"], "lower:x": [-1, -1], change: [allowed, allowed]}
    assert gs.solve_scenarios(problem, table).x[0, 0] == -1
    with pytest.raises(gs.InputError, match=f'the scenario "odd" sets .*{message}'):
        gs.solve_scenarios(problem, table | {change: [allowed, refused]})


def test_a_copy_with_other_rows_keeps_the_meanings():
    x = cp.Variable(name="x")
    problem = pickle.loads(pickle.dumps(gs.from_model(cp.Problem(cp.Maximize(x), [x + 3 <= 10]))))
    longer = problem.replace(
        A=scipy.sparse.vstack([problem.A, problem.A]),
        b=[20, 7],
        row_names=["new", *problem.row_names],
    )
    table = {"rhs:constraints[0]": [12, None], "rhs:new": [None, 5]}
    assert gs.solve_scenarios(longer, table).objective.tolist() == [9, 5]
