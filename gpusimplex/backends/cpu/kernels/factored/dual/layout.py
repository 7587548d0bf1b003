"""What Python and these kernels both know of their memory."""

from gpusimplex.backends.cpu.factored_layout import Lines
from gpusimplex.backends.cpu.records import Counts, Record, record
from gpusimplex.simplex.residuals import MOST_IN_A_ROW

KINKS = 8  # room for a group's variables, in each of the vectors that hold them in order
assert MOST_IN_A_ROW < KINKS


@record
class Groups(Record):
    """`Residuals`, with room for one member's entries in `pattern.value`.

    The columns' and the rows' vectors are kept as one, so row i has the label `first_row + i` here.
    """

    size: int  # of the core
    count: int
    first_row: int
    core: Counts
    pattern: Lines
    first_label: Counts
    labels: Counts
    first_piece: Counts
    # The pattern by rows: each entry's column, and its place among the columns' entries.
    row_start: Counts
    row_column: Counts
    row_place: Counts
