"""A variable with no cost, which may move for ever in a way that eases all its rows, can always
satisfy them. It goes with those rows, and the undo moves it as far as they need."""

from typing import NamedTuple

import numpy as np

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.mip.presolve.draft import Draft, Mask
from gpusimplex.mip.presolve.views import Columns, Inequalities
from gpusimplex.mip.rounding import rounded_down


def apply(draft: Draft, columns: Columns) -> None:
    rises = (columns.against_rise == 0) & (columns.upper == np.inf)
    falls = (columns.against_fall == 0) & (columns.lower == -np.inf)
    chosen = (rises | falls) & (columns.gain == 0) & ~columns.empty
    if not chosen.any():
        return
    slacks = columns.column[chosen]
    rows = Inequalities(draft, np.unique(draft.row_of[draft.in_columns(slacks)[0]]))
    eases = np.isin(rows.column, slacks)
    draft.log.append(
        SlackRemoval(
            rows.side, rows.owner, rows.column, rows.a, rows.integer, eases, draft.tolerance
        )
    )
    draft.remove_rows(rows.row)
    draft.fix(slacks, np.clip(0, columns.lower[chosen], columns.upper[chosen]))


class SlackRemoval(NamedTuple):
    """The removed rows, as in `Inequalities`. `eases` marks the entries of the slack columns."""

    side: Floats
    owner: Indices
    column: Indices
    a: Floats
    integer: Mask
    eases: Mask
    tolerance: float

    def undo(self, x: Floats) -> None:
        terms = self.a * x[self.column]
        room = self.side - np.bincount(self.owner, terms)
        size = abs(self.side) + np.bincount(self.owner, abs(terms))
        owner, column, a = self.owner[self.eases], self.column[self.eases], self.a[self.eases]
        need = -room[owner] / abs(a)
        whole = -rounded_down(-need, size[owner], abs(a), self.tolerance)
        need = np.where(self.integer[self.eases], whole, need)
        moved = x[column] - np.sign(a) * np.maximum(need, 0)
        np.minimum.at(x, column[a > 0], moved[a > 0])
        np.maximum.at(x, column[a < 0], moved[a < 0])
