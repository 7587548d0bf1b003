"""The pool: a member reads its bounds, takes the nearest start, and may become one."""

from math import inf

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import load_some
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    bits,
    copy_bytes,
    load,
    lowest_bit,
    positions,
    smaller,
    smallest,
    splat,
    where,
)
from gpusimplex.backends.cpu.kernels.piecewise.dual import place_column, place_row
from gpusimplex.backends.cpu.kernels.piecewise.layout import Pool, Variables, Work
from gpusimplex.backends.cpu.kernels.side import add_multiple, copy, fill, padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


@compiled
def nearest(job: Job, k: int, v: Variables, pool: Pool, w: Work) -> int:
    """Read a member's breakpoints, and find the start whose prices bound its objective best."""
    copy(w.scores, pool.scores, pool.count)
    n, labels = job.n, v.labels
    _read(v, pool, w, advance(job.lower, k * job.lower_step), 0, n)
    _read(v, pool, w, advance(job.b_lower, k * job.b_lower_step), n, job.m)
    _read(v, pool, w, advance(job.upper, k * job.upper_step), labels, n)
    _read(v, pool, w, advance(job.b, k * job.b_step), labels + n, job.m)
    least = splat(inf)
    for s in steps(0, pool.count, WIDTH):
        least = smaller(where(positions(s) < pool.count, load(w.scores, s), inf), least)
    for s in steps(0, pool.count, WIDTH):
        found = bits((load(w.scores, s) == smallest(least)) & (positions(s) < pool.count))
        if found:
            return int(s + lowest_bit(found))
    return 0


@compiled
def _read(v: Variables, pool: Pool, w: Work, given: Pointer, first: int, size: int) -> None:
    """Most bounds are the last member's, and the pilot's too."""
    for start in steps(0, size, WIDTH):
        values, real = load_some(given, start, size, 0.0), positions(start) < size
        new = bits((values != load(w.bounds, first + start)) & real)
        moved = bits((values != load(pool.bounds, first + start)) & real)
        while new:
            at, new = start + lowest_bit(new), new & (new - 1)
            w.bounds[first + at] = given[at]
            _find_breaks(v, w, v.piece[first + at - v.labels * (first >= v.labels)] >> 1)
        while moved:
            at, moved = start + lowest_bit(moved), moved & (moved - 1)
            rates = advance(pool.rates, (first + at) * pool.stride)
            add_multiple(w.scores, given[at] - pool.bounds[first + at], rates, 0, pool.count)


@inlined
def end_of(v: Variables, w: Work, piece: int, high: bool) -> float:
    """The bound of a piece's own column that gives its variable the most, or else the least."""
    return float(w.bounds[v.label[piece] + v.labels * (high == (v.factor[piece] > 0.0))])


@inlined
def _find_breaks(v: Variables, w: Work, variable: int) -> None:
    first, second, low, high = 2 * variable, 2 * variable + 1, 0.0, 0.0
    if v.label[second] >= 0:
        low = v.factor[second] * end_of(v, w, second, False)
        high = v.factor[second] * end_of(v, w, second, True)
    w.breaks[3 * variable] = v.factor[first] * end_of(v, w, first, False) + low
    w.breaks[3 * variable + 1] = v.factor[first] * end_of(v, w, first, True) + low
    w.breaks[3 * variable + 2] = v.factor[first] * end_of(v, w, first, True) + high


@inlined
def entries_of(v: Variables, pool: Pool, start: int) -> Pointer:
    return advance(pool.starts.entries, start * v.size)


@compiled
def adopt(v: Variables, pool: Pool, w: Work, start: int) -> None:
    """Take all but its entries, and find the point that it gives this member."""
    size, entries = v.m + v.n, entries_of(v, pool, start)
    copy_bytes(w.own.variable, advance(pool.starts.variable, start * size), 4 * size)
    copy_bytes(w.own.level, advance(pool.starts.level, start * size), 4 * size)
    copy(w.own.gain, advance(pool.starts.gain, start * padded(v.n)), v.n)
    copy(w.own.weight, advance(pool.starts.weight, start * v.height), v.m)
    fill(w.value, 0.0, v.m)
    for row in range(v.m):
        place_row(v, w, row)
    for column in range(v.n):
        value = place_column(v, w, column)
        add_multiple(w.value, value, advance(entries, column * v.height), 0, v.m)


@compiled
def keep(v: Variables, pool: Pool, w: Work, entries: Pointer) -> None:
    """Make the last tableau a start. `w.prices` must be its own."""
    start, size = pool.count, v.m + v.n
    copy(entries_of(v, pool, start), entries, v.size)
    copy_bytes(advance(pool.starts.variable, start * size), w.own.variable, 4 * size)
    copy_bytes(advance(pool.starts.level, start * size), w.own.level, 4 * size)
    copy(advance(pool.starts.gain, start * padded(v.n)), w.own.gain, v.n)
    weight, score = advance(pool.starts.weight, start * v.height), 0.0
    for row in range(v.height):
        weight[row] = 1.0
    for column in range(pool.movable):
        for row in range(v.m):
            weight[row] += entries[column * v.height + row] * entries[column * v.height + row]
    for piece in range(2 * size):
        dual, level = dual_of(v, w, piece), w.own.level[piece >> 1] - 2 * (piece & 1)
        if v.label[piece] >= 0 and level != 1 and dual:
            at = v.label[piece] + v.labels * ((level > 1) == (v.factor[piece] > 0.0))
            pool.rates[at * pool.stride + start], score = dual, score + dual * pool.bounds[at]
    pool.scores[start], pool.count = score, start + 1


@inlined
def dual_of(v: Variables, w: Work, piece: int) -> float:
    """Of a piece's column or row, in the LP's own units."""
    slope = v.slopes[4 * (piece >> 1) + 1 + (piece & 1)]
    return float((slope - w.prices[piece >> 1]) * v.factor[piece] * v.price)
