"""A table of any origin, as headings and then cells, a block of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.core.arrays import Indices
from gpusimplex.errors import InputError
from gpusimplex.formats.faults import quoted

BLOCK_CELLS = 2**14

# An array of numbers, in which NaN is a blank, or any objects, among which None and "" are too.
Cells = Any


class Shown(str):
    """A workbook's date, percentage or uncomputed formula, as text. It is never a number."""


class Block(NamedTuple):
    rows: Indices  # their numbers, as messages give them
    columns: Sequence[Cells]  # as many as the longest row has cells, and at least one a heading


@dataclass(frozen=True)
class Table:
    """Each scenario is in rows."""

    title: str  # as a message begins
    header: Sequence[str]
    blocks: Callable[[], Iterator[Block]]
    header_row: int = 0  # of a sheet. In a frame the header is apart, and rows count from 0
    separator: str = ""
    turned: "Table | None" = None  # the input, if it has its scenarios in columns
    lines: Callable[[], Iterator[Sequence[Any]]] = ().__iter__  # all a sheet's rows, as written

    @property
    def is_sheet(self) -> bool:
        return self.header_row > 0

    @property
    def row_word(self) -> str:
        """What a row is in the input."""
        return "column" if self.turned else "row"

    @property
    def column_word(self) -> str:
        return "row" if self.turned else "column"

    def heading(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else ""

    def cell(self, column: int, row: int | None = None) -> str:
        """What a message calls that cell of the input, or with no row that heading."""
        if self.is_sheet:
            row = self.header_row if row is None else row
            column, row = (row - 1, column + 1) if self.turned else (column, row)
            return f"cell {_letters(column)}{row}"
        headed = f"{self.column_word} {quoted(self.heading(column))}"
        if row is None:
            return headed
        return (
            f"{headed} of {self.turned.cell(row - 1)}" if self.turned else f"row {row} of {headed}"
        )

    def fault(self, message: object, column: int, row: int | None = None) -> InputError:
        return InputError(f"{self.title}, {self.cell(column, row)}: {message}")


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def is_blank(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or (isinstance(cell, float) and cell != cell)


def text_of(cell: object) -> str:
    return "" if is_blank(cell) else str(cell).strip()


def listed(cells: Cells) -> Sequence[Any]:
    return cells.tolist() if isinstance(cells, np.ndarray) else cells  # type: ignore[no-any-return]
