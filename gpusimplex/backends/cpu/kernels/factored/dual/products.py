"""The check's products with a member's own A, whose entries are in `pattern.value`."""

from gpusimplex.backends.cpu.kernels.checks import multiply
from gpusimplex.backends.cpu.kernels.doubts import multiply_uncertain, uncertain
from gpusimplex.backends.cpu.kernels.factored.dual.layout import Groups
from gpusimplex.backends.cpu.kernels.inlining import compiled
from gpusimplex.backends.cpu.kernels.interleaving import load_some
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    lane,
    load,
    magnitude,
    splat,
    store,
    total,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer


@implemented(multiply, Groups)
def _multiply(s: Groups, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    _by_columns(s, x, rows, columns)


@compiled
def _by_columns(s: Groups, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    m, lines = rows.size, s.pattern
    fill(rows.product, 0.0, m)
    fill(rows.terms, 0.0, m)
    for j in range(columns.size):
        first, last, product, terms = lines.start[j], lines.start[j + 1], 0.0, 0.0
        if last - first == m:  # a full column, as those of the core are
            products = sizes = splat(0.0)
            for i in steps(0, m, WIDTH):
                entries = load_some(advance(lines.value, first), i, m, 0.0)
                across, down = entries * x[j], entries * load(rows.point, i)
                store(rows.product, i, load(rows.product, i) + across)
                store(rows.terms, i, load(rows.terms, i) + magnitude(across))
                products, sizes = products + down, sizes + magnitude(down)
            first, product, terms = last, total(products), total(sizes)
        for e in range(first, last):
            i, entry = lines.index[e], lines.value[e]
            rows.product[i] += entry * x[j]
            rows.terms[i] += abs(entry * x[j])
            product, terms = product + entry * rows.point[i], terms + abs(entry * rows.point[i])
        columns.product[j], columns.terms[j] = product, terms


@implemented(multiply_uncertain, Groups)
def _multiply_uncertain(s: Groups, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    fill(rows.ray, 0.0, rows.size)
    for j in range(columns.size):
        for e in range(s.pattern.start[j], s.pattern.start[j + 1]):
            rows.ray[s.pattern.index[e]] += lane(uncertain(splat(s.pattern.value[e])), 0) * x[j]
