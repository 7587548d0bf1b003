"""Each part of a sheet is used, or cannot hold a change, or is refused with its cell."""

import csv
import io
import itertools
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusimplex as gs
from tests.formats.sheets.reading import CLEAN, MEANT, WIDE, changes
from tests.support.properties import examples

HEADER = "scenario,cost:chairs,rhs:wood\n"
TWO = HEADER + "a,1,\nb,2,5\n"


@pytest.mark.parametrize("cell", ["10", "-10%", "10 h", "<= 4", "inf"])
@pytest.mark.parametrize(
    "heading", ["rhs wod", "max chairs", "hours", "days", "# of chairs", "ub:chairs", "wood"]
)
def test_values_under_any_other_heading_are_refused(heading, cell, saved):
    frame = pd.DataFrame({heading: [cell], "rhs:wood": [1]})
    for table in frame, frame.iloc[:, ::-1], frame.set_index(heading):
        with pytest.raises(gs.InputError, match=f'row 0 of column "{heading}"'):
            changes(table)
    for text in frame.to_csv(), frame.iloc[:, ::-1].T.to_csv():
        with pytest.raises(gs.InputError, match=r"cell B[23]"):
            changes(saved(text))


def test_numbers_that_identify_or_weigh_a_scenario_are_passed_over_with_a_warning():
    for heading in "Probability", "run_id", "#", "year":
        with pytest.warns(gs.ModelFileWarning, match=f'"{heading}" is no change'):
            assert changes(WIDE | {heading: [0.5, 0.25, 0.25]}) == MEANT
    model = gs.Problem([1], [[1]], 1, names=["year"])
    with pytest.raises(gs.InputError, match='under "year"'):
        changes({"year": [2030], "rhs:c1": 1}, model)


def test_a_long_frame_under_other_headings_is_not_taken_for_scenarios_in_columns():
    frame = pd.DataFrame({"year": [2030], "what": ["rhs:wood"], "amount": [3]})
    for order in itertools.permutations(frame):
        with pytest.raises(gs.InputError, match="may be the long form"):
            changes(frame[list(order)])


