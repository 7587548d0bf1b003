"""The solutions and rays that a tableau suggests, and their checks against the input."""

from math import inf

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.answer import extract_ray
from gpusimplex.backends.cpu.kernels.batch.branching.layout import Search
from gpusimplex.backends.cpu.kernels.batch.branching.proofs import most_violation
from gpusimplex.backends.cpu.kernels.batch.pivot import move_column
from gpusimplex.backends.cpu.kernels.batch.workspace import Explicit
from gpusimplex.backends.cpu.kernels.checks import feasibility, is_ray
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    floor,
    larger,
    largest,
    load,
    magnitude,
    smaller,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.member import FloorUnits, Vectors
from gpusimplex.backends.cpu.kernels.presolve.layout import NEAR_INTEGER
from gpusimplex.backends.cpu.kernels.side import copy, fill, padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import (
    FEASIBILITY,
    NEGLIGIBLE,
    RESOLUTION,
)

_CLOSED = 1e-9  # the gap that counts as none, relative to the magnitudes of the objective's terms
_STEP_DOUBT = 1e-6  # the share of the objective's step that is left for rounding


@compiled
def read_point(job: Job, s: Search, t: Explicit, columns: Vectors) -> None:
    """From the tableau into `columns.point`, with zero for noise."""
    n, noise = columns.size, NEGLIGIBLE if job.tolerance else FEASIBILITY
    fill(columns.point, 0.0, n)
    for i in range(t.rows.size):
        label, value = int(t.rows.label[i]), t.rows.value[i]
        if label < n and (abs(value) > noise or s.steps[i]):
            columns.point[label] = value * columns.scale[label]
    for j in range(n):
        label = int(t.columns.label[j])
        if label < n:
            columns.point[label] = t.columns.value[j] * columns.scale[label]


@inlined
def refine(job: Job, s: Search, t: Explicit, rows: Vectors, columns: Vectors) -> None:
    """Correct the basic values by the rows' residuals. A value that has once been as large as a big
    M has lost its last digits."""
    n = columns.size
    read_point(job, s, t, columns)
    _multiply(s, rows, columns.point, n)
    for k in range(rows.size):
        i = int(t.rows.label[k]) - n
        if i >= 0:
            t.rows.value[k] = rows.product[i] * rows.scale[i]
    for j in range(n):
        i = int(t.columns.label[j]) - n
        residual = t.columns.value[j] - rows.product[i] * rows.scale[i] if i >= 0 else 0.0
        if abs(residual) > NEGLIGIBLE:
            move_column(t, j, residual)


@compiled
def offer_roundings(job: Job, s: Search, t: Explicit, rows: Vectors, columns: Vectors) -> None:
    """Of the tableau's point: down, which suits packing, and up, which suits covering."""
    for lift in (NEAR_INTEGER, 1.0 - NEAR_INTEGER):
        read_point(job, s, t, columns)
        offer(job, s, rows, columns, lift)


@compiled
def offer(job: Job, s: Search, rows: Vectors, columns: Vectors, lift: float) -> None:
    """Take `columns.point` if it is a better solution, once it is in the box and each integer
    variable is rounded down from `lift` above its value."""
    n = columns.size
    values = sizes = splat(0.0)
    least = splat(inf)
    for j in steps(0, n, WIDTH):
        x, c = load(columns.point, j), load(columns.cost, j)
        whole = floor(x + 0.5)
        x = where(magnitude(x - whole) <= RESOLUTION * magnitude(x), whole, x)
        x = where((load(s.integer, j) > 0.0) & (floor(x) != x), floor(x + lift), x)
        x = smaller(larger(x, load(columns.lower, j)), load(columns.upper, j)) + 0.0
        store(columns.point, j, x)
        values, sizes = values + c * x, sizes + magnitude(c * x)
        least = smaller(where(c == 0.0, inf, magnitude(c)), least)
    value, size, cheapest = total(values), total(sizes), -largest(0.0 - least)
    if not (s.incumbent < value and size < inf):
        return
    _multiply(s, rows, columns.point, n)
    for i in range(rows.size):
        activity, row_size = rows.product[i], rows.terms[i]
        excess = max(activity - rows.upper[i], rows.lower[i] - activity)
        # The check of an LP, which follows, would let a big M hide a violation.
        if excess > most_violation(job, row_size):
            return
    units = FloorUnits(job.tolerance, s.bound_unit, s.price_unit)
    if not feasibility(rows, columns, units, job.tolerance)[0]:
        return
    copy(s.best, columns.point, n)
    gain = s.objective_step * (1.0 - _STEP_DOUBT) - 4.0 * RESOLUTION * size
    if not gain > s.objective_step / 2.0:
        gain = _CLOSED * (size + (cheapest if cheapest < inf else 1.0))
    s.incumbent, s.cutoff = value, value + gain
    objective = abs(value * job.direction + job.offset)
    s.enough = max(s.cutoff, value + s.gap * objective if objective else value)


@inlined
def proves_unbounded(
    job: Job, s: Search, t: Explicit, rows: Vectors, columns: Vectors, end: End
) -> bool:
    """Whether the root's LP has a ray, which is left in `columns.ray`."""
    extract_ray(t, columns, end)
    _multiply(s, rows, columns.ray, columns.size)
    units = FloorUnits(job.tolerance, s.bound_unit, s.price_unit)
    return is_ray(rows, columns, units, job.tolerance) != 0


@compiled
def _multiply(s: Search, rows: Vectors, x: Pointer, n: int) -> None:
    """A·x, and the sizes of its terms."""
    for i in range(rows.size):
        sums = terms = splat(0.0)
        for j in steps(0, n, WIDTH):
            term = load(s.matrix, i * padded(n) + j) * load(x, j)
            sums, terms = sums + term, terms + magnitude(term)
        rows.product[i], rows.terms[i] = total(sums), total(terms)
