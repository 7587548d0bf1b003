"""`result.why` and the column `why`."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import gpusimplex as gs
from gpusimplex.conflicts import scenarios
from tests.conflicts.test_beside_highs import mixed_lp
from tests.conflicts.verdict import verify
from tests.support.peer import highs_answer
from tests.support.properties import examples, seeds

# By hand: the day needs 600 of coal beside all the rest, so at least 600 + 1000 + 30 of co2.
POWER = Path(__file__).parents[2] / "examples" / "power.lp"


def reasons_for(result):
    """Those of all the infeasible scenarios, as the column finds them."""
    settings, source = result._settings, result._source
    infeasible = np.flatnonzero(result.status == gs.Status.INFEASIBLE)
    found = scenarios.Reasons(source, settings, settings.budget(*source.shape)).of(infeasible)
    return dict(zip(infeasible.tolist(), found, strict=True))


def test_only_the_changes_that_take_part_are_named():
    table = {
        "scenario": ["tight", "dirty gas", "fine"],
        "cost:coal": [99, 99, 99],
        "rhs:co2": [1500, 1700, None],
        "upper:coal": [2999, None, None],
        "upper:wind": [600, None, None],  # which is the model's own
        "entry:co2:gas": [0.5, 0.6, None],
    }
    result = gs.solve_scenarios(POWER, table)
    why = result.why("tight")
    assert (why.changes, why.move.name, why.move.needed) == (("rhs:co2",), "co2", 1630)
    assert str(why).endswith("rise by 130, to 1630.\nThe whole scenario is then feasible.")
    assert result[1:].why("dirty gas").changes == ("rhs:co2", "entry:co2:gas")
    assert result.why(1).mended == pytest.approx(1830)
    assert str(result.why("fine")) == 'The scenario "fine" is feasible: it has no conflict.'
    with pytest.raises(KeyError, match="no scenarios have the label 'loose'"):
        result.why("loose")


@pytest.mark.parametrize("label", [1600, "rhs:co2=1600.0"])
def test_a_label_that_is_nearly_right_gets_a_hint(label):
    with pytest.raises(KeyError, match="One label is 'rhs:co2=1600'"):
        gs.solve_scenarios(POWER, vary="rhs:co2=1500,1600").why(label)


def test_a_number_is_a_label_where_the_labels_are_numbers():
    result = gs.solve_scenarios(POWER, {"scenario": [1, 2], "rhs:co2": [1500, 2000]})
    assert (bool(result.why(1)), bool(result.why(2))) == (True, False)
    with pytest.raises(KeyError):
        result.why(0)


def test_the_whole_scenario_may_need_more_or_have_another_conflict():
    result = gs.solve_scenarios(POWER, {"rhs:co2": [-5, -5], "lower:wind": [None, 700]})
    assert str(result.why(0)).splitlines()[-2:] == [
        "To end this conflict, the upper limit of co2 would have to rise by 5, to 0.",
        "For the whole scenario, it would have to rise by 1635, to 1630.",
    ]
    assert result.why(1).line() == (
        "lower:wind conflicts with wind ≤ 600. To end this conflict, the lower bound of wind must "
        "fall by 100, to 600, and there is another conflict."
    )


def test_a_factor_is_named_with_the_rows_where_it_takes_part():
    line = gs.solve_scenarios(POWER, vary="factor:rhs:demand_*=1.3").why(0).line()
    assert line.startswith("factor:rhs:demand_* (at demand_day) conflicts with co2, ")
    assert line.endswith("the lower limit of demand_day must fall by 30, to 5170.")


def test_a_conflict_of_the_model_itself_is_called_so():
    model = gs.Problem([1, 1], [[1, 0]], -1)
    why = gs.solve_scenarios(model, vary="upper:x2=3").why(0)
    assert (why.changes, why.line()[:44]) == ((), "The model itself cannot meet c1 and x1 ≥ 0. ")
    assert "None of the scenario's changes takes part" in str(why)


def test_integer_scenarios_are_explained_by_their_relaxations():
    model = gs.Problem([1], [[2]], 4, b_lower=4, upper=5, integer=True)
    result = gs.solve_scenarios(model, vary="rhs:c1=3,13")
    assert str(result.why(0)).startswith("The relaxation is feasible: the rows and bounds can all")
    assert result.why(1).line().endswith("the right-hand side of c1 must fall by 3, to 10.")
    assert "If the model has no solution" in str(
        gs.solve_scenarios(model, vary="rhs:c1=4", time_limit=0).why(0)
    )


def test_a_line_puts_rows_before_bounds_and_gives_the_side_that_is_crossed():
    A, b_lower = [[1, 1], [1, -1]], [4, 0]
    model = gs.Problem([1, 1], A, [9, np.inf], b_lower=b_lower, upper=[3, np.inf])
    result = gs.solve_scenarios(model, {"lower:c1": [7, None], "upper:c1": [None, 2]})
    assert result.why(0).line().startswith("lower:c1 conflicts with c2 and x1 ≤ 3. ")
    assert result.why(1).line().startswith("upper:c1 conflicts with c1 ≥ 4. ")


def test_a_limit_that_is_far_out_does_not_blur_the_value_that_is_needed():
    model = gs.Problem([1], [[3]], np.inf, b_lower=0, upper=90.1834)
    found = reasons_for(gs.solve_scenarios(model, vary="rhs:c1=300,1e9,1e15,1e19")).values()
    assert [why.move.needed for why in found] == pytest.approx([270.5502] * 4, rel=1e-12)
    assert all(why.line().endswith(", to 270.5502.") for why in found)


@pytest.mark.parametrize("stock", [2.5, -30])
def test_a_converted_row_keeps_its_constant(stock):
    cp = pytest.importorskip("cvxpy")
    make = cp.Variable(name="make", bounds=[0, 8])
    model = gs.from_model(cp.Problem(cp.Minimize(make), [make + stock >= 20]))
    (row,), most = model.row_names, 8 + stock
    sign = "+" if stock > 0 else "-"
    result = gs.solve_scenarios(model, vary={f"rhs:{row}": [20, 21, most]})
    first, recalled = reasons_for(result).values()
    for why in first, gs.why_infeasible(model), gs.why_infeasible(model, exact=True):
        assert why.move == (row, "row", "lower", 20, most)
        assert f": make {sign} " in str(why)
    assert (recalled.move[3:], recalled.mended) == ((21, most), most)
    assert result.status[2] == gs.Status.OPTIMAL


def test_neighbours_share_one_search(monkeypatch):
    searches, search = [], scenarios.search
    monkeypatch.setattr(scenarios, "search", lambda *a, **k: searches.append(1) or search(*a, **k))
    found = reasons_for(gs.solve_scenarios(POWER, vary="rhs:co2=1400:1700:10"))
    assert (len(found), len(searches)) == (23, 1)
    assert [why.move.needed for why in found.values()] == pytest.approx([1630] * 23)


def test_with_no_time_it_says_so():
    why = gs.solve_scenarios(POWER, vary="rhs:co2=1500").why(0, time_limit=0)
    assert "the time ran out" in why.line()


@examples(12)
@given(seeds, st.booleans())
def test_reasons_that_are_used_again_are_right(seed, is_sparse):
    lp, rng = mixed_lp(seed, 6), np.random.default_rng(seed)
    lp = lp.replace(A=sparse.csc_array(lp.A)) if is_sparse else lp
    changes = "upper:c1", f"lower:{lp.row_names[-1]}", "lower:x1", f"entry:c1:{lp.names[-1]}"
    cells = np.where(rng.random((4, 10)) < 0.4, np.nan, rng.integers(-6, 7, (4, 10)))
    result = gs.solve_scenarios(lp, dict(zip(changes, cells, strict=True)))
    for k, why in reasons_for(result).items():
        own = result._source.lp(k)
        assert verify(own, why) == (True, 0)
        assert set(why.changes) <= {*changes}
        assert why.changes or verify(lp, why) == (True, 0)
        name, kind, side, limit, _ = why.move
        key = {"row": ("b_lower", "b"), "bound": ("lower", "upper")}[kind][side == "upper"]
        is_moved = np.equal(own.row_names if kind == "row" else own.names, name)

        def status_at(value, own=own, key=key, is_moved=is_moved):
            moved = own.replace(**{key: np.where(is_moved, value, getattr(own, key))})
            return highs_answer(moved)[0].name

        if math.isinf(why.mended):
            assert status_at(math.inf if side == "upper" else -math.inf) == "INFEASIBLE"
        else:
            near = [why.mended + (why.mended - limit) * share for share in (-1e-3, 1e-6)]
            assert [*map(status_at, near)] == ["INFEASIBLE", "OPTIMAL"]
