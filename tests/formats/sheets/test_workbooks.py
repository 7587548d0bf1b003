"""A workbook is read as its author saw it."""

import datetime
import io
import re
import zipfile

import pytest

import gpusimplex as gs
from tests.formats.sheets.reading import MEANT, WIDE, changes, workbook

HEADER = list(WIDE)
NOW = datetime.datetime(2030, 1, 2, 15, 4, 5)


def edited(book, *replacements):
    """With each pattern replaced in every part."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            part = source.read(name).decode()
            for pattern, new in replacements:
                part = re.sub(pattern, new, part)
            target.writestr(name, part)
    return file.getvalue()


def archive(name, text):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as target:
        target.writestr(name, text)
    return file.getvalue()


def test_a_workbook_is_read_from_its_one_sheet_of_scenarios(saved):
    rows = [[], *([None, *row] for row in [WIDE, *zip(*WIDE.values(), strict=True)])]
    notes, other = [["Scenario"], ["rhs:wood", "the timber"]], [["rhs:wood"], [1]]
    assert changes(saved(workbook(notes=notes, hidden=other, data=rows))) == MEANT
    with pytest.raises(gs.InputError, match='"data" and "more" both have scenarios'):
        changes(saved(workbook(data=rows, more=other)))


def test_a_merged_cell_holds_for_all_that_it_covers(saved):
    rows = [["A title"], HEADER, [None, "$"], ["a", 1, 2], ["b", 3], ["c", 4], [None]]
    book = workbook(merged=["A1:C1", "A2:A3", "C4:C5", "B6:C6"], data=rows)
    found = [(label, each["c", 0], each["b", 0]) for label, each in changes(saved(book))]
    assert found == [("a", 1, 2), ("b", 3, 2), ("c", 4, 4)]
    rows = [["scenario", "change", "value"], ["é", "rhs:wood", 1200], [None, "cost:chairs", -1.5]]
    assert changes(saved(workbook(merged=["A2:A3"], data=rows))) == MEANT[:1]


@pytest.mark.parametrize(
    ("value", "flag", "meant"),
    [("<v>2</v>", "1", 2), ("<v>0</v>", "", 0), ("<v>0</v>", "1", None), ("", "", None)],
    ids=["given", "computed", "placeholder", "absent"],
)
def test_a_formula_means_its_computed_value(value, flag, meant, saved):
    book = edited(
        workbook(data=[["scenario", "rhs:wood"], ["a", "=1+1"], ["b", "=T(1)"]]),
        (r"(1\+1</f>)<v ?(/|></v)>", rf"\1{value}"),
        ('r="B3"', 'r="B3" t="str"'),
        (' fullCalcOnLoad="1"', ' fullCalcOnLoad="1"' * len(flag)),
    )
    if meant is None:
        with pytest.raises(gs.InputError, match=r'sheet "data", cell B2: .* no saved value'):
            changes(saved(book))
    else:
        assert changes(saved(book)) == [("a", {("b", 0): meant}), ("b", {})]


def test_a_date_is_the_label_that_was_shown(saved):
    shown = {
        "mm-dd-yy": "2030-01-02",
        "mmm-yy": "Jan-30",
        "dd/mm/yyyy": "02/01/2030",
        "[$-409]dddd d mmmm yyyy;@": "Wednesday 2 January 2030",
        "h:mm AM/PM": "3:04 PM",
        r"YYYY\-MM\-DD\ HH:MM:SS": "2030-01-02 15:04:05",
        '"day" d.m.': "day 2.1.",
        "mm:ss.0": "04:05.0",
    }
    formats = {f"A{row}": each for row, each in enumerate(shown, 2)}
    book = workbook(formats, data=[HEADER, *[[NOW, 1]] * len(shown)])
    assert [label for label, _ in changes(saved(book))] == [*shown.values()]


@pytest.mark.parametrize(
    ("book", "message"),
    [
        (workbook(a=[["rhs:wood"], ["#DIV/0!"]]), "cell A2: .* not a number"),
        (workbook(a=[["rhs:wood"], [True]]), "cell A2: .* not a number"),
        (workbook({"A2": "d.m"}, a=[["rhs:wood"], [NOW]]), 'A2: "2.1" .* formatted as a date'),
        (workbook({"A2": "0.0%"}, a=[["rhs:wood"], [0.9]]), 'A2: "90%" .* percentage'),
        (workbook({"B2": "0%"}, a=[["rhs:wood", "cut"], [1, 0.9]]), 'B2: "90%" is under "cut"'),
        (workbook(a=[["rhs:wood", "hours"], [1, "=A2"]]), 'B2: "=A2" is under "hours"'),
        (workbook(a=[HEADER, ["=B2", 1]]), "cell A2: .* no saved value"),
        (workbook(merged=["B1:C1"], a=[[None, "% up"], HEADER, ["a", 1]]), "B1: .* relative"),
        (workbook(a=[["rhs:wood"], [1]])[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0", "an .xls workbook"),
        (archive("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), "OpenDocument"),
        (archive("xl/workbook.xml", 'xmlns="http://purl.oclc.org/ooxml/"'), "Strict"),
        (archive("xl/workbook.bin", ""), "xlsb"),
    ],
    ids=lambda _: "",
)
def test_what_is_not_the_value_that_it_seems_is_refused(book, message, saved):
    with pytest.raises(gs.InputError, match=message):
        changes(saved(book))
