"""What Python calls around the solving of a reduced batch.

`reduced` is the job of that batch, and `places` has each member's place in it.
"""

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.answer import publish
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import ALL, members
from gpusimplex.backends.cpu.kernels.lanes import (
    Ints,
    advance,
    as_counts,
    bits,
    every,
    ints,
    is_null,
    lane,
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
from gpusimplex.backends.cpu.kernels.presolve.replay.forwards import (
    lone_cost,
    reduce_bounds,
    reduce_costs,
)
from gpusimplex.backends.cpu.kernels.presolve.replay.repeats import drop_repeats
from gpusimplex.backends.cpu.kernels.presolve.replay.state import (
    Eight,
    Notes,
    eight_at,
    get,
    notes_at,
    put,
)
from gpusimplex.backends.cpu.kernels.side import copy
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.transposing import gather, scatter
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer
from gpusimplex.core.status import Status

_INFEASIBLE, _UNBOUNDED = Status.INFEASIBLE.value, Status.UNBOUNDED.value
_OPTIMAL, _TROUBLE = Status.OPTIMAL.value, Status.NUMERICAL_TROUBLE.value


def reduce_members(
    job: Job, model: Reduction, reduced: Job, notes: Pointer, memory: Pointer
) -> int:
    """Write the reduced job's bounds and costs, and the notes of each eight. What is shared is
    written once. The input is taken as it comes: restoring reads it with more care."""
    e, own = eight_at(advance(memory, WIDTH * SMALL_VECTORS), model), as_counts(memory)
    rows, columns, together = e.rows, e.columns, members(job, e.rows)
    m, n, labels, spare = model.m, model.n, model.labels, columns.spare
    for first in steps(0, job.count, together):
        k = min(first, job.count - together)  # the last group may repeat some members
        store(own, 0, smaller(places_from(k), k + together - 1))
        if reduced.c_step or not first:
            _gather(e.cost, job.c, own, job.c_step, job.n)
            copy(e.cost, e.cost, columns.size, job.direction)
            reduce_costs(model.log, e.cost)
            unit = lone_cost(model, e.cost)
            for at in range(0 if every(unit == 1.0) else n):
                put(e.cost, labels[at], get(e.cost, labels[at]) / unit)
            _write(reduced.c, reduced.c_step, own, labels, n, e.cost, spare)
        if _bounds_vary(job) or not first:
            _gather(columns.lower, job.lower, own, job.lower_step, job.n)
            _gather(columns.upper, job.upper, own, job.upper_step, job.n)
            _gather(rows.lower, job.b_lower, own, job.b_lower_step, job.m)
            _gather(rows.upper, job.b, own, job.b_step, job.m)
            own_notes = _notes_of(job, model, notes, first // together)
            reduce_bounds(model.log, columns.lower, columns.upper, own_notes)
            _write(reduced.lower, reduced.lower_step, own, labels, n, columns.lower, spare)
            _write(reduced.upper, reduced.upper_step, own, labels, n, columns.upper, spare)
            later = advance(labels, n)
            _write(reduced.b_lower, reduced.b_lower_step, own, later, m, columns.lower, spare)
            _write(reduced.b, reduced.b_step, own, later, m, columns.upper, spare)
    return 0


@compiled
def _gather(lanes: Pointer, array: Pointer, own: Counts, step: int, size: int) -> None:
    if step >= 0:
        gather(lanes, array, own, step, size)
    for at in range(size if step < 0 else 0):
        put(lanes, at, load(array, own[0] - at * step))


@inlined
def _bounds_vary(job: Job) -> bool:
    return bool(job.lower_step | job.upper_step | job.b_lower_step | job.b_step)


@inlined
def _notes_of(job: Job, model: Reduction, notes: Pointer, group: int) -> Notes:
    return notes_at(advance(notes, group * model.notes_size * _bounds_vary(job)), model)


@compiled
def _write(
    array: Pointer,
    step: int,
    own: Counts,
    labels: Counts,
    size: int,
    source: Pointer,
    spare: Pointer,
) -> None:
    for at in range(size):
        put(spare, at, get(source, labels[at]) + 0.0)
    for at in range(0 if step else size):
        array[at] = spare[WIDTH * at]
    if step:
        scatter(spare, array, own, size)


def restore_members(
    job: Job, model: Reduction, reduced: Job, places: Counts, notes: Pointer, memory: Pointer
) -> int:
    """Publish each member's checked answer. Returns 1 if any is left NUMERICAL_TROUBLE, which then
    has its restored basis if there is one."""
    e, A = eight_at(advance(memory, WIDTH * SMALL_VECTORS), model), model.matrix
    own, sums = as_counts(memory), advance(memory, WIDTH)
    together, again, unproved, unit = members(job, e.rows), False, 0, splat(1.0)
    for first in steps(0, job.count, together):
        k = min(first, job.count - together)
        own_notes = _notes_of(job, model, notes, first // together)
        read = read_vectors(job, k, e.rows, e.columns, again)
        if job.c_step or not again:
            copy(e.cost, e.columns.cost, e.columns.size)
            reduce_costs(model.log, e.cost)
            unit = lone_cost(model, e.cost)
        units, readable = judging.choose_units(job, A, e, sums, again), bits(read == _OPTIMAL)
        status = _statuses(job, k, reduced, places, own, together, readable)
        crossed = (get(own_notes.crossed, 0) >= 0.0) & (status <= _UNBOUNDED)
        status = where(crossed, _INFEASIBLE, status)
        optimal, infeasible = bits(status == _OPTIMAL), bits(status == _INFEASIBLE)
        unbounded = bits(status == _UNBOUNDED)
        if unbounded:
            restore_rays(model, e, reduced, own, unbounded)
        has = optimal, optimal | unbounded, infeasible & ~bits(crossed)
        known = take_answers(model, e, reduced, own, unit, *has)
        undo(model, e, own_notes, e.columns.point, where(mask_of(optimal), splat(1.0), 0.0))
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
        _publish(job, k, e, status, proved, together)
        again = readable == ALL
    return unproved


@inlined
def _publish(job: Job, k: int, e: Eight, status: Ints, proved: int, together: int) -> None:
    """Farkas multipliers are written member by member, since most of their pages need never be."""
    publish(job, k, where(status == _INFEASIBLE, _TROUBLE, status), e.rows, e.columns, 0)
    for member in range(together):
        job.status[k + member] = lane(status, member)
        has_them = job.status[k + member] == _INFEASIBLE and not is_null(job.farkas)
        for i in range(job.m if has_them else 0):
            y = e.rows.point[WIDTH * i + member] + 0.0 if proved >> member & 1 else 0.0
            job.farkas[(k + member) * job.m + i] = y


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
