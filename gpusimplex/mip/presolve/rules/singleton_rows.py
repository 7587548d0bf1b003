"""A row with one variable becomes a bound, unless cancellation has left that bound in doubt."""

import numpy as np

from gpusimplex.mip.presolve.draft import Draft
from gpusimplex.mip.presolve.views import Inequalities
from gpusimplex.mip.rounding import WHOLE, doubt, rounded_down, tidy


def apply(draft: Draft, rows: Inequalities) -> None:
    single = np.flatnonzero(rows.length == 1)
    # A huge bound would be read as infinite, so such a row stays a row.
    single = single[abs(rows.side[single] / rows.a[rows.start[single]]) < WHOLE]
    if not single.size:
        return
    at, size = rows.start[single], rows.side_size[single]
    weight, way = abs(rows.a[at]), np.sign(rows.a[at])
    limit = rows.side[single] / weight  # on way · x
    limit = np.where(
        rows.integer[at],
        rounded_down(limit, size, weight, draft.tolerance),
        tidy(limit, size / weight),
    )
    sure = rows.integer[at] | (doubt(limit, size / weight) == 0)
    done = single[sure][draft.restrict(rows.column[at][sure], way[sure], (way * limit + 0)[sure])]
    draft.set_side(rows.row[done], rows.sign[done], np.inf)
