"""A row that holds only at its least possible activity fixes all its variables, and goes."""

import numpy as np

from gpusimplex.mip.presolve.draft import Draft
from gpusimplex.mip.presolve.views import Inequalities
from gpusimplex.mip.rounding import NOISE, doubt


def apply(draft: Draft, rows: Inequalities) -> None:
    least = rows.least
    tight = (least.infinite == 0) & (rows.side - least.finite <= NOISE * least.size)
    if not tight.any():
        return
    # Slack within the large terms' rounding error may still let a small term's variable move.
    size = least.size[rows.owner] / abs(rows.a)
    faint = np.maximum(abs(least.bound), 1) < 1e6 * NOISE * size
    faint |= doubt(least.bound, size) > 0
    forcing = tight & rows.current() & (rows.count(faint) == 0)
    at = np.flatnonzero(forcing[rows.owner])
    fixed = draft.restrict(rows.column[at], rows.a[at], least.bound[at])
    forcing[rows.owner[at[~fixed]]] = False
    draft.remove_rows(rows.row[forcing])
