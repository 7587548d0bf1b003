"""A row of integer variables moves in steps, so its sides are rounded inwards to whole steps.

That settles 2x + 2y = 3, on which branching would never end if x and y have no bounds.
"""

import numpy as np

from gpusimplex.mip.presolve.draft import Contradiction, Draft
from gpusimplex.mip.presolve.views import Inequalities
from gpusimplex.mip.rounding import allowance, common_steps, rounded_down, tidy


def apply(draft: Draft, rows: Inequalities) -> None:
    if not rows.integer.any():
        return
    chosen = (rows.count(rows.integer) == rows.length) & rows.current()
    lengths = rows.length[chosen]
    steps = np.zeros(len(chosen))
    steps[chosen] = common_steps(rows.a[chosen[rows.owner]], lengths.cumsum() - lengths)
    k = np.flatnonzero(steps)
    size = rows.side_size[k]
    sides = tidy(
        steps[k] * rounded_down(rows.side[k] / steps[k], size, steps[k], draft.tolerance), size
    )
    lowered = sides < rows.side[k] - allowance(size, draft.tolerance)
    k, sides, size = k[lowered], sides[lowered], size[lowered]
    row, sign = rows.row[k], rows.sign[k]
    opposite = -draft.side(row, -sign)
    for at in np.flatnonzero(sides < opposite - allowance(size, draft.tolerance))[:1]:
        raise Contradiction(
            f"row {draft.row_name(row[at])} moves in steps of {steps[k[at]]:.10g}, because its "
            "variables are integers, and no step lands between its sides",
            int(row[at]),
        )
    draft.set_side(row, sign, np.maximum(sides, opposite))
    draft.count("bounds", len(k))
