"""The memory of the piecewise tableau, as Python and the kernels both see it.

Variables below n stand for one or two columns, and variable n + i for row i. Each has three
breakpoints and two pieces between them. Its *level* is 0, 2 or 4 at a breakpoint, and 1 or 3 if it
is basic on a piece. A variable of one column has no level above 2.
"""

from gpusimplex.backends.cpu.records import Counts, Pointer, Record, record

BLOCK = 4  # columns that a pivot updates together


@record
class Variables(Record):
    """What the members share. All is scaled, and the objective is maximised."""

    m: int
    n: int
    height: int  # m, in whole vectors
    size: int  # the entries of a tableau, with whole blocks of columns
    labels: int  # the LP's own columns and rows
    # By piece, two for each variable: its label in the LP or −1, and its share in the variable.
    label: Counts
    factor: Pointer
    slopes: Pointer  # four for each variable: ∞, those of its pieces, and −∞
    piece: Counts  # by label
    price: float  # the unit of the objective


@record
class Tableau(Record):
    """`basic values = T · nonbasic values`. A pool has each array for one start after another."""

    entries: Pointer  # by columns
    gain: Pointer  # of each column, from the basic variables' slopes
    weight: Pointer  # of each row: steepest edge
    variable: Counts  # of each row, and then of each column
    level: Counts  # by variable


@record
class Pool(Record):
    count: int
    room: int  # it grows while this is greater
    stride: int  # the most starts, in whole vectors
    movable: int  # columns. The later ones belong to equations, and members do not update them
    starts: Tableau
    bounds: Pointer  # the pilot's: lower ones by label, and then upper ones
    scores: Pointer  # each start's bound on the objective, for those
    rates: Pointer  # of the scores in each of those


@record
class Work(Record):
    """One thread's. Its arrays are padded to whole vectors."""

    own: Tableau
    bounds: Pointer  # of the last member, as in the pool
    breaks: Pointer  # three for each variable
    scores: Pointer
    results: Pointer  # by label: values, and then duals
    prices: Pointer  # by variable: the slope at which it trades
    value: Pointer  # by row, with the ends of its piece
    least: Pointer
    most: Pointer
    column: Pointer
    left: Pointer  # by column: its slopes on either side
    right: Pointer
    row: Pointer
    slack: Pointer
