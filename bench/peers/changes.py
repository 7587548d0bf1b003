"""What a peer must be told to get from one LP to the next."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import gpusimplex as gs


class Change(NamedTuple):
    lp: gs.Problem
    fresh: bool  # whether the peer begins a new model, with no basis
    new_matrix: bool
    costs: NDArray[np.intc]  # the places of the new costs
    rows: NDArray[np.intc]  # of the rows with a new bound
    columns: NDArray[np.intc]  # of the variables with a new bound


def changes(lps: Iterable[gs.Problem], warm: bool) -> Iterator[Change]:
    """A warm peer keeps its model, and hears only what differs. A cold one hears everything."""
    old = None
    for lp in lps:
        if old is None:
            m, n = lp.shape
            yield Change(lp, True, True, *(np.arange(size, dtype=np.intc) for size in (n, m, n)))
        else:
            rows = (lp.b_lower != old.b_lower) | (lp.b != old.b)
            columns = (lp.lower != old.lower) | (lp.upper != old.upper)
            places = (np.flatnonzero(new).astype(np.intc) for new in (lp.c != old.c, rows, columns))
            yield Change(lp, False, lp.A is not old.A and (lp.A != old.A).sum() > 0, *places)
        old = lp if warm else None
