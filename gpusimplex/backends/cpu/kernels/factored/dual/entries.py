"""What Python calls before and after it solves a chunk's duals.

`values` has the entries of each member's A in the pattern's order, or just one A's if `step` is 0.
`formed` says which members have a dual.
"""

from gpusimplex.backends.cpu.factored_layout import Lines, Matrix
from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.answer import publish
from gpusimplex.backends.cpu.kernels.doubts import judge
from gpusimplex.backends.cpu.kernels.factored.dual import products  # noqa: F401
from gpusimplex.backends.cpu.kernels.factored.dual.forming import (
    form_matrix,
    form_nothing,
    form_vectors,
)
from gpusimplex.backends.cpu.kernels.factored.dual.kinks import Kinks, kinks_at
from gpusimplex.backends.cpu.kernels.factored.dual.layout import KINKS, Groups
from gpusimplex.backends.cpu.kernels.factored.dual.reading import read_entries, read_for_the_check
from gpusimplex.backends.cpu.kernels.factored.dual.restoring import restore
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.interleaving import ALL
from gpusimplex.backends.cpu.kernels.lanes import advance, copy_bytes, ints, lane
from gpusimplex.backends.cpu.kernels.member import Vectors, choose_units, read_vectors, vectors_at
from gpusimplex.backends.cpu.kernels.side import copy, padded
from gpusimplex.backends.cpu.records import Codes, Pointer
from gpusimplex.checks.attempts import UNSURE, Doubt
from gpusimplex.core.status import BasisStatus, Status

_OPTIMAL, _TROUBLE = Status.OPTIMAL.value, Status.NUMERICAL_TROUBLE.value
_ANOTHER_ATTEMPT = UNSURE | Doubt.FRAGILE.value  # the doubts that call for one


def form_duals(
    job: Job,
    s: Groups,
    dual: Job,
    values: Pointer,
    step: int,
    formed: Codes,
    memory: Pointer,
    given: Lines,
    matrices: Pointer,
) -> int:
    """Write the arrays of the `dual` job, and its `matrices`."""
    (rows, columns, kinks), entries = _carve(job, s, memory), s.pattern.start[job.n]
    fits = readable = False
    for k in range(job.count):
        own = advance(values, k * entries if step else 0)
        if step or not k:
            fits = read_entries(s, job.m, job.n, given, k * step, own)
            form_matrix(s, own, advance(matrices, k * dual.m * dual.n))
        readable = lane(read_vectors(job, k, rows, columns, readable), 0) == _OPTIMAL
        formed[k] = fits and readable and form_vectors(s, own, columns, kinks, dual, k)
        if not formed[k]:
            form_nothing(dual, k)
    return 0


def restore_answers(
    job: Job,
    s: Groups,
    dual: Job,
    values: Pointer,
    step: int,
    formed: Codes,
    memory: Pointer,
    A: Matrix,
) -> int:
    """Publish each member's checked optimum, or its limit. Returns the number of the others, which
    are left NUMERICAL_TROUBLE. They go on from where their duals ended."""
    (rows, columns, kinks), entries = _carve(job, s, memory), s.pattern.start[job.n]
    unproved, again, is_loaded, size = 0, False, False, job.n + job.m
    for k in range(job.count):
        status, basis = dual.status[k] if formed[k] else _TROUBLE, advance(job.basis, k * size)
        own, is_vertex = advance(values, k * entries if step else 0), False
        if formed[k] and dual.basis[k * (dual.n + dual.m)] != BasisStatus.NONE.value:
            read_vectors(job, k, rows, columns, again)
            is_vertex = restore(s, own, columns, kinks, dual, k, basis)
        else:
            for label in range(size):
                basis[label] = BasisStatus.NONE.value
        is_stopped = status == Status.ITERATION_LIMIT.value or status == Status.TIME_LIMIT.value
        status = status if is_stopped or (status == _OPTIMAL and is_vertex) else _TROUBLE
        if status == _OPTIMAL:
            if step or not is_loaded:
                copy_bytes(s.pattern.value, own, 8 * entries)
                is_loaded = read_for_the_check(s, A, rows.terms, job.tolerance > 0.0)
            if not (is_loaded and _passes(job, s, A, rows, columns, memory, again and not step)):
                status = _TROUBLE
            again = is_loaded
        job.iterations[k], unproved = dual.iterations[k], unproved + (status == _TROUBLE)
        publish(job, k, ints(status), rows, columns, ALL)
    return unproved


@inlined
def _passes(
    job: Job, s: Groups, A: Matrix, rows: Vectors, columns: Vectors, sums: Pointer, again: bool
) -> bool:
    """By the usual check, with no doubt left for another attempt to settle."""
    copy(rows.scale, A.row_scale, job.m)
    copy(columns.scale, A.column_scale, job.n)
    units = choose_units(job, rows, columns, sums, again)
    found, is_far = judge(s, _OPTIMAL, rows, columns, units, False)
    return bool(found.passed and not (is_far or found.doubts & _ANOTHER_ATTEMPT))


@inlined
def _carve(job: Job, s: Groups, memory: Pointer) -> tuple[Vectors, Vectors, Kinks]:
    """The first six doubles are left for `choose_units`. The columns' vectors go on into the rows',
    so that they take any label."""
    size, vectors = s.first_row + padded(job.m), advance(memory, 6 * KINKS)
    rows = vectors_at(advance(vectors, s.first_row), job.m, size)
    return rows, vectors_at(vectors, job.n, size), kinks_at(memory)


ENTRIES = form_duals, restore_answers
