"""How an LP begins when there is no basis to begin from."""

from math import inf

from gpusimplex.backends.cpu.factored_layout import Matrix
from gpusimplex.backends.cpu.kernels.factored.basis import (
    compute_costs,
    compute_values,
    resting_value,
    scaled_bounds,
)
from gpusimplex.backends.cpu.kernels.factored.operations import move_columns
from gpusimplex.backends.cpu.kernels.factored.tableau import Factored, input_vectors
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import bits, load, lowest_bit, magnitude
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.phases import phase_one
from gpusimplex.backends.cpu.kernels.pricing import entering_column
from gpusimplex.backends.cpu.kernels.side import Side, fill
from gpusimplex.backends.cpu.kernels.store import End
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import FAR

_CRASH_PIVOT = 0.3  # of its column's largest entry
_SHORT = 2  # entries
_FREE_BOX = 1000.0  # keeps the free variables basic


@compiled
def crash(A: Matrix, rows: Vectors, columns: Vectors, codes: Codes, touched: Codes) -> None:
    """A triangular basis in which variables replace the equations' activities.

    Only variables with no cost are taken, so the prices stay at zero: the free ones first, and the
    boxed ones last. Of those with one bound, a long column would too often have to leave again.
    """
    n, lines = A.n, A.columns
    _only_activities(A, codes)
    for i in range(A.m):
        touched[i] = rows.lower[i] < rows.upper[i]
    for finite_bounds in range(3):
        for j in range(n):
            lower, upper = columns.lower[j], columns.upper[j]
            if (lower > -inf) + (upper < inf) != finite_bounds or lower == upper or columns.cost[j]:
                continue
            if finite_bounds == 1 and lines.start[j + 1] - lines.start[j] > _SHORT:
                continue
            peak, best, row = 0.0, 0.0, -1
            for e in range(lines.start[j], lines.start[j + 1]):
                size = abs(A.by_column[e])
                peak = max(peak, size)
                if size > best and not touched[lines.index[e]]:
                    best, row = size, lines.index[e]
            if best > _CRASH_PIVOT * peak:
                codes[j], codes[n + row] = BasisStatus.BASIC.value, BasisStatus.AT_LOWER.value
                for e in range(lines.start[j], lines.start[j + 1]):
                    touched[lines.index[e]] = 1


@inlined
def _only_activities(A: Matrix, codes: Codes) -> None:
    for label in range(A.n + A.m):
        codes[label] = BasisStatus.AT_ZERO.value if label < A.n else BasisStatus.BASIC.value


@compiled
def slack_crash(A: Matrix, rows: Vectors, columns: Vectors, codes: Codes) -> bool:
    """A feasible basis, if the model has slack variables of its own for all its violated rows."""
    n, x, mended = A.n, columns.point, 0
    _only_activities(A, codes)
    for j in range(n):
        x[j] = resting_value(columns.lower[j], columns.upper[j], BasisStatus.AT_ZERO.value)
    for i in range(A.m):
        activity = 0.0
        for e in range(A.rows.start[i], A.rows.start[i + 1]):
            activity += A.rows.value[e] * x[A.rows.index[e]]
        shortfall = min(max(activity, rows.lower[i]), rows.upper[i]) - activity
        if not shortfall:
            continue
        best, most = -1, -inf
        for e in range(A.rows.start[i], A.rows.start[i + 1]):
            j, step = A.rows.index[e], shortfall / A.rows.value[e]
            alone = A.columns.start[j + 1] == A.columns.start[j] + 1
            if (
                alone
                and columns.lower[j] <= x[j] + step <= columns.upper[j]
                and columns.cost[j] * step > most
            ):
                best, most = j, columns.cost[j] * step
        if best < 0:
            return False
        side = BasisStatus.AT_LOWER.value if shortfall > 0.0 else BasisStatus.AT_UPPER.value
        codes[best], codes[n + i], mended = BasisStatus.BASIC.value, side, mended + 1
    return mended > 0


@compiled
def favour_bounds(t: Factored) -> None:
    """Put each boxed variable at the bound that its reduced cost favours, so that it needs no
    stand-in cost in phase 1."""
    columns, count = t.columns, 0
    for start in range(0, columns.size, WIDTH):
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
def approach(t: Factored, budget: int, patience: int) -> End:
    """Go from a crash basis towards a feasible one, which is then optimal or nearly so. OPTIMAL
    means only that the usual phases may go on.

    The dual method usually gets there soonest. Where it drags on, as it does on assignment
    relaxations, the costs are set aside, and the primal method is left to bring them back.
    """
    end = End(Status.OPTIMAL.value, 0, 0, 0.0)
    favour_bounds(t)
    if entering_column(t.columns, t.cost, 1.0, t.tolerance, False) >= 0:
        end = _seek_dual_feasibility(t, budget, patience)
        if end.status > Status.UNBOUNDED.value:
            return end
        favour_bounds(t)
    enough = end.iterations + 3 * (t.rows.size + t.n) + 1000
    end = phase_one(t, end.iterations, min(budget, enough), patience)
    if end.status == Status.ITERATION_LIMIT.value and enough < budget:
        fill(t.cost, 0.0, t.n)
        end = phase_one(t, end.iterations, budget, patience)
        compute_costs(t)
    stopped = end.status > Status.UNBOUNDED.value
    return End(end.status if stopped else Status.OPTIMAL.value, end.iterations, 0, 0.0)


@inlined
def _seek_dual_feasibility(t: Factored, budget: int, patience: int) -> End:
    """Solve the LP whose bounds are a small box in the directions in which the true ones are
    missing. Its optimal basis is dual feasible, if any is (Fourer's phase 1)."""
    rows, columns = input_vectors(t.work, t.start.matrix)
    _box(t.rows, t.rows.size)
    _box(t.columns, t.n)
    for j in range(t.n):
        t.columns.value[j] = t.columns.upper[j] if t.cost[j] > 0.0 else t.columns.lower[j]
    compute_values(t)
    end = phase_one(t, 0, budget, patience)
    for k in range(t.rows.size):
        t.rows.lower[k], t.rows.upper[k] = scaled_bounds(rows, columns, int(t.rows.label[k]))
    for j in range(t.n):
        lower, upper = scaled_bounds(rows, columns, int(t.columns.label[j]))
        t.columns.lower[j], t.columns.upper[j] = lower, upper
        t.columns.value[j] = resting_value(lower, upper, BasisStatus.AT_ZERO.value)
    compute_values(t)
    return end


@inlined
def _box(side: Side, size: int) -> None:
    for k in range(size):
        falls, rises = side.lower[k] < -FAR, side.upper[k] > FAR
        width = _FREE_BOX if falls and rises else 1.0
        side.lower[k], side.upper[k] = -width * falls, width * rises
