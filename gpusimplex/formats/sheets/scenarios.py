"""Reads a table of scenarios as sparse changes to a model. docs/scenarios.md has the forms."""

import os
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array
from gpusimplex.core.changes import Changes, Scenarios
from gpusimplex.core.problem import AXES, Problem
from gpusimplex.errors import InputError
from gpusimplex.formats.faults import Fault, ModelFileWarning, quoted
from gpusimplex.formats.sheets.files import file_table
from gpusimplex.formats.sheets.frames import frame_table
from gpusimplex.formats.sheets.header import Header, read_header
from gpusimplex.formats.sheets.margins import (
    count_before_notes,
    refuse_an_empty_first_row,
    refuse_totals,
)
from gpusimplex.formats.sheets.numbers import UNCOMPUTED
from gpusimplex.formats.sheets.rows import Rows
from gpusimplex.formats.sheets.table import Shown, Table
from gpusimplex.formats.sheets.targets import Targets, folded
from gpusimplex.formats.text import UNREAD, require_readable

# The infinity that each array may hold.
_OPEN = {"lower": -np.inf, "b_lower": -np.inf, "upper": np.inf, "b": np.inf}


def read_scenarios(problem: Problem, given: Any, encoding: str = "utf-8") -> Scenarios:
    """From a frame, a dict of columns or a path. Each part of it is used, or cannot hold a change,
    or is an `InputError` that names its cell."""
    targets = Targets(problem)
    if isinstance(given, str | os.PathLike):
        table = file_table(os.fsdecode(given), targets, encoding)
    else:
        table = frame_table(given, targets)
    header = read_header(table, targets)
    rows = Rows(table, header, targets)
    if table.is_sheet:
        _settle_scenarios(table, header, rows)
    found = {key: _changes(key, table, rows) for key in AXES}
    for heading in rows.keys:
        message = f"{table.title}: {quoted(heading)} is no change, and is not read"
        warnings.warn(message, ModelFileWarning, stacklevel=5)
    changes = {key: each for key, each in found.items() if each is not None}
    return Scenarios(problem, _completed(rows.labels), changes)


def _settle_scenarios(table: Table, header: Header, rows: Rows) -> None:
    """A frame's rows are all scenarios, but a person's sheet may have others among them."""
    if not rows.labels:
        raise InputError(f"{table.title}: it has a header but no scenarios. Add a row for each")
    if not table.turned:  # where notes are beside the changes, not among the labels
        del rows.labels[count_before_notes(table, rows) :]
        refuse_an_empty_first_row(table, rows)
    if header.label is None or all(label is None for label in rows.labels):
        return
    _refuse_unread_labels(table, rows, header.label)
    if header.change is None:
        refuse_totals(table, rows, header.label)
    else:
        _refuse_respelt_labels(table, rows)


def _completed(labels: list[Any]) -> Sequence[Any]:
    if all(label is None for label in labels):
        return range(len(labels))
    return ["" if label is None else label for label in labels]


def _changes(key: str, table: Table, rows: Rows) -> Changes | None:
    """To that array, if there are any."""
    edits, count = rows.edits, len(rows.labels)
    places = np.array([each.place if key in each.arrays else -1 for each, _ in rows.targets], int)
    if not (own := np.flatnonzero((places >= 0)[edits.target])).size:
        return None
    ranks = np.unique(places, return_inverse=True)[1]  # which keep the order within 64 bits
    order = edits.scenario[own].astype(np.int64) * len(places) + ranks[edits.target[own]]
    by_order = np.argsort(order, kind="stable")
    own, repeats = own[by_order], np.diff(order[by_order]) == 0
    values = edits.value[own]

    def cell(at: Array) -> tuple[int, int]:
        return rows.targets[edits.target[own[at]]][1], edits.row[own[at]]

    if (wrong := np.isinf(values) & (values != _OPEN.get(key, 0))).any():
        what = {"c": "a cost", "A": "an entry"}.get(key, "this bound")
        message = f"{what} cannot be {values[wrong.argmax()]}. Write a finite number"
        raise table.fault(message, *cell(wrong.argmax()))
    if (clashes := repeats & (values[1:] != values[:-1])).any():
        at = clashes.argmax()
        raise table.fault(
            f"the scenario already sets this to {values[at]:.15g}, in {table.cell(*cell(at))}. "
            "Keep one of the two",
            *cell(at + 1),
        )
    own = own[np.append(True, ~repeats)]
    starts = np.append(0, np.bincount(edits.scenario[own], minlength=count).cumsum())
    return Changes(starts, places[edits.target[own]], edits.value[own])


def _refuse_unread_labels(table: Table, rows: Rows, column: int) -> None:
    """Text may have been decoded wrongly, and a workbook's formula may lack its value."""
    for k, label in enumerate(rows.labels):
        try:
            if isinstance(label, Shown):
                raise Fault(f"{quoted(label)} {UNCOMPUTED}")
            if table.separator and UNREAD in (label or ""):
                require_readable(label)
        except Fault as fault:
            raise table.fault(fault, column, rows.starts[k]) from None


def _refuse_respelt_labels(table: Table, rows: Rows) -> None:
    """Typed by hand, "high" and "High" may be one scenario or two. They are surely two if they
    change the same thing, or things whose names differ as little."""
    keys = np.fromiter((hash(folded(str(label)).rstrip(".")) for label in rows.labels), int)
    order = np.argsort(keys, kind="stable")
    alike = np.flatnonzero(np.diff(keys[order]) == 0)
    pairs = np.column_stack([order[alike], order[alike + 1]])
    changed, edits = defaultdict(set), rows.edits
    own = np.isin(edits.scenario, pairs)
    for scenario, target in zip(edits.scenario[own], edits.target[own], strict=True):
        changed[scenario].add(folded(str(rows.changes[target])))
    for first, second in pairs:
        if changed[first].isdisjoint(changed[second]):
            one, other = (quoted(str(rows.labels[k])) for k in (first, second))
            raise InputError(
                f"{table.title}: {one} and {other} may be one scenario or two. Spell them alike, "
                "or make them differ more"
            )
