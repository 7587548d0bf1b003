"""Goes through a table's rows, and lists the cells that change something."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.core.arrays import Array, Floats
from gpusimplex.formats.faults import Fault
from gpusimplex.formats.sheets.header import Header
from gpusimplex.formats.sheets.numbers import Numbers
from gpusimplex.formats.sheets.table import Block, Shown, Table, is_blank, listed
from gpusimplex.formats.sheets.targets import Targets
from gpusimplex.formats.sheets.unread import OtherColumns, without_units
from gpusimplex.formats.text import plain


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
    """Reads all of the table when it is made. `starts` has the first row of each scenario."""

    def __init__(self, table: Table, header: Header, targets: Targets) -> None:
        self._table, self._header, self._known = table, header, targets
        numbers, others = Numbers(table, list(header.values)), OtherColumns(table, header, targets)
        scenarios, changes = _Codes(), _Codes()
        self.labels, self.changes = scenarios.distinct, changes.distinct
        # Each with the column of its values.
        self.targets = [(target, column) for column, target in header.values.items() if target]
        self._starts = [np.zeros(0, np.int32)]
        parts = [_edits([], [], [], [])]
        for block in table.blocks():
            others.check(block)
            if len(parts) == 1:
                block = without_units(block, table, header, targets)
            read = [numbers.read(block.columns[k], k, block.rows) for k in header.values]
            values = np.array(read).reshape(len(read), len(block.rows))
            if header.change is None:
                parts.append(self._wide(block, values))
            else:
                parts.append(self._long(block, values[0], scenarios, changes))
        scenarios.clear()
        self.edits = Edits(*map(np.concatenate, zip(*parts, strict=True)))
        self.starts, self.keys = np.concatenate(self._starts), others.keys

    def _wide(self, block: Block, values: Floats) -> Edits:
        """Every row is a scenario, unless it is empty or has only a remark beside the labels. In a
        frame with no labels, rows are known by their places, so even an empty one counts."""
        column, kept = self._header.label, np.asarray(~np.isnan(values).all(axis=0))
        labels = (
            [None] * len(kept) if column is None else [*map(_label, listed(block.columns[column]))]
        )
        if column is not None:
            kept |= np.array([label is not None for label in labels], bool)
        elif self._table.is_sheet:
            for k in np.flatnonzero(~kept):
                kept[k] = not all(is_blank(cells[k]) for cells in block.columns)
        else:
            kept[:] = True
        scenarios = len(self.labels) + kept.cumsum() - 1
        self.labels += itertools.compress(labels, kept)
        self._starts.append(block.rows[kept].astype(np.int32))
        at, target = np.nonzero(~np.isnan(values.T))
        return _edits(scenarios[at], target, values[target, at], block.rows[at])

    def _long(self, block: Block, value: Floats, scenarios: _Codes, changes: _Codes) -> Edits:
        header, given = self._header, ~np.isnan(value)
        assert header.label is not None
        assert header.change is not None
        before, scenario = len(self.labels), self._coded(block, header.label, scenarios)
        codes, first = np.unique(scenario, return_index=True)
        self._starts.append(block.rows[first[codes >= before]].astype(np.int32))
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
        rest = iter(cells := listed(block.columns[column]))
        try:
            return np.fromiter(map(codes.__getitem__, rest), np.int32, len(cells))
        except TypeError:
            at = len(cells) - len(list(rest)) - 1
            message = f"it holds a {type(cells[at]).__name__}. Give one text or number"
            raise self._table.fault(message, column, block.rows[at]) from None


def _edits(scenario: Array, target: Array, value: Array, row: Array) -> Edits:
    scenario, target, row = (np.asarray(each, np.int32) for each in (scenario, target, row))
    return Edits(scenario, target, np.asarray(value, float), row)


def _label(cell: Any) -> Any:
    """None for a blank. Text loses its padding. A formula, or anything else, stays as it is."""
    if not isinstance(cell, str):
        return None if is_blank(cell) else cell
    return cell if isinstance(cell, Shown) and cell[:1] == "=" else plain(cell).strip() or None
