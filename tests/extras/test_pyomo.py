import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from hypothesis import given as for_all
from hypothesis import strategies as st
from pyomo.gdp import Disjunction

import gpusimplex as gs
from gpusimplex.interop.pyomo import GPUSIMPLEX
from tests.interop.calls import knapsack, peer
from tests.interop.changes import ONE_SIDED, assert_scenarios_are_the_librarys, drawn
from tests.interop.samples import SEEDS, assert_same_optimum, dot, sample
from tests.support.docstrings import assert_examples_run, public_names
from tests.support.properties import examples, seeds

Ended = pyo.TerminationCondition


def built(given):
    m = pyo.ConcreteModel("plan")
    m.x = pyo.Var(range(7))
    for x, (x.lb, x.ub, whole) in zip(m.x.values(), given.columns, strict=True):
        x.domain = pyo.Integers if whole else pyo.Reals
    m.two, m.shift = pyo.Var(initialize=2), pyo.Param(initialize=1.5, mutable=True)
    m.two.fix()
    m.part = pyo.Block()
    m.part.rows = pyo.ConstraintList()
    for a, *sides in given.rows:
        lower, upper = (None if side is None else 2 * side + m.shift for side in sides)
        body = m.two * dot(a, m.x.values()) + m.shift
        m.part.rows.add(body == lower if sides[0] == sides[1] else (lower, body, upper))
    m.off = pyo.Constraint(expr=m.x[0] ** 2 <= -1)
    m.off.deactivate()
    sense = pyo.maximize if given.maximise else pyo.minimize
    m.goal = pyo.Objective(expr=dot(given.c, m.x.values()) + given.offset, sense=sense)
    return m


def with_suffixes(m):
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return m


def solved_by_highs(m):
    pyo.SolverFactory("appsi_highs").solve(m, options={"mip_rel_gap": 0})
    return m


def values(m):
    return {x.name: x.value for x in m.x.values()}


@pytest.mark.parametrize("seed", SEEDS)
def test_from_model(seed):
    m = solved_by_highs(built(sample(seed)))
    problem = assert_same_optimum(m, pyo.value(m.goal), values(m))
    assert (problem.names, problem.row_names[0]) == (tuple(values(m)), "part.rows[1]")
    assert (problem.name, problem.objective_name) == ("plan", "goal")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("at_once", [True, False])
def test_the_solver_gives_highs_values_duals_and_reduced_costs(seed, at_once):
    given = sample(seed)
    is_lp = not any(whole for *_, whole in given.columns)
    theirs = solved_by_highs(with_suffixes(built(given)) if is_lp else built(given))
    m = with_suffixes(built(given))
    results = pyo.SolverFactory("gpusimplex").solve(m, load_solutions=at_once)
    pyo.assert_optimal_termination(results)
    if not at_once:
        assert m.x[0].value is None
        m.solutions.load_from(results)
    assert values(m) == pytest.approx(values(theirs), abs=1e-6)
    bounds = results.problem.lower_bound, results.problem.upper_bound
    assert bounds == pytest.approx([pyo.value(theirs.goal)] * 2, abs=1e-6)
    for suffix in "dual", "rc":
        ours, expected = (
            {each.name: value for each, value in getattr(model, suffix, {}).items()}
            for model in (m, theirs)
        )
        expected.pop("two", None)
        assert ours == pytest.approx(expected, abs=1e-7)
        assert len(ours) == 7 * is_lp


def small():
    m = with_suffixes(pyo.ConcreteModel())
    m.x, m.y = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var(domain=pyo.Binary)
    m.cap = pyo.Constraint(expr=m.x <= 4)
    m.goal = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


def test_with_no_solution_nothing_earlier_passes_for_an_answer(capsys):
    m, solver = small(), GPUSIMPLEX()
    solver.solve(m, tee=True, symbolic_solver_labels=True)
    assert "gpusimplex: optimal, objective 4" in capsys.readouterr().out
    assert (m.x.value, m.x.stale, m.dual[m.cap], m.y.value) == (4, False, 1, None)
    m.cap.deactivate()
    assert solver.solve(m).solver.termination_condition == Ended.unbounded
    assert (m.x.stale, len(m.dual)) == (True, 0)
    m.y.fix(1)
    m.never = pyo.Constraint(expr=m.y <= 0)
    assert solver.solve(m).solver.termination_condition == Ended.infeasible


