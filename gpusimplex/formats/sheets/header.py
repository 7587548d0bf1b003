"""Which columns of a table hold the labels, the changes and the values."""

import re
from typing import NamedTuple

from gpusimplex.errors import InputError
from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.sheets import words
from gpusimplex.formats.sheets.numbers import is_number
from gpusimplex.formats.sheets.table import Table, listed, text_of
from gpusimplex.formats.sheets.targets import FORMS, Targets, folded, is_change, split
from gpusimplex.formats.sheets.varied import Target

WORDS = ("scenario", "change", "value")
_PANDAS_INDEX = re.compile(r"Unnamed: 0(\.\d+)?|__index_level_\d+__|level_\d+")


class Header(NamedTuple):
    """Columns, by their places."""

    label: int | None
    change: int | None  # in the long form
    values: dict[int, Target | None]  # the long form has one, with no target of its own


def read_header(table: Table, targets: Targets) -> Header:
    places: dict[str, int] = {}
    values: dict[int, Target | None] = {}
    any_change = any(is_change(heading) or folded(heading) == "value" for heading in table.header)
    for column, heading in enumerate(table.header):
        if (word := folded(heading)) in WORDS and places.setdefault(word, column) != column:
            raise table.fault(f"{quoted(heading)} is a heading twice. Remove one", column)
        try:
            if is_change(heading) or (all(split(heading)) and not any_change):  # or a slip for one
                values[column] = targets.find(heading)
        except Fault as fault:
            raise table.fault(fault, column) from None
    label = places.get("scenario")
    if values and {"change", "value"} <= places.keys():
        message = "it is a column of the wide form, beside change and value. Keep to one form"
        raise table.fault(message, min(values))
    if values:
        return Header(_labels(table, min(values)) if label is None else label, None, values)
    if places.keys() - {"scenario"}:
        return _long(table, places)
    others = [k for k, text in enumerate(table.header) if k != label and not is_index(table, k)]
    if label is not None and not others:
        return Header(label, None, {})
    advice = f"no column is a change. Head them {FORMS}, or else scenario, change and value"
    raise table.fault(advice, others[0]) if others else InputError(f"{table.title}: {advice}")


def is_index(table: Table, column: int) -> bool:
    """Whether it is where pandas keeps an index that has no name."""
    heading = table.heading(column)
    return bool(_PANDAS_INDEX.fullmatch(heading)) if heading else column == 0


def _long(table: Table, places: dict[str, int]) -> Header:
    """Labels group its rows, so only a heading that leaves no doubt may stand for scenario."""
    named = [column for column, heading in enumerate(table.header) if words.is_name(heading)]
    if len(named) == 1:
        places.setdefault("scenario", named[0])
    for word in WORDS:
        if word not in places:
            raise InputError(
                f"{table.title}: it has no column {quoted(word)}. The long form needs scenario, "
                "change and value"
            )
    return Header(places["scenario"], places["change"], {places["value"]: None})


def _labels(table: Table, first_change: int) -> int | None:
    """A column headed Case or the like, or else the one before the changes with the most names."""
    block, merits = next(table.blocks(), None), {}
    for column, heading in enumerate(table.header):
        leads = column < first_change and not (words.is_note(heading) or words.is_ignored(heading))
        if block and (leads or words.is_name(heading)):
            texts = set(map(text_of, listed(block.columns[column]))) - {""}
            if texts:
                merits[column] = words.is_name(heading), sum(not is_number(text) for text in texts)
    return max(merits, key=merits.__getitem__, default=None)
