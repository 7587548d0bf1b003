"""`batch MODEL --scenarios SHEET`"""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
import zarr

import gpusimplex as gs
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.stores import answers_xlsx
from tests.cli.conftest import WORKSHOP
from tests.jobs.stores import files

SHEET = """\
scenario,cost:tables,rhs:wood,entry:labour:chairs
base,,,
dear tables,5,,
slow,,6,3
no wood,,-1,
"""
# By hand, from the workshop's rows: chairs + tables ≤ wood, and chairs ≤ 3.
CHANGES = ["cost:tables", "rhs:wood", "entry:labour:chairs"]
ANSWERS = [
    ["scenario", "status", "objective", "chairs", "tables", *CHANGES],
    ["base", "optimal", 11, 3, 1, 2, 4, 1],
    ["dear tables", "optimal", 20, 0, 4, 5, 4, 1],
    ["slow", "optimal", 13, 1, 5, 2, 6, 3],
    ["no wood", "infeasible", None, None, None, 2, -1, 1],
]
SOLVE = "batch workshop.lp --scenarios sheet.csv"


@pytest.fixture(autouse=True)
def sheet(folder):
    (folder / "sheet.csv").write_text(SHEET)
    return folder / "sheet.csv"


def texts(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def table(path):
    if path.endswith(".xlsx"):
        return [list(row) for row in openpyxl.load_workbook(path)["answers"].values]
    header, *rows = texts(path)
    return [header, *([*row[:2], *(float(a) if a else None for a in row[2:])] for row in rows)]


def write_sheet(header, *rows):
    with open("sheet.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])


@pytest.mark.parametrize("output", ["out.csv", "out.xlsx"])
@pytest.mark.parametrize("chunk", [1, 3, 9])
def test_a_table_has_a_row_for_each_scenario(run, output, chunk):
    assert "4 of 2 × 2" in run(f"{SOLVE} -o {output} --chunk {chunk} --threads 2").stdout
    assert table(output) == ANSWERS


@pytest.mark.parametrize("output", ["out.csv", "out.xlsx"])
def test_the_file_has_the_columns_of_the_frame(run, output):
    run(f"{SOLVE} -o {output} --duals")
    assert table(output)[1][5:9] == [2, 1, 0, 0]
    found = pandas.read_csv(output) if "csv" in output else pandas.read_excel(output, "answers")
    frame = gs.solve_scenarios("workshop.lp", "sheet.csv").to_frame(duals=True)
    pandas.testing.assert_frame_equal(found, frame, check_dtype=False)


def test_outputs_choose_the_columns(run):
    run(f"{SOLVE} -o out.csv --outputs objective")
    assert table("out.csv") == [row[:3] + row[5:] for row in ANSWERS]


@pytest.mark.parametrize("output", ["out.npz", "out.zarr"])
def test_arrays_come_with_their_names(run, output):
    run(f"{SOLVE} -o {output} --chunk 3")
    found = dict(np.load(output)) if output == "out.npz" else zarr.open_group(output, mode="r")
    assert found["scenario"][:].tolist() == [row[0] for row in ANSWERS[1:]]
    assert found["names"][:].tolist() == ["chairs", "tables"]
    assert found["row_names"][:].tolist() == ["wood", "labour"]
    np.testing.assert_array_equal(found["objective"][:], [11, 20, 13, np.nan])


def test_scenarios_without_labels_are_numbered(run):
    write_sheet(["rhs:wood"], [1], [2])
    for output, labels in ("out.csv", ["0", "1"]), ("out.xlsx", [0, 1]):
        run(f"{SOLVE} -o {output}")
        assert [row[:3:2] for row in table(output)[1:]] == [[labels[0], 3], [labels[1], 6]]


LABELS = ["=1+1", "+10% demand", "-a", "@SUM(A1)", "#N/A", "007", "-5", 'a,"b"', "é;=1", "a\nb"]


def test_labels_and_names_stay_text(run):
    names = ["=2+2", "status;=1"]
    gs.write(gs.Problem([1, 1], [[1, 1]], [1], names=names), "odd.mps")
    pandas.DataFrame({"scenario": [*LABELS, "a\x07b"], "rhs:c1": 2}).to_parquet("odd.parquet")
    run("batch odd.mps --scenarios odd.parquet -o out.xlsx")
    for sheet in openpyxl.load_workbook("out.xlsx"):
        header, *rows = sheet.rows
        cells = [*header[-3:-1], *(row[0] for row in rows)]
        assert [cell.value for cell in cells] == [*names, *LABELS, r"a\x07b"]
        assert {cell.data_type for cell in cells} == {"s"}

    run("batch odd.mps --scenarios odd.parquet -o out.csv")
    header, *rows = texts("out.csv")
    assert header[3:5] == ["'=2+2", "status;'=1"]
    assert [row[0] for row in rows[:-1]] == [f"'{label}" for label in LABELS[:4]] + LABELS[4:]


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("MOST_ROWS", "needs 5 rows"), ("MOST_COLUMNS", "needs 11 columns"), ("LONGEST_TEXT", "dear")],
)
def test_what_no_spreadsheet_holds_is_refused_before_solving(run, monkeypatch, limit, cause):
    least = {"MOST_ROWS": 5, "MOST_COLUMNS": 11, "LONGEST_TEXT": 22}[limit]
    Path("sheet.csv").write_text(SHEET.replace("dear tables", "dear tables all spring"))
    monkeypatch.setattr(answers_xlsx, limit, least)
    run(f"{SOLVE} -o fits.xlsx")
    monkeypatch.setattr(answers_xlsx, limit, least - 1)
    monkeypatch.setattr(BatchSolver, "prepare", lambda *_: pytest.fail("work began"))
    assert cause in run.refusal(f"{SOLVE} -o out.xlsx")
    assert not Path("out.xlsx").exists()


