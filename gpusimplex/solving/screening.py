"""Finds the scenarios that need no solve, because the model's own optimum is theirs too.

A scenario that only tightens bounds has no point that the model lacks. So if the model's optimal
point is within the new bounds, it is still optimal. Most knockouts are of this kind.
"""

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Floats
from gpusimplex.stores.scenarios import ScenarioSource

_INWARDS = {"lower": 1, "b_lower": 1, "upper": -1, "b": -1}


def only_tighten(source: ScenarioSource, x: Floats | None = None) -> NDArray[np.bool_]:
    """For each scenario, whether all that it does is to move bounds inwards, and not past `x`."""
    lp, passed = source.problem, np.ones(source.total, bool)
    for key, changes in source.changes.items():
        inwards, harmless = _INWARDS.get(key), np.zeros(len(changes.values), bool)
        if inwards:
            new = inwards * changes.values
            harmless = inwards * getattr(lp, key)[changes.places] <= new
            if x is not None:
                held = x if key in ("lower", "upper") else lp.A @ x
                harmless &= new <= inwards * held[changes.places]
        passed[changes.owners()[~harmless]] = False
    return passed
