"""What a peer must be told to get from one LP to the next."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

import gpusimplex as gs


class Change(NamedTuple):
    lp: gs.Problem
    fresh: bool  # whether the peer begins a new model, with no basis
    A: csc_array | None  # if it is new
    costs: NDArray[np.intc]  # the places of the new costs
    rows: NDArray[np.intc]  # of the rows with a new bound
    columns: NDArray[np.intc]  # of the variables with a new bound


def changes(lps: Iterable[gs.Problem], warm: bool) -> Iterator[Change]:
    """A warm peer keeps its model, and hears only what differs. A cold one hears everything."""
    old = None
    for lp in lps:
        m, n = lp.shape
        if old is None:
            yield Change(
                lp, True, csc_array(lp.A), *(np.arange(k, dtype=np.intc) for k in (n, m, n))
            )
        else:
            same_matrix = lp.A is old.A or not (lp.A != old.A).sum()
            rows = (lp.b_lower != old.b_lower) | (lp.b != old.b)
            columns = (lp.lower != old.lower) | (lp.upper != old.upper)
            places = (np.flatnonzero(new).astype(np.intc) for new in (lp.c != old.c, rows, columns))
            yield Change(lp, False, None if same_matrix else csc_array(lp.A), *places)
        old = lp if warm else None
