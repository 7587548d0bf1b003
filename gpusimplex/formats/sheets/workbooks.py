"""The sheet of scenarios in an Excel workbook, with each cell as its author saw it."""

import datetime
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from gpusimplex.formats.compression import require_modest
from gpusimplex.formats.faults import Fault, place, quoted
from gpusimplex.formats.sheets.dates import shown_date
from gpusimplex.formats.sheets.layout import (
    has_scenarios,
    likeness,
    sheet_table,
    top_rows,
    without_comments,
)
from gpusimplex.formats.sheets.numbers import is_number
from gpusimplex.formats.sheets.table import Shown, Table
from gpusimplex.formats.sheets.targets import Targets
from gpusimplex.system.extras import needing

# openpyxl reads none of these. Each has a part, and text near the start of that part.
_OTHER_FORMATS = {
    "an OpenDocument spreadsheet (.ods)": ("mimetype", b"opendocument"),
    "a Strict Open XML workbook": ("xl/workbook.xml", b"purl.oclc.org/ooxml"),
    "a binary workbook (.xlsb)": ("xl/workbook.bin", b""),
    "an Apple Numbers document": ("Index/Document.iwa", b""),
}
# When it streams a sheet, openpyxl shows no merged cells. It takes a missing flag for a set one.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_NOT_COMPUTED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')

_Grid = list[list[Any]]


def workbook_table(path: str, targets: Targets) -> Table:
    try:
        with open(path, "rb") as file, zipfile.ZipFile(file) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the styles and extensions that openpyxl leaves out
            require_modest(sum(e.file_size for e in archive.infolist()), os.path.getsize(path))
            for name, (part, mark) in _OTHER_FORMATS.items():
                if mark in _part(archive, part)[:2000] and part in archive.namelist():
                    raise Fault(f"it is {name}. Save it as an ordinary .xlsx, or as .csv")
            with needing("sheets"):
                import openpyxl
            book = partial(openpyxl.load_workbook, file, read_only=True)
            sheet = _chosen(book(data_only=True).worksheets, targets)
            grid, source = list(_rows(sheet)), archive.read(sheet._worksheet_path)
            if _FORMULA.search(source):
                stale = _NOT_COMPUTED.search(_part(archive, "xl/workbook.xml")) is not None
                _mark_uncomputed(grid, book()[sheet.title], stale)
            merged = map(bytes.decode, _MERGED.findall(source))
            _fill_merged(grid, map(openpyxl.utils.range_boundaries, merged))
    except (Fault, ImportError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise Fault(
            f"it is not an .xlsx workbook, or is damaged ({quoted(str(error))}). Save it again, "
            "as .xlsx or .csv"
        ) from None
    return sheet_table(
        f"{place(path)}, sheet {quoted(sheet.title)}", partial(without_comments, grid), targets
    )


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    return archive.read(name) if name in archive.namelist() else b""


def _chosen(sheets: list[Any], targets: Targets) -> Any:
    """The one visible sheet with scenarios, or else the one with the most to say of a fault."""
    tops = {
        each: top_rows(partial(_rows, each)) for each in sheets if each.sheet_state == "visible"
    }
    found = [sheet for sheet, top in tops.items() if has_scenarios(top, targets)]
    if len(found) > 1:
        raise Fault(
            f"the sheets {quoted(found[0].title)} and {quoted(found[1].title)} both have "
            "scenarios. Put them on one sheet, or hide the sheets that are not to be solved"
        )
    return max(found or tops, key=lambda sheet: max(likeness(row, targets) for row in tops[sheet]))


def _rows(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # some programs state a size that is too small
    for row in sheet.iter_rows():
        yield list(map(_as_seen, row))


def _as_seen(cell: Any) -> Any:
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None  # the first is a formula's empty result
    if isinstance(value, datetime.date | datetime.time):
        return Shown(shown_date(value, cell.number_format))
    if cell.data_type == "n" and re.search("(?<![_*])%", cell.number_format):
        return Shown(f"{100 * value:.12g}%")
    return value


def _mark_uncomputed(grid: _Grid, formulas: Any, stale: bool) -> None:
    """A program that writes formulas computes none. It saves no value with them, or else saves 0
    and flags the workbook as `stale`."""
    formulas.reset_dimensions()
    for row, cells in zip(grid, formulas.iter_rows(), strict=True):
        for column, cell in enumerate(cells):
            if cell.data_type == "f" and (row[column] is None or (stale and row[column] == 0)):
                row[column] = Shown(getattr(cell.value, "text", cell.value))


def _fill_merged(grid: _Grid, ranges: Iterable[tuple[int, int, int, int]]) -> None:
    """A merged cell holds for all its rows, and a number for all its columns too. A range is its
    left, top, right and bottom, counted from 1."""
    widest = max(map(len, grid), default=0)
    for left, top, right, bottom in ranges:
        if top <= len(grid) and left <= len(grid[top - 1]):
            value = grid[top - 1][left - 1]
            right = min(right, widest) if is_number(value) else left
            for row in grid[top - 1 : bottom]:
                row += [None] * (right - len(row))
                row[left - 1 : right] = [value] * (right - left + 1)
