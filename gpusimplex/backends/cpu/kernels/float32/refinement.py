"""Works out a basis's point and prices in doubles, by iterative refinement.

The tableau holds the inverse of the basis's core, to float32's precision. Each round takes the
residuals from the caller's A, so it gains some six digits.
"""

from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.bits import narrowed
from gpusimplex.backends.cpu.kernels.float32.loading import Typical
from gpusimplex.backends.cpu.kernels.float32.tableau import Core, FloatTableau, Live
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import ALL, is_interleaved, largest_of
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    advance,
    bits,
    floats,
    larger,
    load,
    magnitude,
    mask_of,
    places_from,
    splat,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import REFINED, REFINED_NOISE, REFINEMENTS


@compiled
def refine(
    t: FloatTableau,
    core: Core,
    A: Pointer,
    given: Vectors,
    point: Pointer,
    least: Typical,
    lanes: int,
) -> int:
    """Complete `point`, which has the nonbasic x and the basic rows' y, so that A·x in the tight
    rows and Aᵀ·y in the basic columns equal `given.spare`.

    `least` has sizes beside which errors are judged, if the solution is smaller still. Only those
    `lanes` are changed. Returns the ones that did not converge.
    """
    (live, zero), values, prices = _live(t, point), least.bound, least.price
    for k in range(live.size):
        store(t.step, live.starts[k], 0.0)
        store(given.product, live.starts[k], 0.0)
    for turn in range(REFINEMENTS):
        if turn or not zero:
            tableau.multiply_tight(t, A, point, given.product, live)
        for k in range(core.size):
            label = core.labels[k]
            residual = narrowed(given.spare[label] - given.product[label])
            t.step[core.places[k]] = residual * t.scale[label]
        tableau.multiply_core(t, core, live)
        repriced = _keep(t, live, 0, live.columns, lanes)
        moved = _keep(t, live, live.columns, live.size, lanes)
        for k in range(core.size):
            label = core.labels[k]
            point[label] += t.ratio[core.places[k]] * t.scale[label]
        if turn == 0:
            values, prices = larger(moved, values), larger(repriced, prices)
        lanes &= ~bits((moved <= values * REFINED) & (repriced <= prices * REFINED))
        if not lanes:
            break
    # Noise becomes zero, or it would fail the check in a row whose other terms all vanish.
    for k in range(live.size):
        start, size = live.starts[k], values if k < live.columns else prices
        noise = splat(load(t.scale, start) * (size * REFINED_NOISE))
        store(point, start, where(magnitude(load(point, start)) > noise, load(point, start), 0.0))
    return lanes


@inlined
def _live(t: FloatTableau, point: Pointer) -> tuple[Live, bool]:
    """The vectors that have a variable out of its own place, or a nonzero, and whether there is no
    nonzero at all. In a wide or a tall LP they are few."""
    starts, columns, count, nonzero = advance(t.lists, 2 * (t.size + WIDTH)), 0, 0, 0
    for turn in range(2):
        side, columns = t.rows if turn else t.columns, count
        for k in steps(side.start, side.stop, WIDTH):
            used = bits(load(point, k) != 0.0)
            starts[count], nonzero = k, nonzero | used
            count += is_interleaved(t) or used | bits(load(t.label, k) != places_from(k)) != 0
    return Live(starts, columns, count), not nonzero


@inlined
def _keep(t: FloatTableau, live: Live, first: int, last: int, lanes: int) -> Floats:
    """The greatest of one side's corrections. Those of the other lanes become zero."""
    peak = floats(0.0)
    for k in range(first, last):
        correction = load(t.ratio, live.starts[k])
        peak = larger(magnitude(correction), peak)
        if is_interleaved(t) and lanes != ALL:
            store(t.ratio, live.starts[k], where(mask_of(lanes), correction, 0.0))
    return largest_of(t, peak)
