"""Scenarios in columns: a sheet or a frame is turned, and then read as the wide form."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusimplex.errors import InputError
from gpusimplex.formats.sheets import words
from gpusimplex.formats.sheets.header import is_index
from gpusimplex.formats.sheets.numbers import is_quantity
from gpusimplex.formats.sheets.table import Block, Table, is_blank, text_of
from gpusimplex.formats.sheets.targets import is_change
from gpusimplex.formats.sheets.unread import check_above


def turned(like: Table, grid: Sequence[Sequence[Any]], column: int) -> Table:
    """`grid` has the rows of `like`, from its header on, and the changes in that column.

    If there are numbers after the changes, the columns before them stand where titles would.
    """
    above = [()] * max(like.header_row - 1, 0)
    lines = list(itertools.zip_longest(*above, *grid, fillvalue=""))
    at, header = len(above), [*map(text_of, lines[column])]
    start = column if any(is_quantity(cell) for line in lines[column + 1 :] for cell in line) else 0
    for k, heading in enumerate(text_of(line[at]) for line in lines):
        indexes = k == 0 and is_index(like, k) and not is_change(header[at])
        if k == column or indexes or words.is_ignored(heading):
            lines[k] = ("",) * len(header)
    _refuse_a_long_form(like.title, [line[at:] for line in lines])
    if not (kept := [k for k in range(start, len(lines)) if not all(map(is_blank, lines[k]))]):
        raise InputError(f"{like.title}: it has changes but no scenarios. Add a column for each")
    block = Block(np.array(kept) + 1, [*map(list, zip(*(lines[k] for k in kept), strict=True))])
    header_row = column + 1 if like.is_sheet else 0
    table = Table(like.title, header, [block].__iter__, header_row, like.separator, like)
    check_above(table, lines[:start])
    return table


def _refuse_a_long_form(title: str, columns: list[Sequence[Any]]) -> None:
    """Under other headings, it too has a column of changes, beside its values and its labels."""
    headed = [(text_of(heading), cells) for heading, *cells in columns]
    read = [(h, cells) for h, cells in headed if not (words.is_note(h) or words.heads_units(h))]
    valued = [any(map(is_quantity, cells)) for _, cells in read if any(map(text_of, cells))]
    if any(words.is_key(heading) for heading, _ in read) or sum(valued) == 1 < len(valued):
        raise InputError(
            f"{title}: it may be the long form, or have its scenarios in columns. Head the long "
            "form scenario, change and value, or else put ignore: before the heading of each "
            "column that is no scenario"
        )
