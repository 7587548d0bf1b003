"""Makes sure that what a table has besides its scenarios cannot hold a change.

Prose is passed over. A number is not, unless its heading says that it is no part of an LP.
"""

import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.sheets import words
from gpusimplex.formats.sheets.header import Header, is_index
from gpusimplex.formats.sheets.numbers import is_number, is_quantity, is_value
from gpusimplex.formats.sheets.table import Block, Table, is_blank, listed, text_of
from gpusimplex.formats.sheets.targets import FORMS, KINDS, Targets, folded, is_change, split
from gpusimplex.formats.text import UNREAD

_KIND_FIRST = re.compile(rf"^(?:{'|'.join(KINDS)})\b[\W_]*|\W+$")
_RELATIVE = (
    "may mean that the numbers are relative or scaled. Write the new values themselves (or "
    "factors, as in factor:rhs:ROW)"
)


def check_above(table: Table, rows: list[Any]) -> None:
    """A number above the header may only be the first title, or follow a word such as Year."""
    filled = [
        (at, [*map(text_of, row)]) for at, row in enumerate(rows, 1) if any(map(text_of, row))
    ]
    for at, texts in filled:
        excused = texts[0].startswith("#") or (at == filled[0][0] and sum(map(bool, texts)) == 1)
        for column, text in enumerate(texts):
            if words.is_relative(text):
                raise table.fault(f"{quoted(text)} {_RELATIVE}, and remove it", column, at)
            if is_number(text) and not (excused or (column and words.is_key(texts[column - 1]))):
                raise table.fault(
                    f"{quoted(text)} comes before the header, which is the {table.row_word} of "
                    f"{table.cell(column)}. Keep one table, header first, or begin a title with #",
                    column,
                    at,
                )


class OtherColumns:
    """All but the changes and their values."""

    def __init__(self, table: Table, header: Header, targets: Targets) -> None:
        self._table, self._header, self._targets = table, header, targets
        self._settled = {*header.values, header.change}
        self.keys: list[str] = []  # the headings of the numbers that are rightly not read
        for column, heading in enumerate(table.header if table.is_sheet else ()):
            if is_number(heading):
                message = f"{quoted(heading)} stands among the headings. Put it under its change"
                raise table.fault(message, column)

    def check(self, block: Block) -> None:
        for column, cells in enumerate(block.columns):
            heading = self._table.heading(column)
            if (
                column in self._settled
                or is_index(self._table, column)
                or words.is_ignored(heading)
            ):
                continue
            if column == self._header.label and self._are_labels(heading, listed(cells)):
                self._settled.add(column)
                continue
            suspect = self._suspect(heading)
            found = (
                k for k, cell in enumerate(listed(cells)) if not is_blank(cell) and suspect(cell)
            )
            if (at := next(found, None)) is None:
                continue
            if not words.is_key(heading) or self._is_a_slip(heading):
                raise self._table.fault(self._refusal(heading, cells[at]), column, block.rows[at])
            self._settled.add(column)
            self.keys.append(heading)

    def _are_labels(self, heading: str, cells: Any) -> bool:
        """Numbers are labels by their heading, by the text among them, or by heading columns."""
        if folded(heading) in ("", "scenario"):
            return True
        if any(map(self._targets.has_name, [heading, *re.split(r"[\W_]+", heading)])):
            return False
        texts = (cell for cell in cells if not (is_blank(cell) or is_value(cell)))
        return bool(self._table.turned) or words.is_key(heading) or next(texts, None) is not None

    def _is_a_slip(self, heading: str) -> bool:
        """Whether it is one of the model's names, perhaps after a kind of change."""
        names = heading, _KIND_FIRST.sub("", folded(heading)), split(heading)[1]
        return bool(heading) and any(map(self._targets.has_name, names))

    def _suspect(self, heading: str) -> Callable[[Any], bool]:
        """Which cells may have been meant as a change, or to qualify one."""
        if words.is_note(heading):
            return is_number
        if self._is_a_slip(heading):
            return lambda _: True
        if self._header.change is not None and words.heads_units(heading):
            return lambda cell: not words.is_unit(text_of(cell), self._targets)
        return lambda cell: is_quantity(cell) or (type(cell) is str and words.is_relative(cell))

    def _refusal(self, heading: str, cell: object) -> str:
        text, skip = quoted(text_of(cell)), "put ignore: before the heading"
        if not (is_quantity(cell) or self._is_a_slip(heading)):
            return f"{text} {_RELATIVE}, and {skip}"
        if not heading:
            return f"{text} is under no heading. Give its {self._table.column_word} one"
        try:
            if all(split(heading)):
                self._targets.find(heading)
        except Fault as fault:
            return str(fault)
        return (
            f"{text} is under {quoted(heading)}, which is no change. Head it {FORMS}, or scenario "
            f"if it is a label. If it is not to be read, {skip}"
        )


def without_units(block: Block, table: Table, header: Header, targets: Targets) -> Block:
    """Of a sheet's first block, in which units may be the first row that is not empty. A turned
    table may have units and notes in any place."""
    rows, kept = enumerate(zip(*block.columns, strict=True)), np.ones(len(block.rows), bool)
    filled = ((at, row) for at, row in rows if not all(map(is_blank, row)))
    naming = [k for k in (header.label, header.change) if k is not None]
    for at, row in itertools.islice(filled, None if table.turned else int(table.is_sheet)):
        # A heading that is merged with the cell below it comes again.
        label = "".join(text_of(row[k]).strip("-:") for k in naming if row[k] != table.header[k])
        texts = {column: text for column in header.values if (text := text_of(row[column]))}
        prose = texts and not any(is_value(row[k]) or is_change(texts[k]) for k in texts)
        if prose and table.turned and words.is_note(label):
            kept[at] = False
        elif prose and (not label or words.heads_units(label)) and UNREAD not in str(texts):
            kept[at] = False
            for column, text in texts.items():
                if not words.is_unit(text, targets):
                    raise table.fault(
                        f"{quoted(text)} is not a number or a known unit, and {_RELATIVE}, with "
                        f"no {table.row_word} of units",
                        column,
                        block.rows[at],
                    )
    if kept.all():
        return block
    return Block(block.rows[kept], [[*itertools.compress(each, kept)] for each in block.columns])
