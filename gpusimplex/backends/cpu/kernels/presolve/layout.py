"""The memory of presolve, as Python and the kernels both see it.

Column j has the label j, and row i the label n + i: a row is the variable that holds its activity.
A `side` is +1 for an upper bound and −1 for a lower one. The objective is maximised.
"""

from enum import IntEnum

from gpusimplex.backends.cpu.factored_layout import Lines, Matrix
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Counts, Integers, Pointer, Record, record

NOISE = 2.0**-49  # of the size of its terms: what rounding can do to a sum
NEAR_INTEGER = 1e-6  # nearer than this, a value is tried as an integer
ON_INTEGER = 1e-9  # nearer than this, a given bound is that integer: 0.3 / 0.1 means 3
WHOLE = 2.0**52  # from here on, every double is an integer
DECIMALS = 6  # that a number may have and still count as a multiple of something


class Rule(IntEnum):
    INTEGER_BOUNDS = 0
    EMPTY_ROWS = 1
    SINGLETON_ROWS = 2
    FORCING_ROWS = 3
    REDUNDANT_ROWS = 4
    INTEGER_ROWS = 5
    BOUND_TIGHTENING = 6
    COEFFICIENT_REDUCTION = 7
    DUPLICATE_ROWS = 8
    EMPTY_COLUMNS = 9
    DUAL_FIXING = 10
    SLACK_COLUMNS = 11
    FIXED_COLUMNS = 12
    # These are for LPs whose answers are checked afterwards.
    DOUBLETON_EQUATIONS = 13
    FREE_COLUMNS = 14
    SINGLETON_COLUMNS = 15
    DUPLICATE_COLUMNS = 16
    INACTIVE_ROWS = 17


class Tally(IntEnum):
    """What is counted for each rule."""

    ROWS = 0
    COLUMNS = 1
    BOUNDS = 2
    COEFFICIENTS = 3


TALLIES = len(Tally)


class Conflict(IntEnum):
    """Why a model is infeasible."""

    NONE = 0
    CROSSED = 1  # the culprit's own bounds
    ABOVE = 2  # a row's least activity is above its upper side
    BELOW = 3
    MULTIPLE = 4  # of the `witness`, whose sides it contradicts
    BETWEEN_STEPS = 5


class Step(IntEnum):
    """What the log records. Every rule is made of these. A row that is merely dropped needs none.

    FIX         The column `target` goes to that side.
    SETTLE      The column `target`, which is in no row, goes to the side that its cost likes.
    BOUND       The `target` takes on that side the bound which the row `source` implies. That row
                is `factor` times the target, plus the logged entry if there is one.
    RELAX       The `target` loses its bound on that side.
    FORCE       The row `target` holds only on that side, with all its columns at their bounds.
    SUBSTITUTE  The column `target` is solved for, from the row `source` on that side, in which its
                entry is `factor`.
    MERGE       The `target` becomes itself plus `factor` times the column `source`. If it is an
                equation, the source's cost moves to its other columns.
    EASE        The column `target`, whose entry is `factor`, moves the way of `source` until the
                logged row meets the bound `side`. Only its point can be restored.
    """

    FIX = 0
    BOUND = 1
    RELAX = 2
    FORCE = 3
    SUBSTITUTE = 4
    MERGE = 5
    EASE = 6
    SETTLE = 7


NOTED = {Step.FIX: 1, Step.SUBSTITUTE: 1, Step.SETTLE: 2, Step.MERGE: 4}  # bounds, for the undoing


@record
class Log(Record):
    """Step k has line 2k of `lines` for the rest of its row, and line 2k + 1 for the rest of its
    column, as they then stood. Their indices are labels."""

    count: int
    kind: Codes
    target: Counts
    source: Counts
    side: Pointer
    factor: Pointer
    lines: Lines


@record
class Links(Record):
    """A sparse matrix that can change. Entry e is link 2e of its row's list, and link 2e + 1 of
    its column's."""

    used: int
    room: int
    first: Counts  # of each label's list, or −1
    length: Counts
    next: Counts
    previous: Counts
    across: Counts  # the label of a link's other line
    a: Pointer


@record
class Draft(Record):
    """A model while the rules work on it. Each bound and cost is three numbers: its least, its mean
    and its greatest in the members. Labels never change."""

    m: int
    n: int
    tolerance: float
    # Whether a check of each answer follows. Then rules may guess, and must restore duals.
    is_checked: int
    links: Links
    log: Log
    bounds: Pointer  # each label's lower, then its upper
    costs: Pointer
    integer: Codes  # by column
    has_negligible_cost: Codes
    tightenings: Codes
    is_left: Codes  # by label
    # By row, six numbers for each side, and two for the terms that await a move into its sides.
    activities: Pointer
    pending: Pointer
    absorbed: Pointer  # the size of the terms that have moved
    peaks: Pointer  # the largest entry that each row was given
    is_stale: Codes
    # The labels that deserve another look, in a ring.
    queue: Counts
    is_queued: Codes
    head: int
    waiting: int
    sweeps: int
    changes: int  # since the last sweep
    work: int  # entries looked at
    spare_lines: int  # entries that the log can still afford for rows which stay
    scratch: Pointer  # by label
    keys: Integers
    table: Counts
    rule: int
    counts: Integers
    conflict: int
    culprit: int
    witness: int
    step: float


@record
class Reduction(Record):
    """All that it takes to replay the log."""

    matrix: Matrix  # the original's
    log: Log
    noted: int  # bounds, in all its steps
    notes_size: int  # the doubles that eight members' notes take
    m: int  # of the reduced model
    n: int
    labels: Counts  # in the original, of its columns and then of its rows
    columns: Lines  # of its A


SMALL_VECTORS = 8  # of the replay's memory, before its arrays


def notes_size(steps: int, noted: int) -> int:
    return WIDTH * (2 + noted + steps // (2 * WIDTH))


def replay_size(m: int, n: int, notes: int) -> int:
    """The doubles that eight members of a model with that shape need."""
    return WIDTH * (SMALL_VECTORS + 12 * (m + n + 3)) + notes
