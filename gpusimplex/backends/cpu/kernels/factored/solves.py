"""Solves with the basis, in place, on a vector that is indexed by slots."""

from gpusimplex.backends.cpu.factored_layout import Factors, SparseVector, Updates
from gpusimplex.backends.cpu.kernels.factored.sparse import (
    add,
    block,
    count_blocks,
    eight_bits,
    is_crowded,
    list_live,
    nonzeros,
)
from gpusimplex.backends.cpu.kernels.factored.sweeps import sweep_down, sweep_up
from gpusimplex.backends.cpu.kernels.factored.updates import (
    drain,
    first_new,
    keep,
    slot_of,
    subtract_products,
)
from gpusimplex.backends.cpu.kernels.inlining import compiled
from gpusimplex.backends.cpu.kernels.lanes import load, lowest_bit, magnitude, store, where
from gpusimplex.core.tolerances import NEGLIGIBLE


@compiled
def solve(f: Factors, updates: Updates, m: int, x: SparseVector, keep_spike: bool) -> None:
    """B⁻¹x, from the slots of A's rows to the tableau's rows. The new slots start and end at 0."""
    new, count, moved = first_new(m), updates.count, 0
    sweep_up(x, f.lower, m, updates, False)
    if count:
        subtract_products(x, updates, updates.etas, m, True)
    if keep_spike:
        keep(x, new + count, updates.spikes, count)
    if count:
        moved = drain(x, updates, updates.spikes, m, True)
    sweep_down(x, f.upper, m, updates, count > 0)
    crowded = is_crowded(x)
    for k in range(count_blocks(x, m)):
        i = block(x, k, crowded)
        solved = load(x.value, i) * load(f.inverse, i)
        store(x.value, i, where(magnitude(solved) > NEGLIGIBLE, solved, 0.0))
    for e in range(moved):
        k = updates.taken.index[e]
        add(x, updates.row[k], updates.taken.value[e] * updates.inverse[k])
    list_live(x, m)


@compiled
def solve_transposed(f: Factors, updates: Updates, m: int, x: SparseVector, row: int) -> None:
    """B⁻ᵀx, from the tableau's rows to the slots of A's rows.

    If `row` is not negative, x is zero and stands for that row's unit vector, whose eta is kept.
    """
    new, count = first_new(m), updates.count
    if row >= 0:
        slot = slot_of(updates, row)
        add(x, slot, f.inverse[slot] if slot < new else updates.inverse[slot - new])
    crowded = is_crowded(x)
    for k in range(count_blocks(x, m) if row < 0 else 0):
        start = block(x, k, crowded)
        moved = nonzeros(x.value, start) & eight_bits(updates.retired, start)
        while moved:
            i, moved = start + lowest_bit(moved), moved & (moved - 1)
            add(x, updates.slot[i], x.value[i] * updates.inverse[updates.slot[i] - new])
        store(x.value, start, load(x.value, start) * load(f.inverse, start))
    sweep_up(x, f.upper_rows, m, updates, count > 0)
    if count:
        subtract_products(x, updates, updates.spikes, m, False)
    if row >= 0:
        keep(x, new + count, updates.etas, count)
    if count:
        drain(x, updates, updates.etas, m, True)
    sweep_down(x, f.lower_rows, m, updates, False)
    count_blocks(x, m)
