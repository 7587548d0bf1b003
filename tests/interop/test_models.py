"""`from_model`, against each library's own solver. Pyomo and COBRApy are in tests/extras."""

import subprocess
import sys

import cvxpy as cp
import highspy
import numpy as np
import pulp
import pytest
from numpy.testing import assert_array_equal

import gpusimplex as gs
from tests.interop.samples import (
    SEEDS,
    assert_ranges_and_scenarios,
    assert_same_optimum,
    dot,
    sample,
)
from tests.interop.test_pulp import variable
from tests.support.versions import needs

INF = np.inf


def test_no_library_is_imported_to_look_at_a_model():
    code = """if True:
        import sys, gpusimplex as gs
        try:
            gs.from_model({})
        except gs.InputError as error:
            print(error)
        print({"pulp", "pyomo", "cvxpy", "highspy", "cobra", "torch", "jax"} & set(sys.modules))"""
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert said.startswith("model is a builtins.dict: pass a model of PuLP")
    assert said.endswith("set()\n")


@pytest.mark.parametrize("seed", SEEDS)
def test_pulp(seed):
    given = sample(seed)
    lp = pulp.LpProblem("plan", pulp.LpMaximize if given.maximise else pulp.LpMinimize)
    x = [
        variable(lp, f"x{9 - j}", lower, upper, "Integer" if whole else "Continuous")
        for j, (lower, upper, whole) in enumerate(given.columns)
    ]
    lp += dot(given.c, x) + given.offset
    for i, (a, lower, upper) in enumerate(given.rows):
        if lower == upper:
            lp += dot(a, x) + 1 == lower + 1, "balance"
            continue
        if lower is not None:
            lp += dot(a, x) >= lower, f"least{i}"
        if upper is not None:
            lp += dot(a, x) <= upper
    lp.solve(pulp.HiGHS(msg=False, gapRel=0))
    problem = assert_same_optimum(lp, pulp.value(lp.objective), {v.name: v.varValue for v in x})
    assert (problem.name, problem.row_names[:4]) == ("plan", ("balance", "_C1", "least2", "least3"))
    assert_ranges_and_scenarios(lp, [v.name for v in x], "least2", given)


def test_a_pulp_model_with_no_objective_is_left_without_one():
    lp = pulp.LpProblem("bare")
    lp += variable(lp, "x", 0) >= 2
    assert (gs.solve(gs.from_model(lp)).x.tolist(), lp.objective) == ([2], None)


def highs_model(given):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)

    def sides(lower, upper):
        return -INF if lower is None else lower, INF if upper is None else upper

    for j, (lower, upper, whole) in enumerate(given.columns):
        highs.addVariable(*sides(lower, upper), given.c[j], highspy.HighsVarType(whole), f"v{j}")
    for a, lower, upper in given.rows:
        highs.addRow(*sides(lower, upper), len(a), np.arange(len(a)), np.array(a))
    highs.changeObjectiveOffset(given.offset)
    highs.changeObjectiveSense(highspy.ObjSense(-1 if given.maximise else 1))
    return highs


@pytest.mark.parametrize("seed", SEEDS)
def test_highspy(seed):
    highs = highs_model(sample(seed))
    before = highs.getLp()  # held by rows, where a solve turns it into columns
    highs.run()
    values = {f"v{j}": value for j, value in enumerate(highs.getSolution().col_value)}
    for model in before, highs, highs.getModel():
        problem = assert_same_optimum(model, highs.getObjectiveValue(), values)
        assert problem.row_names[:2] == ("r0", "r1")
    assert_ranges_and_scenarios(highs, [*values], "r2", sample(seed))


def test_highspy_models_that_are_not_lps_are_refused():
    assert gs.from_model(highspy.Highs()).shape == (0, 0)
    highs = highs_model(sample(0))
    highs.changeColIntegrality(5, highspy.HighsVarType.kSemiContinuous)
    with pytest.raises(gs.InputError, match="semi-continuous variable 'v5' is not linear"):
        gs.from_model(highs)
    highs = highs_model(sample(0))
    highs.passHessian(7, 7, 1, np.arange(7), np.arange(7), np.ones(7))
    with pytest.raises(gs.InputError, match="Hessian, is not linear"):
        gs.from_model(highs)
    lp = highs_model(sample(0)).getLp()
    lp.a_matrix_.index_ = [9] * len(lp.a_matrix_.index_)
    with pytest.raises(gs.InputError, match="a_matrix_ does not fit 7 rows and 7 columns"):
        gs.from_model(lp)


def test_a_model_that_was_not_converted_is_refused_with_the_way_to_convert_it():
    for call in gs.solve, gs.Solver, gs.presolve, gs.why_infeasible, gs.variable_ranges:
        with pytest.raises(gs.InputError, match=r"gs\.from_model"):
            call(highs_model(sample(0)))


@needs("highspy", 1, 13)
def test_several_objectives_in_highspy_are_refused():
    highs, extra = highs_model(sample(0)), highspy.HighsLinearObjective()
    extra.coefficients, extra.weight = [1.0] * 7, 1.0
    highs.addLinearObjective(extra)
    with pytest.raises(gs.InputError, match="addLinearObjective"):
        gs.from_model(highs)


