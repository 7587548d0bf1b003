"""Tables in files: text with any usual separator, Excel workbooks, and Parquet."""

import csv
import io
import itertools
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gpusimplex.core.errors import InputError
from gpusimplex.core.extras import needing
from gpusimplex.formats.compression import load, require_modest
from gpusimplex.formats.faults import Fault, place, quoted
from gpusimplex.formats.sheets.frames import frame_table
from gpusimplex.formats.sheets.table import BLOCK_CELLS, Block, Table, is_blank, text_of
from gpusimplex.formats.text import decode

_Rows = Callable[[], Iterator[Sequence[Any]]]
Score = Callable[[Sequence[str]], int]  # how much a row looks like the header: 0 for not at all

_SEPARATORS = ";,\t|"  # a sheet of one column takes the first, and so may have decimal commas
_TOP = 100  # rows, among which the header is
_COMMENTS = ("# ", "```")
_TEXT_BLOCK = 2**16
_NO_HEADER = (
    "no row looks like a header. Head the columns scenario, cost:NAME, lower:NAME, upper:NAME, "
    "rhs:ROW or entry:ROW:NAME, or else scenario, change and value"
)


def file_table(path: str, score: Score) -> Table:
    """The content decides the format, whatever the extension."""
    try:
        magic = _first_bytes(path)
        if magic.startswith(b"PAR1") and not magic[4:].isalnum():
            return _parquet(path)
        if magic.startswith(b"PK\x03\x04"):
            return _workbook(path, score)
        if magic.startswith(b"\xd0\xcf\x11\xe0"):
            raise Fault("it is an .xls workbook, or has a password. Save it as a plain .xlsx")
        return _separated(place(path), decode(load(path), "utf-8"), score)
    except Fault as fault:
        raise InputError(f"{place(path, fault.line)}: {fault}") from None


def _first_bytes(path: str) -> bytes:
    """None of a pipe, which can be read only once. `load` reports what cannot be read at all."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return b""
    with open(path, "rb") as file:
        return file.read(5)


def _sheet(title: str, rows: _Rows, score: Score) -> tuple[int, Table]:
    """The table under the row that looks most like a header, and how much it does."""
    top: list[list[str]] = []
    with suppress(InputError):  # a fault below the header comes up again, when the rows are read
        top.extend(list(map(text_of, row)) for row in itertools.islice(rows(), _TOP))
    scores = list(map(score, top := top or [[]]))
    at = scores.index(max(scores))
    return scores[at], Table(title, top[at], partial(_blocks, rows, at + 1, len(top[at])), at + 1)


def _blocks(rows: _Rows, done: int, width: int) -> Iterator[Block]:
    """Of the rows after the first `done`. A block is one flat list: with a list for each row,
    Python's collector would take longer than the reading."""
    rest, overlong = itertools.islice(rows(), done, None), list[Any]()
    while True:
        cells, overlong, size = overlong, [], max(len(overlong), width)
        for row in itertools.islice(rest, max(BLOCK_CELLS // size, 64)):
            if len(row) != size:
                if not all(map(is_blank, row[size:])):  # it begins a wider block
                    overlong = list(row)
                    break
                row = [*row[:size], *[""] * (size - len(row))]
            cells += row
        if count := len(cells) // size:
            yield Block(done + 1 + np.arange(count), [cells[k::size] for k in range(size)])
        elif not overlong:
            return
        done += count


def _separated(title: str, text: str, score: Score) -> Table:
    """By the separator that gives the best header."""
    hint = re.match(r'"?sep=([^\w\n"])"?\n', text)
    tried = []
    for separator in hint[1] if hint else _SEPARATORS:
        points, table = _sheet(title, partial(_records, title, text, separator), score)
        tried.append((points, replace(table, separator=separator)))
    points, table = max(tried, key=lambda each: (each[0], len(each[1].header)))
    if not points:
        raise Fault(_NO_HEADER)
    return table


def _records(title: str, text: str, separator: str) -> Iterator[Sequence[str]]:
    """A last line is added, which is a record of its own unless a quote was left open."""
    lines = itertools.chain.from_iterable(map(io.StringIO, _in_blocks(text)))
    reader = csv.reader(itertools.chain(lines, ["end"]), delimiter=separator, skipinitialspace=True)
    row, record = 0, list[str]()
    try:
        record = next(reader)
        for following in reader:
            yield () if len(record) == 1 and record[0].startswith(_COMMENTS) else record
            row, record = row + 1, following
    except csv.Error:  # the next cell has outgrown the reader's limit
        yield record
        row += 1
    if record != ["end"]:
        raise InputError(f"{title}, row {row + 1}: a quote is never closed. Close or remove it")


def _in_blocks(text: str) -> Iterator[str]:
    """Of whole lines. A StringIO of all the text would take four bytes for each character."""
    start = 0
    while (end := text.find("\n", start + _TEXT_BLOCK) + 1) > 0:
        yield text[start:end]
        start = end
    yield text[start:] + "\n"


def _workbook(path: str, score: Score) -> Table:
    """Its first visible sheet that has a header."""
    with needing("sheets"):
        import openpyxl
    try:
        with open(path, "rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the styles and extensions that it leaves out
            with zipfile.ZipFile(file) as archive:
                require_modest(sum(e.file_size for e in archive.infolist()), os.path.getsize(path))
            book = partial(openpyxl.load_workbook, file, read_only=True)
            sheets = [each for each in book().worksheets if each.sheet_state == "visible"]
            scores = {each.title: _sheet("", partial(_values, each), score)[0] for each in sheets}
            # A title such as "Scenario" on a sheet of notes is no header.
            fair = [
                name for name, points in scores.items() if points >= min(max(scores.values()), 3)
            ]
            if not any(scores.values()):
                raise Fault(_NO_HEADER)
            rows = list(_values(next(each for each in sheets if each.title == fair[0])))
            if any(_is_formula(cell) for row in rows for cell in row):
                rows = _computed(book(data_only=True)[fair[0]], rows)
    except (Fault, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise Fault(
            f"it is not an .xlsx workbook, or is damaged ({quoted(str(error))}). Save it again, "
            "as .xlsx or .csv"
        ) from None
    table = _sheet(f"{place(path)}, sheet {quoted(fair[0])}", partial(iter, rows), score)[1]
    others = (f"sheet {quoted(name)} has scenarios too, and is not read" for name in fair[1:])
    return replace(table, remarks=tuple(others))


def _values(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs state a size that is too small
    yield from sheet.iter_rows(values_only=True)


def _is_formula(cell: object) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else "Formula" in type(cell).__name__


def _computed(sheet: Any, written: list[Sequence[Any]]) -> list[Sequence[Any]]:
    """The values saved with the formulas. One that has none stays text, and so is no blank."""
    sheet.reset_dimensions()
    return [
        [
            was if cell.value is None and cell.data_type == "n" else cell.value
            for cell, was in zip(row, before, strict=True)
        ]
        for row, before in zip(sheet.iter_rows(), written, strict=True)
    ]


def _parquet(path: str) -> Table:
    with needing("sheets"):
        import pyarrow
        from pyarrow import parquet
    try:
        with open(path, "rb") as file:
            schema = parquet.read_schema(file)
            texts = [field.name for field in schema if "string" in str(field.type)]
            frame = parquet.ParquetFile(file, read_dictionary=texts).read(use_threads=False)
    except (pyarrow.ArrowException, OSError) as error:
        raise Fault(f"its Parquet data is damaged ({quoted(str(error))}). Copy it again") from None
    return frame_table(frame, place(path))
