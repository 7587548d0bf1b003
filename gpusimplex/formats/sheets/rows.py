"""Goes through a table's rows, and lists the cells that change something."""

import itertools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.core.arrays import Array, Floats
from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.sheets.header import UNNAMED, Header
from gpusimplex.formats.sheets.numbers import Numbers, is_number
from gpusimplex.formats.sheets.table import Block, Cells, Table, is_blank, text_of
from gpusimplex.formats.sheets.targets import Targets, folded
from gpusimplex.formats.text import plain

_NO_UNIT = re.compile(r"(?i)(?<![a-z^])\d|^[#=]|inf|∞")  # a number, a formula or its error
_TOTALS = {"total", "totals", "grand total", "sum"}


class Edits(NamedTuple):
    """An entry in each array for each cell that is not blank."""

    scenario: Array
    target: Array  # a place in the list of targets
    value: Floats
    row: Array


class _Codes(dict[Any, int]):
    """Each cell's place in `distinct`, or −1 for a blank. Cells that differ only in their padding
    have one place."""

    def __init__(self) -> None:
        self.distinct: list[Any] = []

    def __missing__(self, cell: Any) -> int:
        if (label := _label(cell)) is None:
            return -1
        code = self[cell] = self.setdefault(label, len(self.distinct))
        if code == len(self.distinct):
            self.distinct.append(label)
        return code


