import cobra
import numpy as np
import pytest
from cobra.flux_analysis import flux_variability_analysis, single_reaction_deletion
from cobra.flux_analysis.parsimonious import add_pfba
from numpy.testing import assert_allclose

import gpusimplex as gs
from tests.interop.samples import SEEDS, assert_same_optimum, dot, sample


@pytest.fixture(scope="module")
def textbook():
    """The core model of E. coli that comes with COBRApy."""
    return cobra.io.read_sbml_model(f"{cobra.__path__[0]}/data/textbook.xml.gz")


@pytest.fixture
def model(textbook):
    with textbook:
        yield textbook


def assert_same_objective(model):
    problem = gs.from_model(model)
    assert gs.solve(problem).objective == pytest.approx(model.slim_optimize(), rel=1e-7)
    return problem


def test_a_column_to_a_reaction_and_a_row_to_a_metabolite(model):
    problem = assert_same_objective(model)
    assert problem.names == tuple(each.id for each in model.reactions)
    assert problem.row_names == tuple(each.id for each in model.metabolites)
    assert np.array_equal(problem.A.toarray(), cobra.util.create_stoichiometric_matrix(model))
    assert [*zip(problem.lower, problem.upper, strict=True)] == model.reactions.list_attr("bounds")


@pytest.mark.parametrize("seed", SEEDS)
def test_added_variables_rows_and_a_constant(seed):
    given, model, x = sample(seed), cobra.Model("plan"), {}
    for j, (lower, upper, whole) in enumerate(given.columns):
        if whole:
            x[f"v{j}"] = model.problem.Variable(f"v{j}", lb=lower, ub=upper, type="integer")
            model.add_cons_vars(x[f"v{j}"])
        else:
            bounds = -np.inf if lower is None else lower, np.inf if upper is None else upper
            model.add_reactions([cobra.Reaction(f"v{j}", "", "", *bounds)])
            x[f"v{j}"] = model.reactions[-1].flux_expression
    for i, (a, lower, upper) in enumerate(given.rows):
        row = model.problem.Constraint(dot(a, x.values()), lb=lower, ub=upper, name=f"row{i}")
        model.add_cons_vars(row)
    goal = dot(given.c, x.values()) + given.offset
    model.objective = model.problem.Objective(goal, direction="max" if given.maximise else "min")
    best = model.slim_optimize()
    problem = assert_same_optimum(model, best, {each.id: each.flux for each in model.reactions})
    assert problem.shape == (7, 7)


def test_ranges_and_knockouts_are_cobrapys(model):
    ratio = model.reactions.PGI.flux_expression - 2 * model.reactions.G6PDH2r.flux_expression
    model.add_cons_vars(model.problem.Constraint(ratio, lb=0, name="ratio"))
    problem = gs.from_model(model)
    theirs = flux_variability_analysis(model, fraction_of_optimum=0.9, processes=1)
    assert_allclose(gs.variable_ranges(problem, 0.9), theirs, atol=1e-6)
    changes = [(name, f"{side}:{name}", 0) for name in problem.names for side in ("lower", "upper")]
    table = dict(zip(["scenario", "change", "value"], zip(*changes, strict=True), strict=True))
    theirs = single_reaction_deletion(model, processes=1)
    growth = {min(ids): rate for ids, rate in zip(theirs.ids, theirs.growth, strict=True)}
    found = gs.solve_scenarios(problem, table).objective
    assert_allclose(found, [growth[name] for name in problem.names], atol=1e-7)


def test_changes_made_in_the_solver_are_kept(model):
    model = model.copy()
    before, supply = model.slim_optimize(), model.problem.Variable("supply", lb=0, ub=3)
    model.add_cons_vars(supply)
    model.solver.update()
    model.constraints["pyr_c"].set_linear_coefficients({supply: 1})
    model.reactions.PGI.reverse_variable.ub = 0
    model.genes.b1852.knock_out()
    assert assert_same_objective(model).names[95:] == ("supply",)
    assert model.slim_optimize() > before + 0.01


def test_sums_of_forward_and_reverse_fluxes(model):
    free = model.slim_optimize()
    both = [v for r in model.reactions[:60] for v in (r.forward_variable, r.reverse_variable)]
    model.add_cons_vars(model.problem.Constraint(sum(both), ub=150, name="enzymes"))
    assert assert_same_objective(model).shape == (72 + 1 + 60, 95 + 60)
    assert model.slim_optimize() < free - 0.01
    add_pfba(model, fraction_of_optimum=0.9)
    assert_same_objective(model)


@pytest.mark.parametrize("least", [None, 0])
def test_under_a_cap_on_total_flux_a_reactions_bounds_are_held_in_one_place(model, least):
    total = sum(each.forward_variable + each.reverse_variable for each in model.reactions)
    model.add_cons_vars(model.problem.Constraint(total, lb=least, ub=700))
    problem, glucose = gs.from_model(model), model.reactions.EX_glc__D_e
    before = model.slim_optimize()
    problem.lower[problem.names.index(glucose.id)] = glucose.lower_bound = -20
    assert gs.solve(problem).objective == pytest.approx(model.slim_optimize())
    assert model.slim_optimize() > before + 0.1


@pytest.mark.parametrize("side", ["forward_variable", "reverse_variable"])
def test_one_direction_of_a_flux_keeps_its_bounds(model, side):
    model.reactions.PGK.bounds = -30, 20
    model.objective = model.problem.Objective(getattr(model.reactions.PGK, side), direction="max")
    assert_same_objective(model)


def test_what_is_not_linear_is_refused_by_name(textbook):
    model = textbook.copy()
    model.reactions.PGI.forward_variable.type = "integer"
    with pytest.raises(gs.InputError, match="reaction 'PGI' has a flux of type integer"):
        gs.from_model(model)
    model = textbook.copy()
    model.solver = "hybrid"  # GLPK takes no quadratic objective
    model.objective = model.problem.Objective(model.reactions.PGI.flux_expression**2)
    with pytest.raises(gs.InputError, match="the objective is not linear"):
        gs.from_model(model)
