"""One model that is solved again and again, in calls of a few members."""

import itertools
from typing import Any, NamedTuple

import gpusimplex as gs
from bench.workloads import Maker
from gpusimplex.core.problem import varying

_PACE = 0.15  # the share of the way that a drifting member moves in one call


class Loop(NamedTuple):
    model: gs.Problem
    calls: list[dict[str, Any]]  # the arrays that each changes, with a row for each member


def unrelated(make: Maker, seed: int, calls: int, size: int) -> Loop:
    """Each call has the next `size` members of a batch."""
    batch = make(seed, calls * size)
    arrays = {key: getattr(batch, key) for key in varying(batch)}
    starts = range(0, batch.count, size)
    return Loop(batch[0], [{key: arrays[key][at : at + size] for key in arrays} for at in starts])


def drifting(make: Maker, seed: int, calls: int, size: int) -> Loop:
    """In each call, a member moves part of the way to a new one, as a controller's state does."""
    loop = unrelated(make, seed, calls, size)
    for before, call in itertools.pairwise(loop.calls):
        call.update({key: (1 - _PACE) * before[key] + _PACE * call[key] for key in call})
    return loop
