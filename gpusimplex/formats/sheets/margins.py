"""Tells a sheet's scenarios from the empty rows, titles, totals and notes among them."""

import itertools
import re
import string

import numpy as np

from gpusimplex.core.arrays import Array
from gpusimplex.formats.faults import quoted
from gpusimplex.formats.sheets import words
from gpusimplex.formats.sheets.numbers import is_value
from gpusimplex.formats.sheets.rows import Rows
from gpusimplex.formats.sheets.table import Table, text_of

_LOOKED_AT = 20  # scenarios, from the end
_LETTERS = str.maketrans(string.ascii_letters, "a" * 26 + "A" * 26)
_SENTENCE = re.compile(r"^[#*(©]|:(?:\s|$)|\.$|(?:\s+\S+){5}")


def refuse_an_empty_first_row(table: Table, rows: Rows) -> None:
    """With no labels, a row of empty cells is how the model as it stands is written, and passing
    it over would renumber the rest. There is no doubt if every row has one before it."""
    if any(label is not None for label in rows.labels):
        return
    number = rows.starts[0] - 1
    row = next(itertools.islice(table.lines(), number - 1, None))
    spaced = len(rows.starts) > 1 and np.diff(rows.starts).min() > 1
    if (row or not table.separator) and not any(map(text_of, row)) and not spaced:
        raise table.fault(
            "this empty row may be a scenario with no changes. If so, write NA in it, "
            "or give the scenarios labels. If not, remove it",
            0,
            number,
        )


def refuse_totals(table: Table, rows: Rows, column: int) -> None:
    """A row that holds the sums above it, with no label or one such as Total, could be meant as a
    scenario or not. `column` has the labels."""
    edits, size = rows.edits, len(rows.targets)
    for k in range(len(rows.labels))[-_LOOKED_AT:]:
        label = text_of(rows.labels[k])
        if label and not words.is_total(label):
            continue
        above, own = edits.scenario < k, edits.scenario == k
        sums = np.bincount(edits.target[above], edits.value[above], size)[edits.target[own]]
        terms = np.bincount(edits.target[above], minlength=size)[edits.target[own]]
        adds_up = np.allclose(sums, edits.value[own], rtol=0.01, atol=0)  # they may be rounded
        if adds_up and (terms > (0 if label else 1)).any():
            raise table.fault(
                f"this {table.row_word} holds the sums of those before it. If it is a total, "
                "remove it. If it is a scenario, give it another label",
                column,
                rows.starts[k],
            )


def count_before_notes(table: Table, rows: Rows) -> int:
    """How many of the labels are scenarios.

    A row with only a label is the model as it stands, or else a title or a note. It is a scenario
    if it is the first, or if nothing marks it out. Below all the changes, it begins the notes if
    its text marks it out and something else does too. Anything between is refused.
    """
    count, starts, valued = len(rows.labels), rows.starts, rows.edits.row
    changed = np.bincount(rows.edits.scenario, minlength=count) > 0
    cut = _may_be_a_cut_note(rows, changed)
    if changed[1:].all() and not cut:
        return count
    lengths, alone = _shapes(table, set(starts[~changed].tolist()))
    full = bool(table.separator) and (lengths[valued[valued != cut]] >= len(table.header)).all()
    if cut and full and lengths[cut] < len(table.header):
        raise table.fault(
            f"this row may be a note with {quoted(table.separator)} in it. If so, remove it. If it "
            "is a scenario, give it as many cells as the header",
            0,
            cut,
        )
    last = max(valued.max(initial=starts[0]), np.setdiff1d(starts, list(alone)).max(initial=0))
    spaced = len(valued) and not lengths[valued - 1].any()
    labels = [text_of(label) for label in itertools.compress(rows.labels, changed)]
    forms, terse = set(map(_form, labels)), not any(map(_SENTENCE.search, labels))
    for k, (start, (column, label)) in enumerate(alone.items()):
        apart = not (lengths[start - 1] or spaced)
        short = full and lengths[start] < len(table.header)
        sentence = terse and _SENTENCE.search(label) is not None
        # One row for the model as it stands is enough, and a title would begin with a capital.
        second = k > 0 and bool(forms) and not label[0].islower() and _form(label) not in forms
        marks = sum([apart, short, sentence, second])
        if start > last and marks > 1 and (sentence or second):
            return int(np.searchsorted(starts, start))
        if start > starts[0] and marks:
            raise table.fault(
                f"{quoted(label)} may be a note or a title, or a scenario with no changes. For a "
                'scenario, write NA as a value. Otherwise remove it, or put "# " before it',
                column,
                start,
            )
    return count


def _may_be_a_cut_note(rows: Rows, changed: Array) -> int:
    """The last row with a value, if it is marked out as "Source: Smith, 2030" would be. Else 0."""
    if not (k := np.flatnonzero(changed).max(initial=0)):
        return 0
    apart = rows.starts[k] - rows.starts[k - 1] > np.diff(rows.starts).min()
    return int(rows.starts[k]) if apart or _SENTENCE.search(text_of(rows.labels[k])) else 0


def _shapes(table: Table, asked: set[int]) -> tuple[Array, dict[int, tuple[int, str]]]:
    """By row number: how many cells each row has, or 0 if it is empty; and the column and text of
    those rows `asked` that have only one text."""
    lengths, alone = [0], {}
    for number, row in enumerate(table.lines(), 1):
        lengths.append(len(row) * any(map(text_of, row)))
        if number in asked:
            first, *more = [(column, text) for column, text in enumerate(map(text_of, row)) if text]
            if not (more or is_value(row[first[0]])):
                alone[number] = first
    return np.array(lengths), alone


def _form(label: str) -> str:
    """What S9 and S10, or Jan and Feb, have in common."""
    return re.sub(r"\d+", "0", label).translate(_LETTERS)
