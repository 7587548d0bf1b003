"""Answers in an Excel workbook, written a row at a time. The calls are those of `answers_npz`."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from gpusimplex.errors import InputError
from gpusimplex.formats.faults import place, quoted
from gpusimplex.stores import tables
from gpusimplex.stores.sink import AnswerForm
from gpusimplex.system.atomic import replacing
from gpusimplex.system.extras import needing

with needing("sheets"):
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

DEFAULT_FIELDS = tables.DEFAULT_FIELDS

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 2**20, 2**14, 2**15 - 1  # that Excel opens
_PACKED_CELL = 16  # bytes
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def room(path: str, form: AnswerForm) -> int:
    """The most bytes that the answers to a batch take. What no sheet can hold is refused."""
    require_fit(path, form.total, columns := tables.width(*form.shape, form.fields))
    if form.naming is not None:
        for texts in form.naming.cells(), form.naming.names, form.naming.row_names:
            _text(path, max(map(str, texts), key=len, default=""))
    return form.total * columns * _PACKED_CELL


def require_fit(path: str, count: int, columns: int) -> None:
    """Of a table with that many rows below its header."""
    if count >= MOST_ROWS:
        raise InputError(
            f"cannot write {path}: it needs {count + 1:,} rows, and a spreadsheet has "
            f"{MOST_ROWS:,}. Name a .csv instead"
        )
    if columns > MOST_COLUMNS:
        raise InputError(
            f"cannot write {path}: it needs {columns:,} columns, and a spreadsheet has "
            f"{MOST_COLUMNS:,}. Name a .csv instead, or keep fewer fields, as with --outputs "
            "objective"
        )


@contextmanager
def rows(path: Path, header: Sequence[str]) -> Iterator[tables.WriteRow]:
    require_fit(str(path), 0, len(header))
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("answers")
    sheet.freeze_panes = "B2"
    sheet.column_dimensions["A"].width = 24

    def cell(text: str | int) -> Any:
        if isinstance(text, int):
            return text
        made = WriteOnlyCell(sheet, _text(str(path), text))
        made.data_type, made.number_format = "s", "@"  # even if it looks like a formula
        return made

    def write(texts: Sequence[str | int], numbers: Sequence[float]) -> None:
        sheet.append([*map(cell, texts), *(a if math.isfinite(a) else None for a in numbers)])

    with replacing(path) as file:
        try:
            write(header, ())
            yield write
        finally:
            sheet.close()  # whose rows wait in a temporary file
        book.save(file)


def _text(path: str, text: str) -> str:
    text = _NOT_XML.sub(lambda found: place(found[0]), text)
    if len(text) > LONGEST_TEXT:
        raise InputError(
            f"cannot write {path}: {quoted(text)} has {len(text):,} characters, and a cell holds "
            f"{LONGEST_TEXT:,}. Shorten it, or name a .csv instead"
        )
    return text


for_batch, for_models = partial(tables.for_batch, rows), partial(tables.for_models, rows)
