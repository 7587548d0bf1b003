"""Scenarios, and the changes as the user stated them, from which a table of answers shows them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.core.arrays import Array, Floats, Indices
from gpusimplex.core.changes import Changes
from gpusimplex.core.problem import Problem


class Target(NamedTuple):
    """What a change sets in a model."""

    change: str  # as it was written
    places: dict[str, Array]  # by the name of the array, as in `Changes`
    scales: dict[str, Floats] | None = None  # of a factor: the model's values at those places
    spares_infinity: bool = False  # the factor also names an infinite bound, which it must keep
    warning: str = ""


class Sweep(NamedTuple):
    target: Target
    values: Floats


class Varied(NamedTuple):
    """Each of a table's scenarios is a case, and is solved at each point of the sweeps' grid. The
    last sweep moves fastest. With no table there is one case, which changes nothing."""

    cases: Sequence[Any] | None = None  # the table's labels
    targets: Sequence[Target] = ()
    cells: Changes = Changes(np.zeros(2, np.intp), np.zeros(0, np.intp), np.zeros(0))
    blanks: Floats = np.zeros(0)  # for each of the `shown`: what a blank means, or NaN
    sweeps: Sequence[Sweep] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cells.scenarios, *(len(sweep.values) for sweep in self.sweeps)

    @property
    def shown(self) -> Sequence[Target]:
        """The table's changes that are columns of the answers."""
        return self.targets[: len(self.blanks)]

    def case_of(self, scenarios: Indices) -> Indices:
        return scenarios // math.prod(self.shape[1:])

    def swept(self, scenarios: Indices) -> Floats:
        """A row for each of those scenarios, and a column for each sweep."""
        if not self.sweeps:
            return np.empty((len(scenarios), 0))
        steps = np.unravel_index(scenarios, self.shape)[1:]
        return np.column_stack([each.values[k] for each, k in zip(self.sweeps, steps, strict=True)])

    def tabled(self, scenarios: Indices) -> Floats:
        """The same for the changes that are `shown`."""
        values = np.tile(self.blanks, (len(scenarios), 1))
        if values.size:
            cells = self.cells.picked(self.case_of(scenarios))
            values[cells.owners(), cells.places] = cells.values
        return values

    def stated(self, scenario: int) -> list[tuple[Target, float]]:
        """One scenario's own changes, each with the value that the user gave it."""
        index = np.array([scenario])
        case = int(self.case_of(index)[0])
        cells = self.cells.part(slice(case, case + 1))
        targets = [*(self.targets[k] for k in cells.places), *(each.target for each in self.sweeps)]
        return list(zip(targets, np.append(cells.values, self.swept(index)).tolist(), strict=True))


class Scenarios(NamedTuple):
    problem: Problem  # one LP
    labels: Sequence[Any]
    changes: dict[str, Changes]  # by the name of the array, for those that any scenario changes
    varied: Varied
