"""The memory of the factored tableau, as Python and the kernels both see it."""

from gpusimplex.backends.cpu.records import Codes, Counts, Integers, Pointer, Record, record

WORD = 64  # slots or columns that share an integer of bits
FILTER = 4  # words for each slot, see `factored.updates`
MOST_STARTS = 256  # in a pool
SCORED = 16  # starts that are scored together


def most_updates(m: int) -> int:
    """Between two factorisations."""
    return min(max(m // 4, 256), 2**14)


@record
class SparseVector(Record):
    """It is zero outside its marked blocks of eight entries. See `factored.sparse`."""

    value: Pointer
    marks: Codes  # for each block
    groups: Codes  # likewise, for each 64 blocks
    live: Counts  # how many blocks are listed, and then their starts
    credit: Integers  # one number: the work that it may yet take before it counts as crowded


@record
class Lines(Record):
    """A compressed sparse matrix, by rows or by columns."""

    start: Counts
    index: Counts
    value: Pointer


@record
class Matrix(Record):
    """A as it is read. `by_row` and `by_column` have its entries scaled, in the same orders."""

    m: int
    n: int
    rows: Lines
    columns: Lines
    by_row: Pointer
    by_column: Pointer
    row_scale: Pointer
    column_scale: Pointer


@record
class Sweep(Record):
    """A matrix as lines by slots: each is subtracted from a vector, times that slot's number."""

    lines: Lines
    line: Counts  # of each entry
    used: Integers  # a bit for each line that is not empty
    near: Integers  # for each line, a bit for each slot of its own word that it changes


@record
class Factors(Record):
    """L·U·D for the basis's columns of [A, −I]. Pivot k has slot k, and is the tableau's row k.

    L and U have unit diagonals, which are not stored.
    """

    lower: Sweep
    upper: Sweep
    lower_rows: Sweep
    upper_rows: Sweep
    nonbasic: Sweep  # the rows of the tableau's first `listed` columns
    listed: int
    room: int  # for the entries of each triangle
    equation: Counts  # for each later column, the slot of the row whose activity it is
    inverse: Pointer  # of the pivots, which are D
    slot: Counts  # of each row of A
    constraint: Counts  # the row of A in each slot
    effort: float  # what the factorisation cost, roughly in cycles
    pivot_effort: float  # and what a pivot on these factors does at most


@record
class Appended(Record):
    """A line by slots for each update."""

    lines: Lines
    used: Integers  # a bit for each line that still counts
    near: Integers  # as for a `Sweep`
    filters: Integers  # for each slot, of the lines that read it
    filtered: Counts  # one number: how many of the lines are in those


@record
class Updates(Record):
    """Forrest and Tomlin's updates, kept apart so that the factors are never written.

    Each retires a slot and opens a new one after the others, by a row transformation (the eta) and
    a new column of U (the spike).
    """

    count: int
    effort: float  # what they have added to the solves, roughly in cycles
    room: int  # for each family's entries
    etas: Appended  # negated
    spikes: Appended
    left: Appended  # the columns of [A, −I] that left the basis
    inverse: Pointer  # of each new pivot
    old: Counts  # the slot that each has retired
    row: Counts  # of the tableau
    column: Counts
    retired: Integers  # a bit for each slot
    replaced: Integers  # a bit for each column of the tableau that has had a pivot
    slot: Counts  # of each row of the tableau whose first one is retired
    latest: Counts  # the update of each replaced column
    union: Integers  # scratch for a filter
    taken: Lines  # scratch for a vector's nonzeros


@record
class Entries(Record):
    """Those of L or U as they are found: the row of A, the candidate column, and the value."""

    count: int
    row: Counts
    column: Counts
    value: Pointer


@record
class Active(Record):
    """The rows, or the columns, that are still to be eliminated, in lists by their lengths."""

    start: Counts
    length: Counts
    room: Counts
    index: Counts
    end: int
    first: Counts
    next: Counts
    previous: Counts
    slot: Counts  # −1 until it has been a pivot's


@record
class Elimination(Record):
    """Scratch for a factorisation."""

    room: int  # for entries, in each of the long arrays
    overflowed: int  # 1 once that has been too little
    pivots: int
    effort: float
    label: Counts  # of each candidate column
    candidate: Counts  # of each of A's columns, or one past the last
    rows: Active
    columns: Active
    value: Pointer  # beside `columns.index`
    peak: Pointer  # each column's largest magnitude
    multiplier: Pointer
    seen: Counts
    stack: Counts
    pivot: Pointer
    lower: Entries
    upper: Entries
    dense: Pointer


@record
class Pool(Record):
    """The starts from which the members of a batch with a shared A choose. See `factored.pool`."""

    count: int
    room: int  # while it exceeds the count, members that take a pivot become starts
    starts: Integers  # the addresses of their workspaces
    bounds_vary: int
    costs_vary: int
    weighs: int  # whether the first start's steepest-edge weights are made exact
    solved: int  # the members that were reached before it filled up
    screened: int  # whether the members that are marked OPTIMAL have been answered already
    scores: Pointer  # each start's, for the first start's numbers
    slopes: Pointer  # of the scores in those numbers: (starts / SCORED, numbers, SCORED)
    marks: Integers  # two hashes for each start: of its basis, and of its priced variables
    twins: Counts  # for each start, the next with the same prices, or 0


@record
class Workspace(Record):
    """One thread's. One that has been made a start for others is only read."""

    matrix: Matrix
    factors: Factors
    updates: Updates
    elimination: Elimination
    memory: Pointer  # see `factored.tableau.assemble`
    place: Counts  # each variable's column, or its row plus the room for columns
    places: Counts
    column: SparseVector  # of the tableau, as last fetched
    row: SparseVector
    prices: SparseVector  # by slots: `fetch_row` leaves that row of B⁻¹
    spare: SparseVector  # by slots
    combination: SparseVector  # of the tableau's rows
    best: Pointer  # see `factored.choice`
    scored: int  # whether that holds, but for its stale words
    sums: Pointer  # for `member.choose_units`
    codes: Codes  # scratch for a basis
    reference: Codes  # whether each variable counts in the columns' weights
    packed: Lines  # a vector's nonzeros
    has_products: int  # whether those of its input's vectors are with its answer
    movable: int  # columns
    bound_unit: float
    price_unit: float
    own_factors: int  # whether `factors` has replaced those of the start
    due: int  # whether to factorise before the next iteration
    perturbed: int  # whether bounds have been moved, or the basis repaired
    stale_prices: int  # those of the fixed columns
    stale_weights: int  # the columns'
    pivots: int  # of this LP
    # An LP leaves the factored tableau for a dense one once its pivots have cost `allowance` more
    # than they would at `dense_pivot` each. Both are in cycles. An allowance of zero is no limit.
    dense_pivot: float
    allowance: float
    excess: float  # what the latest pivots have cost beyond dense ones
    row_weight: float  # exact, of the row last fetched
    passed_over: int  # doubtful pivots since the last that was taken
