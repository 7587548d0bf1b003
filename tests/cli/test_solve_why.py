"""`gpusimplex solve` says why a model is infeasible."""

import json

import pytest

REASON = """
2 rows cannot all hold, but without any one of them the rest can:
  low: x ≥ 2
  high: x ≤ 1
To end this conflict, the lower limit of low would have to fall by 1, to 1.
"""
WHOLE = f"{REASON}The whole model is then feasible.\n"


@pytest.mark.parametrize(
    "how",
    ["", "--exact", "--method ellipsoid", "--method ellipsoid --exact", "--rule bland", "--relax"],
)
def test_every_method_prints_the_conflict(run, how):
    assert run(f"solve infeasible.lp {how}").stdout.endswith(REASON if "exact" in how else WHOLE)


@pytest.mark.parametrize("how", ["", "--exact"])
def test_json_has_it_too(run, folder, how):
    why = run.json(f"solve infeasible.lp -o answer.json {how}")["why"]
    assert why == json.loads((folder / "answer.json").read_text())["why"]
    assert why == {
        "rows": {"low": "lower", "high": "upper"},
        "bounds": {},
        "irreducible": True,
        "move": {"name": "low", "kind": "row", "side": "lower", "limit": 2, "needed": 1},
        "text": (REASON if how else WHOLE).strip(),
    }
    assert "why" not in run.json("solve workshop.lp")


@pytest.mark.parametrize(
    ("rows", "last"),
    [
        ("z: x + y <= 3\n w: y >= 1", "For the whole model, it would have to fall by 8, to 2."),
        ("z: y <= 3\n w: y >= 4", "That alone cannot make the model feasible, since it has"),
    ],
)
def test_it_says_whether_the_move_is_enough_for_the_whole_model(run, folder, rows, last):
    (folder / "two.lp").write_text(f"Max\n x\nst\n x: x >= 10\n {rows}\nBounds\n x <= 4\nEnd\n")
    *_, move, whole = run("solve two.lp").stdout.splitlines()
    assert move.endswith("the lower limit of x would have to fall by 6, to 4.")
    assert whole.startswith(last)


def test_a_terminal_in_ascii_can_show_it(run):
    assert "low: x >= 2" in run("solve infeasible.lp", charset="ascii").stdout


def test_an_integer_model_is_told_whether_its_relaxation_is_feasible(run, folder):
    (folder / "odd.lp").write_text("Maximize\n x\nSubject To\n odd: 2 x = 3\nGeneral\n x\nEnd\n")
    printed = run("solve odd.lp").stdout
    assert "infeasible (no point with whole values meets" in printed
    assert "The relaxation is feasible: the rows and bounds can all hold, but not with" in printed
    text = (folder / "infeasible.lp").read_text().replace("End", "General\n x\nEnd")
    (folder / "both.lp").write_text(text)
    assert run("solve both.lp").stdout.endswith(REASON)


def test_the_search_has_only_the_time_that_the_solve_left(run, monkeypatch):
    from gpusimplex.core.report import Report

    monkeypatch.setattr(Report, "seconds", property(lambda _: 60.0))
    text = run("solve infeasible.lp --time-limit 60").stdout
    assert "2 rows cannot all hold:" in text
    assert "the time ran out" in text
    assert run("solve infeasible.lp --time-limit 90").stdout.endswith(WHOLE)
