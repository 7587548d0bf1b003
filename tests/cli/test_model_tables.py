"""Folders of models, tables by name, and the file of one solution."""

import gzip
import json
from pathlib import Path

import pytest

import gpusimplex as gs
from gpusimplex.formats.solutions.files import read_solution
from gpusimplex.jobs import models
from gpusimplex.stores import answers_xlsx
from tests.cli.conftest import WORKSHOP
from tests.cli.test_scenarios import table, texts

STOOLS = "Maximize\n 4 stools + tables\nSubject To\n glue: stools <= 2\n wood: tables <= 7\nEnd\n"


def test_a_folder_stands_for_its_model_files(run, folder):
    (inside := folder / "models").mkdir()
    (inside / "more.lp").mkdir()
    for name in "m10.lp", "M2.LP", ".hidden.lp", "notes.txt", "more.lp/deep.lp":
        (inside / name).write_text(WORKSHOP)
    (inside / "m3.lp.gz").write_bytes(gzip.compress(STOOLS.encode()))
    found = run.json("batch models unbounded.lp")["files"]
    assert [(Path(each["file"]).name, each["objective"]) for each in found] == [
        ("M2.LP", 11),
        ("m3.lp.gz", 15),
        ("m10.lp", 11),
        ("unbounded.lp", None),
    ]
    (folder / "empty").mkdir()
    assert "no file whose name ends in .mps or .lp" in run.refusal("batch empty")


@pytest.mark.parametrize("output", ["out.csv", "out.xlsx"])
def test_names_put_each_variable_in_a_column_of_its_own(run, output):
    Path("stools.lp").write_text(STOOLS)
    run(f"batch workshop.lp broken.lp stools.lp --names --outputs x,duals -o {output}", code=2)
    assert table(output) == [
        ["file", "status", "chairs", "tables", "stools", "dual:wood", "dual:labour", "dual:glue"],
        ["workshop.lp", "optimal", 3, 1, None, 2, 1, None],
        ["broken.lp", "invalid", *[None] * 6],
        ["stools.lp", "optimal", None, 7, 2, 1, None, 4],
    ]


def test_a_basis_by_name_has_the_variables_and_then_the_rows(run):
    Path("stools.lp").write_text(STOOLS)
    run("batch workshop.lp stools.lp --names --outputs basis -o out.csv")
    header, _, row = texts("out.csv")
    codes = gs.solve(gs.read("stools.lp")).basis
    assert {title: int(cell) for title, cell in zip(header[2:], row[2:], strict=True) if cell} == {
        f"basis:{name}": code
        for name, code in zip(["stools", "tables", "glue", "wood"], codes, strict=True)
    }


def test_models_too_wide_for_a_spreadsheet_are_refused_before_solving(run, monkeypatch):
    monkeypatch.setattr(answers_xlsx, "MOST_COLUMNS", 8)
    run("batch workshop.lp unbounded.lp -o out.xlsx")
    monkeypatch.setattr(models.BatchSolver, "solve", lambda *_, **__: pytest.fail("work began"))
    assert "needs 9 columns" in run.refusal("batch workshop.lp unbounded.lp --names -o out.xlsx")


def test_random_lps_have_no_names(run):
    assert "for model files" in run.refusal("batch --random mixed --names -o out.csv")


@pytest.mark.parametrize("how", ["", "--exact", "--rule bland", "--method ellipsoid"])
def test_solve_writes_its_solution(run, how):
    for output in "out.sol", "out.csv", "out.json":
        assert output in run(f"solve workshop.lp {how} -o {output}").stdout
    assert read_solution("out.sol", gs.read("workshop.lp"))[0] == pytest.approx([3, 1])
    assert json.loads(Path("out.json").read_text())["x"] == pytest.approx(
        {"chairs": 3, "tables": 1}
    )
    header, status, *numbers = texts("out.csv")
    assert (header, status) == (["name", "value"], ["status", "optimal"])
    expected = {"objective": 11, "chairs": 3, "tables": 1}
    assert {name: float(value) for name, value in numbers} == pytest.approx(expected)


def test_a_solution_may_have_duals_or_whole_numbers(run):
    run("solve workshop.lp --duals -o out.xlsx")
    assert table("out.xlsx")[5:7] == [["dual:wood", 2], ["dual:labour", 1]]
    run("solve integer.lp -o out.sol")
    assert Path("out.sol").read_text() == "=obj= 1\nx 1\n"


@pytest.mark.parametrize(
    ("words", "code", "text"),
    [
        ("infeasible.lp", 0, "=infeas=\n"),
        ("unbounded.lp", 0, "solution status: unbounded\nno solution available\n"),
        ("workshop.lp --time-limit 0", 1, "solution status: time_limit\nno solution available\n"),
    ],
)
def test_with_no_solution_a_sol_says_so_in_place_of_the_last_one(run, words, code, text):
    run("solve workshop.lp -o out.sol")
    run(f"solve {words} -o out.sol", code=code)
    assert Path("out.sol").read_text() == text
    assert "found no solution" in run.refusal("presolve workshop.lp --restore out.sol")


@pytest.mark.parametrize(
    "words",
    ["solve {} --json", "batch {} --json", "explain {}", "presolve {}", "convert {} out.mps"],
)
def test_each_command_takes_a_models_encoding(run, folder, words):
    (folder / "old.lp").write_bytes(WORKSHOP.replace("wood", "дуб").encode("cp1251"))
    assert "--encoding" in run.refusal(words.format("old.lp"))
    run(words.format("old.lp --encoding windows-1251"))


def test_a_sheet_or_a_solution_has_an_encoding_of_its_own(run, folder):
    name, label = "столы", "Дождь"
    model = WORKSHOP.replace("tables", name)
    (folder / "new.lp").write_bytes(model.encode())
    (folder / "old.lp").write_bytes(model.encode("koi8-r"))
    (folder / "sheet.csv").write_bytes(f"scenario,cost:{name}\n{label},5".encode("cp1251"))
    (folder / "plan.csv").write_bytes(f"chairs,3\n{name},1".encode("cp1251"))
    for words in "new.lp --encoding cp1251", "old.lp --encoding cp1251 --model-encoding koi8-r":
        run(f"batch {words} --scenarios sheet.csv -o out.csv")
        header, row = table("out.csv")
        assert (header[4], row[:3]) == (name, [label, "optimal", 20])
        assert run.json(f"presolve {words} --restore plan.csv")["x"] == {"chairs": 3, name: 1}
    assert "--model-encoding" in run.refusal("batch old.lp --encoding cp1251 --scenarios sheet.csv")


def test_with_no_solution_a_table_has_the_status(run, new_files):
    run("solve infeasible.lp -o out.csv")
    assert texts("out.csv")[1:] == [["status", "infeasible"], ["objective", ""], ["x", ""]]
    assert ".sol or .csv" in run.refusal("solve workshop.lp -o workshop.lp")
    assert new_files() == {"out.csv"}
