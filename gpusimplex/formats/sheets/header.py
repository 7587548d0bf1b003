"""What each column of a table of scenarios is for."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gpusimplex.core.errors import InputError
from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.sheets.table import Table
from gpusimplex.formats.sheets.targets import (
    FORMS,
    KINDS,
    Target,
    Targets,
    folded,
    nearest,
    split,
)

_WORDS = ("scenario", "change", "value")
UNNAMED = re.compile(r"|Unnamed: \d+|__index_level_\d+__")  # as pandas saves an index
_LIKE_A_CHANGE = re.compile(rf"({'|'.join(KINDS)})\b[\W_]*(.*?)\W*", re.DOTALL)


class Header(NamedTuple):
    """Columns, by their places."""

    label: int | None
    change: int | None  # in the long form
    values: dict[int, Target | None]  # the long form has one, with no target of its own
    others: set[int]  # that are not read: remarks, say, or an index
    indexed: bool = False  # the labels are an index, which even an empty row has


def likeness(targets: Targets, row: Sequence[str]) -> int:
    """How much a row of a sheet looks like its header, rather than a title or a scenario."""
    texts = [cell for cell in row if cell[:1].isalpha()]
    words = set(map(folded, texts)).intersection(_WORDS)
    changes = [cell for cell in texts if split(cell)[0] in KINDS or targets.knows_name_in(cell)]
    return 2 * len(words) + len(changes) + sum(map(targets.knows, changes))


def read_header(table: Table, targets: Targets) -> Header:
    """A heading with a colon is a change. Any other is passed over, unless it may be a slip."""
    words: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        if (word := folded(heading)) in _WORDS and words.setdefault(word, column) != column:
            raise table.fault(f"{quoted(heading)} heads two columns. Remove one", column)
    wide = any(split(heading)[0] in KINDS for heading in table.header)
    if wide and not {"change", "value"} <= words.keys():  # one alone is a remark
        words = {word: column for word, column in words.items() if word == "scenario"}
    lacking = [word for word in _WORDS[: 1 if wide else 3] if word not in words]
    values: dict[int, Target | None] = {}
    others, index = set(), None
    for column, heading in enumerate(table.header):
        try:
            if UNNAMED.fullmatch(heading):
                index = column if index is None and (heading or column == 0) else index
            elif all(split(heading)) or split(heading)[0] in KINDS:
                values[column] = targets.find(heading)
            elif column not in words.values():
                _refuse_a_slip(heading, lacking, targets)
                others.add(column)
        except Fault as fault:
            raise table.fault(fault, column) from None
    others |= {index} if index is not None else set()
    if values and "change" in words:
        message = "it is a column of the wide form, beside change and value. Keep to one form"
        raise table.fault(message, next(iter(values)))
    if values or (words.keys() == {"scenario"} and others <= {index}):
        return Header(words.get("scenario", index), None, values, others, "scenario" not in words)
    if not words.keys() - {"scenario"}:
        raise InputError(
            f"{table.title}: no column is a change. Head them {FORMS}, or else scenario, change "
            "and value"
        )
    if lacking:
        raise InputError(
            f"{table.title}: it has no column {quoted(lacking[0])}. The long form needs scenario, "
            "change and value"
        )
    return Header(words["scenario"], words["change"], {words["value"]: None}, others)


def _refuse_a_slip(heading: str, lacking: list[str], targets: Targets) -> None:
    if guess := nearest(heading, lacking, 0.75):
        raise Fault(f"{quoted(heading)} is no known heading. Did you mean {quoted(guess)}?")
    if (like := _LIKE_A_CHANGE.fullmatch(folded(heading))) and targets.has_name(like[2]):
        raise Fault(f"{quoted(heading)} lacks its colon. Write {FORMS}")
    if targets.has_name(heading):
        raise Fault(f"{quoted(heading)} does not say what changes. Write {FORMS}")
