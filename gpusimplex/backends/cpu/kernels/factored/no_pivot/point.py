"""The point that a start's basis gives to each of eight members, from their own bounds."""

from typing import NamedTuple

from gpusimplex.backends.cpu.factored_layout import Lines, Workspace
from gpusimplex.backends.cpu.job import Signal
from gpusimplex.backends.cpu.kernels.factored.tableau import assemble, input_vectors
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import ALL
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    bits,
    every,
    larger,
    load,
    magnitude,
    multiply_add,
    smaller,
    splat,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Counts, Pointer
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import NO_BOUND, ROUNDING

_BASIC, _AT_LOWER, _AT_UPPER, _AT_ZERO = (
    BasisStatus[name].value for name in ("BASIC", "AT_LOWER", "AT_UPPER", "AT_ZERO")
)


class Eight(NamedTuple):
    """Members that share a start. The vectors are interleaved."""

    rows: Vectors  # `spare` has the nonbasic activities, `shift` the nonbasic columns' sum
    columns: Vectors
    codes: Codes  # each member's basis in turn, in which a fixed variable is AT_LOWER
    written: Counts  # for each variable, what `_note_codes` last wrote there


@compiled
def take_up(eight: Eight, start: Workspace) -> None:
    """Copy a start's scales and prices into every lane."""
    rows, columns = eight.rows, eight.columns
    own_rows, own_columns = input_vectors(start, start.matrix)
    for i in range(own_rows.size):
        store(rows.scale, WIDTH * i, own_rows.scale[i])
        store(rows.point, WIDTH * i, own_rows.point[i])
    for j in range(own_columns.size):
        store(columns.scale, WIDTH * j, own_columns.scale[j])
        store(columns.product, WIDTH * j, own_columns.product[j])
        store(columns.terms, WIDTH * j, own_columns.terms[j])


@compiled
def rest_columns(eight: Eight, start: Workspace) -> int:
    """Place the nonbasic columns. Returns the lanes whose columns' bounds are usable."""
    A, columns, usable = start.matrix, eight.columns, ALL
    statuses = input_vectors(start, A)[1].spare
    fill(eight.rows.shift, 0.0, eight.rows.size)
    for j in range(A.n):
        value, fits = _rest(eight, columns, j, j, int(statuses[j]))
        store(columns.point, WIDTH * j, value)
        usable &= fits
        if not every(value == 0.0):
            _subtract(eight.rows.shift, value, A.columns, j)
    return int(usable)


@compiled
def rest_rows(eight: Eight, start: Workspace) -> int:
    """Likewise."""
    usable, statuses = ALL, input_vectors(start, start.matrix)[0].spare
    for i in range(start.matrix.m):
        value, fits = _rest(eight, eight.rows, i, start.matrix.n + i, int(statuses[i]))
        store(eight.rows.spare, WIDTH * i, value)
        usable &= fits
    return int(usable)


@inlined
def _rest(eight: Eight, side: Vectors, k: int, label: int, code: int) -> tuple[Lanes, int]:
    """The variable's value, or 0 if it is basic. The bounds are taken as they were given, so they
    are not usable if they cross or are NaN, or if it would rest on one that stands for none."""
    lower, upper = load(side.lower, WIDTH * k), load(side.upper, WIDTH * k)
    if code == _BASIC:
        _note_codes(eight, label, -1)
        return splat(0.0), bits(lower <= upper)
    value = lower if code == _AT_LOWER else upper
    if code == _AT_ZERO:
        value = smaller(larger(0.0, lower), upper)
    _note_codes(eight, label, bits(value == lower) | bits(value == upper) << WIDTH)
    return value, bits((lower <= upper) & (magnitude(value) < NO_BOUND))


@inlined
def _note_codes(eight: Eight, label: int, at_bounds: int) -> None:
    """From a bit for each lane at its lower bound and then for each at its upper, or −1 for a basic
    variable. They seldom differ from one eight to the next."""
    if eight.written[label] != at_bounds:
        _write_codes(eight.codes, label, (eight.rows.size + eight.columns.size) >> 3, at_bounds)
        eight.written[label] = at_bounds


@compiled
def _write_codes(codes: Codes, label: int, size: int, at_bounds: int) -> None:
    for k in range(WIDTH):
        code = _AT_UPPER if at_bounds >> (WIDTH + k) & 1 else _AT_ZERO
        code = _AT_LOWER if at_bounds >> k & 1 else code
        codes[k * size + label] = _BASIC if at_bounds < 0 else code


@inlined
def _subtract(x: Pointer, factor: Lanes, lines: Lines, k: int) -> None:
    for e in range(lines.start[k], lines.start[k + 1]):
        at = WIDTH * lines.index[e]
        store(x, at, multiply_add(factor, -lines.value[e], load(x, at)))


@compiled
def solve_for_basics(eight: Eight, start: Workspace, signal: Signal) -> int:
    """Complete `columns.point`, within its bounds. Returns the lanes in which it is not so far out
    that those might stand for none."""
    A, f, t = start.matrix, start.factors, assemble(start, start, signal, 0.0, 0.0)
    rows, columns, x, near = eight.rows, eight.columns, eight.rows.ray, ALL
    own_rows, own_columns = input_vectors(start, A)
    for i in range(A.m):
        side = load(rows.spare, WIDTH * i) + load(rows.shift, WIDTH * i)
        store(x, WIDTH * f.slot[i], side * own_rows.scale[i])
    for k in range(A.m):
        _subtract(x, load(x, WIDTH * k), f.lower.lines, k)
    for k in range(A.m - 1, -1, -1):
        j = int(t.rows.label[k])
        if j < A.n:  # an activity's column has no other entry, and its value is not needed
            value = load(x, WIDTH * k)
            _subtract(x, value, f.upper.lines, k)
            value *= f.inverse[k]
            value = where(magnitude(value) <= ROUNDING, 0.0, value) * own_columns.scale[j]
            lower, upper = load(columns.lower, WIDTH * j), load(columns.upper, WIDTH * j)
            value = smaller(upper, larger(lower, value))
            store(columns.point, WIDTH * j, value)
            near &= bits(magnitude(value) < NO_BOUND)
    return int(near)


@compiled
def multiply_rows(eight: Eight, start: Workspace) -> None:
    """A·x by the input's own entries, with the sizes of its terms."""
    lines, x = start.matrix.rows, eight.columns.point
    for i in range(start.matrix.m):
        product = terms = splat(0.0)
        for e in range(lines.start[i], lines.start[i + 1]):
            term = load(advance(x, WIDTH * lines.index[e]), 0) * lines.value[e]
            product, terms = product + term, terms + magnitude(term)
        store(eight.rows.product, WIDTH * i, product)
        store(eight.rows.terms, WIDTH * i, terms)
