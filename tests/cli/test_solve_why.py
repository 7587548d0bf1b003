"""`gpusimplex solve` says why a model is infeasible."""

import json

import pytest

REASON = """
2 rows cannot all hold, but without any one of them the rest can:
  low: x ≥ 2
  high: x ≤ 1
To end this conflict, the lower limit of low would have to fall by 1, to 1.
"""


@pytest.mark.parametrize(
    "how",
    ["", "--exact", "--method ellipsoid", "--method ellipsoid --exact", "--rule bland", "--relax"],
)
def test_every_method_prints_the_conflict(run, how):
    assert run(f"solve infeasible.lp {how}").stdout.endswith(REASON)


@pytest.mark.parametrize("how", ["", "--exact"])
def test_json_has_it_too(run, folder, how):
    why = run.json(f"solve infeasible.lp -o answer.json {how}")["why"]
    assert why == json.loads((folder / "answer.json").read_text())["why"]
    assert why == {
        "rows": {"low": "lower", "high": "upper"},
        "bounds": {},
        "irreducible": True,
        "move": {"name": "low", "kind": "row", "side": "lower", "limit": 2, "needed": 1},
        "text": REASON.strip(),
    }
    assert "why" not in run.json("solve workshop.lp")


def test_a_terminal_in_ascii_can_show_it(run):
    assert "low: x >= 2" in run("solve infeasible.lp", charset="ascii").stdout


def test_an_integer_model_is_told_whether_its_relaxation_is_feasible(run, folder):
    (folder / "odd.lp").write_text("Maximize\n x\nSubject To\n odd: 2 x = 3\nGeneral\n x\nEnd\n")
    assert "The relaxation is feasible" in run("solve odd.lp").stdout
    text = (folder / "infeasible.lp").read_text().replace("End", "General\n x\nEnd")
    (folder / "both.lp").write_text(text)
    assert run("solve both.lp").stdout.endswith(REASON)


def test_the_search_has_only_the_time_that_the_solve_left(run, monkeypatch):
    from gpusimplex.core.report import Report

    monkeypatch.setattr(Report, "seconds", property(lambda _: 60.0))
    text = run("solve infeasible.lp --time-limit 60").stdout
    assert "2 rows cannot all hold:" in text
    assert "the time ran out" in text
    assert run("solve infeasible.lp --time-limit 90").stdout.endswith(REASON)
