"""The operations of `tableau` that come before and after the pivots, for one LP."""

from gpusimplex.backends.cpu.kernels.batch.products import two_rows
from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.bits import least_nonzero
from gpusimplex.backends.cpu.kernels.float32.lined import delayed
from gpusimplex.backends.cpu.kernels.float32.lined.lines import line_at, sides
from gpusimplex.backends.cpu.kernels.float32.tableau import Core, FloatTableau, Live, fill
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import Given
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    append_places,
    as_counts,
    as_doubles,
    bits,
    floats,
    load,
    load_strided,
    multiply_add,
    splat,
    store,
    total,
    totals,
)
from gpusimplex.backends.cpu.kernels.side import add_multiple
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.status import BasisStatus


@implemented(tableau.load_matrix, FloatTableau)
def _load_matrix(t: FloatTableau, A: Given) -> tuple[Pointer, Lanes]:
    delayed.forget(t)
    return A.start, _load_columns(t, A.start) if t.stride < 0 else _load_rows(t, A.start)


@compiled
def _load_rows(t: FloatTableau, A: Pointer) -> Lanes:
    m, n, least = t.rows.stop - t.rows.start, t.columns.stop, splat(1.0)
    fill(t, t.weight, 0.0)
    for i in steps(0, m, 2):
        upper, lower = advance(t.entries, i * t.stride), advance(t.entries, (i + 1) * t.stride)
        first = second = floats(0.0)
        real = floats(1.0 if i + 1 < m else 0.0)  # or the last row is read twice
        for j in steps(0, n, WIDTH):
            above, below = two_rows(A, n, i, min(i + 1, m - 1), j)
            a, b, least = (
                floats(above),
                floats(below) * real,
                least_nonzero(below, least_nonzero(above, least)),
            )
            store(upper, j, a)
            store(lower, j, b)
            first, second = multiply_add(a, a, first), multiply_add(b, b, second)
            store(t.weight, j, multiply_add(b, b, multiply_add(a, a, load(t.weight, j))))
        weights = advance(t.weight, t.rows.start + i)
        weights[0], weights[1], _, _ = totals(first, second, first, second)
    return least


@compiled
def _load_columns(t: FloatTableau, A: Pointer) -> Lanes:
    m, n, least = t.rows.stop - t.rows.start, t.columns.stop, splat(1.0)
    for j in range(n):
        line = advance(t.entries, -j * t.stride)
        store(line, m - 1 & -WIDTH, 0.0)
        for first in steps(0, m, WIDTH):
            i = min(first, m - WIDTH)
            given = load_strided(A, i * n + j, n)
            least = least_nonzero(given, least)
            store(line, i, floats(given))
    for k in steps(0, m, WIDTH):  # the padding line, which a NaN may have reached
        store(t.entries, k - n * t.stride, 0.0)
    _weigh(t)
    return least


@implemented(tableau.weigh, FloatTableau)
def _weigh_both(t: FloatTableau) -> None:
    _weigh(t)


@inlined
def _weigh(t: FloatTableau) -> None:
    if t.pending[0]:
        delayed.settle(t)
    else:
        fill(t, t.rate, 1.0)
        _rescale_lines(t)


@implemented(tableau.rescale, FloatTableau)
def _rescale(t: FloatTableau) -> None:
    _rescale_lines(t)


@compiled
def _rescale_lines(t: FloatTableau) -> None:
    lines, along = sides(t)
    fill(t, t.weight, 0.0)
    for p in steps(lines.start, lines.stop, 2):  # a padding line stays zero
        upper, lower = line_at(t, p), line_at(t, p + 1)
        f, g, first, second = floats(t.rate[p]), floats(t.rate[p + 1]), floats(0.0), floats(0.0)
        for k in steps(along.start, along.stop, WIDTH):
            a, b = load(upper, k) * (f * load(t.rate, k)), load(lower, k) * (g * load(t.rate, k))
            store(upper, k, a)
            store(lower, k, b)
            first, second = multiply_add(a, a, first), multiply_add(b, b, second)
            store(t.weight, k, multiply_add(b, b, multiply_add(a, a, load(t.weight, k))))
        t.weight[p], t.weight[p + 1], _, _ = totals(first, second, first, second)


@implemented(tableau.multiply_columns, FloatTableau)
def _multiply_columns(t: FloatTableau) -> None:
    delayed.settle(t)
    if t.stride < 0:
        fill(t, t.ratio, 0.0)
        for j in range(t.columns.stop):
            add_multiple(t.ratio, t.step[j], line_at(t, j), t.rows.start, t.rows.stop)
        return
    for i in range(t.rows.start, t.rows.stop):
        sums = floats(0.0)
        for j in steps(0, t.columns.stop, WIDTH):
            sums = multiply_add(load(line_at(t, i), j), load(t.step, j), sums)
        t.ratio[i] = total(sums)
    for i in range(t.rows.stop, t.size):
        t.ratio[i] = 0.0


@implemented(tableau.multiply_core, FloatTableau)
def _multiply_core(t: FloatTableau, core: Core, live: Live) -> None:
    delayed.settle(t)
    first, last = (0, core.tight) if t.stride < 0 else (core.tight, core.size)
    start, stop = (live.columns, live.size) if t.stride < 0 else (0, live.columns)
    for number in range(live.size):
        store(t.ratio, live.starts[number], 0.0)
    for number in steps(first, last, 2):  # an odd line out is taken twice, once with no factor
        p, q = core.places[number], core.places[min(number + 1, last - 1)]
        f, g = floats(t.step[p]), floats(t.step[q]) if number + 1 < last else floats(0.0)
        upper = lower = floats(0.0)
        for each in range(start, stop):
            k = live.starts[each]
            a, b, step = load(line_at(t, p), k), load(line_at(t, q), k), load(t.step, k)
            upper, lower = multiply_add(a, step, upper), multiply_add(b, step, lower)
            store(t.ratio, k, multiply_add(a, f, multiply_add(b, g, load(t.ratio, k))))
        t.ratio[p], t.ratio[q], _, _ = totals(upper, lower, upper, lower)


@implemented(tableau.multiply_tight, FloatTableau)
def _multiply_tight(
    t: FloatTableau, A: Pointer, point: Pointer, product: Pointer, live: Live
) -> None:
    n, rows, count = t.columns.stop, as_counts(as_doubles(t.rate)), 0
    for each in range(live.columns, live.size):
        i = live.starts[each]
        used = bits(load(t.code, i) != BasisStatus.BASIC.value) | bits(load(point, i) != 0.0)
        count = append_places(rows, count, i, used)
    for each in range(live.columns):
        store(product, live.starts[each], 0.0)
    for number in steps(0, count, 2):  # an odd row out is taken twice, once with no factor
        upper, lower = rows[number], rows[min(number + 1, count - 1)]
        y, z = splat(point[upper]), splat(point[lower] if number + 1 < count else 0.0)
        first = second = splat(0.0)
        for each in range(live.columns):
            j = live.starts[each]
            (a, b), x = (
                two_rows(A, n, upper - t.rows.start, lower - t.rows.start, j),
                load(point, j),
            )
            first, second = multiply_add(a, x, first), multiply_add(b, x, second)
            store(product, j, multiply_add(a, y, multiply_add(b, z, load(product, j))))
        product[upper], product[lower], _, _ = totals(first, second, first, second)
