"""Every kind of table, and sheets as people save them."""

import csv
import datetime
import gzip
import io
import re
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusimplex as gs
from gpusimplex.formats.sheets import files
from tests.formats.sheets.reading import changes
from tests.support.properties import examples

WIDE = {"scenario": ["é", "b", "c"], "cost:chairs": [-1.5, None, None], "rhs:wood": [1200, 7, None]}
LONG = {
    "scenario": ["é", "b", "é", "c"],
    "change": ["cost:chairs", "rhs:wood", "rhs:wood", None],
    "value": [-1.5, 7, 1200, None],
}
MEANT = [("é", {("c", 0): -1.5, ("b", 0): 1200}), ("b", {("b", 0): 7}), ("c", {})]
CLEAN = "scenario,cost:chairs,rhs:wood\né,-1.5,1200\nb,,7\nc,,\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="sheet.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("columns", [WIDE, LONG], ids=["wide", "long"])
def test_every_kind_of_table_reads_alike(columns, tmp_path):
    import polars as pl

    frame, polar = pd.DataFrame(columns), pl.DataFrame(columns, strict=False)
    frame.to_csv(tmp_path / "a.csv")
    frame.to_csv(tmp_path / "a.tsv", sep="\t", index=False)
    frame.to_excel(tmp_path / "a.xlsx", engine="openpyxl")
    frame.set_index("scenario").to_parquet(tmp_path / "a.parquet")
    polar.write_parquet(tmp_path / "b.PARQUET")
    tables = [columns, frame, frame.convert_dtypes(), frame.set_index("scenario"), dict(frame)]
    tables += [frame.astype("category"), polar, polar.lazy(), pd.read_csv(tmp_path / "a.csv")]
    tables += [{key: np.array(column) for key, column in columns.items()}, *tmp_path.iterdir()]
    for table in tables:
        assert changes(table) == MEANT


def test_a_frame_keeps_its_labels_and_its_empty_rows(saved):
    costs, meant = [1.0, np.nan], [{("c", 0): 1}, {}]
    days = [datetime.date(2030, 1, day) for day in (1, 2)]
    for labels, table in [
        ([0, 1], {"cost:chairs": np.ma.masked_array([1, 9], [False, True])}),
        ([7, 3], pd.DataFrame({"cost:chairs": costs}, [7, 3])),
        (days, {"scenario": days, "cost:chairs": [1, pd.NA]}),
        (["007", "1e3"], saved("scenario,cost:chairs\n007,1\n1e3")),
        (["a", "b"], saved(",cost:chairs\na,1\nb,", "indexed.csv")),
    ]:
        assert changes(table) == list(zip(labels, meant, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("utf-8-sig"),
        CLEAN.replace("é", "e\u0301"),
        CLEAN.replace(",", " , ").replace("1200", '"1,200" ').replace(":", " : "),
        CLEAN.replace("\n", ",\n\n , ,\n"),
        CLEAN.replace("scenario,cost:chairs,rhs:wood", "Scenario,COST:Chairs,Rhs:WOOD"),
        CLEAN.replace("wood\n", "wood\n,$,kg\n").replace("-1.5", "($1.50)"),
        CLEAN.replace("-1.5", "−1.5").replace("1200", "1\xa0200 €").replace("b,", "b,NA"),
        CLEAN.replace("-1.5", "1.5-").replace("1200", "1.2E+03").replace("7", "\uff17"),
        "Cost: next year\n# Exported today\n\nDetails,Values,\n" + CLEAN,
        "sep=|\n" + CLEAN.replace(",", "|"),
        f"```csv\n{CLEAN}```",
        'Remarks,rhs:wood,scenario,cost:chairs\n"two\nlines",1200,é,-1.5\n,7,b\nok,,c\na note',
        gzip.compress(CLEAN.encode(), mtime=0),
    ],
    ids=lambda _: "",
)
def test_a_sheet_as_people_save_it_reads_like_a_clean_one(content, saved):
    assert changes(saved(content)) == MEANT


@examples(40)
@given(
    numbers=st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=6),
    places=st.integers(0, 4),
    marks=st.sampled_from([".,", ",.", ", ", ".'"]),
    grouped=st.booleans(),
    separator=st.sampled_from(",;\t"),
)
def test_numbers_read_right_in_any_locale(numbers, places, marks, grouped, separator, saved):
    values, text = [number / 10**places for number in numbers], io.StringIO()
    cells = [f"{value:{',' * grouped}.{places}f}" for value in values] + ["0.5"]
    rows = [("s", cell.translate(str.maketrans(".,", marks))) for cell in cells]
    csv.writer(text, delimiter=separator).writerows([("scenario", "rhs:wood"), *rows])
    assert [each["b", 0] for _, each in changes(saved(text.getvalue()))] == [*values, 0.5]


@pytest.mark.parametrize("text", ["scenario;rhs:wood\na;1,250", "scenario,rhs:wood\na,1.250"])
def test_three_decimals_follow_the_separator(text, saved):
    assert changes(saved(text))[0][1] == {("b", 0): 1.25}


