"""The costs by which phase 1 steers.

At first they are worked out anew for each pivot: every true reduced cost is moved to the dual
feasible side, and then further by a shift in proportion to the mean dual infeasibility. So the true
costs count for more and more, and a random LP takes up to a third fewer pivots than with fixed
stand-ins. But changing costs can lead round in circles, so a phase that lasts fixes them.
"""

from gpusimplex.backends.cpu.kernels.float32.pricing import gain
from gpusimplex.backends.cpu.kernels.float32.tableau import FloatTableau, Place, length
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.interleaving import total_of
from gpusimplex.backends.cpu.kernels.lanes import (
    Floats,
    floats,
    larger,
    load,
    multiply_add,
    places_from,
    smaller,
    store,
    where,
)
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH

_SHIFT = 3.0  # on random LPs, anything from 2 to 4 takes about as few pivots


@inlined
def cost_shift(t: FloatTableau) -> Floats:
    gains = floats(0.0)
    for j in steps(0, t.columns.stop, WIDTH):
        gains += gain(t, j)
    return total_of(t, gains) * (_SHIFT / max(length(t, t.columns), 1))


@inlined
def patience(t: FloatTableau) -> int:
    """The number of pivots after which the stand-in costs stop being renewed."""
    return 8 + min(length(t, t.rows), length(t, t.columns))


@compiled
def fix(t: FloatTableau) -> None:
    shift = cost_shift(t)
    for j in steps(0, t.columns.stop, WIDTH):
        cost = load(t.cost, j)
        at_upper = where(load(t.up, j) == 0.0, larger(cost, 0.0) + shift, 0.0)
        store(t.true_cost, j, cost)
        store(t.cost, j, where(load(t.down, j) == 0.0, smaller(cost, 0.0) - shift, at_upper))


@inlined
def update_true_costs(t: FloatTableau, column: Place) -> None:
    entering = floats(0.0)
    for j in steps(0, t.columns.stop, WIDTH):
        entering = where(places_from(j) == column, load(t.true_cost, j), entering)
    entering = total_of(t, entering)
    for j in steps(0, t.columns.stop, WIDTH):
        store(t.true_cost, j, multiply_add(entering, load(t.rate, j), load(t.true_cost, j)))


@inlined
def restore(t: FloatTableau) -> None:
    for j in steps(0, t.columns.stop, WIDTH):
        store(t.cost, j, load(t.true_cost, j))
