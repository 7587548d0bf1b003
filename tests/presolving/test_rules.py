"""Each rule, on a model small enough to work out by hand. Presolve alone must give the answer, so
a wrong dual or basis has no fallback to hide behind."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cpu.kernels.presolve.layout import Rule
from tests.mip.models import model
from tests.presolving.models import assert_restored, by_presolve, rules_used
from tests.support.peer import highs_answer

# No rule can touch these two rows. Alone they give x = 1.6 and y = 1.2, at prices of 0.4 and 0.2.
CORE = "x + 2 y <= 4; 3 x + y <= 6"

# The rule, an objective to maximise with the rest of its model, and the right point and duals.
CASES = {
    "a singleton row that binds": (
        Rule.SINGLETON_ROWS,
        f"x + y; st; {CORE}; -2 x >= -2",
        [1, 1.5],
        [0.5, 0, -0.25],
    ),
    "a singleton row that does not": (
        Rule.SINGLETON_ROWS,
        f"x + y; st; {CORE}; 2 x <= 9",
        [1.6, 1.2],
        [0.4, 0.2, 0],
    ),
    "a singleton equation": (
        Rule.SINGLETON_ROWS,
        f"x + y; st; {CORE}; 2 y = 1",
        [11 / 6, 0.5],
        [0, 1 / 3, 1 / 3],
    ),
    "a fixed column": (
        Rule.FIXED_COLUMNS,
        "x + y + z; st; x + 2 y + z <= 6; 3 x + y <= 6; Bounds; z = 2",
        [1.6, 1.2, 2],
        [0.4, 0.2],
    ),
    "an empty row": (
        Rule.EMPTY_ROWS,
        f"x + y; st; {CORE}; 0 x <= 9",
        [1.6, 1.2],
        [0.4, 0.2, 0],
    ),
    "an empty column": (
        Rule.EMPTY_COLUMNS,
        f"x + y + z - w; st; {CORE}; Bounds; z <= 2; -1 <= w <= 3",
        [1.6, 1.2, 2, -1],
        [0.4, 0.2],
    ),
    "a forcing row": (
        Rule.FORCING_ROWS,
        "x + y + 3 z + 2 w; st; x + 2 y + z <= 4; 3 x + y + w <= 6; 2 z + w <= 0",
        [1.6, 1.2, 0, 0],
        [0.4, 0.2, 1.8],
    ),
    "a redundant row": (
        Rule.REDUNDANT_ROWS,
        f"x + y; st; {CORE}; x - y <= 9; Bounds; x <= 5",
        [1.6, 1.2],
        [0.4, 0.2, 0],
    ),
    "a dominated column": (
        Rule.DUAL_FIXING,
        "x + y - z; st; x + 2 y + z <= 5; 3 x + y + 2 z <= 8; Bounds; z >= 1",
        [1.6, 1.2, 1],
        [0.4, 0.2],
    ),
    "a duplicate row": (
        Rule.DUPLICATE_ROWS,
        f"x + y; st; {CORE}; 2 x + 4 y <= 6",
        [1.8, 0.6],
        [0, 0.2, 0.2],
    ),
    "opposite rows that make an equation": (
        Rule.DUPLICATE_ROWS,
        "x - y; st; x + 2 y <= 4; 3 x + y <= 6; -x - 2 y <= -4",
        [1.6, 1.2],
        [0, 0.6, 0.8],
    ),
    "a two-term equation": (
        Rule.DOUBLETON_EQUATIONS,
        "x + 0 y + 2 z; st; x + 2 y <= 4; 3 x + y <= 6; y - 2 z = 0",
        [1.6, 1.2, 0.6],
        [0.4, 0.2, -1],
    ),
    "a two-term equation that passes on a bound": (
        Rule.DOUBLETON_EQUATIONS,
        "x + 0 y + 2 z; st; x + 2 y <= 4; 3 x + y <= 6; y - 2 z = 0; Bounds; z <= 0.3",
        [1.8, 0.6, 0.3],
        [0, 1 / 3, -1 / 3],
    ),
    "a free column": (
        Rule.FREE_COLUMNS,
        "0 x + 0 y + z; st; y + z <= 4; 2 x + z <= 6; x + y - z = 0; Bounds; z free",
        [1.6, 1.2, 2.8],
        [0.4, 0.2, -0.4],
    ),
    "a free singleton in an inequality": (
        Rule.FREE_COLUMNS,
        f"0 x + 0 y + 2 z; st; {CORE}; x + y - 2 z >= 0; Bounds; z free",
        [1.6, 1.2, 1.4],
        [0.4, 0.2, -1],
    ),
    "a slack with a cost": (
        Rule.SINGLETON_COLUMNS,
        "2 x + 3 y + s; st; x + 2 y + s = 4; 3 x + y <= 6; x + y >= 1; Bounds; s <= 9",
        [1.6, 1.2, 0],
        [1.4, 0.2, 0],
    ),
    "a singleton with no cost": (
        Rule.SINGLETON_COLUMNS,
        "x + y + 0 s; st; -9 <= x + 2 y - 2 s <= 2; 3 x + y <= 6; Bounds; s <= 1; x free; y free",
        [1.6, 1.2, 1],
        [0.4, 0.2],
    ),
    "duplicate columns": (
        Rule.DUPLICATE_COLUMNS,
        "x + y - 2 z; st; x + 2 y - 4 z <= 4; 3 x + y - 2 z <= 6; Bounds; y <= 1; -0.05 <= z <= 0",
        [4.9 / 3, 1, -0.05],
        [0, 1 / 3],
    ),
}


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize(("rule", "text", "x", "duals"), CASES.values(), ids=CASES)
def test_a_rule_restores_the_point_the_duals_and_the_basis(tmp_path, rule, text, x, duals, sense):
    lp, way = model(f"Max; {text}", tmp_path), 1 if sense == "max" else -1
    lp = lp.replace(c=way * lp.c, sense=sense)
    assert rule in rules_used(lp)
    answer = by_presolve(lp)[0]
    assert_restored(lp, answer)
    np.testing.assert_allclose(answer.x, x, atol=1e-12)
    np.testing.assert_allclose(answer.duals, way * np.array(duals), atol=1e-12)
    assert gs.solve(lp, basis=answer.basis).iterations == 0


@pytest.mark.parametrize(("text"), [case[1] for case in CASES.values()], ids=CASES)
def test_a_rule_holds_for_each_members_own_numbers(tmp_path, text):
    lp, rng = model(f"Max; {text}", tmp_path), np.random.default_rng(1)
    factor = rng.uniform(0.7, 1.3, (13, 1))
    sides = {key: getattr(lp, key) * factor for key in ("b", "b_lower")}
    bounds = {key: getattr(lp, key) * factor[::-1] for key in ("lower", "upper")}
    batch = lp.replace(c=lp.c * rng.uniform(0.5, 2, (13, len(lp.c))), **sides, **bounds)
    for k, answer in enumerate(by_presolve(batch)):
        assert_restored(batch[k], answer)
        assert answer.objective == pytest.approx(highs_answer(batch[k])[1], abs=1e-9, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "farkas"),
    [
        (f"{CORE}; 2 x >= 5", [0, 2 / 3, -1]),  # found with the row as a bound
        (f"{CORE}; 2 x >= 3; x <= 1", [0, 0, -0.5, 1]),  # the bounds cross
        (f"{CORE}; x - 2 z = 1; Bounds; x <= 1.5; z >= 0.5", [0, 0, -1]),  # through an equation
        (f"{CORE}; x + 2 y >= 5", [1, 0, -1]),  # opposite rows
    ],
)
def test_farkas_multipliers_are_of_the_users_own_rows(tmp_path, text, farkas):
    lp = model(f"Max; x + y; st; {text}", tmp_path)
    answer = by_presolve(lp)[0]
    assert answer.status == gs.Status.INFEASIBLE
    assert_restored(lp, answer)
    np.testing.assert_allclose(answer.farkas, farkas)


def test_a_ray_moves_the_variables_that_were_solved_for(tmp_path):
    text = "Max; x + y + z; st; x - y <= 1; y - x <= 2; y - 2 z = 3; 4 x >= 1"
    lp = model(text, tmp_path)
    answer = by_presolve(lp)[0]
    assert {Rule.DOUBLETON_EQUATIONS, Rule.DUPLICATE_ROWS} <= rules_used(lp)
    assert_restored(lp, answer)
    np.testing.assert_allclose(answer.ray, [1, 1, 0.5])