def test_prose_may_mention_numbers():
    prose = {"Notes": ["2 shifts", "10% more", "increase"], "owner": ["Mill 2", "2030-01-02", ""]}
    assert changes(WIDE | prose) == MEANT


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (TWO + "Total,4,5", ["a", "b", "Total"]),
        (TWO + "both,3,5", ["a", "b", "both"]),
        (TWO + "business as usual,,", ["a", "b", "business as usual"]),
        (TWO + "Total,,", ["a", "b", "Total"]),
        (TWO + "\nbase,NA,", ["a", "b", "base"]),
        ("scenario,rhs:wood,note\na,1,\n\nbase,,as it is", ["a", "base"]),
        (TWO + "c,3", ["a", "b", "c"]),
        (TWO + "\nStress: all at once,3,", ["a", "b", "Stress: all at once"]),
        (HEADER + "base,NA,\n\nSource: us", ["base"]),
        (",4,cost:chairs\n2,3,rhs:wood", [0, 1]),
        ("4,cost:chairs\n3,rhs:wood", [0]),
        (",p,a,new source\n0,cost:chairs,1,\n1,rhs:wood,2,", ["a", "new source"]),
        (HEADER + "a,1\nbase", ["a", "base"]),
        (HEADER + "base\na,1,2", ["base", "a"]),
        (HEADER + "Jan,,\nFeb,1,\nMar,,\nApr,,", ["Jan", "Feb", "Mar", "Apr"]),
        (HEADER + "base,,\nS9,1,\nS10,,", ["base", "S9", "S10"]),
        (HEADER + "base,,\nnot set yet,,\na,1,", ["base", "not set yet", "a"]),
        (TWO + "Source: us", ["a", "b"]),
        (TWO + "\nSource: us,,\nPage 1,,", ["a", "b"]),
        (HEADER + "base,,\na,1,\nEnd", ["base", "a"]),
        (HEADER + "base,,\na,1,\n\nEnd,,", ["base", "a"]),
        ("rhs:wood,cost:chairs\n\n1,2\n3,4", [0, 1]),
        ("Variante,rhs:wood\nnormal,1\n+10%,2", ["normal", "+10%"]),
        ("Größe,2030,2031\nrhs:wood,1,2", ["2030", "2031"]),
        (TWO + "# 3,1,1", ["a", "b", "# 3"]),
        (HEADER + "1: dear,1,\n2: usual,,", ["1: dear", "2: usual"]),
        (HEADER + "Nothing changes in this one.\n\na,1", ["Nothing changes in this one.", "a"]),
        ("rhs:wood,note\n,as it is\n1,\nNA,", [0, 1, 2]),
        ("rhs:wood\n\n1\n\n2", [0, 1]),
        ("rhs:wood,cost:chairs\nkg,-\n1,2", [0]),
        ("rhs:wood,1,2\ncost:chairs,3,4", [0, 1]),
        (",Szenario,rhs:wood\n0,x,\n1,y,2", ["x", "y"]),
        ("scenario,rhs:wood,cost:chairs\nrhs:wood,1,\ncost:chairs,,2", ["rhs:wood", "cost:chairs"]),
    ],
)
def test_every_row_that_may_be_a_scenario_is_one(text, labels, saved):
    assert [label for label, _ in changes(saved(text))] == labels


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO + "Total,3,5", "A4: this row holds the sums"),
        (TWO + ",3,5\nMean,1.5,5", "A4: this row holds the sums"),
        (",a,b,Sum\nrhs:wood,1,2,3", "D1: this column holds the sums"),
        (TWO + "Prepared by us", "A4: .* may be a note"),
        (TWO + "Source: us,,", "A4: .* may be a note"),
        (TWO + "Source: Smith, 2030", "A4: this row may be a note"),
        (TWO + "\nRows,2", "A5: this row may be a note"),
        (HEADER + "low,min,\nb,1,2", 'B2: "min" is not a number'),
        ("scenario,change,value\n,rhs:wood,kg\na,rhs:wood,1", 'C2: "kg" is not a number'),
        ("p,a,b,c\nrhs:wood,1,2,tbd", 'D2: "tbd" is not a number.* ignore:'),
        ("p,a,b,source cut\nrhs:wood,1,2,10%", "D2: .* percentage"),
        (TWO + "End", "A4: .* may be a note"),
        (HEADER + "base,,\na,1,\nEnd,,", "A4: .* may be a note"),
        (HEADER + "Prices,,\na,1,\nSupply,,\nb,,5", "A4: .* may be a note or a title"),
        (HEADER + "a,1,\nSupply\nb,,5", "A3: .* may be a note or a title"),
        (TWO + "\nSupply,,\nc,,5", "A5: .* may be a note or a title"),
        ("scenario,change,value\na,rhs:wood,1\nEnd", "A3: .* may be a note"),
        ("All values in %\n\n" + TWO, "A1: .* relative or scaled"),
        ("max chairs,1,2\nrhs:wood,3,4", 'B1: "1" is under "max chairs"'),
        (",a,b\nhours,1,2\nrhs:wood,3,4", 'B2: "1" is under "hours"'),
        (TWO + "\nDraft", "A5: .* may be a note"),
        ("rhs:wood,cost:chairs\n,\n1,2", "A2: this empty row may be a scenario"),
        ("rhs:wood,cost:chairs\nhigh,low\n1,2", "A2: .* not a number"),
        ("scenario,rhs:wood\na,8\n\n" + TWO, "B2: .* before the header"),
        ("z,8,\n" + TWO, "B1: .* before the header"),
        ("rhs:wood,16\ncost:chairs\n8", "A3: .* among the headings"),
        (TWO + "\nscenario,upper:chairs\nc,3", "B5: .* second header"),
        (HEADER + "a,1,250,\nb,1,250,", "D2: an empty cell is under no heading"),
        (HEADER + "a,4,5,", "D2: an empty cell"),
        (TWO + "Jan 5, 2030,8,\nFeb 5, 2030,8,", "D4: an empty cell"),
        (TWO.replace(",", ";") + "c;;8;", "D4: an empty cell"),
        (",a,b\nrhs:wood,1,250,\ncost:chairs,1,2", "D2: an empty cell"),
        ("scenario,rhs:wood,note\na,1,250", 'C2: "250" is under "note"'),
        ("scenario,rhs:wood,chairs\na,1,none", 'C2: "none" is under "chairs"'),
        (CLEAN.replace("wood\n", "wood\n,$,% change\n"), "C2: .* relative or scaled"),
        (CLEAN.replace("wood\n", "wood\nunit,k$,kg\n"), "B2: .* relative or scaled"),
        (",,in thousands\n" + CLEAN, "C1: .* relative or scaled"),
        ("scenario,change,value,unit\na,rhs:wood,10,%", "D2: .* relative or scaled"),
        (",a,unit\nrhs:wood,10,%", "C2: .* relative or scaled"),
        ("case,what,low,high\na,rhs:wood,1,2", "may be the long form"),
        ("what,amount,year\nrhs:wood,1,2030", "may be the long form"),
        ("Fall,was,Wert\na,rhs:wood,1", "may be the long form"),
        (HEADER + ",,\n,1,2", "A2: this empty row"),
        ("scenario,rhs:wood,hours\n,kg,8\na,1,", 'C2: "8" is under "hours"'),
        ("scenario,rhs:wood\nscenario,cost:chairs\na,1", "B2: .* second header"),
        ("what,value\nrhs:wood,1", 'no column "scenario"'),
    ],
)
def test_what_could_mean_two_things_is_refused(text, message, saved):
    with pytest.raises(gs.InputError, match=message):
        changes(saved(text))


