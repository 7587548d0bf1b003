"""The bounds by which nodes are closed. A tableau only suggests multipliers: each bound is worked
out from the input, so a tableau that has drifted costs time at worst."""

from math import inf

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.batch.branching.layout import Search
from gpusimplex.backends.cpu.kernels.batch.workspace import Explicit
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    append_places,
    as_counts,
    bits,
    larger,
    largest,
    load,
    magnitude,
    multiply_add,
    rough_quotient,
    smaller,
    some,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.side import padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.tolerances import (
    CERTIFICATE,
    CHECK,
    FINEST_PIVOT,
    NOISE_FLOOR,
    RESOLUTION,
)

_MOST_TOLERANCES = 10.0  # by which a solution may violate a row, however large its terms are
_FAR = 1e3  # in typical bounds: over a longer way, the noise in a reduced cost would spoil a bound


@compiled
def checked_bound(
    job: Job, s: Search, t: Explicit, rows: Vectors, columns: Vectors, row: int, step: float
) -> float:
    """A bound on the objective over the box, from the prices that a dual `step` along that row
    would lead to. An infinite step asks for a proof of infeasibility, and gives −inf or inf.

    For any y, c·x = y·Ax + (c − Aᵀy)·x, and each term is at most what one of its bounds allows
    (Neumaier and Shcherbina, 2004). The rounding of the sums is added. As in the check of an LP, a
    reduced cost that is only noise does not count towards a far bound. The reduced costs are left
    in `columns.product`, and the sizes of their terms in `columns.terms`.
    """
    n, width, is_farkas = columns.size, padded(columns.size), abs(step) == inf
    weight, unit = (0.0, 1.0) if is_farkas else (1.0, s.price_unit)
    step = (1.0 if step > 0.0 else -1.0) if is_farkas else step
    places, starts, count = as_counts(columns.spare), as_counts(rows.spare), 0
    for j in steps(0, n, WIDTH):
        price = multiply_add(step, load(t.entries, row * t.stride + j), load(t.cost, j) * weight)
        store(t.shifted, j, price)
        priced = (load(t.columns.label, j) >= n) & (magnitude(price) > FINEST_PIVOT)
        count = append_places(places, count, j, bits(priced))
    used, bound, size, tolerated, doubt = 0, 0.0, 0.0, 0.0, 0.0
    for k in range(count + (step != 0.0 and t.rows.label[row] >= n)):
        i = int(t.columns.label[places[k]] if k < count else t.rows.label[row]) - n
        y = (t.shifted[places[k]] if k < count else -step) * unit * rows.scale[i]
        side = rows.upper[i] if y > 0.0 else rows.lower[i]
        if abs(side) < inf:
            rows.point[used], starts[used], used = y, i * width, used + 1
            bound, size = bound + y * side, size + abs(y * side)
            if is_farkas:
                own = min(s.bound_unit / rows.scale[i], 1.0)
                tolerated += abs(y) * min(abs(side) + own, _MOST_TOLERANCES)
                doubt += 0.0 if s.row_steps[i] else abs(y * side)
    bounds = sizes = residuals = splat(0.0)
    least = unit * NOISE_FLOOR / CERTIFICATE if job.tolerance else 0.0
    for j in steps(0, n, WIDTH):
        reduced, terms = _reduced_costs(s, rows, load(columns.cost, j) * weight, j, used)
        lower, upper, scale = load(columns.lower, j), load(columns.upper, j), load(columns.scale, j)
        corner = where(reduced > 0.0, upper, lower)
        far = magnitude(corner) > scale * _FAR
        if some(far):
            share = rough_quotient(magnitude(reduced) * scale, multiply_add(terms, scale, least))
            share = where(reduced == 0.0, 0.0, magnitude(share))
            ignored = far & (share <= CERTIFICATE)
            residuals = larger(where(ignored, share, 0.0), residuals)
            corner = where(ignored, smaller(larger(lower, 0.0), upper), corner)
            reduced = where(ignored, 0.0, reduced)
        store(columns.product, j, reduced)
        store(columns.terms, j, terms)
        bounds = multiply_add(reduced, corner, bounds)
        sizes = multiply_add(terms, magnitude(corner), sizes)
    bound += total(bounds) + (RESOLUTION + 4.0 * largest(residuals)) * (size + total(sizes))
    if is_farkas:
        proved = bound + job.tolerance * tolerated < 0.0
        s.is_doubted |= proved and bound + job.tolerance * doubt >= 0.0
        return -inf if proved else inf
    return bound if abs(bound) < inf else inf


@inlined
def _reduced_costs(s: Search, rows: Vectors, cost: Lanes, j: int, used: int) -> tuple[Lanes, Lanes]:
    """Eight of them, and the sizes of their terms, by the multipliers that are listed in `rows`."""
    reduced, terms = cost, magnitude(cost)
    for k in range(used):
        a = load(s.matrix, as_counts(rows.spare)[k] + j)
        reduced = multiply_add(a, -rows.point[k], reduced)
        terms = multiply_add(magnitude(a), abs(rows.point[k]), terms)
    return reduced, terms


@inlined
def most_violation(job: Job, size: float) -> float:
    """Of a row by a solution, given the size of its terms."""
    return max(CHECK, _MOST_TOLERANCES * job.tolerance) + 4.0 * RESOLUTION * size


@inlined
def closes(s: Search, bound: float) -> bool:
    """Whether a node with that checked bound need not be searched."""
    if bound > s.enough:
        return False
    s.waived = max(s.waived, bound)
    return True
