"""Reads a table of scenarios, and sweeps, as sparse changes to a model. See docs/scenarios.md."""

import os
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusimplex.core.changes import Changes
from gpusimplex.core.problem import Problem
from gpusimplex.errors import InputError
from gpusimplex.formats.faults import Fault, ModelFileWarning, quoted
from gpusimplex.formats.sheets.applying import Misfit, Stated, applied, blanks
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
from gpusimplex.formats.sheets.sweeps import crossed, read_sweeps
from gpusimplex.formats.sheets.table import Shown, Table
from gpusimplex.formats.sheets.targets import Targets, folded
from gpusimplex.formats.sheets.varied import Scenarios, Varied
from gpusimplex.formats.text import UNREAD, require_readable

# Changes, as columns of the answers. A long form that would fill under half of them, as a list of
# knockouts does, has no such columns either.
_MOST_SHOWN = 100


def read_scenarios(
    problem: Problem, given: Any, encoding: str = "utf-8", vary: Any = None
) -> Scenarios:
    """From a frame, a dict of columns or a path, from what `read_sweeps` takes, or from both. Each
    part of a table is used, or cannot hold a change, or is an `InputError` that names its cell."""
    targets = Targets(problem)
    sweeps = [] if vary is None else read_sweeps(vary, targets)
    if given is not None:
        cases, doubts = _tabled(problem, targets, given, encoding)
    elif sweeps:
        cases, doubts = Scenarios(problem, range(1), {}, Varied()), []
    else:
        raise InputError("there are no scenarios: give a table of them, or changes to vary")
    scenarios = crossed(cases, sweeps) if sweeps else cases
    doubts += [each.warning for each in (*cases.varied.targets, *(s.target for s in sweeps))]
    for message in filter(None, doubts):
        warnings.warn(message, ModelFileWarning, stacklevel=4)
    return scenarios


def _tabled(
    problem: Problem, targets: Targets, given: Any, encoding: str
) -> tuple[Scenarios, list[str]]:
    """With the warnings that are due."""
    if isinstance(given, str | os.PathLike):
        table = file_table(os.fsdecode(given), targets, encoding)
    else:
        table = frame_table(given, targets)
    header = read_header(table, targets)
    rows = Rows(table, header, targets)
    if table.is_sheet:
        _settle_scenarios(table, header, rows)
    edits, labels, own = rows.edits, _completed(rows.labels), [each for each, _ in rows.targets]
    try:
        changes = applied(problem, own, Stated(*edits[:3]), len(labels))
    except Misfit as misfit:
        raise _refusal(table, rows, misfit) from None
    order = np.argsort(edits.scenario, kind="stable")
    starts = np.append(0, np.bincount(edits.scenario, minlength=len(labels)).cumsum())
    cells = Changes(starts, edits.target[order], edits.value[order])
    is_sparse = header.change is not None and 2 * len(edits.value) < len(own) * len(labels)
    shown = [] if is_sparse or len(own) > _MOST_SHOWN else own
    varied = Varied(labels, own, cells, blanks(problem, shown))
    doubts = [f"{table.title}: {quoted(key)} is no change, and is not read" for key in rows.keys]
    return Scenarios(problem, labels, changes, varied), doubts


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


def _refusal(table: Table, rows: Rows, misfit: Misfit) -> InputError:
    def cell(at: int) -> tuple[int, int]:
        return rows.targets[rows.edits.target[at]][1], rows.edits.row[at]

    if misfit.earlier is None:
        return table.fault(misfit, *cell(misfit.at))
    message = f"{misfit}, in {table.cell(*cell(misfit.earlier))}. Keep one of the two"
    return table.fault(message, *cell(misfit.at))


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
