"""What Python calls around the solving of a reduced batch.

`reduced` is the job of that batch, and `places` has each member's place in it.
"""

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.answer import publish
from gpusimplex.backends.cpu.kernels.factored.no_pivot.transposing import scatter
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import ALL, members
from gpusimplex.backends.cpu.kernels.lanes import (
    Ints,
    advance,
    as_counts,
    bits,
    ints,
    is_null,
    load,
    mask_of,
    places_from,
    smaller,
    splat,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import read_vectors
from gpusimplex.backends.cpu.kernels.presolve.layout import SMALL_VECTORS, Reduction
from gpusimplex.backends.cpu.kernels.presolve.replay import judging
from gpusimplex.backends.cpu.kernels.presolve.replay.answers import (
    finish_point,
    publish_bases,
    restore_rays,
    take_answers,
)
from gpusimplex.backends.cpu.kernels.presolve.replay.backwards import undo
from gpusimplex.backends.cpu.kernels.presolve.replay.forwards import reduce_bounds, reduce_costs
from gpusimplex.backends.cpu.kernels.presolve.replay.repeats import drop_repeats
from gpusimplex.backends.cpu.kernels.presolve.replay.state import Eight, eight_at, get, put
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer
from gpusimplex.core.status import Status

_INFEASIBLE, _LAST_PROVED = Status.INFEASIBLE.value, Status.UNBOUNDED.value
_OPTIMAL, _TROUBLE = Status.OPTIMAL.value, Status.NUMERICAL_TROUBLE.value


def reduce_members(job: Job, model: Reduction, reduced: Job, memory: Pointer) -> int:
    """Write the reduced job's bounds and costs. A shared array is written from the first member."""
    e, own, again = eight_at(advance(memory, WIDTH * SMALL_VECTORS), model), as_counts(memory), 0
    rows, together, spare = advance(model.labels, model.n), members(job, e.rows), e.columns.spare
    for first in steps(0, job.count, together):
        k = min(first, job.count - together)  # the last group may repeat some members
        again = bits(_replay(job, k, model, e, again == ALL) == _OPTIMAL)
        store(own, 0, smaller(places_from(k), k + together - 1))
        if reduced.c_step or not first:
            _write(reduced.c, reduced.c_step, own, model.labels, model.n, e.cost, 0.0, spare)
        if reduced.lower_step or not first:
            step, n = reduced.lower_step, model.n
            _write(reduced.lower, step, own, model.labels, n, e.limits, -1.0, spare)
            _write(reduced.upper, step, own, model.labels, n, e.limits, 1.0, spare)
            _write(reduced.b_lower, reduced.b_step, own, rows, model.m, e.limits, -1.0, spare)
            _write(reduced.b, reduced.b_step, own, rows, model.m, e.limits, 1.0, spare)
    return 0


@compiled
def _replay(job: Job, k: int, model: Reduction, e: Eight, again: bool) -> Ints:
    """Each member's status as it is read. With `again`, what the members share is left as it is."""
    status = read_vectors(job, k, e.rows, e.columns, again)
    if job.c_step or not again:
        reduce_costs(model, e)
    if job.lower_step or job.upper_step or job.b_lower_step or job.b_step or not again:
        reduce_bounds(model, e, False)
    return status


@compiled
def _write(
    array: Pointer,
    step: int,
    own: Counts,
    labels: Counts,
    size: int,
    source: Pointer,
    side: float,
    spare: Pointer,
) -> None:
    """The bounds on that side, or for side 0 the costs."""
    for at in range(size):
        if side:
            put(spare, at, side * get(source, 2 * labels[at] + (side > 0.0)) + 0.0)
        else:
            put(spare, at, get(source, labels[at]) + 0.0)
    for at in range(0 if step else size):
        array[at] = spare[WIDTH * at]
    if step:
        scatter(spare, array, own, size)


def restore_members(
    job: Job, model: Reduction, reduced: Job, places: Counts, memory: Pointer
) -> int:
    """Publish each member's checked answer. Returns 1 if any is left NUMERICAL_TROUBLE, which then
    has its restored basis if there is one."""
    e, A = eight_at(advance(memory, WIDTH * SMALL_VECTORS), model), model.matrix
    own, sums = as_counts(memory), advance(memory, WIDTH)
    together, again, unproved = members(job, e.rows), False, 0
    for first in steps(0, job.count, together):
        k = min(first, job.count - together)
        read = _replay(job, k, model, e, again)
        units, readable = judging.choose_units(job, A, e, sums, again), bits(read == _OPTIMAL)
        status = _statuses(job, k, reduced, places, own, together, readable)
        status = where((get(e.crossed, 0) >= 0.0) & (status <= _LAST_PROVED), _INFEASIBLE, status)
        optimal, infeasible = bits(status == _OPTIMAL), bits(status == _INFEASIBLE)
        unbounded = bits(status == Status.UNBOUNDED.value)
        if unbounded:
            restore_rays(model, e, reduced, own, unbounded)
        known = take_answers(model, e, reduced, own, optimal, infeasible, unbounded)
        undo(model, e, e.columns.point, where(mask_of(optimal), splat(1.0), 0.0))
        finish_point(e, units.price, infeasible)
        judging.multiply(A.rows, e.columns.point, e.rows)
        judging.multiply(A.columns, e.rows.point, e.columns)
        proved = judging.optima(A, e, units, optimal) if optimal else 0
        proved = readable & (proved | judging.proofs(A, e, units, infeasible, unbounded))
        is_stopped = (status == Status.ITERATION_LIMIT.value) | (status == Status.TIME_LIMIT.value)
        status = where(mask_of(proved) | is_stopped, status, _TROUBLE)
        status = where(mask_of(readable), status, read)
        unproved |= bits(status == _TROUBLE) != 0
        if not is_null(job.basis):
            publish_bases(job, k, e, together, known & readable)
        publish(job, k, status, e.rows, e.columns, proved)
        again = readable == ALL
    return unproved


@inlined
def _statuses(
    job: Job, k: int, reduced: Job, places: Counts, own: Counts, together: int, readable: int
) -> Ints:
    """Those of the reduced members, whose places go into `own`. Their iterations are passed on."""
    for member in range(WIDTH):
        place = own[member] = places[k + member * (together > 1)]
        own[WIDTH + member] = reduced.status[place]
        if member < together:
            job.iterations[k + member] = reduced.iterations[place] * (readable >> member & 1)
    return ints(load(own, WIDTH))


ENTRIES = reduce_members, drop_repeats, restore_members
