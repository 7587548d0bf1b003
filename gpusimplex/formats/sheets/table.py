"""A table of any origin, as headings and then cells, a block of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpusimplex.core.arrays import Indices
from gpusimplex.core.errors import InputError
from gpusimplex.formats.faults import quoted

BLOCK_CELLS = 2**14

# An array of numbers, in which NaN is a blank, or any objects, among which None and "" are too.
Cells = Any


class Block(NamedTuple):
    rows: Indices  # their numbers, as messages give them
    columns: Sequence[Cells]  # as many as the longest row has cells, and at least one a heading


@dataclass(frozen=True)
class Table:
    title: str  # as a message begins
    header: Sequence[str]
    blocks: Callable[[], Iterator[Block]]
    header_row: int = 0  # of a sheet. In a frame the header is apart, and rows count from 0
    separator: str = ""
    remarks: tuple[str, ...] = ()  # doubts about the file

    @property
    def is_sheet(self) -> bool:
        return self.header_row > 0

    def cell(self, column: int, row: int | None = None) -> str:
        """What a message calls that cell, or with no row that heading."""
        heading = quoted(self.header[column]) if column < len(self.header) else ""
        if not self.is_sheet:
            return f"column {heading}" if row is None else f"row {row} of column {heading}"
        return f"cell {_letters(column)}{self.header_row if row is None else row}"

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
