"""Judges a set that `why_infeasible` has found.

It must be infeasible, and feasible without any one of its members. Its `move` must make it
feasible, and half of that move must not. HiGHS judges all that, and where it disagrees or cannot
decide, the exact solver has the last word.
"""

import math
from collections.abc import Iterator
from typing import Any

import highspy
import numpy as np

import gpusimplex as gs
from tests.support.peer import highs_model

_ARRAYS = {"row": {"lower": "b_lower", "upper": "b"}, "bound": {"lower": "lower", "upper": "upper"}}
_OPEN = {"b_lower": -math.inf, "b": math.inf, "lower": -math.inf, "upper": math.inf}

Place = tuple[str, int]  # the name of an array of limits, and an index


def places_of(lp: gs.Problem, why: Any) -> Iterator[Place]:
    for kind, sides, names in ("row", why.rows, lp.row_names), ("bound", why.bounds, lp.names):
        for name, side in sides.items():
            for each in ("lower", "upper") if side == "both" else (side,):
                yield _ARRAYS[kind][each], names.index(name)


def alone(lp: gs.Problem, limits: dict[Place, float]) -> gs.Problem:
    """The LP with no costs and no other limits, less the rows that then have none."""
    arrays = {key: np.full(len(getattr(lp, key)), none) for key, none in _OPEN.items()}
    for (key, index), value in limits.items():
        arrays[key][index] = value
    rows = np.flatnonzero(np.isfinite(arrays["b"]) | np.isfinite(arrays["b_lower"]))
    arrays |= {key: arrays[key][rows] for key in ("b", "b_lower")}
    return gs.Problem(np.zeros(lp.shape[1]), lp.A[rows], **arrays)


def verify(lp: gs.Problem, why: Any) -> tuple[bool, int]:
    """Whether all holds, and the number of LPs that took the exact solver to say so."""
    limits = {place: getattr(lp, place[0])[place[1]] for place in places_of(lp, why)}
    if not (why.irreducible and why.move):
        return False, 0
    name, kind, side, limit, needed = why.move
    moved = _ARRAYS[kind][side], (lp.row_names if kind == "row" else lp.names).index(name)
    cases = [(limits, False)]
    cases += [({at: limits[at] for at in limits if at != place}, True) for place in limits]
    cases += [(limits | {moved: (limit + needed) / 2}, False)]
    cases += [(limits | {moved: needed + (needed - limit) * 1e-4}, True)]
    exact = 0
    for own, is_feasible in cases:
        highs, statuses = highspy.Highs(), highspy.HighsModelStatus
        highs.setOptionValue("output_flag", False)
        highs.passModel(highs_model(part := alone(lp, own)))
        highs.run()
        if highs.getModelStatus() != (statuses.kOptimal if is_feasible else statuses.kInfeasible):
            exact += 1
            if gs.solve(part, exact=True).status.name != ("INFEASIBLE", "OPTIMAL")[is_feasible]:
                return False, exact
    return True, exact
