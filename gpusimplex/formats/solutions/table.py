"""Finds the names and the values in a table: a CSV file, or just a pair on each line.

The model's own names show which separator and which column are meant.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from gpusimplex.formats.faults import Fault, quoted

IsName = Callable[[str], bool]

_SPACES = r"\s"
_SEPARATORS = (";", r"\t", ",", r"\|", "=", ":", _SPACES)
# Quotes and an index in brackets, as in x[1,2], may hold the separator.
_CELLS = {
    mark: re.compile(
        rf"(?:^|{mark}{'+' * (mark == _SPACES)})"
        rf'( *"(?:[^"]|"")*+" *(?={mark}|$)|(?:\[[^\[\]]*+\]|\([^()]*+\)|[^{mark}])*+)'
    )
    for mark in _SEPARATORS
}
_NUMERAL = re.compile(r"[-+−]?[.,]?\d[\d.,]*(?:[eEdD][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_HEADING = re.compile(r"(?i)=obj=\s|solution status:|objective value\s*[:=]")
_NAME_TITLE = re.compile(r"(?i)\W*(?:(?:var|variable|col|column)s?[\W_]*)?(?:names?)?\W*")
# The first that fits a column is taken.
_VALUE_TITLES = [
    re.compile(r"(?i)\W*(?:(?:final|optimal|primal|solution|var|variable)[\W_]*)?val(?:ues?)?\W*"),
    re.compile(r"(?i)\W*(?:activity|level|primal|solution|x)\W*"),
]


class _TableRow(NamedTuple):
    line: int
    text: str
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def pairs(numbered: list[tuple[int, str]], is_name: IsName) -> Iterator[tuple[str, str, int]]:
    """The name, the numeral and the line of each entry."""
    rows = _rows(numbered, is_name)
    if len(rows) == 2 and sum(map(is_name, rows[0].cells)) > 1 and not _numerals(rows[0].cells):
        names, values = rows  # the table lies on its side
        cells = ([name, values.cell(j)] for j, name in enumerate(names.cells) if name)
        rows = [values._replace(cells=pair) for pair in cells]
    titles, rows = _under_titles(rows, is_name)
    if not rows:
        return
    if all(sum(map(bool, cells)) <= 2 for cells in [titles, *(row.cells for row in rows)]):
        # Blank cells are then only padding, as when tabs line the values up.
        titles, rows = [], [row._replace(cells=[*filter(None, row.cells)]) for row in rows]
    names_at = _name_column(rows, is_name)
    values_at = _value_column(titles, rows, names_at)
    numerals = _with_points([row.cell(values_at).replace("−", "-") for row in rows])
    for row, numeral in zip(rows, numerals, strict=True):
        if not (row.cell(names_at) and numeral):
            raise _no_pair(row)
        yield row.cell(names_at), numeral, row.line


def _rows(numbered: list[tuple[int, str]], is_name: IsName) -> list[_TableRow]:
    """Each line's cells, by the file's usual separator unless another shows a name and a value."""

    def merit(cells: list[str]) -> int:
        return (len(cells) > 1) * (1 + any(map(is_name, cells)) + bool(_numerals(cells)))

    texts = [
        (at, text)
        for at, line in numbered
        if not (line.startswith("# ") or _HEADING.match(line))
        and (text := line.partition("(obj:")[0].rstrip(",; \t"))
    ]
    usual = max(_SEPARATORS, key=lambda mark: sum(merit(_cut(t, mark)) for _, t in texts[:100]))
    rows = []
    for at, text in texts:
        cells = [cell.strip() for cell in text.rsplit(",", 1)]  # suits a name such as x,y
        if not ("," in cells[0] and _is_entry(cells, is_name)):
            cuts = (_cut(text, mark) for mark in (usual, *_SEPARATORS))
            cells = next((each for each in cuts if _is_entry(each, is_name)), _cut(text, usual))
        is_remark = text.startswith("#") or not any(map(str.isalnum, text))
        if not is_remark or _is_entry(cells, is_name):
            rows.append(_TableRow(at, text, cells))
    return rows


def _cut(text: str, separator: str) -> list[str]:
    # The space in front lets a line begin with a blank cell.
    found = _CELLS[separator].findall(text if separator == _SPACES else f" {text}")
    cells = (cell.strip() for cell in found)
    return [
        cell[1:-1].replace('""', '"').strip() if re.fullmatch('".*"', cell) else cell
        for cell in cells
    ]


def _numerals(cells: list[str]) -> list[int]:
    return [j for j, cell in enumerate(cells) if _NUMERAL.fullmatch(cell)]


def _is_entry(cells: list[str], is_name: IsName) -> bool:
    numerals = _numerals(cells)
    return any(is_name(cell) and numerals not in ([], [j]) for j, cell in enumerate(cells))


def _under_titles(rows: list[_TableRow], is_name: IsName) -> tuple[list[str], list[_TableRow]]:
    """The columns' titles, if any, and the rows below them. What is above them is a caption."""
    entries = (k for k, row in enumerate(rows) if _is_entry(row.cells, is_name))
    numeric = (k for k, row in enumerate(rows) if _numerals(row.cells))
    first = next(chain(entries, numeric), 0)
    names_at = _name_column(rows[first:], is_name)
    start = 0
    for k, row in enumerate(rows[:first]):
        if is_name(name := row.cell(names_at)) and not _NAME_TITLE.fullmatch(name):
            break  # an entry whose value is faulty
        if not _numerals(row.cells) or row.text == ",0":  # as pandas heads an unnamed column
            start = k + 1
    return (rows[start - 1].cells if start else []), rows[start:]


