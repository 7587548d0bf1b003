"""What the rules may assume of a batch's bounds and costs, judged by a sample of its members.

A span is a number's least, mean and greatest value. A wrong guess costs only time: a member that
breaks it fails the check, and goes on unreduced.
"""

from typing import NamedTuple

import numpy as np

from gpusimplex.core.arrays import Floats, doubles
from gpusimplex.core.problem import Problem, direction
from gpusimplex.core.tolerances import NO_BOUND

_SCATTERED = 1 / 16  # of the sample: so many changes that no other member makes foretell more


class Spans(NamedTuple):
    limits: Floats  # (n + m, 2, 3): each label's lower bound negated, and its upper bound
    costs: Floats  # (n, 3), to maximise

    def are_valid(self) -> bool:
        return bool(np.isfinite(self.costs).all() and (self.limits > -np.inf).all())


@np.errstate(invalid="ignore", over="ignore")
def spans_of(sample: Problem, tolerance: float, is_whole: bool = True) -> Spans:
    """`is_whole` says that there are no other members."""
    m, n = sample.shape
    limits = np.empty((n + m, 2, 3))
    for labels, lower, upper in (slice(n), "lower", "upper"), (slice(n, None), "b_lower", "b"):
        limits[labels, 0] = 0 - _span(getattr(sample, lower), is_whole)[:, ::-1]
        limits[labels, 1] = _span(getattr(sample, upper), is_whole)
    if tolerance:
        limits[(limits >= NO_BOUND) & (limits[:, ::-1, ::-1] > -NO_BOUND)] = np.inf
    costs = _span(sample.c, is_whole)
    return Spans(limits, costs if direction(sample) > 0 else 0 - costs[:, ::-1])


def _span(values: Floats, is_whole: bool) -> Floats:
    """Where each member changes entries of its own, as knockouts do, an entry that no sampled
    member has changed may be changed in the same way by another."""
    values = doubles(values)
    span = np.repeat((values if values.ndim == 1 else values[0])[:, None], 3, axis=1)
    if values.ndim == 1:
        return span
    differs = values != values[0]
    varies = np.flatnonzero(differs.any(axis=0))
    own = values if len(varies) == len(span) else values[:, varies]
    span[varies] = np.transpose([own.min(axis=0), own.mean(axis=0), own.max(axis=0)])
    if not is_whole:
        rare = differs.view(np.uint8).sum(axis=0, dtype=np.uint16) == 1
        if np.count_nonzero(rare) > _SCATTERED * len(values):
            changes = values[:, rare][differs[:, rare]]
            span[:, 0] = np.minimum(span[:, 0], changes.min())
            span[:, 2] = np.maximum(span[:, 2], changes.max())
    return span