def test_limits_and_options():
    call, m = knapsack(), pyo.ConcreteModel()
    m.x = pyo.Var(range(18), domain=pyo.Binary)
    m.goal = pyo.Objective(expr=dot(call["c"].tolist(), m.x.values()))
    m.rows = pyo.ConstraintList()
    for a, b in zip(call["A_ub"].tolist(), call["b_ub"].tolist(), strict=True):
        m.rows.add(dot(a, m.x.values()) <= b)
    solver = pyo.SolverFactory("gpusimplex")
    assert (solver.available(), ".".join(map(str, solver.version()))) == (True, gs.__version__)
    assert solver.solve(m, timelimit=0).solver.termination_condition == Ended.maxTimeLimit
    assert m.x[0].value is None
    solver.options["node_limit"] = 1
    results = solver.solve(m)
    assert results.solver.termination_condition == Ended.maxEvaluations
    assert results.problem.lower_bound < peer(call).fun <= results.problem.upper_bound
    assert pyo.value(m.goal) == results.problem.upper_bound
    assert pyo.check_optimal_termination(solver.solve(m, options={"node_limit": None}))
    assert pyo.value(m.goal) == pytest.approx(peer(call).fun)
    with pytest.raises(gs.InputError, match="mipgap is not an option"):
        solver.solve(m, options_string="mipgap=0.1")
    with pytest.raises(gs.InputError, match="timelimt is not an option"):
        solver.solve(m, timelimt=1)


def test_scenarios_and_ranges_of_a_converted_model():
    m = small()
    m.need = pyo.Constraint(["north, east"], rule=lambda m, _: m.x >= 1 + m.y)
    problem = gs.from_model(m)
    assert gs.variable_ranges(problem).tolist() == [[1, 4], [0, 1]]
    table = {
        "rhs:cap": [3, 1.5],
        "lower:y": [None, 1],
        f"rhs:{m.need['north, east'].name}": [-1, None],
    }
    assert gs.solve_scenarios(problem, table).status.tolist() == [0, 1]


def test_a_block_with_outside_variables_and_no_objective():
    m = small()
    m.part = pyo.Block()
    m.part.least = pyo.Constraint(expr=m.x == 9)
    assert gs.from_model(m.part).names == ("x",)
    assert (pyo.check_optimal_termination(GPUSIMPLEX().solve(m.part)), m.x.value) == (True, 9)


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.x * m.y <= 1), "the constraint 'odd' is not linear"),
        (lambda m: pyo.Constraint(expr=abs(m.x) <= 1), "the constraint 'odd' is not linear"),
        (lambda m: pyo.Objective(expr=m.y), "'goal' and 'odd' are both active"),
        (lambda m: pyo.SOSConstraint(var=m.z, sos=1), "the SOSConstraint 'odd' is not linear"),
        (lambda m: Disjunction(expr=[[m.x <= 1], [m.x >= 2]]), r"the Disjunct.* 'odd.*' is not"),
        (lambda m: pyo.LogicalConstraint(expr=~m.b), "the LogicalConstraint 'odd' is not"),
        (lambda m: pyo.Constraint(expr=m.z[1] <= 1), r"'z\[1\]', whose domain has gaps"),
        (lambda m: pyo.Constraint(expr=m.p * m.x <= 1), "constraint 'odd' cannot be evaluated"),
        (lambda m: pyo.Constraint(expr=m.x <= m.p), "constraint 'odd' cannot be evaluated"),
    ],
)
def test_what_is_not_linear_is_refused_by_name(component, message):
    m = small()
    m.z, m.b = pyo.Var([1, 2], domain=pyo.RangeSet(0, 6, 2)), pyo.BooleanVar()
    m.p = pyo.Param(mutable=True)
    m.odd = component(m)
    for call in gs.from_model, GPUSIMPLEX().solve:
        with pytest.raises(gs.InputError, match=message):
            call(m)


