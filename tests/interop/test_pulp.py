"""These pass with PuLP 3 and with PuLP 4, whichever is installed."""

import numpy as np
import pulp
import pytest
from numpy.testing import assert_allclose

from gpusimplex.interop.pulp import GPUSIMPLEX
from tests.interop.calls import knapsack, peer, random_call

IS_4 = hasattr(pulp, "LpSolveStatus")


def variable(lp, *arguments, **options):
    """Early PuLP 3 has no `add_variable`, and later versions deprecate the other way."""
    return getattr(lp, "add_variable", pulp.LpVariable)(*arguments, **options)


def constraints(lp):
    return lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())


def model(call, sense=pulp.LpMinimize):
    """The call's problem plus 7. To maximise, its costs and its inequalities are negated."""
    lp, n = pulp.LpProblem("test", sense), len(call["c"])
    kinds = np.where(np.broadcast_to(call.get("integrality", 0), n), "Integer", "Continuous")
    bounds = np.broadcast_to(np.array(call["bounds"], object), (n, 2))
    x = [variable(lp, f"x{n - j}", *bounds[j], str(kinds[j])) for j in range(n)]

    def dot(row):
        return pulp.lpDot([float(a) for a in row], x)

    lp += dot(sense * call["c"]) + 7
    for a, b in zip(call["A_ub"], call["b_ub"].tolist(), strict=True):
        lp += dot(a) <= b if sense == pulp.LpMinimize else dot(-a) >= -b
    for a, b in zip(call.get("A_eq", []), call.get("b_eq", []), strict=True):
        lp += dot(a) == float(b)
    return lp, x


def solved(lp, **options):
    """The status's name in PuLP 4. In PuLP 3, that and the solution's."""
    outcome = lp.solve(GPUSIMPLEX(**{"msg": False} | options))
    if IS_4:
        return outcome.status.name
    assert outcome == lp.status
    return pulp.LpStatus[lp.status] + {2: ", unproved", 0: ", none"}.get(lp.sol_status, "")


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_random_lps_have_scipys_values_and_duals(sense):
    seen = set()
    for seed in range(25):
        call = random_call(seed, shape=(3, 1, 4) if seed % 2 else (5, 1, 3))
        (lp, x), expected = model(call, sense), peer(call)
        seen.add(status := solved(lp))
        assert status == {0: "Optimal", 2: "Infeasible", 3: "Unbounded"}[expected.status]
        rows = constraints(lp)
        if not expected.success:
            assert {v.varValue for v in x} | {row.pi for row in rows} == {None}
            continue
        assert pulp.value(lp.objective) == pytest.approx(sense * expected.fun + 7)
        reduced = expected.lower.marginals + expected.upper.marginals
        duals = np.r_[expected.ineqlin.marginals, sense * expected.eqlin.marginals]
        assert_allclose([v.varValue for v in x], expected.x, atol=1e-8)
        assert_allclose([v.dj for v in x], sense * reduced, atol=1e-8)
        assert_allclose([row.pi for row in rows], duals, atol=1e-8)
        assert_allclose([row.slack for row in rows], np.r_[sense * expected.slack, 0], atol=1e-8)
    assert len(seen) == 3


def test_a_mip_has_the_duals_of_its_continuous_part(capsys):
    lp = pulp.LpProblem("ovens", pulp.LpMaximize)
    oven, bread = variable(lp, "oven", cat="Binary"), variable(lp, "bread", 0)
    lp += 3 * bread - 4 * oven
    lp += bread <= 10 * oven
    lp += bread <= 5
    assert solved(lp, msg=True, warmStart=True) == "Optimal"
    assert (oven.varValue, bread.varValue, [row.pi for row in constraints(lp)]) == (1, 5, [0, 3])
    assert capsys.readouterr().out == "gpusimplex: optimal, objective 11\n"
    assert (solved(lp, mip=False), oven.varValue) == ("Optimal", 0.5)
    lp += 2 * oven == 1
    assert (solved(lp), oven.varValue) == ("Infeasible", None)


@pytest.mark.parametrize(
    ("options", "in_3", "in_4"),
    [
        ({}, "Optimal", "Optimal"),
        ({"maxNodes": 1}, "Optimal, unproved", "NodeLimit"),
        ({"gapRel": 0.2}, "Optimal, unproved", "GapLimit"),
        ({"timeLimit": 0}, "Not Solved, none", "TimeLimit"),
    ],
)
def test_limits(options, in_3, in_4):
    lp, _ = model(knapsack())
    assert solved(lp, **options) == (in_4 if IS_4 else in_3)
    value, best = pulp.value(lp.objective), peer(knapsack()).fun + 7
    assert value is None if "timeLimit" in options else lp.valid(1e-9) and value >= best - 1e-6
    assert options or value == pytest.approx(best)


def test_models_with_no_objective_or_no_rows():
    lp = pulp.LpProblem("bare")
    assert solved(lp) == "Optimal"
    x = variable(lp, "x", 2, 3)
    lp += x >= 3
    assert (solved(lp), x.varValue, lp.objective) == ("Optimal", 3, None)


def test_special_ordered_sets_are_refused_not_ignored():
    lp, x = model(knapsack())
    if IS_4:
        lp.add_sos_group(pulp._rustcore.SosKind.Sos1, "set", {x[0]: 1, x[1]: 2})
    else:
        lp.sos1["set"] = {x[0]: 1, x[1]: 2}
    with pytest.raises(pulp.PulpSolverError, match="SOS"):
        solved(lp)


@pytest.mark.skipif(IS_4, reason="PuLP 3 takes any word for a category")
def test_a_category_that_pulp_does_not_know_is_continuous():
    lp = pulp.LpProblem("test", pulp.LpMaximize)
    x = variable(lp, "x", 0, 2.5, "continuous")
    lp += x
    assert (solved(lp), x.varValue, lp.isMIP()) == ("Optimal", 2.5, False)
