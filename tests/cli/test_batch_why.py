"""`gpusimplex batch --why`"""

import csv
from pathlib import Path

import openpyxl
import pytest

POWER = Path(__file__).parents[2] / "examples" / "power.lp"
SWEEP = "batch --why --vary rhs:co2=1500:1800:100"
WHY = [
    "rhs:co2 conflicts with demand_day, gas ≤ 2000, wind ≤ 600, solar ≤ 500 and biomass ≤ 300. "
    f"To be feasible, the upper limit of co2 must rise by {more}, to 1630."
    for more in (130, 30)
]


def column(path):
    with path.open(encoding="utf-8", newline="") as file:
        return [row["why"] for row in csv.DictReader(file)]


def test_a_sweep_with_its_plot_and_reasons_is_one_command(run, new_files):
    lines = run(SWEEP, POWER, "--plot", "co2.png").stdout.splitlines()
    start = lines[0].index("why")
    assert [line[start:] for line in lines[1:5]] == [*WHY, "", ""]
    assert new_files() == {"co2.png"}


@pytest.mark.parametrize("more", [[], ["--chunk", 1], ["--outputs", "objective"]])
def test_a_csv_has_the_column(run, folder, more):
    run(SWEEP, POWER, "-o", "answers.csv", *more)
    assert column(folder / "answers.csv") == [*WHY, "", ""]


def test_both_sheets_of_a_workbook_have_it(run, folder):
    run(SWEEP, POWER, "-o", "answers.xlsx")
    for sheet in openpyxl.load_workbook(folder / "answers.xlsx"):
        columns = {title: cells for title, *cells in zip(*sheet.values, strict=True)}
        assert columns["why"] == [*WHY, None, None]


def test_a_sheet_gets_it_and_names_stay_text(run, folder):
    (folder / "model.mps").write_text(
        "NAME\nROWS\n N cost\n G a;=1+1\nCOLUMNS\n x cost 1 a;=1+1 1\nRHS\n rhs a;=1+1 2\nENDATA\n"
    )
    (folder / "sheet.csv").write_text("scenario,upper:x\nlow,1\nhigh,3\n")
    run("batch model.mps --scenarios sheet.csv --why -o answers.csv")
    low, high = column(folder / "answers.csv")
    assert (low[:32], high) == ("upper:x conflicts with a;'=1+1. ", "")


def test_the_search_has_only_the_time_that_the_solves_left(run, monkeypatch):
    from gpusimplex.core.report import Report

    monkeypatch.setattr(Report, "seconds", property(lambda _: 60.0))
    assert run(SWEEP, POWER, "--time-limit", 60).stdout.count("the time ran out") == 2
    assert WHY[0] in run(SWEEP, POWER, "--time-limit", 90).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary rhs:wood=1,2 -o answers.npz", "name a .csv or an .xlsx"),
        ("--vary rhs:wood=1,2 -o answers.zarr", "name a .csv or an .xlsx"),
        ("--vary rhs:wood=1,2 --json", "--json prints no table"),
        ("--vary rhs:wood=1:51:1", "51 scenarios are too many to print"),
        ("-o answers.csv", "--why is for scenarios"),
    ],
)
def test_it_is_refused_where_there_is_no_table_for_it(run, new_files, words, message):
    assert message in run.refusal(f"batch workshop.lp --why {words}")
    assert new_files() == set()
