"""Answers in an Excel workbook, written a row at a time. The calls are those of `answers_npz`.

A workbook is for people, so its numbers are tidied, and one of scenarios opens on a summary.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Indices
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution, Solution
from gpusimplex.errors import InputError
from gpusimplex.formats.faults import place, quoted
from gpusimplex.formats.tidy import rounded, without_noise, without_specks
from gpusimplex.stores import tables
from gpusimplex.stores.scenario_tables import Table, for_people, summary_table
from gpusimplex.stores.sink import AnswerForm, FileSink
from gpusimplex.system.atomic import replacing
from gpusimplex.system.extras import needing

with needing("sheets"):
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

DEFAULT_FIELDS = tables.DEFAULT_FIELDS

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 2**20, 2**14, 2**15 - 1  # that Excel opens
_PACKED_CELL = 16  # bytes
_NARROW, _WIDE = 14, 48  # characters in a column of numbers, and at most in any
_LEFT = Alignment(horizontal="left", indent=1)  # clear of the number before it
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def room(path: str, form: AnswerForm) -> int:
    """The most bytes that the answers to a batch take. What no sheet can hold is refused."""
    widths = [
        len(tables.header_of(each)) for each in _sheets(form, *tables.no_answers(form)).values()
    ]
    require_fit(path, form.total, max(widths))
    for texts in form.naming or ():
        _text(path, max(map(str, texts), key=len, default=""))
    return form.total * sum(widths) * _PACKED_CELL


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
    with _workbook(path) as add_sheet:
        yield add_sheet("answers", header, {0: 24})


@contextmanager
def for_batch(path: Path, form: AnswerForm) -> Iterator[FileSink]:
    source = form.scenarios
    texts = {"status": 0, "binding": _WIDE} | dict.fromkeys(source.texts if source else (), _WIDE)
    for name, labels in (
        {"scenario": source.labels, "case": source.varied.cases}.items() if source else ()
    ):
        texts[name] = 3 + max(map(len, map(str, labels or ())), default=0)
    with _workbook(path) as add_sheet:
        writers = {}
        for title, table in _sheets(form, *tables.no_answers(form)).items():
            groups = [name for name, columns in table.items() for _ in columns.headings]
            widths = {k: texts[name] for k, name in enumerate(groups) if name in texts}
            writers[title] = add_sheet(title, tables.header_of(table), widths)

        def append(first: int, answers: BatchSolution) -> None:
            for title, table in _sheets(form, first + np.arange(len(answers)), answers).items():
                for row in tables.rows_of(table):
                    writers[title](row)

        yield FileSink(append)


@contextmanager
def for_models(
    path: Path, files: Sequence[str], fields: tuple[str, ...], by_name: bool = False
) -> Iterator[Callable[[Problem, Solution], None]]:
    with tables.for_models(rows, path, files, fields, by_name) as write:
        yield lambda lp, answer: write(lp, without_noise(lp, answer))


def _sheets(form: AnswerForm, members: Indices, answers: BatchSolution) -> dict[str, Table]:
    """By their titles, in the workbook's order."""
    if (source := form.scenarios) is None:
        return {"answers": tables.table_of(form, members, without_specks(answers))}
    table = tables.table_of(form, members, answers := for_people(source, members, answers))
    return {"summary": summary_table(source, members, answers, table), "answers": table}


@contextmanager
def _workbook(path: Path) -> Iterator[Callable[..., tables.WriteRow]]:
    """Yields a function that adds a sheet, given its title, header and text columns' widths."""
    book = openpyxl.Workbook(write_only=True)

    def add_sheet(title: str, header: Sequence[str], widths: dict[int, int]) -> tables.WriteRow:
        require_fit(str(path), 0, len(header))
        sheet = sheets.enter_context(closing(book.create_sheet(title)))
        sheet.freeze_panes = "B2"
        for k, heading in enumerate(header):
            width = min(max(_NARROW, len(heading) + 2, widths.get(k, 0)), _WIDE)
            sheet.column_dimensions[get_column_letter(k + 1)].width = width
        titles = [_cell(path, sheet, heading) for heading in header]
        for k, cell in enumerate(titles):
            cell.font = Font(name="Calibri", size=11, bold=True)
            cell.alignment = _LEFT if k in widths else Alignment(horizontal="right")
        sheet.append(titles)
        return lambda row: sheet.append([*_cells(path, sheet, row)])

    with replacing(path) as file:
        with ExitStack() as sheets:  # whose rows wait in temporary files
            yield add_sheet
        book.save(file)


def _cells(path: Path, sheet: Any, row: Iterable[tables.Cells]) -> Iterator[Any]:
    for cells in row:
        if isinstance(cells, list):
            yield from (rounded(a) if math.isfinite(a) else None for a in cells)
        elif isinstance(cells, str) or (isinstance(cells, float) and math.isinf(cells)):
            yield _cell(path, sheet, str(cells)) if cells != "" else None
        else:  # a label, or a number that the user gave
            yield float(f"{cells:.15g}") if isinstance(cells, float) else cells


def _cell(path: Path, sheet: Any, text: str) -> Any:
    made = WriteOnlyCell(sheet, _text(str(path), text))
    made.data_type, made.number_format = "s", "@"  # even if it looks like a formula
    made.alignment = _LEFT
    return made


def _text(path: str, text: str) -> str:
    text = _NOT_XML.sub(lambda found: place(found[0]), text)
    if len(text) > LONGEST_TEXT:
        raise InputError(
            f"cannot write {path}: {quoted(text)} has {len(text):,} characters, and a cell holds "
            f"{LONGEST_TEXT:,}. Shorten it, or name a .csv instead"
        )
    return text
