"""`batch MODEL --vary`, and the tables of scenarios that people read."""

import pickle
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest

import gpusimplex as gs
from tests.cli.test_scenarios import SHEET, texts
from tests.jobs.stores import files, load

EXAMPLE = Path(__file__).parents[2] / "examples/workshop.lp"
GRID = "batch workshop.lp --vary rhs:wood=-1:5:3 --vary factor:cost:t*=1,2"
# By hand, from the workshop's rows: chairs + tables ≤ wood, and chairs ≤ 3.
OBJECTIVES = [np.nan, np.nan, 6, 8, 13, 20]


def printed(result):
    lines = result.stdout.split("\n\n")[0].splitlines()
    return [re.split(r"  +", line.strip()) for line in lines]


def summary(path):
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["summary", "answers"]
    header, *rows = book.active.values
    return {title: [*column] for title, column in zip(header, zip(*rows, strict=True), strict=True)}


def test_a_few_scenarios_print_as_a_table(run):
    assert printed(run(f"{GRID} --chunk 4")) == [
        ["rhs:wood", "factor:cost:t*", "status", "objective", "chairs", "tables"],
        ["-1", "1", "infeasible"],
        ["-1", "2", "infeasible"],
        ["2", "1", "optimal", "6", "2", "0"],
        ["2", "2", "optimal", "8", "0", "2"],
        ["5", "1", "optimal", "13", "3", "2"],
        ["5", "2", "optimal", "20", "0", "5"],
    ]
    assert "objective" not in run(f"{GRID} -o out.csv").stdout
    assert run.json(GRID)["counts"]["optimal"] == 4
    assert printed(run(f"{GRID} --outputs duals"))[5] == ["5", "1", "optimal", "2", "1"]
    header, *_, row, _ = printed(run(f"{GRID} --duals"))
    assert (header[6], row[6:]) == ("dual:wood", ["2", "1", "0", "0"])
    assert "too many to print" in run("batch workshop.lp --vary rhs:wood=0:50:1").stdout


def test_scenarios_that_are_only_counted_are_still_screened(run):
    report = run.json("batch workshop.lp --vary upper:chairs=3:302:1")
    assert report["solved_by"] == {"the model's optimum": 300}


def test_a_printed_table_is_tidy_and_its_text_stays_text(run):
    pandas.DataFrame({"scenario": ["\x1b[1m[b]"], "rhs:wood": 24}).to_parquet("odd.parquet")
    assert printed(run("batch --scenarios odd.parquet", EXAMPLE))[1] == (
        [r"\x1b[1m[b]", "24", "optimal", "42.5", "4.5", "5"]
    )


def test_a_wide_model_prints_the_variables_that_move(run):
    gs.write(gs.Problem(np.ones(20), np.eye(20), np.ones(20)), "wide.lp")
    *table, note = printed(run("batch wide.lp --vary rhs:c*7=1,2"))
    assert table[0] == ["rhs:c*7", "status", "objective", "x7", "x17"]
    assert note[0].startswith("Left out: 18 columns")


@pytest.mark.parametrize("output", ["out.csv", "out.xlsx"])
def test_the_inputs_are_columns_of_the_file_and_of_the_frame(run, output):
    Path("sheet.csv").write_text("scenario,upper:chairs\nusual,\nfew,1\n")
    run(f"{GRID} --scenarios sheet.csv --chunk 5 -o {output}")
    found = pandas.read_csv(output) if "csv" in output else pandas.read_excel(output, "answers")
    vary = {"rhs:wood": [-1, 2, 5], "factor:cost:t*": "1,2"}
    result = gs.solve_scenarios("workshop.lp", "sheet.csv", vary=vary)
    pandas.testing.assert_frame_equal(found, result.to_frame(), check_dtype=False)
    assert found.iloc[10].to_dict() == {
        "scenario": "few, rhs:wood=5, factor:cost:t*=1",
        "case": "few",
        "rhs:wood": 5,
        "factor:cost:t*": 1,
        "status": "optimal",
        "objective": 11,
        "chairs": 1,
        "tables": 4,
        "upper:chairs": 1,
    }
    assert found["upper:chairs"][0] == np.inf
    part = pickle.loads(pickle.dumps(result))[2:][[8, 0]].to_frame()
    pandas.testing.assert_frame_equal(part, result.to_frame().iloc[[10, 2]].reset_index(drop=True))