def test_blocks_change_nothing(saved, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_CELLS", 1)
    monkeypatch.setattr(files, "_TEXT_BLOCK", 50)
    rows = "".join(
        f"s{k % 150};{'cost:chairs' if k < 150 else 'rhs:wood'};1.{k:03}\n" for k in range(300)
    )
    found = changes(saved(f"scenario;change;value\n{rows}last;rhs:wood;0,5"))
    assert found[:-1] == [(f"s{k}", {("c", 0): 1000 + k, ("b", 0): 1150 + k}) for k in range(150)]
    with pytest.raises(gs.InputError, match="cell B302"):
        changes(saved(f"scenario;change;value\n{rows}last;rhs:wod;0,5"))


def test_totals_and_other_numbers_are_passed_over_with_a_warning(saved):
    with pytest.warns(gs.ModelFileWarning, match="row 5 holds totals"):
        assert changes(saved(CLEAN + "Total,-1.5,1207")) == MEANT
    assert len(changes(saved(CLEAN + "Total,-1.5,1300"))) == 4
    with pytest.warns(gs.ModelFileWarning, match='"chance" is no change'):
        assert changes(WIDE | {"chance": [0.5, 0.25, 0.25]}) == MEANT


def test_a_workbook_is_read_from_its_sheet_of_scenarios(saved):
    rows = [[], *([None, *row] for row in [WIDE, *zip(*WIDE.values(), strict=True)])]
    other = [["scenario", "rhs:wood"], ["z", 1]]
    book = workbook(notes=[["Scenario"], ["by us"]], hidden=other, data=rows)
    assert changes(saved(book, "book.xlsx")) == MEANT
    with pytest.warns(gs.ModelFileWarning, match='sheet "more" has scenarios too'):
        assert changes(saved(workbook(data=rows, more=other), "book.xlsx")) == MEANT


def test_a_formula_means_its_saved_value(saved):
    book, file = (
        workbook(data=[["scenario", "rhs:wood"], ["a", "=1+1"], ["b", "=T(1)"]]),
        io.BytesIO(),
    )
    with pytest.raises(gs.InputError, match=r'sheet "data", cell B2: .* no saved value'):
        changes(saved(book, "book.xlsx"))
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            part = re.sub(rb"(1\+1</f>)<v ?(/|></v)>", rb"\1<v>2</v>", source.read(name))
            target.writestr(name, part.replace(b'r="B3"', b'r="B3" t="str"'))
    assert changes(saved(file.getvalue(), "book.xlsx")) == [("a", {("b", 0): 2}), ("b", {})]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("7", "about 7"), 'sheet.csv, cell C3: "about 7" is not a number'),
        ("A title\n\n" + CLEAN.replace("7", "7%"), "cell C5: .* percentage"),
        (CLEAN.replace("é,-1.5,1200", ",about 5,"), "cell B2: .* not a number"),
        (CLEAN.replace("7", "nan"), "cell C3: .* not a number"),
        (CLEAN.replace("7", "-"), "cell C3: .* not a number"),
        (CLEAN.replace("7", "1_000"), "cell C3: .* not a number"),
        (CLEAN.replace("7", '"7,5"'), 'cell C3: .* no decimal point, unlike "-1.5" in cell B2'),
        (CLEAN.replace("-1.5", "1,5"), 'cell D2: "1200" is under no heading'),
        ('scenario,rhs:wood\na,"1,200"', "cell B2: the comma .* decimals or thousands"),
        ("scenario;rhs:wood\na;1.200", "cell B2: the point .* decimals or thousands"),
        (CLEAN.replace("b,", '"b,'), "row 3: a quote is never closed"),
        (CLEAN.replace("b,", '"b,') + "d,1,2\n" * 30000, "row 3: a quote is never closed"),
        ("scenario,change,value\nDry,rhs:wood,1\ndry,cost:chairs,2", "one scenario or two"),
        ("scenario,rhs:wood\n", "no scenarios"),
        ("1,2\n3,4", "no row looks like a header"),
        ("", "it is empty"),
        (workbook(a=[["rhs:wood"], ["#DIV/0!"]]), "cell A2: .* not a number"),
        (workbook(a=[["rhs:wood"], [True]]), "cell A2: .* not a number"),
        (workbook(a=[["rhs:wood"], [datetime.date(2030, 5, 1)]]), "cell A2: .* not a number"),
        (workbook(a=[["rhs:wood"], [1]])[:900], "damaged"),
        (b"PAR1\x15\x04", "damaged"),
        (b"\xd0\xcf\x11\xe0", "plain .xlsx"),
    ],
    ids=lambda _: "",
)
def test_a_fault_is_named_with_its_cell(content, message, saved):
    with pytest.raises(gs.InputError, match=message):
        changes(saved(content))


def test_labels_that_change_one_thing_are_two_scenarios(saved):
    assert len(changes(saved("scenario,change,value\na,rhs:wood,1\nA,rhs:wood,2"))) == 2


def test_a_csv_needs_no_extra(saved):
    code = (
        "import sys; sys.modules.update(pandas=None, polars=None, openpyxl=None, pyarrow=None)\n"
        "import gpusimplex as gs; from gpusimplex.formats.sheets.scenarios import read_scenarios\n"
        "for path in sys.argv[1:]: print(read_scenarios(gs.Problem([1], [[1]], 1), path).labels)"
    )
    paths = saved("scenario,rhs:c1\na,2"), saved(workbook(a=[]), "book.xlsx")
    run = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, text=True)
    assert run.stdout == "['a']\n"
    assert 'pip install ".[sheets]"' in run.stderr