def _name_column(rows: list[_TableRow], is_name: IsName) -> int:
    """The one with the most of the model's names, or else with the most words."""
    cells = [(j, cell) for row in rows for j, cell in enumerate(row.cells) if cell]
    known = Counter(j for j, cell in cells if is_name(cell))
    words = Counter(j for j, cell in cells if not _NUMERAL.fullmatch(cell))
    return max(sorted({j for j, _ in cells}), key=lambda j: (known[j], words[j]), default=0)


def _value_column(titles: list[str], rows: list[_TableRow], names_at: int) -> int:
    """The one whose title says so, or else the only one with numbers."""
    widest = max(rows, key=lambda row: len(row.cells))
    # Titles of several words do not line up with cells that spaces separate.
    spaced = widest.cells == widest.text.split()
    if len(titles) == len(widest.cells) or (len(titles) > len(widest.cells) and not spaced):
        for pattern in _VALUE_TITLES:
            fitting = [j for j, each in enumerate(titles) if pattern.fullmatch(each)]
            if len(fitting) == 1 and fitting != [names_at]:
                return fitting[0]
    numeric = sorted({j for row in rows for j in _numerals(row.cells)} - {names_at})
    if len(numeric) > 1 and numeric[0] < names_at and _counts_rows(rows, numeric[0]):
        del numeric[0]
    if len(numeric) > 1:
        row = max(rows, key=lambda row: len(_numerals(row.cells)))
        raise Fault(
            f"{quoted(row.text)} is not a name and a value: it has several numbers. Put a line of "
            'titles above, with "value" over the values, and write decimals with a point',
            row.line,
        )
    if not numeric and len(widest.cells) != 2:
        raise _no_pair(widest)
    return numeric[0] if numeric else 1 - names_at


def _counts_rows(rows: list[_TableRow], column: int) -> bool:
    cells = [row.cell(column) for row in rows]
    return any(cells == [str(k) for k in range(first, first + len(rows))] for first in (0, 1))


def _with_points(numerals: list[str]) -> list[str]:
    """Commas are decimal marks if some cannot be marking thousands, and there are no points."""
    decimal = any(each.count(",") == 1 and not _THOUSANDS.fullmatch(each) for each in numerals)
    if decimal and not any("." in each for each in numerals):
        return [each.replace(",", ".") if each.count(",") == 1 else each for each in numerals]
    return numerals


def _no_pair(row: _TableRow) -> Fault:
    return Fault(
        f"{quoted(row.text)} is not a name and a value. Give one such pair on each line, or a "
        "solver's own solution file",
        row.line,
    )