def test_abstract_models_and_nans_are_refused():
    with pytest.raises(gs.InputError, match="create_instance"):
        gs.from_model(pyo.AbstractModel())
    m = small()
    m.odd = pyo.Constraint(expr=np.nan * m.x <= 1)
    with pytest.raises(gs.InputError, match="has a NaN"):
        GPUSIMPLEX().solve(m)


def test_a_piecewise_function_is_taken_as_its_rows():
    m = small()
    m.x.setub(4)
    m.z = pyo.Var()
    m.shape = pyo.Piecewise(
        m.z, m.x, pw_pts=[0, 1, 2, 4], f_rule=[0, 3, 1, 2], pw_constr_type="EQ", pw_repn="CC"
    )
    m.goal.expr = m.z
    assert gs.solve(gs.from_model(m)).objective == pytest.approx(3)


@pytest.mark.parametrize("term", [lambda m: m.price * m.z, lambda m: 0 * m.z, lambda m: m.z - m.z])
def test_a_variable_whose_coefficient_is_zero_has_a_column_and_a_value(term):
    m = small()
    m.z, m.price = pyo.Var(bounds=(1, 4)), pyo.Param(initialize=0, mutable=True)
    m.goal.expr = m.x + term(m)
    GPUSIMPLEX().solve(m)
    assert (pyo.value(m.goal), 1 <= m.z.value <= 4) == (4, True)
    assert gs.solve_scenarios(gs.from_model(m), {"cost:z": [2]}).objective.tolist() == [12]


@pytest.mark.parametrize("kind", [pyo.Var, pyo.Expression])
def test_a_row_is_turned_as_it_was_written_but_its_dual_is_pyomos(kind):
    def built():
        m = with_suffixes(pyo.ConcreteModel())
        m.make, m.need = pyo.Var(), kind(initialize=5)
        if kind is pyo.Var:
            m.need.fix()
        m.demand, m.cost = pyo.Constraint(expr=m.make >= m.need), pyo.Objective(expr=2 * m.make)
        return m

    problem = gs.from_model(ours := built())
    assert (problem.A.toarray().tolist(), problem.b_lower.tolist()) == ([[1]], [5])
    GPUSIMPLEX().solve(ours)
    theirs = solved_by_highs(built())
    assert ours.dual[ours.demand] == theirs.dual[theirs.demand] != 0


def test_an_sos_constraint_in_a_suffix_is_refused():
    m = small()
    m.part = pyo.Block()
    m.part.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    assert gs.from_model(m).names == ("x",)
    m.part.sosno[m.x] = m.part.sosno[m.y] = 1
    for call in gs.from_model, GPUSIMPLEX().solve:
        with pytest.raises(gs.InputError, match=r"SOS constraint in the suffix 'part\.sosno'"):
            call(m)


def kernel_block(given):
    m = pmo.block()
    kinds = pmo.RealSet, pmo.IntegerSet
    m.x = pmo.variable_list(pmo.variable(kinds[w], lb=lo, ub=up) for lo, up, w in given.columns)
    m.part = pmo.block()
    (a, value, _), (d, _, most), *others = given.rows
    m.part.balance = pmo.constraint(dot(a, m.x) + 1 == pmo.parameter(value + 1))
    m.part.most = pmo.linear_constraint(m.x, d, ub=most)
    A, least, most = (np.array(each, float) for each in zip(*others, strict=True))
    m.rest = pmo.matrix_constraint(A, least, np.fmin(most, np.inf), x=m.x)
    m.off = pmo.constraint(m.x[0] ** 2 <= -1)
    m.off.deactivate()
    sense = pmo.maximize if given.maximise else pmo.minimize
    m.goal = pmo.objective(dot(given.c, m.x) + given.offset, sense)
    m.dual = pmo.suffix(direction=pmo.suffix.IMPORT)
    return m


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("at_once", [True, False])
def test_a_kernel_block(seed, at_once):
    m, theirs = kernel_block(sample(seed)), solved_by_highs(built(sample(seed)))
    assert_same_optimum(m, pyo.value(theirs.goal), values(theirs))
    results = GPUSIMPLEX().solve(m, load_solutions=at_once)
    if not at_once:
        m.load_solution(results.solution(0))
    assert [x.value for x in m.x] == pytest.approx([*values(theirs).values()], abs=1e-6)
    assert len(m.dual) == (7 if seed % 4 < 2 else 0)


