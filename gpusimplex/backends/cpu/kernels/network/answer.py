"""Reads the answer off the last tree, and has it checked."""

from numba.extending import register_jitable

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.answer import normalise
from gpusimplex.backends.cpu.kernels.doubts import judge
from gpusimplex.backends.cpu.kernels.inlining import INTERNAL, compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    advance,
    copy_bytes,
    is_null,
    larger,
    load,
    magnitude,
    smaller,
    splat,
    store,
    total,
    where,
)
from gpusimplex.backends.cpu.kernels.member import FloorUnits, choose_units
from gpusimplex.backends.cpu.kernels.network.arcs import bounds, input_vectors
from gpusimplex.backends.cpu.kernels.network.layout import Tree
from gpusimplex.backends.cpu.kernels.network.primitives import store_codes
from gpusimplex.backends.cpu.kernels.side import copy, fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.checks.attempts import UNSURE, Attempt, Doubt, Fate, Finding, Standing
from gpusimplex.checks.attempts import advance as next_attempt
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import ADJUSTABLE, ROUNDING

register_jitable(forceinline=True, **INTERNAL)(next_attempt)

_AT_LOWER, _AT_UPPER, _AT_ZERO = (
    float(BasisStatus[f"AT_{at}"]) for at in ("LOWER", "UPPER", "ZERO")
)


@inlined
def extract(t: Tree) -> None:
    """Fill in both `point` vectors. A price whose sign is wrong by rounding becomes zero."""
    g, (rows, columns) = t.graph, input_vectors(t)
    for j in steps(0, g.n, WIDTH):
        x = larger(load(columns.lower, j), load(t.value, j))
        store(columns.point, j, smaller(load(columns.upper, j), x))
    for i in steps(0, g.m + 1, WIDTH):
        y, j = load(t.potential, i) * load(g.row_factor, i), g.logicals + i
        value = load(t.value, j)
        may_move = (y > 0.0) & (value < load(rows.upper, i)) | (y < 0.0) & (
            value > load(rows.lower, i)
        )
        is_zero = may_move & (splat(load(t.way, j)) != 0.0) | (load(g.row_factor, i) == 0.0)
        store(rows.point, i, where(is_zero, 0.0, y))


@inlined
def extract_ray(t: Tree, entering: int) -> None:
    """From the cycle that nothing blocked."""
    g, columns, k = t.graph, input_vectors(t)[1], 0
    fill(columns.ray, 0.0, g.n)
    columns.ray[entering] = t.way[entering] * g.inverse[entering]
    while t.cycle[k] >= 0:
        node, side = t.cycle[k] >> 1, t.cycle[k] & 1
        j, k = t.arc[node], k + 1
        columns.ray[j] = g.inverse[j] if (g.tail[j] == node) == side else -g.inverse[j]
    normalise(columns, columns.ray)


@compiled
def prove(job: Job, k: int, t: Tree, status: int, rounded: float, adjusted: bool) -> bool:
    """Whether the extracted answer may be given. `rounded` is the most flow that it has dropped.

    Nearly every optimum passes with no floor at all, and then the LP's natural units need not be
    found. Otherwise this counts as the FINE attempt, since no pivot has been left for being small.
    """
    g, (rows, columns) = t.graph, input_vectors(t)
    if status == Status.OPTIMAL.value:
        found, far = _judge(t, status, FloorUnits(job.tolerance, 0.0, 0.0), adjusted)
        if found.passed and not found.doubts & (UNSURE | Doubt.FRAGILE.value):
            job.unconfirmed[k] = far
            return True
    for i in steps(0, g.m, WIDTH):
        factor = magnitude(load(g.row_factor, i))
        store(rows.scale, i, where(factor > 0.0, factor, 1.0))
    copy(columns.scale, g.inverse, g.n)
    units = choose_units(job, rows, columns, t.sums, False)
    found, far = _judge(t, status, units, adjusted)
    standing, fate = next_attempt(
        Standing(Attempt.FINE.value, False, 0.0, 1.0), found, job.tolerance
    )
    proved = fate == Fate.TAKEN.value and standing.attempt == Attempt.SETTLED.value
    if found.doubts & UNSURE:  # only flows that are rounding beside the typical bound may need it
        is_rounding = rounded * rows.scale[0] <= ROUNDING * abs(g.row_factor[0])
        proved &= status == Status.OPTIMAL.value and is_rounding and not adjusted
        proved &= not found.doubts & Doubt.GAIN_LEFT.value
    fill(columns.scale, 1.0, g.arcs)
    job.unconfirmed[k] = far and proved
    return bool(proved)


@compiled
def _judge(t: Tree, status: int, units: FloorUnits, adjusted: bool) -> tuple[Finding, bool]:
    rows, columns = input_vectors(t)
    return judge(t, status, rows, columns, units, adjusted)


@compiled
def widen(job: Job, t: Tree) -> bool:
    """After Farkas multipliers that the tolerance outweighs, as where the supplies meet the demands
    only up to their last digits. Each priced row outside the tree gives way by one share of its
    size, which makes up the shortfall. False if that share is beyond the tolerance."""
    g, (rows, _), (lower, upper) = t.graph, input_vectors(t), bounds(t)
    value, room = advance(t.value, g.logicals), rows.spare
    for i in steps(0, g.m, WIDTH):
        store(room, i, smaller(load(rows.terms, i), 1.0 + magnitude(load(value, i))))
    shortfall, weights = 0.0, splat(0.0)
    for node in range(g.m):
        j = t.arc[node]
        shortfall += max(lower[j] - t.value[j], t.value[j] - upper[j], 0.0) * g.factor[j]
        if j >= g.logicals:
            room[j - g.logicals] = 0.0
    for i in steps(0, g.m, WIDTH):
        weight = magnitude(load(t.potential, i) * load(g.row_factor, i)) * load(room, i)
        weights += where(load(rows.point, i) == 0.0, 0.0, weight)
    share = shortfall / total(weights)
    for i in steps(0, g.m, WIDTH):
        y, step = load(rows.point, i), share * load(room, i)
        store(value, i, load(value, i) + where(y > 0.0, step, where(y < 0.0, 0.0 - step, 0.0)))
    return bool(share <= ADJUSTABLE * job.tolerance)


@compiled
def publish_basis(job: Job, k: int, t: Tree, known: bool) -> None:
    if is_null(job.basis):
        return
    g, (lower, upper), codes = t.graph, bounds(t), t.excess
    for j in steps(0, g.arcs, WIDTH):
        value = load(t.value, j)
        code = where(value >= load(upper, j), _AT_UPPER, _AT_ZERO)
        code = where(value <= load(lower, j), _AT_LOWER, code)
        store_codes(codes, j, code if known else splat(BasisStatus.NONE.value))
    for node in range(g.m if known else 0):
        codes[t.arc[node]] = BasisStatus.BASIC.value
    basis = advance(job.basis, k * (g.n + g.m))
    copy_bytes(basis, codes, g.n)
    copy_bytes(advance(basis, g.n), advance(codes, g.logicals), g.m)
