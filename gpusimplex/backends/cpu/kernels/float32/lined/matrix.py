"""The operations of `tableau` that come before and after the pivots, for one LP."""

from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.lined.lines import line_at, sides
from gpusimplex.backends.cpu.kernels.float32.tableau import Core, Tableau, fill
from gpusimplex.backends.cpu.kernels.inlining import compiled
from gpusimplex.backends.cpu.kernels.interleaving import Given, load_some
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    append_places,
    as_counts,
    bits,
    floats,
    load,
    load_strided,
    magnitude,
    multiply_add,
    places_from,
    smaller,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.status import BasisStatus


@implemented(tableau.load_matrix, Tableau)
def _load_matrix(t: Tableau, A: Given) -> tuple[Pointer, Lanes]:
    return A.start, _load(t, A.start)


@compiled
def _load(t: Tableau, A: Pointer) -> Lanes:
    (lines, along), n, least = sides(t), t.columns.stop, splat(1.0)
    length, weights = along.stop - along.start, advance(t.weight, along.start)
    fill(t, t.weight, 0.0)
    for p in range(lines.stop - lines.start):
        line, squares = advance(t.entries, p * abs(t.stride)), floats(0.0)
        for k in range(0, length, WIDTH):
            if t.stride < 0:
                given = load_strided(A, k * n + p, n, length - 1 - k)
                given = where(places_from(k) < length, given, 0.0)
            else:
                given = load_some(advance(A, p * n), k, n, 0.0)
            least = smaller(where(given == 0.0, 1.0, magnitude(given)), least)
            entries = floats(given)
            squares = multiply_add(entries, entries, squares)
            store(line, k, entries)
            store(weights, k, multiply_add(entries, entries, load(weights, k)))
        t.weight[lines.start + p] = total(squares)
    return least


@implemented(tableau.rescale, Tableau)
def _rescale(t: Tableau) -> None:
    _rescale_lines(t)


@compiled
def _rescale_lines(t: Tableau) -> None:
    lines, along = sides(t)
    fill(t, t.weight, 0.0)
    for p in range(lines.start, lines.stop):
        line, factor, squares = line_at(t, p), floats(t.rate[p]), floats(0.0)
        for k in range(along.start, along.stop, WIDTH):
            entries = load(line, k) * (factor * load(t.rate, k))
            squares = multiply_add(entries, entries, squares)
            store(line, k, entries)
            store(t.weight, k, multiply_add(entries, entries, load(t.weight, k)))
        t.weight[p] = total(squares)


@implemented(tableau.multiply_both_ways, Tableau)
def _multiply_both_ways(t: Tableau, core: Core) -> None:
    (lines, along), listed = sides(t), core.count >= 0
    first, last = (0, core.tight) if t.stride < 0 else (core.tight, core.count)
    fill(t, t.ratio, 0.0)
    for number in range(first if listed else lines.start, last if listed else lines.stop):
        p = core.places[number] if listed else number
        line, factor, sums = line_at(t, p), floats(t.step[p]), floats(0.0)
        for k in range(along.start, along.stop, WIDTH):
            entries = load(line, k)
            sums = multiply_add(entries, load(t.step, k), sums)
            store(t.ratio, k, multiply_add(entries, factor, load(t.ratio, k)))
        t.ratio[p] = total(sums)


@implemented(tableau.multiply_tight, Tableau)
def _multiply_tight(t: Tableau, A: Pointer, point: Pointer, given: Vectors) -> None:
    n, rows, count = t.columns.stop, as_counts(given.terms), 0
    for i in range(t.rows.start, t.rows.stop, WIDTH):
        used = bits(load(t.code, i) != BasisStatus.BASIC.value) | bits(load(point, i) != 0.0)
        count = append_places(rows, count, i, used)
    for j in range(0, n, WIDTH):
        store(given.product, j, 0.0)
    for number in range(count):
        i = rows[number]
        row, y, sums = advance(A, (i - t.rows.start) * n), splat(point[i]), splat(0.0)
        for j in range(0, n, WIDTH):
            entries = load_some(row, j, n, 0.0)
            sums = multiply_add(entries, load(point, j), sums)
            store(given.product, j, multiply_add(entries, y, load(given.product, j)))
        given.product[i] = total(sums)
