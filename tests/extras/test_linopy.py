"""linopy's models and PyPSA's networks, against linopy's own solve with HiGHS."""

import linopy
import numpy as np
import pandas as pd
import pypsa
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import gpusimplex as gs
from gpusimplex.interop.linopy import solve
from tests.interop.samples import (
    SEEDS,
    assert_ranges_and_scenarios,
    assert_same_optimum,
    dot,
    sample,
)

# Both libraries warn of their next versions, and PyPSA uses parts of pandas that are deprecated.
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

PLANTS = pd.Index(["gas", "coal", "wind"], name="plant")
HOURS = pd.date_range("2030-01-01", periods=4, freq="h", name="hour")


def by_highs(model):
    return model.solve("highs", io_api="direct", output_flag=False, mip_rel_gap=0)


def assert_as_highs(build):
    """Each array has the values, the NaNs and the coordinates that HiGHS leaves in it."""
    ours, theirs = build(), build()
    assert solve(ours) == by_highs(theirs) == ("ok", "optimal")
    assert (ours.status, ours.termination_condition) == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    for name in theirs.variables:
        xr.testing.assert_allclose(ours[name].solution, theirs[name].solution, atol=1e-6)
    for name, constraint in ours.constraints.items():
        if ours.type == "LP":
            xr.testing.assert_allclose(constraint.dual, theirs.constraints[name].dual, atol=1e-6)
        else:
            assert "dual" not in constraint
    return ours


def from_sample(given):
    """linopy's objective has no constant, so the sample's is the cost of a fixed variable."""
    model = linopy.Model()
    x = [
        model.add_variables(
            -np.inf if lower is None else lower,
            np.inf if upper is None else upper,
            name=f"x{j}",
            integer=whole,
        )
        for j, (lower, upper, whole) in enumerate(given.columns)
    ]
    for i, (a, lower, upper) in enumerate(given.rows):
        if lower == upper:
            model.add_constraints(dot(a, x) + 2 == upper + 2, name=f"equal{i}")
            continue
        if lower is not None:
            model.add_constraints(dot(a, x) >= lower, name=f"least{i}")
        if upper is not None:
            model.add_constraints(-upper <= -dot(a, x), name=f"most{i}")
    one = model.add_variables(1, 1, name="one")
    model.add_objective(dot(given.c, x) + given.offset * one, sense=["min", "max"][given.maximise])
    return model


def dispatch(sense="min", freeze=False, scaling=1):
    """Wind is masked in one hour, and the demand in another."""
    model, rng = linopy.Model(), np.random.default_rng(0)
    present = xr.DataArray(np.arange(12).reshape(4, 3) != 5, [HOURS, PLANTS])
    most = xr.DataArray(rng.uniform(3, 5, (3, 4)), [PLANTS, HOURS])
    p = model.add_variables(0, most, [HOURS, PLANTS], name="p", mask=present, scaling=scaling)
    demand, counts = xr.DataArray([6.0, 5, 9, 7], [HOURS]), xr.DataArray(HOURS.hour != 3, [HOURS])
    how = {"freeze": freeze, "scaling": 1 / scaling**2}
    model.add_constraints(p.sum("plant") == demand, name="balance", mask=counts, **how)
    model.add_constraints(p.sum("hour") <= pd.Series([20, 8.5, 9], PLANTS), name="fuel", **how)
    costs = xr.DataArray(rng.uniform(1, 2, (4, 3)) * [7, 3, 1], [HOURS, PLANTS])
    model.add_objective((p * costs).sum(), sense=sense, scaling=scaling)
    return model


@pytest.mark.parametrize("seed", SEEDS)
def test_every_kind_of_bound_and_row(seed):
    given = sample(seed)
    model = assert_as_highs(lambda: from_sample(given))
    values = {name: float(model[name].solution) for name in model.variables}
    assert_same_optimum(model, model.objective.value, values)
    assert_ranges_and_scenarios(model, [f"x{j}" for j in range(7)], "least2", given)


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize(("freeze", "scaling"), [(False, 1), (True, 1), (False, 3), (True, 3)])
def test_masks_frozen_constraints_and_scaling(sense, freeze, scaling):
    model = assert_as_highs(lambda: dispatch(sense, freeze, scaling))
    assert np.isnan(model["p"].solution[1, 2])
    assert np.isnan(model.constraints["balance"].dual).values.tolist() == [0, 0, 0, 1]
    assert gs.from_model(model).b.tolist() == [6, 5, 9, 20, 8.5, 9]


