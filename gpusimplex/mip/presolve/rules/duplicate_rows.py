"""Of rows that are multiples of each other, one stays, with the tightest sides of them all."""

import numpy as np

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.mip.presolve.draft import Contradiction, Draft, distinct
from gpusimplex.mip.rounding import NOISE, allowance, tidy


def apply(draft: Draft) -> None:
    copies, kept, factor = _multiples(draft)
    if not copies.size:
        return
    absorbed = draft.absorbed[copies] * abs(factor)
    np.maximum.at(draft.absorbed, kept, absorbed)
    ends = np.sort([draft.b_lower[copies] * factor, draft.b[copies] * factor], axis=0)
    low, high = tidy(ends, abs(ends) + absorbed)
    b_lower, b = draft.b_lower.copy(), draft.b.copy()
    np.maximum.at(b_lower, kept, low)
    np.minimum.at(b, kept, high)
    size = draft.absorbed + abs(b_lower) + abs(b)
    for i in np.flatnonzero(b_lower - b > allowance(size, draft.tolerance))[:1].tolist():
        group = np.append(copies[kept == i], i)
        highest = np.append(low[kept == i], draft.b_lower[i]).argmax()
        lowest = np.append(high[kept == i], draft.b[i]).argmin()
        first, second = sorted(group[[highest, lowest]].tolist())
        raise Contradiction(
            f"row {draft.row_name(second)} is a multiple of row {draft.row_name(first)}, and "
            "their sides contradict each other",
            second,
        )
    draft.b_lower, draft.b = np.minimum(b_lower, b), b
    draft.remove_rows(copies)
    draft.revisit(rows=kept)


def _multiples(draft: Draft) -> tuple[Indices, Indices, Floats]:
    """Rows, the rows to keep in their stead, and the factors that turn the one into the other."""
    entries = np.flatnonzero(draft.a)
    draft.work += len(draft.a)
    rows = distinct(draft.row_of[entries])
    owner = np.searchsorted(rows, draft.row_of[entries])
    length = np.bincount(owner, minlength=len(rows))
    start = length.cumsum() - length
    column, lead = draft.column_of[entries], draft.a[entries[start]]
    ratio = draft.a[entries] / lead[owner]

    # Multiples have the same fingerprint. Single precision hides the division's rounding.
    salt = np.random.default_rng(0).integers(0, 2**64, len(draft.lower), np.uint64)
    mixed = (ratio.astype(np.float32).view(np.uint32) + salt[column]) * (salt[column] | 1)
    fingerprint = np.add.reduceat(mixed, start)
    _, first, group = np.unique(fingerprint, return_index=True, return_inverse=True)
    model = first[group]
    alike = (model != np.arange(len(rows))) & (length == length[model])

    at = np.flatnonzero(alike[owner])
    twin = at + (start[model] - start)[owner[at]]
    same = (column[at] == column[twin]) & (abs(ratio[at] / ratio[twin] - 1) <= NOISE / 2)
    alike[owner[at[~same]]] = False
    return rows[alike], rows[model[alike]], lead[model[alike]] / lead[alike]
