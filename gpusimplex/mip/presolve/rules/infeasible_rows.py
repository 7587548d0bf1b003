"""A row whose least possible activity is above its side shows that there is no solution."""

import numpy as np

from gpusimplex.mip.presolve.draft import Contradiction, Draft
from gpusimplex.mip.presolve.views import Inequalities
from gpusimplex.mip.rounding import allowance


def apply(draft: Draft, rows: Inequalities) -> None:
    least = rows.least
    excess = least.finite - rows.side
    violated = (least.infinite == 0) & (excess > allowance(least.size, draft.tolerance))
    for k in np.flatnonzero(violated)[:1]:
        row, above = int(rows.row[k]), rows.sign[k] > 0
        raise Contradiction(
            f"row {draft.row_name(row)} stays {'above its upper' if above else 'below its lower'} "
            "side, for all the values that the bounds and the rows leave to its variables",
            row,
        )