@pytest.mark.parametrize("freeze", [False, True])
def test_the_names_are_those_that_linopy_prints(freeze):
    model = dispatch(freeze=freeze)
    model.add_variables(name="scalar")
    model.add_variables(coords=[pd.RangeIndex(2, name="k")], name="gone")
    model.add_variables(binary=True, coords=[pd.RangeIndex(2, name="k")], name="on")
    model.remove_variables("gone")
    problem = gs.from_model(model)
    assert problem.names[4:6] == ("p[2030-01-01 01:00:00, coal]", "p[2030-01-01 02:00:00, gas]")
    assert problem.names[-3:] == ("scalar", "on[0]", "on[1]")
    assert problem.row_names[2:4] == ("balance[2030-01-01 02:00:00]", "fuel[gas]")
    assert (problem.integer.sum(), problem.lower[-1], problem.upper[-1]) == (2, 0, 1)
    assert all(name.removeprefix("p") in repr(model["p"]) for name in problem.names[:5])


def test_a_scenario_is_the_same_change_in_linopy():
    changes = {"rhs:balance[2030-01-01 02:00:00]": [4], "upper:p[2030-01-01 00:00:00, wind]": [1]}
    found = gs.solve_scenarios(gs.from_model(model := dispatch()), changes)
    balance, p = model.constraints["balance"], model["p"]
    balance.update(rhs=balance.rhs.where(balance.rhs.hour != HOURS[2], 4))
    p.update(upper=p.upper.where((p.upper.hour != HOURS[0]) | (p.upper.plant != "wind"), 1))
    by_highs(model)
    assert found.objective[0] == pytest.approx(model.objective.value)


def knapsack():
    model, rng = linopy.Model(), np.random.default_rng(1)
    items = pd.RangeIndex(20, name="item")
    weights = pd.Series(rng.uniform(5, 9, 20), items)
    taken = model.add_variables(binary=True, coords=[items], name="taken")
    extra = model.add_variables(0, 2.5, name="extra")
    model.add_constraints((taken * weights).sum() - extra <= 50, name="room")
    model.add_objective((taken * (weights + rng.random(20))).sum() - 0.5 * extra, sense="max")
    return model


def test_binary_variables_and_the_prices_once_they_are_fixed():
    model = assert_as_highs(knapsack)
    best = model.objective.value
    model["taken"].fix()
    model["taken"].relax()
    assert solve(model) == ("ok", "optimal")
    assert (model.objective.value, model.constraints["room"].dual) == pytest.approx((best, 0.5))


def test_a_model_with_no_constraints_or_no_objective():
    model = linopy.Model()
    x = model.add_variables(1, 2, name="x")
    assert (solve(model), model.objective.value) == (("ok", "optimal"), 0)
    model.add_objective(x + 2 * x, sense="max")
    assert (solve(model), model.objective.value, x.solution) == (("ok", "optimal"), 6, 2)


@pytest.mark.parametrize("condition", ["infeasible", "unbounded"])
def test_no_optimum_leaves_no_earlier_solution(condition):
    model = dispatch()
    assert solve(model) == ("ok", "optimal")
    if condition == "infeasible":
        model.add_constraints(model["p"].sum() <= 1)
    else:
        model.objective = model.objective.expression + model.add_variables(name="free")
    assert solve(model) == ("warning", condition)
    assert np.isnan(model.objective.value)
    assert "solution" not in model["p"].data
    assert "dual" not in model.constraints["fuel"]
    assert by_highs(model) == ("warning", condition)


def test_a_limit_is_ok_only_with_a_solution():
    assert solve(dispatch(), iteration_limit=0) == ("aborted", "iteration_limit")
    assert solve(dispatch(), time_limit=0) == ("aborted", "time_limit")
    model = knapsack()
    assert solve(model, node_limit=20) == ("ok", "terminated_by_limit")
    assert set(model["taken"].solution.values) == {0, 1}
    assert solve(knapsack(), gap=0.5) == ("ok", "optimal")


def with_sos():
    model = linopy.Model()
    x = model.add_variables(0, pd.Series([1, 2, 3], pd.RangeIndex(3, name="k")), name="x")
    model.add_sos_constraints(x, 1, "k")
    model.add_objective(x.sum(), sense="max")
    return model


