"""A variable that is in no row goes to its best bound. If that is infinite, and the tolerance does
not outweigh its cost, it stays: the model is unbounded unless its rows make it infeasible."""

import numpy as np

from gpusimplex.mip.presolve.draft import Draft
from gpusimplex.mip.presolve.views import Columns


def apply(draft: Draft, columns: Columns) -> None:
    if not columns.empty.any():
        return
    wish = np.where(columns.gain == 0, 0, np.copysign(np.inf, columns.gain))
    best = np.clip(wish, columns.lower, columns.upper)
    if (columns.empty & np.isinf(best)).any():
        level = np.isinf(best) & draft.has_negligible_cost[columns.column]
        best = np.where(level, np.clip(0, columns.lower, columns.upper), best)
    chosen = columns.empty & np.isfinite(best)
    draft.fix(columns.column[chosen], best[chosen])
