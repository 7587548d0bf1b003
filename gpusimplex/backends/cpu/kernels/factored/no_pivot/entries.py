"""What Python calls for members that differ in their bounds, and may need no pivot."""

from gpusimplex.backends.cpu.factored_layout import MOST_STARTS, Pool, Workspace
from gpusimplex.backends.cpu.job import Job, Signal
from gpusimplex.backends.cpu.kernels.factored.no_pivot.answer import prove, publish_optima
from gpusimplex.backends.cpu.kernels.factored.no_pivot.point import (
    Eight,
    multiply_rows,
    rest_columns,
    rest_rows,
    solve_for_basics,
    take_up,
)
from gpusimplex.backends.cpu.kernels.factored.no_pivot.single import try_start
from gpusimplex.backends.cpu.kernels.factored.pool import best_start, list_bounds
from gpusimplex.backends.cpu.kernels.factored.tableau import input_vectors
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import advance, as_counts, lane, store
from gpusimplex.backends.cpu.kernels.member import (
    VECTORS,
    InterleavedVectors,
    read_vectors,
    vectors_at,
)
from gpusimplex.backends.cpu.kernels.records import like
from gpusimplex.backends.cpu.kernels.side import padded
from gpusimplex.backends.cpu.kernels.transposing import gather
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Counts, Pointer
from gpusimplex.core.status import Status

_NONE = -1  # ends a queue


def screen_in_lanes(
    job: Job,
    first: Workspace,
    pool: Pool,
    signal: Signal,
    memory: Pointer,
    counts: Counts,
    codes: Codes,
) -> int:
    """Answer the LPs for which their nearest start, or one with the same prices, is optimal. The
    others are left NUMERICAL_TROUBLE, and their number is returned. All have one c.

    `cpu.screening` has the sizes of the scratch arrays. A member's bits do not depend on its lane,
    nor on the other lanes.
    """
    m, n, left = job.m, job.n, job.count
    step = WIDTH * (m + n + 1)
    columns = InterleavedVectors(*vectors_at(memory, WIDTH * n, step))
    rows = InterleavedVectors(*vectors_at(advance(memory, WIDTH * n), WIDTH * m, step))
    heads, members = counts, advance(counts, MOST_STARTS)
    eight = Eight(rows, columns, codes, advance(members, WIDTH))
    scratch = advance(memory, VECTORS * step)
    _queue_by_start(job, first, pool, heads, as_counts(memory), scratch)
    for j in range(n):
        store(columns.cost, WIDTH * j, job.c[j] * job.direction)
    _read_bounds(job, eight, members, True)
    for s in range(pool.count):
        if heads[s] != _NONE:
            start, twin = like(first, pool.starts[s]), _twin(pool, s)
            left -= _try_start(job, eight, start, signal, heads, s, twin, members, scratch)
    return left


@inlined
def _queue_by_start(
    job: Job, first: Workspace, pool: Pool, heads: Counts, places: Counts, changes: Pointer
) -> None:
    """Until a member is answered, its `iterations` names the next one in its queue."""
    A, best, listed = first.matrix, 0, 0
    rows, columns = input_vectors(first, A)
    for s in range(pool.count):
        heads[s] = _NONE
    for k in range(job.count):
        if pool.count > 1:
            if job.lower_step or job.upper_step or k == 0:
                lower = advance(job.lower, k * job.lower_step)
                upper = advance(job.upper, k * job.upper_step)
                listed = list_bounds(A, places, changes, 0, 0, lower, upper, columns)
            lower, upper = (
                advance(job.b_lower, k * job.b_lower_step),
                advance(job.b, k * job.b_step),
            )
            count = list_bounds(A, places, changes, listed, A.n, lower, upper, rows)
            best = best_start(pool, A, places, changes, count)
        job.status[k] = Status.NUMERICAL_TROUBLE.value
        job.iterations[k], heads[best] = heads[best], k