def test_a_store_resumes(run, folder):
    run(words := f"{SOLVE} -o out.zarr --chunk 3")
    whole = files(folder / "out.zarr")
    (folder / "out.zarr/finished/c.1").unlink()
    (folder / "sheet.csv").write_text(SHEET.replace(",", ";"))  # the same scenarios
    assert run.json(words)["resumed"] == 3
    assert files(folder / "out.zarr") == whole


@pytest.mark.parametrize(
    ("model", "changed"),
    [
        (WORKSHOP.replace("<= 3", "<= 2"), SHEET),
        (WORKSHOP.replace("2 tables", "2 tables + 1"), SHEET),
        (WORKSHOP.replace("End", "General\n chairs\nEnd"), SHEET),
        (WORKSHOP.replace("wood", "oak"), SHEET.replace(":wood", ":oak")),
        (WORKSHOP, SHEET.replace("-1", "-2")),
        (WORKSHOP, SHEET.replace("cost:tables", "cost:chairs")),
        (WORKSHOP, SHEET.replace("slow", "fast")),
    ],
    ids=["bound", "constant", "integer", "name", "value", "place", "label"],
)
def test_a_changed_model_or_sheet_does_not_resume(run, folder, model, changed):
    run(words := f"{SOLVE} -o out.zarr")
    before = files(folder / "out.zarr")
    (folder / "workshop.lp").write_text(model)
    (folder / "sheet.csv").write_text(changed)
    assert "different input" in run.refusal(words)
    assert files(folder / "out.zarr") == before


@pytest.mark.parametrize("output", ["out.npz", "out.zarr"])
def test_scenarios_that_keep_the_optimum_are_not_solved(run, output):
    most = np.r_[np.arange(3, 303), np.arange(60) % 6]  # so that some chunks need no solve at all
    write_sheet(["upper:chairs"], *most[:, None])
    report = run.json(f"{SOLVE} --outputs objective --chunk 70 -o {output}")
    assert report["solved_by"]["the model's optimum"] == 330
    found = dict(np.load(output)) if output == "out.npz" else zarr.open_group(output, mode="r")
    assert found["objective"][:].tolist() == (8 + np.minimum(most, 3)).tolist()


def test_integer_variables_stay_whole_unless_relaxed(run):
    write_sheet(["rhs:half"], [3], [7])
    words = "batch integer.lp --scenarios sheet.csv -o out.csv"
    for flag, expected in ("", [1, 3]), ("--relax", [1.5, 3.5]):
        run(f"{words} {flag}")
        assert [row[3] for row in table("out.csv")[1:]] == expected
    assert "add --relax" in run.refusal(f"{words} --duals")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("batch --scenarios sheet.csv", "one model"),
        ("batch . --scenarios sheet.csv", "one model"),
        ("batch --random mixed --scenarios sheet.csv", "one model"),
        (f"{SOLVE} integer.lp", "one model"),
        ("batch workshop.lp --scenarios absent.csv", "absent.csv"),
        ("batch unbounded.lp --scenarios sheet.csv -o out.csv", "tables"),
        (f"{SOLVE} -o sheet.csv", "also an input"),
        (f"{SOLVE} --duals --json", "add -o"),
        ("batch workshop.lp --vary rhs:wood=0:50:1 --duals", "too many to print: add -o"),
        ("batch --scenarios sheet.csv --plot workshop.lp", "name the input before --plot"),
        (f"{SOLVE} --plot out.jpg", ".png or .svg"),
        (f"{SOLVE} --plot absent/out.png", "folder that exists"),
        ("batch workshop.lp --plot", "not for model files"),
    ],
)
def test_mistakes_are_refused_before_any_work(run, new_files, sheet, monkeypatch, words, cause):
    monkeypatch.setattr(BatchSolver, "prepare", lambda *_: pytest.fail("work began"))
    assert cause in run.refusal(words)
    assert (new_files(), sheet.read_text()) == ({"sheet.csv"}, SHEET)
