"""The check's products with a sparse A."""

from gpusimplex.backends.cpu.factored_layout import Lines
from gpusimplex.backends.cpu.kernels.checks import multiply
from gpusimplex.backends.cpu.kernels.doubts import multiply_uncertain, uncertain
from gpusimplex.backends.cpu.kernels.factored.sparse import LINE
from gpusimplex.backends.cpu.kernels.factored.tableau import FactoredTableau, input_vectors
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import append_places, bits, every, lane, load, load_first
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.side import copy, fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer


@implemented(multiply, FactoredTableau)
def _multiply(t: FactoredTableau, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    start, A = t.start, t.start.matrix
    known_rows, known_columns = input_vectors(start, A)
    if not (start.has_products and _reuse(x, known_columns.point, A.n, known_rows, rows)):
        _combine(A.columns, A.rows, x, A.n, rows, t.places)
    if not (
        start.has_products and _reuse(rows.point, known_rows.point, A.m, known_columns, columns)
    ):
        _combine(A.rows, A.columns, rows.point, A.m, columns, t.places)


@implemented(multiply_uncertain, FactoredTableau)
def _multiply_uncertain(t: FactoredTableau, x: Pointer, rows: Vectors, columns: Vectors) -> None:
    lines = t.start.matrix.rows
    for i in range(rows.size):
        rows.ray[i], last = 0.0, lines.start[i + 1]
        for first in steps(lines.start[i], last, WIDTH):
            sizes = uncertain(load_first(lines.value, first, last - first, 0.0))
            for e in range(0 if every(sizes == 0.0) else min(last - first, WIDTH)):
                rows.ray[i] += lane(sizes, e) * x[lines.index[first + e]]


@compiled
def _reuse(weights: Pointer, same: Pointer, count: int, known: Vectors, out: Vectors) -> bool:
    """A member that takes no pivot often has its start's point, or its prices, to the bit."""
    for k in steps(0, count, WIDTH):
        if not every(load(weights, k) == load(same, k)):
            return False
    copy(out.product, known.product, out.size)
    copy(out.terms, known.terms, out.size)
    return True


@inlined
def _dot(lines: Lines, k: int, x: Pointer) -> tuple[float, float]:
    """With the size of its terms. Two at a time, since each sum waits for the last."""
    first, last, product, terms = lines.start[k], lines.start[k + 1], 0.0, 0.0
    for e in range(first, last - 1, 2):
        one, other = x[lines.index[e]] * lines.value[e], x[lines.index[e + 1]] * lines.value[e + 1]
        product, terms = product + (one + other), terms + (abs(one) + abs(other))
    if (last - first) & 1:
        one = x[lines.index[last - 1]] * lines.value[last - 1]
        product, terms = product + one, terms + abs(one)
    return product, terms


@compiled
def _combine(
    lines: Lines, across: Lines, weights: Pointer, size: int, out: Vectors, places: Counts
) -> None:
    """Sum the lines whose weights are not zero. If that is most of them, it is quicker to go
    `across` them."""
    count = 0
    for start in steps(0, size, WIDTH):
        count = append_places(places, count, start, bits(load(weights, start) != 0.0))
    fill(out.product, 0.0, out.size)
    fill(out.terms, 0.0, out.size)
    if count * (LINE + 2 * lines.start[size] / size) > LINE / 2 * out.size + lines.start[size]:
        for at in range(out.size):
            out.product[at], out.terms[at] = _dot(across, at, weights)
        return
    for k in range(count):
        weight = weights[places[k]]
        for e in range(lines.start[places[k]], lines.start[places[k] + 1]):
            at, term = lines.index[e], weight * lines.value[e]
            out.product[at] += term
            out.terms[at] += abs(term)