def test_a_kernel_block_with_no_solution_or_that_is_not_linear():
    m = kernel_block(sample(0))
    GPUSIMPLEX().solve(m)
    m.never = pmo.constraint(m.x[3] >= 99)
    assert GPUSIMPLEX().solve(m).solver.termination_condition == Ended.infeasible
    assert (m.x[0].stale, len(m.dual)) == (True, 0)
    m.cone = pmo.conic.quadratic(m.x[4], m.x[:2])
    with pytest.raises(gs.InputError, match="the constraint 'cone' is not linear"):
        gs.from_model(m)
    m.part.choice = pmo.sos1(m.x)
    with pytest.raises(gs.InputError, match=r"the SOS constraint 'part\.choice'"):
        gs.from_model(m)


@examples(60)
@for_all(seeds, st.sampled_from([float, pyo.Param, pyo.Var, pyo.Expression]))
def test_a_scenario_is_the_same_change_in_pyomo(seed, kind):
    def build(model):
        m = pyo.ConcreteModel()

        def number(value):
            how = {"mutable": True} if kind is pyo.Param else {}
            m.add_component(f"k{len(m.component_map())}", made := kind(initialize=value, **how))
            if kind is pyo.Var:
                made.fix()
            return made

        m.x = pyo.Var(range(5), bounds=lambda _, j: (model.lower[j], model.upper[j]))
        m.rows, x = pyo.ConstraintList(), list(m.x.values())
        for row in model.rows:
            m.rows.add(row.written(x, float if kind is float else number))
        sense = pyo.maximize if model.maximise else pyo.minimize
        m.goal = pyo.Objective(expr=dot(model.cost, x), sense=sense)
        return m

    def optimum(m):
        results = pyo.SolverFactory("appsi_highs").solve(m, load_solutions=False)
        if not pyo.check_optimal_termination(results):
            return np.nan
        m.solutions.load_from(results)
        return pyo.value(m.goal)

    assert_scenarios_are_the_librarys(*drawn(seed), build, optimum)


@examples(20)
@for_all(seeds)
def test_a_scenario_is_the_same_change_in_a_kernel_block(seed):
    def build(model):
        m = pmo.block()
        ends = zip(model.lower, model.upper, strict=True)
        m.x = pmo.variable_list(pmo.variable(lb=lower, ub=upper) for lower, upper in ends)
        m.rows = pmo.constraint_list(pmo.constraint(row.written(m.x)) for row in model.rows)
        m.goal = pmo.objective(dot(model.cost, m.x), -1 if model.maximise else 1)
        return m

    def optimum(m):
        return pyo.value(m.goal) if pyo.check_optimal_termination(GPUSIMPLEX().solve(m)) else np.nan

    def in_doubt(change, model):
        return change.kind in ("rhs", "entry") and model.rows[change.i].form not in ONE_SIDED

    assert_scenarios_are_the_librarys(*drawn(seed), build, optimum, in_doubt)


@pytest.mark.parametrize(("change", "value"), [("lower:x", -5), ("upper:y", 2)])
def test_a_bound_outside_the_domain_is_refused(change, value):
    m = small()
    m.goal.expr = m.x + m.y
    assert gs.solve_scenarios(gs.from_model(m), {change: [0]}).status.tolist() == [0]
    with pytest.raises(gs.InputError, match="outside the variable's domain"):
        gs.solve_scenarios(gs.from_model(m), {change: [0, value]})


@pytest.mark.parametrize("name", public_names("pyomo"))
def test_each_public_name_has_an_example_that_runs(name):
    assert_examples_run(name)