def test_a_blank_shows_no_value_that_another_change_may_have_replaced(run):
    Path("sheet.csv").write_text("rhs:wood,factor:rhs:w*,factor:cost:*,upper:*s\n7,,,\n,2,,\n")
    run("batch workshop.lp --scenarios sheet.csv -o out.csv")
    shown = [row[5:] for row in texts("out.csv")[1:]]
    assert shown == [["7.0", "", "1.0", "inf"], ["", "2.0", "1.0", "inf"]]


def test_knockouts_do_not_each_get_a_column(folder):
    table = {
        "scenario": [*"abc"],
        "change": ["upper:chairs", "upper:tables", "rhs:wood"],
        "value": 0,
    }
    assert len(gs.solve_scenarios("workshop.lp", table).to_frame().columns) == 5


def test_a_workbook_opens_on_a_summary(run):
    Path("sheet.csv").write_text(SHEET)
    run("batch workshop.lp --scenarios sheet.csv --chunk 3 -o out.xlsx")
    found = summary("out.xlsx")
    assert found["objective"] == [11, 20, 13, None]
    assert (found["base objective"], found["difference from base"]) == ([11] * 4, [0, 9, 2, None])
    assert found["binding rows"] == ["wood, labour", "wood", "wood, labour", None]


def test_a_summary_says_when_the_base_has_no_objective(run):
    run("batch infeasible.lp --vary rhs:high=2,3 -o out.xlsx")
    found = summary("out.xlsx")
    assert (found["base objective"], found["difference from base"]) == (
        ["infeasible"] * 2,
        [None] * 2,
    )
    assert found["binding rows"] == ["low, high", "low"]


def test_an_unbounded_scenario_shows_no_plan(run):
    run(f"{(words := 'batch workshop.lp --vary rhs:wood=inf')} -o out.xlsx")
    assert summary("out.xlsx")["binding rows"] == summary("out.xlsx")["chairs"] == [None]
    assert printed(run(words))[1] == ["inf", "unbounded"]


def test_a_workbook_is_tidy_and_a_csv_is_exact(run):
    for output in "out.xlsx", "out.csv":
        run(f"batch --vary cost:chairs=5,5.1 -o {output}", EXAMPLE)
    found = summary("out.xlsx")
    assert (found["chairs"], found["difference from base"]) == ([4.5, 4.5], [0, 0.45])
    exact = gs.solve_scenarios(EXAMPLE, vary="cost:chairs=5,5.1").x
    assert [[*map(float, row[4:])] for row in texts("out.csv")[1:]] == exact.tolist()


def test_an_integer_model_is_swept_and_compared_in_whole_numbers(run):
    run(f"{(words := 'batch integer.lp --vary rhs:half=4:7:3')} -o out.xlsx")
    found = summary("out.xlsx")
    assert (found["difference from base"], found["binding rows"]) == ([1, 2], ["half", None])
    assert printed(run(words))[2] == ["7", "optimal", "3", "3"]


def test_a_store_resumes_only_the_same_sweep(run, folder):
    run(words := f"{GRID} --chunk 4 -o out.zarr")
    np.testing.assert_array_equal(load("out.zarr")["objective"], OBJECTIVES)
    (folder / "out.zarr/finished/c.1").unlink()
    assert run.json(words.replace("-1:5:3", "-1,2,5"))["resumed"] == 4
    before = files(folder / "out.zarr")
    for old, new in ("-1:5:3", "0:6:3"), ("-1:5:3", "5:-1:3"), ("t*", "c*"), ("=1,2", "=1,2,3"):
        assert "different input" in run.refusal(words.replace(old, new))
    assert files(folder / "out.zarr") == before


@pytest.mark.parametrize(("sense", "bound"), [("Maximize", np.inf), ("Minimize", -np.inf)])
def test_a_search_that_is_never_reached_has_a_bound_that_holds(run, sense, bound):
    Path("model.lp").write_text(Path("integer.lp").read_text().replace("Maximize", sense))
    run("batch model.lp --vary rhs:half=1,2 --time-limit 0 -o out.npz", code=1)
    with np.load("out.npz") as found:
        assert found["bound"].tolist() == [bound] * 2
    result = gs.solve_scenarios("model.lp", vary="rhs:half=1,2", time_limit=0)
    assert (result.bound.tolist(), result.gap.tolist()) == ([bound] * 2, [np.inf] * 2)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("batch --random mixed --vary rhs:c1=1,2", "--vary changes one model"),
        ("batch workshop.lp integer.lp --vary rhs:wood=1,2", "--vary changes one model"),
        ("batch workshop.lp --vary rhs:wood=1:2 -o out.csv", "FIRST:LAST:STEP"),
    ],
)
def test_mistakes_leave_no_file(run, new_files, words, cause):
    assert cause in run.refusal(words)
    assert not new_files()
