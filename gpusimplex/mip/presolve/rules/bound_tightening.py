"""With the rest of a row at its least, what remains of the side bounds each variable."""

import numpy as np

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.mip.presolve.draft import Draft, Mask
from gpusimplex.mip.presolve.views import Inequalities
from gpusimplex.mip.rounding import NOISE, doubt, rounded_down, tidy

_MOST_TIGHTENINGS = 100  # of one variable: two rows can push each other's bounds for ever
_LARGEST = 1e9  # a new bound beyond this would do a solver more harm than good

# For a continuous variable, relative to its magnitude or to 1:
_LEAST_GAIN = 1e-3  # or to its range, if that is less
_LEAST_RANGE = 1e-4  # a solver could take a narrower one for a fixed value
_MOST_NOISE = 1e-9


def apply(draft: Draft, rows: Inequalities) -> None:
    least, owner = rows.least, rows.owner
    way, weight, unbounded = np.sign(rows.a), abs(rows.a), np.isinf(least.bound)
    # All from here on is in terms of way · x, on which the row puts an upper limit.
    limit = np.where(unbounded, 0, way * least.bound) + (rows.side - least.finite)[owner] / weight
    useful = (least.infinite[owner] == unbounded) & (limit < way * rows.most.bound)
    useful &= (abs(limit) <= _LARGEST) & (draft.tightenings[rows.column] < _MOST_TIGHTENINGS)
    for sign in 1, -1:  # in turn, so that each sees the range that the other has left
        at = np.flatnonzero(useful & (way == sign))
        whole, at = at[rows.integer[at]], at[~rows.integer[at]]
        if whole.size:
            size = least.size[owner[whole]]
            limits = rounded_down(limit[whole], size, weight[whole], draft.tolerance)
            _take(draft, rows.column[whole], sign, limits)
        if at.size:
            size = least.size[owner[at]] / weight[at]
            columns, limits = rows.column[at], tidy(limit[at], size)
            limits += doubt(limits, size)
            good = _worthwhile(draft, columns, sign, limits, size)
            _take(draft, columns[good], sign, limits[good])


def _worthwhile(draft: Draft, columns: Indices, sign: int, limits: Floats, size: Floats) -> Mask:
    floor, ceiling = (sign * end[columns] for end in (draft.lower, draft.upper)[::sign])
    scale, room = np.maximum(abs(limits), 1), limits - floor
    return np.asarray(
        (ceiling - limits > _LEAST_GAIN * np.minimum(scale, ceiling - floor))
        & ((room <= 0) | (room >= _LEAST_RANGE * scale))
        & (NOISE * size <= _MOST_NOISE * scale)
    )


def _take(draft: Draft, columns: Indices, sign: int, limits: Floats) -> None:
    gains = limits < sign * (draft.upper if sign > 0 else draft.lower)[columns]
    columns, limits = columns[gains], limits[gains]
    draft.restrict(columns, np.full(len(columns), sign), sign * limits + 0)
    draft.tightenings[columns] += 1