@compiled
def _read_bounds(job: Job, eight: Eight, members: Counts, shared: bool) -> None:
    """Those that are `shared`, or else those members' own."""
    if (job.lower_step == 0) == shared:
        gather(eight.columns.lower, job.lower, members, job.lower_step, job.n)
    if (job.upper_step == 0) == shared:
        gather(eight.columns.upper, job.upper, members, job.upper_step, job.n)
    if (job.b_lower_step == 0) == shared:
        gather(eight.rows.lower, job.b_lower, members, job.b_lower_step, job.m)
    if (job.b_step == 0) == shared:
        gather(eight.rows.upper, job.b, members, job.b_step, job.m)


@inlined
def _try_start(
    job: Job,
    eight: Eight,
    start: Workspace,
    signal: Signal,
    heads: Counts,
    own: int,
    twin: int,
    members: Counts,
    duals: Pointer,
) -> int:
    """On the members in its `own` queue. Those that fail join the `twin`'s, if that is another.
    Returns how many are answered."""
    take_up(eight, start)
    prices = input_vectors(start, start.matrix)[0].point
    for i in range(job.m):
        duals[i] = prices[i] * job.direction + 0.0
    following, answered, columns_fit, rows_fit = heads[own], 0, 0, 0
    while following != _NONE and not signal.stop:
        is_first, count = following == heads[own], 0
        for place in range(WIDTH):  # the last member fills any lanes that are left
            members[place] = members[count - 1] if following == _NONE else following
            if following != _NONE:
                following, count = job.iterations[following], count + 1
        _read_bounds(job, eight, members, False)
        if is_first or job.lower_step or job.upper_step:
            columns_fit = rest_columns(eight, start)
        if is_first or job.b_lower_step or job.b_step:
            rows_fit = rest_rows(eight, start)
        lanes = ((1 << count) - 1) & columns_fit & rows_fit & solve_for_basics(eight, start, signal)
        multiply_rows(eight, start)
        proved, objective = prove(job, eight.rows, eight.columns, start, lanes)
        if proved:
            publish_optima(job, eight, duals, members, proved, objective)
        for place in range(count):
            answered += proved >> place & 1
            if twin != own and not proved >> place & 1:
                job.iterations[members[place]], heads[twin] = heads[twin], members[place]
    return answered


def screen_singly(
    job: Job,
    first: Workspace,
    pool: Pool,
    signal: Signal,
    memory: Pointer,
    counts: Counts,
    codes: Codes,
) -> int:
    """Likewise."""
    A, step, left, again = first.matrix, padded(job.n) + padded(job.m) + 2 * WIDTH, 0, False
    columns = vectors_at(memory, job.n, step)
    rows = vectors_at(advance(memory, padded(job.n) + WIDTH), job.m, step)
    (old_rows, old_columns), changes = input_vectors(first, A), advance(memory, VECTORS * step)
    places, listed = as_counts(advance(changes, 2 * step)), 0
    for k in range(job.count):
        readable, s = lane(read_vectors(job, k, rows, columns, again), 0) == Status.OPTIMAL.value, 0
        if readable and pool.count > 1:
            if job.lower_step or job.upper_step or not again:
                listed = list_bounds(
                    A, places, changes, 0, 0, columns.lower, columns.upper, old_columns
                )
            count = list_bounds(A, places, changes, listed, A.n, rows.lower, rows.upper, old_rows)
            s = best_start(pool, A, places, changes, count)
        job.status[k], job.iterations[k], again = Status.NUMERICAL_TROUBLE.value, 0, readable
        while readable and not signal.stop:
            start = like(first, pool.starts[s])
            if try_start(job, k, rows, columns, codes, start, signal) or _twin(pool, s) == s:
                break
            s = _twin(pool, s)
        left += job.status[k] != Status.OPTIMAL.value
    return left


@inlined
def _twin(pool: Pool, s: int) -> int:
    """The next start with the same prices, or this one if there is none."""
    return int(pool.twins[s]) if 0 < pool.twins[s] < pool.count else s


ENTRIES = screen_in_lanes, screen_singly
