"""Changes of the basis other than by pivots: setting one up, and factorising it afresh."""

from gpusimplex.backends.cpu.factored_layout import Factors
from gpusimplex.backends.cpu.kernels.factored.factorise import factorise
from gpusimplex.backends.cpu.kernels.factored.sparse import add_into, mark
from gpusimplex.backends.cpu.kernels.factored.tableau import (
    FactoredTableau,
    cleared,
    column_room,
    combine_rows,
    factors,
    forward,
    input_vectors,
    list_nonbasic,
    subtract_column,
)
from gpusimplex.backends.cpu.kernels.factored.updates import forget_updates
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    bits,
    larger,
    load,
    lowest_bit,
    smaller,
    store,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.side import TableauSide, copy, fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes, Counts, Pointer
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import FAR, LEAST_WEIGHT

_MOST_ESTIMATED = 1e6  # of a weight: paths that cancel would otherwise make it huge


@inlined
def scaled_bounds(rows: Vectors, columns: Vectors, label: int) -> tuple[float, float]:
    if label < columns.size:
        factor = 1.0 / columns.scale[label]
        return columns.lower[label] * factor, columns.upper[label] * factor
    i = label - columns.size
    return rows.lower[i] * rows.scale[i], rows.upper[i] * rows.scale[i]


@inlined
def resting_value(lower: float, upper: float, code: int) -> float:
    """The bound that the code names, or else the one nearest zero, but never a far one if the
    variable can stand at zero."""
    if code == BasisStatus.AT_UPPER.value and abs(upper) < FAR:
        return upper
    if code == BasisStatus.AT_LOWER.value and abs(lower) < FAR:
        return lower
    if lower < -FAR and upper > FAR:
        return 0.0
    return lower if abs(lower) <= abs(upper) else upper


@inlined
def code_of(columns: TableauSide, j: int) -> int:
    if columns.value[j] == columns.lower[j]:
        return BasisStatus.AT_LOWER.value
    at_upper = columns.value[j] == columns.upper[j]
    return BasisStatus.AT_UPPER.value if at_upper else BasisStatus.AT_ZERO.value


@compiled
def install(t: FactoredTableau, codes: Codes) -> bool:
    """Take up a basis, as far as it is one, with the true bounds. False if it does not fit, or
    the kernel is told to stop. The tableau's labels and values are then left as they were."""
    work, A, m, n = t.work, t.start.matrix, t.rows.size, t.n
    elimination, count = work.elimination, 0
    for label in range(n + m):
        elimination.label[count], work.place[label] = label, -1
        count += codes[label] == BasisStatus.BASIC.value
    if not _factorise(t, count):
        return False
    for k in range(m):
        t.rows.label[k] = n + work.factors.constraint[k]
    for c in range(count):
        if elimination.columns.slot[c] >= 0:
            t.rows.label[elimination.columns.slot[c]] = elimination.label[c]
    rows, columns = input_vectors(work, A)
    for k in range(m):
        label = int(t.rows.label[k])
        work.place[label] = column_room(n) + k
        t.rows.lower[k], t.rows.upper[k] = scaled_bounds(rows, columns, label)
    j = 0
    for label in range(n + m):
        if work.place[label] < 0:
            lower, upper = scaled_bounds(rows, columns, label)
            t.columns.label[j], t.columns.lower[j], t.columns.upper[j] = label, lower, upper
            t.columns.value[j] = resting_value(lower, upper, codes[label])
            work.place[label], j = j, j + 1
    _estimate_weights(work.factors, t.rows.weight, m)
    fill(t.columns.weight, 1.0, n)
    work.stale_weights = 1
    list_nonbasic(t)
    compute_values(t)
    compute_costs(t)
    return True


@inlined
def _estimate_weights(f: Factors, weight: Pointer, m: int) -> None:
    """The squared norms of the rows of B⁻¹, by one solve with the squares of the factors' entries.
    They are exact unless two paths through the factors meet, which is rare in a crash basis."""
    fill(weight, 1.0, m)
    lines, line = f.lower.lines, f.lower.line
    for e in range(lines.start[m]):
        weight[lines.index[e]] += lines.value[e] * lines.value[e] * weight[line[e]]
    lines, line = f.upper.lines, f.upper.line
    for e in range(lines.start[m] - 1, -1, -1):
        weight[lines.index[e]] += lines.value[e] * lines.value[e] * weight[line[e]]
    for k in steps(0, m, WIDTH):
        estimate = load(weight, k) * load(f.inverse, k) * load(f.inverse, k)
        store(weight, k, larger(smaller(estimate, _MOST_ESTIMATED), LEAST_WEIGHT))


