"""Tells a sheet's first and last scenarios from the empty rows, totals and notes around them."""

import re

import numpy as np

from gpusimplex.formats.faults import quoted
from gpusimplex.formats.sheets import words
from gpusimplex.formats.sheets.rows import Rows
from gpusimplex.formats.sheets.table import Table, text_of

_LOOKED_AT = 20  # scenarios, from the end
_SENTENCE = 5  # words
_PUNCTUATED = re.compile(r"^[#*(©]|:(?:\s|$)|\.$")


def refuse_an_empty_first_row(table: Table, rows: Rows) -> None:
    """With no labels, this is how the model as it stands is written, and passing it over would
    renumber the rest. There is no doubt if every row has an empty one before it."""
    if rows.starts[0] - rows.top >= (np.diff(rows.starts).min() if len(rows.starts) > 1 else 1):
        raise table.fault(
            f"this empty {table.row_word} may be a scenario with no changes. If so, write NA in "
            "it, or give the scenarios labels. If not, remove it",
            0,
            rows.top,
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


def count_before_notes(table: Table, rows: Rows, column: int) -> int:
    """How many of the labels are scenarios.

    After the last value, a label may be the model as it stands, or a note. It is a note if it reads
    as a sentence and an empty row sets it apart, and a scenario if it is like the other labels and
    follows them directly. Anything between is refused.
    """
    last = rows.edits.row.max(initial=0)
    first = int(np.searchsorted(rows.starts, last, "right")) if last else len(rows.labels)
    if first == len(rows.labels):
        return first
    used = np.unique(np.concatenate([[rows.top - 1], rows.starts[:first], rows.edits.row]))
    spacing = np.diff(used).min()
    usual = max(2, *(_length(text_of(label)) for label in rows.labels[:first][-_LOOKED_AT:]))
    for k in range(first, len(rows.labels)):
        label, start = text_of(rows.labels[k]), rows.starts[k]
        apart, wordy = start - last > spacing, _length(label) > usual or words.is_note(label)
        if apart and wordy and _length(label) >= _SENTENCE:
            return k
        if apart or wordy:
            raise table.fault(
                f"{quoted(label)} may be a note, or a scenario with no changes. Remove a note, or "
                'put "# " before it. Move a scenario before the last one that has changes',
                column,
                start,
            )
        last = start
    return len(rows.labels)


def _length(label: str) -> int:
    """In words. Punctuation makes a sentence of even one."""
    return len(label.split()) + (_SENTENCE - 1) * bool(_PUNCTUATED.search(label))
