"""Scenarios: LPs that are kept as their changes to one model."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.problem import Problem


class Changes(NamedTuple):
    """To one array, compressed by scenario: scenario k has those from `starts[k]` up to
    `starts[k + 1]`, in the order of their places. That of A[i, j] is j·m + i."""

    starts: Indices
    places: Indices
    values: Floats

    @property
    def scenarios(self) -> int:
        return len(self.starts) - 1

    def owners(self) -> Indices:
        """The scenario of each change."""
        return np.repeat(np.arange(self.scenarios), np.diff(self.starts))

    def part(self, span: slice) -> "Changes":
        starts = self.starts[span.start : span.stop + 1]
        own = slice(starts[0], starts[-1])
        return Changes(starts - own.start, self.places[own], self.values[own])

    def picked(self, mask: NDArray[np.bool_]) -> "Changes":
        sizes = np.diff(self.starts)
        own = np.repeat(mask, sizes)
        return Changes(np.append(0, sizes[mask].cumsum()), self.places[own], self.values[own])


class Scenarios(NamedTuple):
    problem: Problem  # one LP
    labels: Sequence[Any]
    changes: dict[str, Changes]  # by the name of the array, for those that any scenario changes
