"""Makes sure that what a table has besides its scenarios cannot hold a change.

Prose is passed over. A number is not, unless its heading says that it is no part of an LP.
"""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.sheets import words
from gpusimplex.formats.sheets.header import Header, is_index
from gpusimplex.formats.sheets.numbers import is_number, is_quantity
from gpusimplex.formats.sheets.table import Block, Table, is_blank, listed, text_of
from gpusimplex.formats.sheets.targets import FORMS, KINDS, Targets, folded, is_change, split

_NO_UNIT = re.compile(r"(?i)(?<![a-z^])\d|^[#=]|inf|∞")  # a number, a formula or its error
_KIND_FIRST = re.compile(rf"^(?:{'|'.join(KINDS)})\b[\W_]*|\W+$")
_QUALIFIED = "says that the numbers are relative or scaled. Write the new values themselves"


def check_above(table: Table, rows: Sequence[Sequence[Any]]) -> None:
    """A number above the header may only be the first title, or follow a word such as Year."""
    filled = [(at, row) for at, row in enumerate(rows, 1) if any(map(text_of, row))]
    for at, row in filled:
        texts = list(map(text_of, row))
        if texts[0].startswith("#") or (at == filled[0][0] and sum(map(bool, texts)) == 1):
            continue
        for column, cell in enumerate(row):
            if is_number(cell) and not (column and words.is_key(texts[column - 1])):
                raise table.fault(
                    f"{quoted(texts[column])} comes before the header, which is the "
                    f"{table.row_word} of {table.cell(column)}. Keep one table, header first",
                    column,
                    at,
                )
    for column, cell in enumerate(rows[-1] if rows else ()):
        heading, text = table.heading(column), text_of(cell)
        if (is_change(heading) or folded(heading) == "value") and words.qualifies(text):
            raise table.fault(f"{quoted(text)} {_QUALIFIED}", column, len(rows))


class OtherColumns:
    """All but the changes, the values, and labels under a heading that says so."""

    def __init__(self, table: Table, header: Header, targets: Targets) -> None:
        self._table, self._header, self._targets = table, header, targets
        self.keys: dict[int, str] = {}  # the headings of the numbers that are rightly not read
        for column, heading in enumerate(table.header if table.is_sheet else ()):
            if is_number(heading):
                message = (
                    f"{quoted(heading)} stands among the headings. Put the changes in the first "
                    "row or the first column, and the values after them"
                )
                raise table.fault(message, column)

    def check(self, block: Block) -> None:
        table, header = self._table, self._header
        settled = {*header.values, header.change, *self.keys}
        for column, cells in enumerate(block.columns):
            heading = table.heading(column)
            if column in settled or is_index(table, column):
                continue
            if words.is_ignored(heading) or (column == header.label and self._is_label(heading)):
                continue
            suspect = self._suspect(heading, column == header.label)
            found = (k for k, cell in enumerate(listed(cells)) if cell != "" and suspect(cell))
            if (at := next(found, None)) is None:
                continue
            if not words.is_key(heading) or self._is_a_slip(heading):
                message = self._refusal(heading, text_of(cells[at]))
                raise table.fault(message, column, block.rows[at])
            self.keys[column] = heading

    def _is_label(self, heading: str) -> bool:
        known = words.is_key(heading, self._table.turned) and not self._is_a_slip(heading)
        return known or folded(heading) in ("", "scenario")

    def _is_a_slip(self, heading: str) -> bool:
        """Whether it is one of the model's names, perhaps after a kind of change."""
        if not heading or words.is_note(heading):
            return False
        names = heading, _KIND_FIRST.sub("", folded(heading)), split(heading)[1]
        return any(map(self._targets.has_name, names))

    def _suspect(self, heading: str, is_label: bool) -> Callable[[Any], bool]:
        """Which cells may have been meant as a change."""
        if self._is_a_slip(heading):
            return lambda cell: not is_blank(cell)
        if words.is_note(heading):
            return is_number
        if is_label:
            return is_quantity
        return lambda cell: (
            is_quantity(cell) or (type(cell) is str and words.qualifies(cell, alone=True))
        )

    def _refusal(self, heading: str, cell: str) -> str:
        if not is_quantity(cell) and words.qualifies(cell, alone=True):
            return f"{quoted(cell)} {_QUALIFIED}"
        if not heading:
            return f"{quoted(cell)} is under no heading. Give its {self._table.column_word} one"
        try:
            if all(split(heading)):
                self._targets.find(heading)
        except Fault as fault:
            return str(fault)
        return (
            f"{quoted(cell)} is under {quoted(heading)}, which is no change. Head it {FORMS}, or "
            "scenario if it is a label. If it is not to be read, put ignore: before the heading"
        )


def without_units(block: Block, table: Table, header: Header, is_first: bool) -> Block:
    """A row of units is a sheet's first that is not empty. In a turned table, units and notes may
    be in any place, under a heading that says so."""
    if not (table.turned or (table.is_sheet and is_first)):
        return block
    rows = zip(*block.columns, strict=True)
    filled = (at for at, row in enumerate(rows) if not all(map(is_blank, row)))
    places = list(itertools.islice(filled, None if table.turned else 1))
    passed = [
        at for at in places if _describes(block, at, table, header, is_first and at == places[0])
    ]
    if not passed:
        return block
    columns = [
        [cell for at, cell in enumerate(cells) if at not in passed] for cells in block.columns
    ]
    return Block(np.delete(block.rows, passed), columns)


def _describes(block: Block, at: int, table: Table, header: Header, first: bool) -> bool:
    texts = {column: text_of(block.columns[column][at]) for column in header.values}
    naming = [k for k in (header.label, header.change) if k is not None]
    # A heading that is merged with the cell below it comes again.
    labels = {folded(text_of(block.columns[k][at])) for k in naming}
    labels -= {"", *(folded(table.heading(k)) for k in naming)}
    if any(is_number(text) or is_change(text) for text in texts.values()):
        return False
    if labels - {"unit", "units"}:
        return table.turned and all(map(words.is_note, labels))
    for column, text in texts.items():
        if words.qualifies(text) and not is_quantity(text):
            raise table.fault(f"{quoted(text)} {_QUALIFIED}", column, block.rows[at])
    if any(map(_NO_UNIT.search, texts.values())) or not (labels or first):
        return False
    # With no labels, only its words tell a row of units from a scenario with faulty values.
    return bool(naming) or any(map(words.is_unit, texts.values()))
