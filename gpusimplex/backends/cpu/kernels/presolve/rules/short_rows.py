"""Rows of one or two entries become bounds."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.presolve.layout import (
    NOISE,
    WHOLE,
    Conflict,
    Draft,
    Rule,
    Step,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.draft import (
    SIDES,
    contradict,
    is_fixed,
    limit,
    limits,
    log_line,
    log_step,
    put_limits,
    remove,
    restrict,
    revisit_around,
    set_side,
    side_size,
    sign,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.links import entry
from gpusimplex.backends.cpu.kernels.presolve.rules.numbers import (
    Span,
    allowance,
    doubt,
    lesser,
    over,
    plus,
    rounded_down,
    tidy,
    times,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.substitution import can_substitute, substitute

_LEAST_RATIO = 1e-3  # of the entry that is divided by, to the other one


@compiled
def singleton_row(d: Draft, row: int) -> None:
    d.rule = Rule.SINGLETON_ROWS.value
    column, a = entry(d, d.links.first[row])
    if d.is_checked:
        pass_bounds(d, row, column, a, -1, 0.0)
        remove(d, row)
        return
    for side in SIDES:
        if d.is_left[row] and d.is_left[column] and _becomes_a_bound(d, row, side, column, a):
            set_side(d, row, side, inf)


@inlined
def _becomes_a_bound(d: Draft, row: int, side: float, column: int, a: float) -> bool:
    """Not if it is so huge as to be read as infinite, or if cancellation has left it in doubt."""
    bound, size = limit(d, row, side) / abs(a), side_size(d, row, side)
    if not abs(bound) < WHOLE:
        return False
    if d.integer[column]:
        bound = rounded_down(bound, size, abs(a), d.tolerance)
    else:
        bound = tidy(bound, size / abs(a))
        if doubt(bound, size / abs(a)):
            return False
    return restrict(d, column, side * sign(a), bound)


@compiled
def doubleton_equation(d: Draft, row: int) -> None:
    """One variable hands its bounds to the other, and is then solved for."""
    d.rule, first = Rule.DOUBLETON_EQUATIONS.value, d.links.first[row]
    (going, b), (staying, a) = entry(d, first), entry(d, d.links.next[first])
    is_longer = d.links.length[going] > d.links.length[staying]
    if abs(b) < _LEAST_RATIO * abs(a) or (is_longer and abs(a) >= _LEAST_RATIO * abs(b)):
        going, b, staying, a = staying, a, going, b
    if is_fixed(d, row) and can_substitute(d, row, going):
        pass_bounds(d, row, staying, a, going, b)
        substitute(d, row, 1.0, going, b)


@compiled
def pass_bounds(d: Draft, row: int, target: int, a: float, other: int, b: float) -> None:
    """The target takes the bounds that follow from `row = a · target + b · other`. The other is −1
    if there is none."""
    for side in SIDES:
        implied = limits(d, row, side * a)
        if other >= 0:
            implied = plus(implied, abs(b), limits(d, other, -side * a * b))
        implied = over(implied, abs(a))
        if not implied.least < limit(d, target, side):
            continue
        log_step(d, Step.BOUND.value, target, row, side, a)
        if other >= 0:
            log_line(d, row, target)
        new = lesser(implied, limits(d, target, side))
        put_limits(d, target, side, _up_to_noise(new, times(limits(d, target, -side), -1.0)))
        revisit_around(d, target)
        floor = -limit(d, target, -side)
        if floor - new.most > allowance(abs(floor), d.tolerance):
            contradict(d, Conflict.CROSSED.value, row)


@inlined
def _up_to_noise(new: Span, opposite: Span) -> Span:
    """Bounds that differ only by rounding meet."""
    return opposite if abs(new.mean - opposite.mean) < NOISE * abs(opposite.mean) else new
