"""Takes in the answers of eight reduced members, and finishes the restored ones."""

from math import inf

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.answer import normalise
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    Mask,
    advance,
    as_counts,
    copy_bytes,
    every,
    larger,
    load,
    magnitude,
    mask_of,
    multiply_add,
    smaller,
    splat,
    store_counts,
    where,
)
from gpusimplex.backends.cpu.kernels.presolve.layout import Reduction
from gpusimplex.backends.cpu.kernels.presolve.replay.backwards import undo
from gpusimplex.backends.cpu.kernels.presolve.replay.forwards import reduce_bounds
from gpusimplex.backends.cpu.kernels.presolve.replay.state import (
    BASIC,
    BETWEEN,
    Eight,
    beyond_noise,
    get,
    notes_at,
    put,
)
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.transposing import gather
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import OPTIMALITY, ROUNDING

_BASIC, _AT_LOWER, _AT_UPPER, _AT_ZERO = (
    float(BasisStatus[name]) for name in ("BASIC", "AT_LOWER", "AT_UPPER", "AT_ZERO")
)


@compiled
def take_answers(
    model: Reduction,
    e: Eight,
    reduced: Job,
    places: Counts,
    unit: Lanes,
    optimal: int,
    has_point: int,
    has_multipliers: int,
) -> int:
    """Put the points, duals and standings under the original's labels, with zero for what a status
    leaves undefined. `unit` is that of the reduced costs. Returns the lanes that have a basis."""
    m, n, duals, known = model.m, model.n, e.columns.spare, 0
    rows, spare = advance(model.labels, n), e.columns.shift
    fill(e.rows.spare, 0.0, e.rows.size)
    fill(advance(e.standing, e.columns.size), BASIC, e.rows.size)
    _take(e.columns.point, model.labels, n, reduced.x, places, has_point, spare)
    _take(duals, model.labels, n, reduced.reduced_costs, places, optimal, spare)
    _take(duals, rows, m, reduced.duals, places, optimal, spare)
    for at in range(0 if every(unit == 1.0) else n + m):
        put(duals, model.labels[at], unit * get(duals, model.labels[at]))
    if has_multipliers:
        _take_multipliers(model, e, reduced, places, mask_of(has_multipliers))
    codes = as_counts(spare)
    for member in range(WIDTH):
        basis = advance(reduced.basis, places[member] * (n + m))
        known |= (n + m == 0 or basis[0] != BasisStatus.NONE.value) << member
        for at in range(n + m):
            codes[WIDTH * at + member] = basis[at]
    for at in range(n + m):
        code = load(codes, WIDTH * at)
        standing = where(code == _AT_UPPER, splat(1.0), where(code == _AT_ZERO, BETWEEN, BASIC))
        put(e.standing, model.labels[at], where(code == _AT_LOWER, -1.0, standing))
    return known


@compiled
def _take(
    into: Pointer,
    labels: Counts,
    size: int,
    field: Pointer,
    places: Counts,
    lanes: int,
    spare: Pointer,
) -> None:
    gather(spare, field, places, size, size)
    for at in range(size):
        put(into, labels[at], where(mask_of(lanes), get(spare, at), 0.0))


@inlined
def _take_multipliers(
    model: Reduction, e: Eight, reduced: Job, places: Counts, lanes: Mask
) -> None:
    """With the columns' duals that go with them."""
    y, duals, lines = e.columns.shift, e.columns.spare, model.columns
    gather(y, reduced.farkas, places, model.m, model.m)
    for i in range(model.m):
        label = model.labels[model.n + i]
        put(duals, label, where(lanes, get(y, i), get(duals, label)))
    for j in range(model.n):
        dual = size = splat(0.0)
        for at in range(lines.start[j], lines.start[j + 1]):
            term = lines.value[at] * get(y, lines.index[at])
            dual, size = dual - term, size + magnitude(term)
        label = model.labels[j]
        put(duals, label, where(lanes, beyond_noise(dual, ROUNDING * size), get(duals, label)))


@compiled
def restore_rays(model: Reduction, e: Eight, reduced: Job, places: Counts, lanes: int) -> None:
    """Into `columns.ray`. A ray's bounds are zero wherever a point's are finite."""
    lower, upper, notes = e.columns.product, e.columns.terms, notes_at(e.scratch, model)
    for label in range(model.matrix.n + model.matrix.m):
        put(lower, label, where(get(e.columns.lower, label) == -inf, -inf, splat(0.0)))
        put(upper, label, where(get(e.columns.upper, label) == inf, inf, splat(0.0)))
    reduce_bounds(model.log, lower, upper, notes)
    fill(e.standing, BASIC, e.columns.size + e.rows.size)
    fill(e.columns.spare, 0.0, e.columns.size + e.rows.size)
    _take(e.columns.ray, model.labels, model.n, reduced.ray, places, lanes, e.columns.shift)
    undo(model, e, notes, e.columns.ray, splat(0.0))
    normalise(e.columns, e.columns.ray)


@compiled
def finish_point(e: Eight, price: Lanes, infeasible: int) -> None:
    """Each variable goes exactly where the basis has it, and the rows' duals become their point.
    What is only noise in the member's natural units, such as its typical `price`, becomes zero."""
    rows, columns = e.rows, e.columns
    for j in range(columns.size >> 3):
        standing, lower, upper = get(e.standing, j), get(columns.lower, j), get(columns.upper, j)
        x = beyond_noise(get(columns.point, j), ROUNDING * get(columns.scale, j))
        x = where(standing == BASIC, x, 0.0)
        x = where(standing == -1.0, lower, where(standing == 1.0, upper, x))
        put(columns.point, j, smaller(upper, larger(lower, x)))
    noise, peak = where(mask_of(infeasible), 0.0, OPTIMALITY * price), splat(0.0)
    for i in range(rows.size >> 3):
        y = beyond_noise(get(rows.spare, i), noise * get(rows.scale, i))
        put(rows.point, i, y)
        peak = larger(magnitude(y), peak)
    for i in range(rows.size >> 3 if infeasible else 0):
        put(rows.point, i, get(rows.point, i) / where(mask_of(infeasible), peak, 1.0))


@compiled
def publish_bases(job: Job, k: int, e: Eight, together: int, known: int) -> None:
    """A fixed variable is AT_LOWER. Each member's codes are packed four to a word."""
    size, words = job.n + job.m, as_counts(e.columns.shift)
    for first in steps(0, size, 4):
        word = splat(0.0)
        for label in range(first + 3, first - 1, -1):
            standing = get(e.standing, label)
            is_fixed = get(e.columns.lower, label) == get(e.columns.upper, label)
            code = where(standing == 1.0, splat(_AT_UPPER), _AT_ZERO)
            code = where(is_fixed | (standing < 0.0), _AT_LOWER, code)
            word = multiply_add(word, 256.0, where(standing == BASIC, _BASIC, code))
        store_counts(words, 2 * first, word)
    for member in range(together):
        basis = advance(job.basis, (k + member) * size)
        for first in steps(0, size - 3, 4):
            copy_bytes(advance(basis, first), advance(words, 2 * first + member), 4)
        copy_bytes(advance(basis, size & -4), advance(words, 2 * (size & -4) + member), size & 3)
        for label in range(0 if known >> member & 1 else size):
            basis[label] = BasisStatus.NONE.value
