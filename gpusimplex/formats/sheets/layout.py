"""Finds the table in a sheet's rows: where its header is, and which way its scenarios run."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gpusimplex.errors import InputError
from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.sheets.header import WORDS
from gpusimplex.formats.sheets.numbers import is_number, is_quantity
from gpusimplex.formats.sheets.table import BLOCK_CELLS, Block, Table, is_blank, text_of
from gpusimplex.formats.sheets.targets import FORMS, Targets, folded, is_change
from gpusimplex.formats.sheets.turned import turned
from gpusimplex.formats.sheets.unread import check_above

_Row = Sequence[Any]
_Rows = Callable[[], Iterator[_Row]]

COMMENTS = ("# ", "```")
_TOP = 100  # rows, among which the header is
_THOUSANDS = re.compile(r"(?:^|,)\W{0,2}\d{1,3},\d{3}(?![^,.])")


def sheet_table(title: str, rows: _Rows, targets: Targets, separator: str = "") -> Table:
    top = top_rows(rows)
    scores = [likeness(row, targets) for row in top]
    if not any(scores):
        raise Fault(
            f"no row looks like a header. Head the columns scenario, {FORMS}, or else scenario, "
            "change and value"
        )
    at = scores.index(max(scores))
    column = _column_of_changes(top, targets) if _count_changes(top[at]) < 2 else None
    at = at if column is None else _row_of_labels(top, column)
    table = Table(title, [*map(text_of, top[at])], ().__iter__, at + 1, separator)
    check_above(table, top[:at])
    lines = partial(_unshifted, rows, table) if separator else rows
    if column is not None:
        return turned(table, list(lines())[at:], column)
    return replace(table, blocks=partial(_blocks, lines, at + 1, len(top[at])), lines=lines)


def top_rows(rows: _Rows) -> list[_Row]:
    top: list[_Row] = []
    with suppress(InputError):  # a fault below the header comes up again, when the rows are read
        top.extend(itertools.islice(rows(), _TOP))
    return top or [()]


def likeness(row: _Row, targets: Targets) -> int:
    """How much a row looks like a header, rather than a title or a scenario: 0 for not at all."""
    texts = [cell.strip() for cell in row if isinstance(cell, str) and cell.strip()[:1].isalpha()]
    changes = [cell for cell in texts if is_change(cell) or targets.knows_name_in(cell)]
    named = set(map(folded, texts)).intersection(WORDS)
    return 2 * len(named) + len(changes) + sum(map(targets.knows, changes))


def has_scenarios(top: list[_Row], targets: Targets) -> bool:
    """A sheet of notes may list the changes, or have a number, but does not do both."""
    cells = list(itertools.chain.from_iterable(top))
    named = any(isinstance(cell, str) and targets.knows(cell) for cell in cells)
    headed = named or any(likeness(row, targets) > 2 for row in top)
    return headed and any(map(is_quantity, cells))


def _count_changes(cells: _Row) -> int:
    return sum(is_change(text_of(cell)) for cell in cells)


def _column_of_changes(top: list[_Row], targets: Targets) -> int | None:
    """If the changes run down one column, with values beside them, and this is no long form."""
    texts = [(row, k, cell) for row in top for k, cell in enumerate(row) if isinstance(cell, str)]
    changes = [(row, k, cell) for row, k, cell in texts if is_change(cell)]
    if not changes or any(folded(cell) == "value" for _, _, cell in texts):
        return None
    known = [change for change in changes if targets.knows(change[2])]
    ((column, count),) = Counter(k for _, k, _ in known or changes).most_common(1)
    valued = any(any(map(is_quantity, row)) for row, k, _ in changes if k == column)
    return column if valued and count >= len(known) else None


def _row_of_labels(top: list[_Row], column: int) -> int:
    """Above the changes in that column: the fullest, and one of text rather than numbers."""
    first = next(k for k, row in enumerate(top) if _count_changes(row[column : column + 1]))
    merits = {}
    for at, row in enumerate(top[:first]):
        cells = [cell for k, cell in enumerate(row) if k != column and not is_blank(cell)]
        if len(cells) > (column > 0 and any(map(text_of, row[:1]))):  # or else it is a title
            merits[at] = len(cells), -sum(map(is_number, cells)), at
    return max(merits, key=merits.__getitem__, default=first)


def without_comments(rows: Iterable[_Row]) -> Iterator[_Row]:
    """A row with a number is no comment, since its label may begin as one does."""
    for row in rows:
        marked = row and isinstance(row[0], str) and row[0].startswith(COMMENTS)
        yield () if marked and not any(map(is_quantity, row)) else row


def _unshifted(rows: _Rows, table: Table) -> Iterator[_Row]:
    """Refuses a row with more cells than the header: a separator within one of its cells may have
    moved the rest. That did not happen if all the rows are as long, or if the header's last column
    has a remark, since a value would have moved there."""
    width, lengths, doubtful, regular = len(table.header), Counter[int](), None, False
    yield from itertools.islice(source := rows(), table.header_row)
    for number, row in enumerate(source, table.header_row + 1):
        if len(row) == width:
            regular = regular or any(row)
        elif len(row) > width and any(map(str.strip, row)):
            if table.separator == "," and _THOUSANDS.search(",".join(row)):
                raise _shifted(table, row, number)
            if is_quantity(last := row[width - 1]) or not any(map(str.isalpha, last)):
                doubtful = doubtful or (row, number)
                lengths[len(row)] += 1
        yield row
    if doubtful and (regular or len(lengths) > 1 or lengths.total() == 1):
        raise _shifted(table, *doubtful)


def _shifted(table: Table, row: _Row, number: int) -> InputError:
    width = len(table.header)
    return table.fault(
        f"{quoted(row[width]) if row[width] else 'an empty cell'} is under no heading: the row has "
        f"{len(row)} cells, and the header {width}. Put in quotes any cell that holds "
        f"{quoted(table.separator)}, or give both the same number of cells",
        width,
        number,
    )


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
