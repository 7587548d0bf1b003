"""Every kind of table, and sheets as people save them."""

import csv
import datetime
import gzip
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusimplex as gs
from gpusimplex.formats.sheets import layout
from tests.formats.sheets.reading import CLEAN, MEANT, WIDE, changes, workbook
from tests.support.properties import examples

LONG = {
    "scenario": ["é", "b", "é", "c"],
    "change": ["cost:chairs", "rhs:wood", "rhs:wood", None],
    "value": [-1.5, 7, 1200, None],
}
TURNED = {
    "parameter": ["cost:chairs", "rhs:wood"],
    "é": [-1.5, 1200],
    "b": [None, 7],
    "c": [None, None],
}


def test_a_frame_may_have_its_scenarios_in_columns(tmp_path):
    import polars as pl

    frame = pd.DataFrame(WIDE).set_index("scenario").T
    frame.to_csv(tmp_path / "a.csv")
    frame.to_excel(tmp_path / "a.xlsx", engine="openpyxl")
    frame.to_parquet(tmp_path / "a.parquet")
    last = pd.DataFrame(TURNED).iloc[:, [1, 2, 3, 0]]
    grouped = {"group": ["prices", "limits"]} | TURNED
    frames = frame, frame.reset_index(), last, grouped, pl.DataFrame(TURNED)
    for table in TURNED, *frames, *tmp_path.iterdir():
        assert changes(table) == MEANT
    with pytest.raises(gs.InputError, match=r'row "rhs:wood" of column "b": "x" is not a number'):
        changes(TURNED | {"b": [1, "x"]})


@pytest.mark.parametrize(
    ("index", "labels", "bounds"),
    [
        (pd.RangeIndex(2030, 2032, name="scenario"), [2030, 2031], [None] * 2),
        (pd.Index(["dry", "wet"], name="weather"), ["dry", "wet"], [None] * 2),
        (pd.Index([3, 4], name="upper:chairs"), [0, 1], [3, 4]),
        ({"upper:chairs": [3, 4], "case": ["a", "b"]}, ["a", "b"], [3, 4]),
        ({"site": ["n", "s"], "year": [1, 2]}, [("n", 1), ("s", 2)], [None] * 2),
    ],
)
def test_an_index_is_read_as_columns_are_even_from_parquet(index, labels, bounds, tmp_path):
    if isinstance(index, dict):
        index = pd.MultiIndex.from_frame(pd.DataFrame(index))
    frame = pd.DataFrame({"rhs:wood": [5, 6], "tags": [["x"], ["y"]]}, index)
    frame.to_parquet(tmp_path / "a.parquet")
    for table in frame, tmp_path / "a.parquet":
        found = [(label, each.get(("upper", 0))) for label, each in changes(table)]
        assert found == list(zip(labels, bounds, strict=True))


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("scenario,rhs:wood\nb,1\né,2", "A3"),
        ("scenario,rhs:wood\nb,1 €", "B2"),
        ("scenario,rhs:wood\n,‰\nb,1", "B2"),
        ("scenario,cost:chaïrs\nb,1", "B1"),
        ("scenario,change,value\nb,cost:chaïrs,1", "B2"),
        ("scenario,change,value\né,rhs:wood,1\nè,cost:chairs,1", "A2"),
    ],
)
def test_what_is_read_must_be_readable(text, cell, saved):
    with pytest.raises(gs.InputError, match=f"cell {cell}: .* could not be read.* encoding="):
        changes(saved(text.encode("cp1252")))


def test_a_code_page_is_read_by_its_name_and_does_no_harm_in_prose(saved):
    assert changes(saved(CLEAN.encode("cp1252")), encoding="windows-1252") == MEANT
    text = "Été\nscenario,rhs:wood,détail\n,kg,\nb,7,très sec\n\nSource: société"
    assert changes(saved(text.encode("cp1252"))) == MEANT[1:2]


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
        CLEAN.replace("\n", ",\n").replace("wood,", "wood"),
        CLEAN.replace("wood", "wood,note").replace("1200", "1200,dry, or wet"),
        *(CLEAN.replace("scenario", each) for each in ("Case", "name", "Szenario", "Run ID", "")),
        "cost:chairs,rhs:wood,Scenario name\n-1.5,1200,é\n,7,b\n,,c",
        ",Szenario,cost:chairs,rhs:wood,ignore:wood\n1,é,-1.5,1200,8\n2,b,,7,9\n3,c,,,",
        "Case,Change,Value\né,cost:chairs,-1.5\né,rhs:wood,1200\nb,rhs:wood,7\nc,,\n\nSource: us",
        "2030\nVersion,3\n\n" + CLEAN + "\nSource: the planners,,\nPage 1",
        CLEAN.replace("b,", "# one more, if asked,,\nb,") + "# the end",
        "Plan\n\nInput;Unit;é;b;c;Notes\ncost:chairs;€;-1,5;;;up 5%\nrhs:wood;t;1200;7\n\nBy us",
        "Description,,é,b,c\nPrice,cost:chairs,-1.5\nTimber,rhs:wood,1200,7",
        "é,b,c,Parameter\n-1.5,,,cost:chairs\n1200,7,,rhs:wood",
        "Plan\n\nNote;é;b;c;\nprice;-1,5;;;cost:chairs\n;1200;7;;rhs:wood\n\nBy us",
        "ignore:id,Größe,é,b,c,ignore:old\n1,cost:chairs,-1.5,,,3\n2,rhs:wood,1200,7,,4",
        CLEAN.replace("wood\n", "wood\nUnit,€/chair,t\n"),
        "| scenario | cost:chairs | rhs:wood |\n|---|--:|:--|\n|é|-1.5|1200|\n|b||7|\n|c|||",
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
    monkeypatch.setattr(layout, "BLOCK_CELLS", 1)
    monkeypatch.setattr("gpusimplex.formats.text._BLOCK", 50)
    rows = "".join(
        f"s{k % 150};{'cost:chairs' if k < 150 else 'rhs:wood'};1.{k:03}\n" for k in range(300)
    )
    found = changes(saved(f"scenario;change;value\n{rows}last;rhs:wood;0,5"))
    assert found[:-1] == [(f"s{k}", {("c", 0): 1000 + k, ("b", 0): 1150 + k}) for k in range(150)]
    with pytest.raises(gs.InputError, match="cell B302"):
        changes(saved(f"scenario;change;value\n{rows}last;rhs:wod;0,5"))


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
        (b"PAR1\x15\x04", "damaged"),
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