class Rows:
    """Reads all of the table when it is made."""

    def __init__(self, table: Table, header: Header, targets: Targets) -> None:
        self._table, self._header, self._known = table, header, targets
        self._numbers = Numbers(table, list(header.values))
        self._sums, self._terms = np.zeros((2, len(header.values)))  # of the rows so far
        self._unread: set[int] = set()
        scenarios, changes = _Codes(), _Codes()
        self.labels, self.changes = scenarios.distinct, changes.distinct
        self.doubts = list(table.remarks)
        # Each with the column of its values.
        self.targets = [(target, column) for column, target in header.values.items() if target]
        parts = [_edits([], [], [], [])]
        for block in table.blocks():
            self._check_other_columns(block)
            if table.is_sheet and len(parts) == 1:
                block = self._without_units(block)
            read = [self._numbers.read(block.columns[k], k, block.rows) for k in header.values]
            values = np.array(read).reshape(len(read), len(block.rows))
            if table.is_sheet and (total := self._total(block, values)) is not None:
                self.doubts.append(f"row {block.rows[total]} holds totals, and is not read")
                block, values = _without(block, total), np.delete(values, total, axis=1)
            if header.change is None:
                parts.append(self._wide(block, values))
            else:
                parts.append(self._long(block, values[0], scenarios, changes))
        scenarios.clear()
        self.edits = Edits(*map(np.concatenate, zip(*parts, strict=True)))

    def _wide(self, block: Block, values: Floats) -> Edits:
        column = self._header.label
        cells = [None] * len(block.rows) if column is None else _listed(block.columns[column])
        labels = list(map(_label, cells))
        # In a frame with no labels, rows are known by their places, so none may be passed over.
        kept = ~np.isnan(values).all(axis=0) | (self._header.indexed and not self._table.is_sheet)
        kept |= np.array([label is not None for label in labels], bool)
        scenarios = len(self.labels) + kept.cumsum() - 1
        self.labels += itertools.compress(labels, kept)
        at, target = np.nonzero(~np.isnan(values.T))
        return _edits(scenarios[at], target, values[target, at], block.rows[at])

    def _long(self, block: Block, value: Floats, scenarios: _Codes, changes: _Codes) -> Edits:
        header, given = self._header, ~np.isnan(value)
        assert header.label is not None
        assert header.change is not None
        scenario = self._coded(block, header.label, scenarios)
        target = self._coded(block, header.change, changes)
        for code in range(len(self.targets), len(self.changes)):
            try:
                self.targets.append((self._known.find(str(self.changes[code])), min(header.values)))
            except Fault as fault:
                row = block.rows[np.argmax(target == code)]
                raise self._table.fault(fault, header.change, row) from None
        for column, lacking, what in (
            (header.change, given & (target < 0), "change"),
            (header.label, (scenario < 0) & (target >= 0), "scenario"),
        ):
            if lacking.any():
                message = f"it is blank. In the long form, each row names its {what}"
                raise self._table.fault(message, column, block.rows[lacking.argmax()])
        return _edits(scenario[given], target[given], value[given], block.rows[given])

    def _coded(self, block: Block, column: int, codes: _Codes) -> Array:
        rest = iter(cells := _listed(block.columns[column]))
        try:
            return np.fromiter(map(codes.__getitem__, rest), np.int32, len(cells))
        except TypeError:
            at = len(cells) - len(list(rest)) - 1
            message = f"it holds a {type(cells[at]).__name__}. Give one text or number"
            raise self._table.fault(message, column, block.rows[at]) from None

    def _check_other_columns(self, block: Block) -> None:
        """Text in them is a remark, but a number may have been meant as a change."""
        header, table = self._header, self._table
        for column, cells in enumerate(block.columns):
            known = column in header.values or column in (header.label, header.change)
            headed = column < len(table.header) and table.header[column]
            if known or column in self._unread or (column in header.others and not headed):
                continue
            numbers = (k for k, cell in enumerate(cells) if cell != "" and is_number(cell))
            if (at := next(numbers, None)) is None:
                continue
            if not headed:
                raise table.fault(
                    f"{quoted(str(cells[at]))} is under no heading. Head its column, or if a cell "
                    "before it holds the separator, put that cell in quotes",
                    column,
                    block.rows[at],
                )
            self._unread.add(column)
            if not UNNAMED.fullmatch(heading := table.header[column]):
                self.doubts.append(f"{quoted(heading)} is no change, and is not read")

    def _without_units(self, block: Block) -> Block:
        """A row of them is right under the header, and has neither a label nor a number."""
        header, first = self._header, [cells[0] for cells in block.columns]
        naming = [first[k] for k in (header.label, header.change) if k is not None]
        units = not header.indexed and all(map(is_blank, naming))
        units = units and not any(_NO_UNIT.search(text_of(first[k])) for k in header.values)
        return _without(block, 0) if units else block

    @np.errstate(all="ignore")
    def _total(self, block: Block, values: Floats) -> int | None:
        """The place of the block's last row, if it is called a total and holds the sums above."""
        given, column = ~np.isnan(values), self._header.label
        self._sums += np.nansum(values, axis=1)
        self._terms += given.sum(axis=1)
        if column is None or not given.any():
            return None
        last = int(np.flatnonzero(given.any(axis=0))[-1])
        own = given[:, last]
        called = folded(text_of(block.columns[column][last])).rstrip(":") in _TOTALS
        adds_up = np.allclose(self._sums[own], 2 * values[own, last], 1e-6, 0)
        return last if called and adds_up and self._terms[own].max() > 2 else None


def _without(block: Block, at: int) -> Block:
    columns = [[*cells[:at], *cells[at + 1 :]] for cells in block.columns]
    return Block(np.delete(block.rows, at), columns)


def _edits(scenario: Array, target: Array, value: Array, row: Array) -> Edits:
    scenario, target, row = (np.asarray(each, np.int32) for each in (scenario, target, row))
    return Edits(scenario, target, np.asarray(value, float), row)


def _listed(cells: Cells) -> Sequence[Any]:
    return cells.tolist() if isinstance(cells, np.ndarray) else cells  # type: ignore[no-any-return]


def _label(cell: Any) -> Any:
    """None for a blank. Text loses its padding, and anything else stays as it is."""
    if not isinstance(cell, str):
        return None if is_blank(cell) else cell
    return plain(cell).strip() or None
