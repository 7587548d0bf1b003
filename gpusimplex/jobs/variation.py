"""How a batch's optimal answers vary, gathered a chunk at a time in bounded memory."""

import numpy as np

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.status import Status

_STILL = 1e-9  # a relative range that is only rounding


class Variation:
    """Of the columns of a table: exact extremes and deviations, and a random sample of its rows.

    The sample is all of them while they have no more than `room` entries.
    """

    def __init__(self, width: int, room: int = 2**22) -> None:
        self.count = 0
        self.least, self.greatest = np.full(width, np.inf), np.full(width, -np.inf)
        self._mean, self._squares = np.zeros(width), np.zeros(width)
        self._most, self._share, self._random = (
            max(room // max(width, 1), 64),
            1.0,
            np.random.default_rng(0),
        )
        self._rows, self._tickets = [np.empty((0, width))], np.empty(0)

    @np.errstate(over="ignore", invalid="ignore")
    def add(self, rows: Floats) -> None:
        if not (size := len(rows)):
            return
        self.least = np.minimum(self.least, rows.min(0))
        self.greatest = np.maximum(self.greatest, rows.max(0))
        shift, before = rows.mean(0) - self._mean, self.count
        self.count += size
        self._squares += size * (rows.var(0) + shift**2 * before / self.count)
        self._mean += shift * size / self.count
        # A row stays in the sample while its ticket is below the share, whatever the chunks were.
        tickets = self._random.random(size)
        self._rows.append(rows[kept := tickets < self._share])
        self._tickets = np.append(self._tickets, tickets[kept])
        while len(self._tickets) > self._most:
            self._share /= 2
            self._rows = [np.concatenate(self._rows)[kept := self._tickets < self._share]]
            self._tickets = self._tickets[kept]

    def sample(self, column: int) -> Floats:
        return np.concatenate([rows[:, column] for rows in self._rows])

    def moving(self) -> Indices:
        """The columns that vary, in order of their standard deviations, the greatest first."""
        sizes = np.maximum(abs(self.least), abs(self.greatest))
        unit = min(sizes.max(initial=0), 1)  # so a table of only tiny numbers is not all rounding
        varying = np.flatnonzero(self.greatest - self.least > _STILL * np.maximum(sizes, unit))
        return varying[np.argsort(-self._squares[varying], kind="stable")]


class Spreads:
    """Of the objective, and of the variables if the answers have them."""

    def __init__(self, n: int) -> None:
        self.objective, self.x = Variation(1, 2**20), Variation(n)

    def add(self, answers: BatchSolution) -> None:
        optimal = answers.status == Status.OPTIMAL.value
        self.objective.add(answers.objective[optimal, None])
        if answers.x is not None:
            self.x.add(answers.x[optimal])
