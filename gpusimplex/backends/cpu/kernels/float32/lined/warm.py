"""A warm start: pivots the first tableau into a given basis, with no pricing or ratio test."""

from gpusimplex.backends.cpu.kernels.float32 import tableau
from gpusimplex.backends.cpu.kernels.float32.loading import move_columns
from gpusimplex.backends.cpu.kernels.float32.phases import Controls, enter, rest
from gpusimplex.backends.cpu.kernels.float32.pricing import (
    consider,
    entering_column,
    search,
    violated_row,
)
from gpusimplex.backends.cpu.kernels.float32.tableau import FloatTableau, Pivot
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import floats, is_null, lane, load, magnitude, some
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Codes
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import FAR, FLOAT_DRIFT


@implemented(tableau.install, FloatTableau)
def _install(t: FloatTableau, basis: Codes, given: Vectors, controls: Controls) -> bool:
    if is_null(basis) or basis[0] == BasisStatus.NONE.value:
        return False
    bound, price = controls.typical
    _pivot_in(t, basis, controls)
    _place_variables(t, basis, given, lane(bound, 0) * FAR)
    violation = violated_row(t, bound * FLOAT_DRIFT)[1]
    return not some(violation + entering_column(t, price * FLOAT_DRIFT)[1] > 0.0)


@compiled
def _pivot_in(t: FloatTableau, basis: Codes, controls: Controls) -> None:
    """Each wanted variable enters on its largest entry. One that has none is left out."""
    may_leave, turn = t.step, 0
    tableau.fill(t, may_leave, 0.0)
    for i in range(t.rows.start, t.rows.stop):
        may_leave[i] = _code(t, basis, i) != BasisStatus.BASIC.value
    for column in range(t.columns.stop):
        if basis[column] != BasisStatus.BASIC.value or controls.signal.stop:
            continue
        tableau.fetch_column(t, column)
        best = search(t.rows)
        for i in steps(t.rows.start, t.rows.stop, WIDTH):
            best = consider(best, magnitude(load(t.rate, i)) * load(may_leave, i))
        row, size = tableau.winner(t, best[0], best[1])
        if not some(size > FLOAT_DRIFT):
            continue
        tableau.fetch_row(t, row)
        leaving = tableau.variable_at(t, t.rows, row)
        entering = tableau.variable_at(t, t.columns, column)
        inverse = 1.0 / leaving.rate
        rest(t, column, leaving, size > 0.0)
        enter(t, row, column, entering, leaving.rate, inverse, floats(0.0))
        tableau.update(t, Pivot(t.rows, row, inverse), turn, controls.ahead)
        may_leave[row], turn = 0.0, turn + 1
    if turn:
        tableau.weigh(t)


@compiled
def _place_variables(t: FloatTableau, basis: Codes, given: Vectors, far: float) -> None:
    """Put each nonbasic variable at the bound that its code names, and work out the basic ones.
    If that bound is `far`, it goes to the one nearer zero, or to zero between two far ones."""
    for i in range(t.rows.start, t.rows.stop):
        lower, upper = _scaled_bounds(t, given, t.label[i])
        t.down[i], t.up[i] = -lower, upper
    moved = False
    for j in range(t.columns.stop):
        (lower, upper), code = _scaled_bounds(t, given, t.label[j]), _code(t, basis, t.label[j])
        if code == BasisStatus.AT_LOWER.value and abs(lower) < far:
            value = lower
        elif code == BasisStatus.AT_UPPER.value and abs(upper) < far:
            value = upper
        elif min(-lower, upper) > far:
            value = 0.0
        else:
            value = lower if abs(lower) <= abs(upper) else upper
        t.down[j], t.up[j], t.step[j] = value - lower, upper - value, value
        moved |= value != 0.0
    if moved:
        move_columns(t)


@inlined
def _code(t: FloatTableau, basis: Codes, label: int) -> int:
    return int(basis[label if label < t.rows.start else label - t.rows.start + t.columns.stop])


@inlined
def _scaled_bounds(t: FloatTableau, given: Vectors, label: int) -> tuple[float, float]:
    factor = 1.0 / t.scale[label] if label < t.rows.start else t.scale[label]
    return given.lower[label] * factor, given.upper[label] * factor