@pytest.mark.parametrize("unit", ["Prozent", "pour cent", "pc", "bp", "×", "k$", "Tsd. €", "1e3 t"])
def test_only_a_known_unit_is_passed_over(unit, saved):
    for text in (
        HEADER + ",$,{}\na,1,2",
        ",Unit,a\ncost:chairs,$,1\nrhs:wood,{},2",
        "scenario,change,value,unit\na,cost:chairs,1,$\na,rhs:wood,2,{}",
    ):
        for known in "m³", "[board feet]", "kg/chair", "hours per week", "-":
            assert changes(saved(text.format(known))) == [("a", {("c", 0): 1, ("b", 0): 2})]
        with pytest.raises(gs.InputError, match=f'cell [BCD][23]: "{re.escape(unit)}"'):
            changes(saved(text.format(unit)))


@examples(150)
@given(
    row=st.integers(0, 7),
    column=st.integers(0, 5),
    inserted=st.booleans(),
    turned=st.booleans(),
    separator=st.sampled_from(",;\t"),
)
def test_a_number_typed_anywhere_is_used_or_refused(
    row, column, inserted, turned, separator, saved
):
    lines = ["Plan", "", "Case,cost:chairs,rhs:wood,Note", "a,1,2,x", "b,3,4,y", "c,5,6,z", "", ""]
    grid = [line.split(",") for line in lines]
    if turned:
        grid[2:6] = map(list, zip(*grid[2:6], strict=True))
    grid[row] += [""] * (column - len(grid[row]))
    grid[row][column : column + (not inserted)] = ["77"]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(grid)
    try:
        found = changes(saved(text.getvalue()))
    except gs.InputError:
        return
    used = {float(label) for label, _ in found if str(label).isdigit()}
    used |= {*itertools.chain.from_iterable(each.values() for _, each in found)}
    written = {float(cell) for cells in grid for cell in cells if cell.isdigit()}
    assert used == written or grid[0] == ["77"]  # which is a title
