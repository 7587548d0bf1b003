import cobra
import numpy as np
import pytest
from cobra.flux_analysis import flux_variability_analysis, single_reaction_deletion
from cobra.flux_analysis.parsimonious import add_pfba
from hypothesis import given as for_all
from numpy.testing import assert_allclose

import gpusimplex as gs
from tests.interop.samples import SEEDS, assert_same_optimum, dot, sample
from tests.support.properties import examples, seeds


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


def network(rng, use):
    """Six reactions, whose forward and reverse fluxes are told apart as `use` says."""
    model = cobra.Model("cell")
    metabolites = [cobra.Metabolite(f"m{i}") for i in range(2)]
    for j in range(6):
        lower, upper = -rng.integers(0, 3) * 1.5, rng.integers(1, 4) * 1.0
        reaction = cobra.Reaction(f"v{j}", "", "", 0.1 if j == 0 else lower, upper)
        reaction.add_metabolites(dict(zip(metabolites, rng.normal(size=2).tolist(), strict=True)))
        model.add_reactions([reaction])
    fluxes = [v for r in model.reactions for v in (r.forward_variable, r.reverse_variable)]
    total, mixed = (
        dot(rng.uniform(1, 2, 12).tolist(), fluxes),
        dot(rng.normal(size=12).tolist(), fluxes),
    )
    pool = model.problem.Variable("pool", lb=0, ub=6)
    body, lower, upper = {
        "cap": (total, None, 6),
        "cap from zero": (total, 0, 6),
        "negated cap": (-total, -6, 0),
        "floor": (total, 14, None),
        "pool": (total - pool, 0, 0),
        "mixed": (mixed, None, -1),
    }.get(use, (total, None, 99))
    model.add_cons_vars([pool, model.problem.Constraint(body, lb=lower, ub=upper, name="total")])
    goal = dot(rng.normal(size=6).tolist(), [r.flux_expression for r in model.reactions])
    goal += {"penalty": -0.2, "reward": 0.2}.get(use, 0) * total
    model.objective = model.problem.Objective(goal, direction="max")
    return model


@pytest.mark.parametrize(
    "use", ["cap", "cap from zero", "negated cap", "floor", "pool", "mixed", "penalty", "reward"]
)
@examples(4)
@for_all(seeds)
def test_a_scenario_is_the_same_change_in_cobrapy(use, seed):
    rng = np.random.default_rng(seed)
    model, changes, expected = network(rng, use), [], []
    problem, total = gs.from_model(model), model.constraints.total
    for k in range(12):
        before = total.lb, total.ub
        with model:
            for reaction in rng.choice(list(model.reactions), 2, replace=False):
                lower, upper = np.sort(rng.uniform(-5, 5, 2) * rng.integers(0, 2, 2)).tolist()
                reaction.bounds = lower, upper
                changes += [(k, f"lower:{reaction.id}", lower), (k, f"upper:{reaction.id}", upper)]
            if k % 4 == 1:
                total.lb, total.ub = None, None
                total.lb, total.ub = (-15, -12) if use == "negated cap" else (12, 15)
                changes += [(k, "lower:total", total.lb), (k, "upper:total", total.ub)]
            if k % 4 == 2:
                reaction.add_metabolites({model.metabolites.m0: 1.5}, combine=False)
                changes.append((k, f"entry:m0:{reaction.id}", 1.5))
            if k % 4 == 3 and use not in ("penalty", "reward"):
                reaction.objective_coefficient = 2
                changes.append((k, f"cost:{reaction.id}", 2))
            expected.append(model.slim_optimize())
        total.lb, total.ub = None, None
        total.lb, total.ub = before
    table = dict(zip(["scenario", "change", "value"], zip(*changes, strict=True), strict=True))
    assert_allclose(gs.solve_scenarios(problem, table).objective, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("entry:total:v1", "weighed apart"),
        ("cost:v1", "weighed apart"),
        ("upper:v2", "has bounds of its own"),
    ],
)
def test_a_change_with_no_one_meaning_in_cobrapy_is_refused(change, message):
    model = network(np.random.default_rng(0), "reward")
    model.reactions.v2.forward_variable.lb = 0.5
    with pytest.raises(gs.InputError, match=message):
        gs.solve_scenarios(assert_same_objective(model), {change: [1]})