@inlined
def _factorise(t: FactoredTableau, count: int) -> bool:
    work = t.work
    work.own_factors, work.due = 1, 0
    if not factorise(t.start.matrix, work.factors, work.elimination, count, t.signal):
        return False
    forget_updates(work.updates, t.rows.size, t.n)
    return True


@compiled
def refactorise(t: FactoredTableau) -> bool:
    """The rows take the order of the new pivots. False if the basis is singular or does not fit,
    or the kernel is told to stop. The basis is then left as it was, with no factors."""
    work, rows, m = t.work, t.rows, t.rows.size
    slot = work.elimination.columns.slot
    for k in range(m):
        work.elimination.label[k] = int(rows.label[k])
    regular = _factorise(t, m)
    for k in range(m):
        regular &= slot[k] >= 0
    if not regular:
        return False
    _permute(rows.label, slot, m, rows.ratio)
    _permute(rows.lower, slot, m, rows.ratio)
    _permute(rows.upper, slot, m, rows.ratio)
    _permute(rows.weight, slot, m, rows.ratio)
    for k in range(m):
        work.place[int(rows.label[k])] = column_room(t.n) + k
    list_nonbasic(t)
    compute_values(t)
    return True


@inlined
def _permute(vector: Pointer, places: Counts, size: int, scratch: Pointer) -> None:
    copy(scratch, vector, size)
    for k in range(size):
        vector[places[k]] = scratch[k]


@compiled
def compute_values(t: FactoredTableau) -> None:
    x, columns, slot = cleared(t, t.work.spare), t.columns, factors(t).slot
    for start in steps(0, t.n, WIDTH):
        found = bits(load(columns.value, start) != 0.0)
        while found:
            j, found = start + lowest_bit(found), found & (found - 1)
            subtract_column(t.start.matrix, slot, x, int(columns.label[j]), columns.value[j])
    forward(t, x, False)
    copy(t.rows.value, x.value, t.rows.size)


@compiled
def compute_costs(t: FactoredTableau) -> None:
    """The reduced costs of all n columns."""
    _, columns = input_vectors(t.work, t.start.matrix)
    room, weights, factor = column_room(t.n), cleared(t, t.work.prices), 1.0 / t.work.price_unit
    fill(t.cost, 0.0, t.n)
    for start in steps(0, t.n, WIDTH):
        found = bits((load(columns.cost, start) != 0.0) | (load(columns.shift, start) != 0.0))
        while found:
            label, found = start + lowest_bit(found), found & (found - 1)
            j, cost = t.work.place[label], columns.cost[label] * columns.scale[label] * factor
            (t.cost if j < room else advance(weights.value, -room))[j] = cost + columns.shift[label]
            mark(weights, max(j - room, 0))
    add_into(t.cost, combine_rows(t, weights, t.n))
    t.work.stale_prices = 0


@compiled
def restore_bounds(t: FactoredTableau) -> None:
    """Take away every perturbation and widening. The basic values must then be computed."""
    rows, columns = input_vectors(t.work, t.start.matrix)
    for k in range(t.rows.size):
        t.rows.lower[k], t.rows.upper[k] = scaled_bounds(rows, columns, int(t.rows.label[k]))
    for j in range(t.n):
        lower, upper = scaled_bounds(rows, columns, int(t.columns.label[j]))
        t.columns.value[j] = min(max(t.columns.value[j], lower), upper)
        t.columns.lower[j], t.columns.upper[j] = lower, upper
    t.work.perturbed = 0


@inlined
def write_codes(t: FactoredTableau, codes: Codes) -> None:
    for k in range(t.rows.size):
        codes[int(t.rows.label[k])] = BasisStatus.BASIC.value
    for j in range(t.n):
        codes[int(t.columns.label[j])] = code_of(t.columns, j)