@pytest.mark.parametrize("seed", SEEDS)
def test_cvxpy(seed):
    given = sample(seed)
    x = [
        cp.Variable(
            name=f"v{j}",
            integer=whole,
            bounds=None if whole else [-INF if lo is None else lo, INF if up is None else up],
        )
        for j, (lo, up, whole) in enumerate(given.columns)
    ]
    ranges = [(dot(a, x), lower, upper) for a, lower, upper in given.rows]
    ranges += [(v, lo, up) for v, (lo, up, whole) in zip(x, given.columns, strict=True) if whole]
    rows = [value == lower for value, lower, upper in ranges[:1]]
    rows += [value >= lower for value, lower, _ in ranges[1:] if lower is not None]
    rows += [value <= upper for value, _, upper in ranges[1:] if upper is not None]
    goal = cp.Maximize if given.maximise else cp.Minimize
    problem = cp.Problem(goal(dot(given.c, x) + cp.Parameter(value=given.offset)), rows)
    best = problem.solve(solver=cp.SCIPY, scipy_options={"method": "highs", "mip_rel_gap": 0})
    assert_same_optimum(problem, best, {v.name(): float(v.value) for v in x})
    assert_ranges_and_scenarios(problem, [v.name() for v in x], "constraints[1]", given)


def test_cvxpys_rows_and_sense_are_as_they_were_written():
    x, need = cp.Variable(2, name="x", nonneg=True), cp.Parameter(value=3)
    rows = [x[0] + 2 * x[1] >= 1, x <= [4, 5], need == cp.sum(x), cp.NonNeg(x[1] - 0.5)]
    problem = gs.from_model(cp.Problem(cp.Maximize(x[0] - x[1] + 2), rows))
    assert (problem.sense, problem.c.tolist(), problem.offset) == ("max", [1, -1], 2)
    assert problem.names == ("x[0]", "x[1]")
    assert problem.row_names[:3] == ("constraints[0]", "constraints[1][0]", "constraints[1][1]")
    assert_array_equal(problem.A.toarray(), [[1, 2], [1, 0], [0, 1], [1, 1], [0, 1]])
    assert_array_equal(problem.b_lower, [1, -INF, -INF, 3, 0.5])
    assert_array_equal(problem.b, [INF, 4, 5, 3, INF])


@pytest.mark.parametrize("kind", [{}, {"symmetric": True}, {"nonneg": True}, {"boolean": True}])
def test_a_cvxpy_matrix_is_named_entry_by_entry_among_atoms(kind):
    X, scale = cp.Variable((3, 3), name="X", **kind), cp.Parameter(value=2, nonneg=True)
    target = np.array([[1, 0.1, 0.9], [0.1, 0, 0.7], [0.9, 0.7, 0.2]]) + np.triu([0, 0, 0.5], 1) * (
        "symmetric" not in kind
    )
    problem = cp.Problem(cp.Minimize(scale * scale * cp.sum(cp.abs(X - target))))  # not DPP
    best = problem.solve(solver=cp.SCIPY, ignore_dpp=True, scipy_options={"method": "highs"})
    pairs = [(i, j) for i, j in np.ndindex(3, 3) if i <= j or "symmetric" not in kind]
    values = {f"X[{i},{j}]": X.value[i, j] for i, j in pairs}
    assert assert_same_optimum(problem, best, values).names[: len(pairs) + 1] == (*values, "_aux1")


@needs("cvxpy", 1, 8)
def test_cvxpys_labels_name_rows_and_repeated_names_are_told_apart():
    x, y, z = cp.Variable(name="x"), cp.Variable(name="x"), cp.Variable(name="x_2")
    problem = gs.from_model(cp.Problem(cp.Minimize(x + y + z), [(x >= y).set_label("order")]))
    assert (problem.names, problem.row_names) == (("x", "x_3", "x_2"), ("order",))


def test_what_cvxpy_cannot_make_linear_is_refused_by_name():
    x, S = cp.Variable(2, name="x"), cp.Variable((2, 2), name="S", PSD=True)
    cost = cp.Minimize(cp.sum(x))
    for problem, message in [
        (cp.Problem(cp.Minimize(cp.sum_squares(x))), "the objective, minimize .* is not linear"),
        (cp.Problem(cost, [x >= 0, cp.norm(x) <= 1]), r"constraints\[1\], .* is not linear"),
        (cp.Problem(cost, [cp.abs(x) >= 1]), r"constraints\[0\], .*abs\(x\), is not linear"),
        (cp.Problem(cost, [cp.SOC(x[0], x)]), r"constraints\[0\], SOC"),
        (cp.Problem(cp.Minimize(cp.trace(S))), "semidefinite variable 'S'"),
        (cp.Problem(cost, [x >= cp.Parameter(name="p")]), "Parameter 'p' has no value"),
        (cp.Problem(cp.Minimize(1)), "has no variables"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            gs.from_model(problem)


@pytest.mark.parametrize(
    "atom", [cp.norm1, cp.norm_inf, cp.max, lambda x: cp.sum(cp.pos(x)), lambda x: -cp.min(-x)]
)
def test_a_cvxpy_variables_bounds_are_held_in_one_place(atom):
    def plan(most):
        x = cp.Variable(2, name="x", bounds=[np.array([-1.0, -2]), np.array([most, 3.0])])
        return cp.Problem(cp.Maximize(np.array([5, 4]) @ x - 1.5 * atom(x)), [cp.sum(x) <= 20])

    problem = gs.from_model(plan(2))
    problem.upper[0] = 9
    assert gs.solve(problem).objective == pytest.approx(plan(9).solve(solver=cp.SCIPY))
