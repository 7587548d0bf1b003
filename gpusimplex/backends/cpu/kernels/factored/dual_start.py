"""Makes a basis dual feasible, and takes a crash basis most of the way by dual pivots."""

from gpusimplex.backends.cpu.kernels.factored.basis import (
    compute_costs,
    compute_values,
    install,
    resting_value,
    scaled_bounds,
)
from gpusimplex.backends.cpu.kernels.factored.crash import slack_basis
from gpusimplex.backends.cpu.kernels.factored.operations import move_columns
from gpusimplex.backends.cpu.kernels.factored.tableau import FactoredTableau, input_vectors
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import bits, load, lowest_bit, magnitude
from gpusimplex.backends.cpu.kernels.phases import phase_one
from gpusimplex.backends.cpu.kernels.pricing import entering_column
from gpusimplex.backends.cpu.kernels.side import TableauSide, fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import FAR

_WORTH_A_PROBE = 1000  # rows
_FREE_BOX = 1000.0  # keeps the free variables basic


@compiled
def flip_to_dual_feasible(t: FactoredTableau) -> None:
    """Put each boxed variable at the bound that its reduced cost favours, so that it needs no
    stand-in cost in phase 1."""
    columns, count = t.columns, 0
    for start in steps(0, columns.size, WIDTH):
        cost, value = load(t.cost, start), load(columns.value, start)
        lower, upper = load(columns.lower, start), load(columns.upper, start)
        rises = (cost > t.tolerance) & (value < upper) & (magnitude(upper) < FAR)
        found = bits(rises | (cost < -t.tolerance) & (value > lower) & (magnitude(lower) < FAR))
        while found:
            j, found = start + lowest_bit(found), found & (found - 1)
            bound = columns.upper[j] if t.cost[j] > 0.0 else columns.lower[j]
            columns.ratio[j], columns.value[j] = bound - columns.value[j], bound
            t.places[count], count = j, count + 1
    if count:
        move_columns(t, count)


@compiled
def dual_simplex_from_crash(t: FactoredTableau, budget: int, patience: int) -> End:
    """Go from a crash basis towards a feasible one, which is then optimal or nearly so. The crash's
    codes must be in `work.codes`. OPTIMAL or INFEASIBLE means only that the usual phases may go on.

    The dual method usually gets there soonest. Where it drags on, as it does on assignment
    relaxations, it begins again with no costs, and leaves those to the primal method.

    Making the basis dual feasible can take most of the time, and is wasted on an infeasible LP. So
    a large one is first probed with no costs, for as long as the pivots are likely to be cheap.
    """
    end = End(Status.OPTIMAL.value, 0, 0, 0.0)
    flip_to_dual_feasible(t)
    if entering_column(t.columns, t.cost, 1.0, t.tolerance, False) >= 0:
        if t.rows.size >= _WORTH_A_PROBE:
            end = _ignoring_costs(t, 0, min(budget, t.rows.size // 3), patience)
            if end.status == Status.INFEASIBLE.value:
                return end
            install(t, t.work.codes)
        end = _seek_dual_feasibility(t, end.iterations, budget, patience)
        if end.status > Status.UNBOUNDED.value:
            return end
        flip_to_dual_feasible(t)
    enough = end.iterations + 3 * (t.rows.size + t.n) + 1000
    end = phase_one(t, end.iterations, min(budget, enough), patience)
    if end.status == Status.ITERATION_LIMIT.value and enough < budget:
        slack_basis(t.start.matrix, t.work.codes)
        install(t, t.work.codes)
        end = _ignoring_costs(t, end.iterations, budget, patience)
    return end


@inlined
def _ignoring_costs(t: FactoredTableau, done: int, budget: int, patience: int) -> End:
    fill(t.cost, 0.0, t.n)
    end: End = phase_one(t, done, budget, patience)
    compute_costs(t)
    return end


@inlined
def _seek_dual_feasibility(t: FactoredTableau, done: int, budget: int, patience: int) -> End:
    """Solve the LP whose bounds are a small box in the directions in which the true ones are
    missing. Its optimal basis is dual feasible, if any is (Fourer's phase 1)."""
    rows, columns = input_vectors(t.work, t.start.matrix)
    _box(t.rows, t.rows.size)
    _box(t.columns, t.n)
    for j in range(t.n):
        t.columns.value[j] = t.columns.upper[j] if t.cost[j] > 0.0 else t.columns.lower[j]
    compute_values(t)
    end = phase_one(t, done, budget, patience)
    for k in range(t.rows.size):
        t.rows.lower[k], t.rows.upper[k] = scaled_bounds(rows, columns, int(t.rows.label[k]))
    for j in range(t.n):
        lower, upper = scaled_bounds(rows, columns, int(t.columns.label[j]))
        t.columns.lower[j], t.columns.upper[j] = lower, upper
        t.columns.value[j] = resting_value(lower, upper, BasisStatus.AT_ZERO.value)
    compute_values(t)
    return end


@inlined
def _box(side: TableauSide, size: int) -> None:
    for k in range(size):
        falls, rises = side.lower[k] < -FAR, side.upper[k] > FAR
        width = _FREE_BOX if falls and rises else 1.0
        side.lower[k], side.upper[k] = -width * falls, width * rises
