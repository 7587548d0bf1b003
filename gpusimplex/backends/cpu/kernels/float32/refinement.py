"""Works out a basis's point and prices in doubles, by iterative refinement.

The tableau holds the inverse of the basis's core, to float32's precision. Each round takes the
residuals from the caller's A, so it gains some six digits.
"""

from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.loading import Typical
from gpusimplex.backends.cpu.kernels.float32.tableau import Core, Span, Tableau, fill
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import largest_of
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    bits,
    floats,
    larger,
    load,
    magnitude,
    splat,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import REFINED, REFINED_NOISE, REFINEMENTS


@compiled
def refine(
    t: Tableau, core: Core, A: Pointer, given: Vectors, point: Pointer, least: Typical, lanes: int
) -> int:
    """Complete `point`, which has the nonbasic x and the basic rows' y, so that A·x in the tight
    rows and Aᵀ·y in the basic columns equal `given.shift`.

    `least` has sizes beside which errors are judged, if the solution is smaller still. Only those
    `lanes` are changed. Returns the ones that did not converge.
    """
    values, prices = least.bound, least.price
    fill(t, t.step, 0.0)
    for turn in range(REFINEMENTS):
        tableau.multiply_tight(t, A, point, given)
        for k in range(core.count):
            label = core.labels[k]
            t.step[core.places[k]] = (given.shift[label] - given.product[label]) * t.scale[label]
        tableau.multiply_both_ways(t, core)
        for k in range(core.count):
            label = core.labels[k]
            if lanes >> (label & (WIDTH - 1)) & 1:
                point[label] += float(t.ratio[core.places[k]]) * t.scale[label]
        moved, repriced = _peak(t, t.rows), _peak(t, t.columns)
        if turn == 0:
            values, prices = larger(moved, values), larger(repriced, prices)
        lanes &= ~bits((moved <= values * REFINED) & (repriced <= prices * REFINED))
        if not lanes:
            break
    _drop_noise(t, t.columns, point, values)
    _drop_noise(t, t.rows, point, prices)
    return lanes


@inlined
def _peak(t: Tableau, side: Span) -> Floats:
    peak = floats(0.0)
    for k in range(side.start, side.stop, WIDTH):
        peak = larger(magnitude(load(t.ratio, k)), peak)
    return largest_of(t, peak)


@inlined
def _drop_noise(t: Tableau, side: Span, point: Pointer, size: Floats) -> None:
    """Or it would fail the check in a row whose other terms all vanish."""
    for k in range(side.start, side.stop, WIDTH):
        noise = splat(load(t.scale, k) * (size * REFINED_NOISE))
        store(point, k, where(magnitude(load(point, k)) > noise, load(point, k), 0.0))
