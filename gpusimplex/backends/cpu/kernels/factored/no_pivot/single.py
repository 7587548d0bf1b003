"""One member at a time, for calls that are too short to fill the lanes, or that move few bounds.

Its point is the start's, plus one solve for the nonbasic variables that its bounds have moved. If
none has moved, as after most knockouts, the start's point and products are checked as they are.
"""

from typing import Any

from llvmlite import ir
from numba import types

from gpusimplex.backends.cpu.factored_layout import Sweep, Workspace
from gpusimplex.backends.cpu.job import Job, Signal
from gpusimplex.backends.cpu.kernels.answer import publish
from gpusimplex.backends.cpu.kernels.factored.no_pivot.answer import prove
from gpusimplex.backends.cpu.kernels.factored.tableau import assemble, input_vectors
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import ALL
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    append_places,
    as_counts,
    bits,
    copy_bytes,
    ints,
    is_null,
    larger,
    less_product,
    load,
    magnitude,
    smaller,
    some,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.primitives import DOUBLES, primitive, vector_at
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Pointer
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import FEASIBILITY, ROUNDING

_BASIC, _AT_LOWER, _AT_UPPER, _AT_ZERO = (
    float(BasisStatus[name]) for name in ("BASIC", "AT_LOWER", "AT_UPPER", "AT_ZERO")
)


@primitive(types.none, types.CPointer(types.int8), types.intp, DOUBLES)
def _store_codes(builder: Any, codes: Any, index: Any, value: Any) -> None:
    small = builder.fptosi(value, ir.VectorType(ir.IntType(8), WIDTH))
    builder.store(small, vector_at(builder, codes, index), align=1)


@compiled
def try_start(
    job: Job,
    k: int,
    rows: Vectors,
    columns: Vectors,
    codes: Codes,
    start: Workspace,
    signal: Signal,
) -> bool:
    """Publish the answer of the member that has been read, if the start's basis is optimal."""
    old_rows, old_columns = input_vectors(start, start.matrix)
    moved_columns = _rest(columns, old_columns, codes)
    moved_rows = _rest(rows, old_rows, advance(codes, job.n))
    has_moved = moved_columns + moved_rows > 0
    if has_moved:
        if not _move_point(rows, columns, moved_rows, moved_columns, start, signal):
            return False
        _multiply_rows(rows, columns.point, start)
    x = columns.point if has_moved else old_columns.point
    rows = _for_the_check(rows, old_rows.scale, old_rows.point, rows if has_moved else old_rows)
    columns = _for_the_check(columns, old_columns.scale, x, old_columns)
    if not prove(job, rows, columns, start, ALL)[0]:
        return False
    publish(job, k, ints(Status.OPTIMAL.value), rows, columns, ALL)
    if not is_null(job.basis):
        copy_bytes(advance(job.basis, k * (job.n + job.m)), codes, job.n + job.m)
    return True


@inlined
def _for_the_check(own: Vectors, scale: Pointer, point: Pointer, products: Vectors) -> Vectors:
    product, terms, rest = products.product, products.terms, (own.spare, own.cost, own.ray, own.ray)
    return Vectors(own.size, own.lower, own.upper, scale, point, product, terms, *rest)


@compiled
def _rest(side: Vectors, old: Vectors, codes: Codes) -> int:
    """Put the nonbasic variables' values in `point`, and every variable's status in `codes`. Those
    that the start has elsewhere are listed in `spare`, and their number is returned."""
    count = 0
    for k in steps(0, side.size, WIDTH):
        lower, upper, status = load(side.lower, k), load(side.upper, k), load(old.spare, k)
        value = where(status == _AT_UPPER, upper, smaller(larger(0.0, lower), upper))
        value = where(status == _BASIC, 0.0, where(status == _AT_LOWER, lower, value))
        code = where(value == lower, _AT_LOWER, where(value == upper, _AT_UPPER, _AT_ZERO))
        store(side.point, k, value)
        _store_codes(codes, k, where(status == _BASIC, _BASIC, code))
        count = append_places(as_counts(side.spare), count, k, bits(value != load(old.ray, k)))
    return count


@compiled
def _move_point(
    rows: Vectors,
    columns: Vectors,
    moved_rows: int,
    moved_columns: int,
    start: Workspace,
    signal: Signal,
) -> bool:
    """Complete `columns.point`. False if it is plainly outside its bounds."""
    A, f, basic = start.matrix, start.factors, assemble(start, start, signal, 0.0, 0.0).rows
    (old_rows, old_columns), x = input_vectors(start, A), rows.ray  # by slots
    fill(x, 0.0, A.m)
    for at in range(moved_rows):
        i = as_counts(rows.spare)[at]
        x[f.slot[i]] = (rows.point[i] - old_rows.ray[i]) * old_rows.scale[i]
    for at in range(moved_columns):
        j = as_counts(columns.spare)[at]
        step = (columns.point[j] - old_columns.ray[j]) / old_columns.scale[j]
        for e in range(A.columns.start[j], A.columns.start[j + 1]):
            x[f.slot[A.columns.index[e]]] -= step * A.by_column[e]
    for e in range(f.lower.lines.start[A.m]):
        _apply(x, f.lower, e)
    for e in range(f.upper.lines.start[A.m] - 1, -1, -1):
        _apply(x, f.upper, e)
    count, places = 0, as_counts(rows.spare)
    for i in steps(0, A.m, WIDTH):
        value = load(basic.value, i) + load(x, i) * load(f.inverse, i)
        store(x, i, where(magnitude(value) <= ROUNDING, 0.0, value))
        count = append_places(places, count, i, bits(load(basic.label, i) < A.n) & _real(A.m - i))
    for at in range(count):
        j = int(basic.label[places[at]])
        columns.point[j] = x[places[at]] * old_columns.scale[j]
    for j in steps(0, A.n, WIDTH):
        value = load(columns.point, j)
        inside = smaller(load(columns.upper, j), larger(load(columns.lower, j), value))
        if some(magnitude(inside - value) > FEASIBILITY * load(old_columns.scale, j)):
            return False
        store(columns.point, j, inside)
    return True


@inlined
def _real(count: int) -> int:
    """A bit for each lane that is no padding."""
    return (1 << min(count, WIDTH)) - 1


@inlined
def _apply(x: Pointer, sweep: Sweep, e: int) -> None:
    i = sweep.lines.index[e]
    x[i] = less_product(x[i], sweep.lines.value[e], x[sweep.line[e]])


@compiled
def _multiply_rows(rows: Vectors, x: Pointer, start: Workspace) -> None:
    lines = start.matrix.rows
    for i in range(rows.size):
        product = terms = 0.0
        for e in steps(lines.start[i], lines.start[i + 1], 1):
            term = x[lines.index[e]] * lines.value[e]
            product, terms = product + term, terms + abs(term)
        rows.product[i], rows.terms[i] = product, terms