def test_sos_constraints_are_refused_with_a_remedy_that_works():
    with pytest.raises(gs.InputError, match=r"'x' has an SOS constraint.*apply_sos_reformulation"):
        solve(model := with_sos())
    model.apply_sos_reformulation()
    assert (solve(model), model.objective.value) == (("ok", "optimal"), 3)


@pytest.mark.parametrize("call", [solve, gs.from_model])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: m.add_objective(m["extra"] * m["extra"], overwrite=True), "products of var"),
        (lambda m: m.add_variables(1, 2, name="s", semi_continuous=True), "semi-continuous.*'s'"),
        (
            lambda m: m.add_indicator_constraints(m["taken"], 1, m["extra"] <= 1, name="if"),
            "indicator constraint 'if'",
        ),
    ],
)
def test_what_is_not_linear_is_refused_by_name(call, change, cause):
    change(model := knapsack())
    with pytest.raises(gs.InputError, match=f"{cause}.* is not linear. Restate it"):
        call(model)


def test_bad_arguments_are_refused():
    with pytest.raises(gs.InputError, match="solver_name is not an option"):
        solve(dispatch(), solver_name="highs")
    with pytest.raises(gs.InputError, match=r"is a Network.*create_model"):
        solve(pypsa.Network())
    (model := dispatch()).add_variables(np.inf, name="beyond")
    with pytest.raises(gs.InputError, match="an infinity where none may stand"):
        solve(model)


def network(committable):
    """A ring with storage, a link, a plant to be built, ramps, and a cap on emissions."""
    rng, buses = np.random.default_rng(2), ["a", "b", "c"]
    n = pypsa.Network(snapshots=pd.date_range("2030-01-01", periods=12, freq="h"))
    n.add("Carrier", ["AC", "coal", "gas", "wind"], co2_emissions=[0, 0.9, 0.4, 0])
    n.add("Bus", buses)
    n.add("Line", buses, bus0=buses, bus1=["b", "c", "a"], x=[1, 2, 3], r=0.1, s_nom=40)
    n.add("Link", "cable", bus0="a", bus1="c", p_nom=10, efficiency=0.9, marginal_cost=0.3)
    for bus in buses:
        n.add("Load", bus, bus=bus, p_set=rng.uniform(30, 70, 12))
        costs = rng.uniform(60, 90, 12)
        n.add("Generator", bus, bus=bus, carrier="gas", p_nom=90, marginal_cost=costs)
    coal = {"p_min_pu": 0.7, "committable": True} if committable else {"ramp_limit_up": 0.2}
    n.add("Generator", "coal", bus="b", carrier="coal", p_nom=120, marginal_cost=20, **coal)
    wind = {"p_nom": 20, "p_nom_extendable": True, "capital_cost": 300, "p_max_pu": rng.random(12)}
    n.add("Generator", "wind", bus="a", carrier="wind", **wind)
    n.add("StorageUnit", "battery", bus="c", p_nom=15, efficiency_store=0.9, marginal_cost=0.1)
    n.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=600)
    return n


@pytest.mark.parametrize("committable", [False, True])
def test_pypsa_reads_the_answer_as_it_reads_highs(committable):
    ours, theirs = network(committable), network(committable)
    assert solve(ours.optimize.create_model()) == ("ok", "optimal")
    ours.optimize.assign_solution()
    ours.optimize.assign_duals()
    ours.optimize.post_processing()
    theirs.optimize(solver_name="highs", solver_options={"output_flag": False, "mip_rel_gap": 0})
    assert ours.objective == pytest.approx(theirs.objective)
    assert ours.objective_constant == theirs.objective_constant == 6000
    assert_allclose(ours.generators.p_nom_opt, theirs.generators.p_nom_opt, atol=1e-5)
    pd.testing.assert_frame_equal(ours.generators_t.p, theirs.generators_t.p, atol=1e-5)
    if not committable:
        prices = ours.buses_t.marginal_price
        pd.testing.assert_frame_equal(prices, theirs.buses_t.marginal_price, atol=1e-5)
        assert (prices.a != prices.c).any()
        assert ours.global_constraints.mu.co2 == pytest.approx(theirs.global_constraints.mu.co2)
        assert ours.global_constraints.mu.co2 < 0
