"""What the driver asks of a back end: keep one condensed tableau, and run pivots on it.

The tableau T gives the m basic variables in terms of the n nonbasic ones: `rows.value = T @
columns.value`. A pivot swaps a row's variable with a column's.
"""

from enum import IntEnum
from typing import NamedTuple, Protocol

from gpusimplex.core.arrays import Floats

SKETCH = 48  # random vectors that estimate the steepest-edge weights, to about 20%


class Method(IntEnum):
    PRIMAL = 0  # raise the objective, keeping the point feasible
    DUAL = 1  # reach a feasible point, keeping the reduced costs' signs
    EVICT = 2  # swap each chosen row for its largest entry among the columns that are not fixed


class Stop(IntEnum):
    RUNNING = 0
    DONE = 1  # nothing is left to price, or the last artificial variable has left the basis
    UNBLOCKED = 2  # the ratio test found no limit to the step
    DOUBTFUL = 3  # every way forward has a pivot so small that it may be rounding noise


class Opening(IntEnum):
    """How a batch kernel comes by an LP's first tableau."""

    COLD = 0
    BASIS = 1  # by pivoting to a given basis
    SHARED = 2  # by copying the one that PREPARE made
    PREPARE = 3  # as under BASIS, but the tableau is kept for others instead of being solved


class SideArrays(NamedTuple):
    """The basic variables, one for each row, or the nonbasic ones, one for each column."""

    label: Floats
    value: Floats
    lower: Floats
    upper: Floats
    rate: Floats  # after a stop, the column (of the rows) or the row (of the columns) concerned


class Position(NamedTuple):
    """Everything that pivots change, apart from the tableau.

    Under PRIMAL, a row with a `phase1_cost` holds an artificial variable: one that is below its
    lower bound if that cost is 1, and above its upper bound if it is −1. It leaves the basis on
    reaching that bound, and then loses its cost and gets `beyond` as its other bound. While there
    is any such row, a back end may also step past bounds, and change these costs to match.

    Under EVICT, a cost of 1 asks for the row to be swapped. It becomes 0 when that is done, or −1
    if the row is redundant.
    """

    rows: SideArrays
    columns: SideArrays
    cost: Floats  # the columns' reduced costs, for maximising
    phase1_cost: Floats
    beyond: Floats


class Rules(NamedTuple):
    method: Method
    tolerance: float  # on bounds and on reduced costs
    least_pivot: float
    patience: int  # pivots in a row without progress, before Bland's rule
    trusted: bool  # whether one doubtful pivot may be taken


class RunReport(NamedTuple):
    """What the host reads back after a run of pivots. The counts are for that run alone."""

    stop: Stop
    iterations: int
    degenerate: int
    place: int  # after a stop, the column under PRIMAL and the row under DUAL
    sign: int  # the way in which its variable would move


class Tableau(Protocol):
    def write(self, start: int, block: Floats) -> None:
        """Set some rows. All are set, in order, before the next `begin`."""

    def weigh(self, sketch: Floats, of_columns: bool) -> None:
        """Set the means of pricing, after `write` and whenever the method changes.

        `sketch` has SKETCH rows, and a column for each of the tableau's columns, for PRIMAL, or
        for each of its rows. A column's squared norm estimates that line's weight. It stays
        so if pivots treat the sketch as more rows of costs, or as more columns of violations.
        """

    def begin(self, position: Position, rules: Rules) -> None: ...

    def run(self, most: int) -> RunReport:
        """Make up to `most` pivots and bound flips."""

    def position(self) -> Position: ...
