"""The rules that tighten one model with integer variables. They restore no duals."""

from math import gcd, inf

import numpy as np

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.presolve.layout import (
    DECIMALS,
    NOISE,
    ON_INTEGER,
    WHOLE,
    Conflict,
    Draft,
    Rule,
    Tally,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.activity import activity, greatest_term
from gpusimplex.backends.cpu.kernels.presolve.rules.draft import (
    SIDES,
    contradict,
    limit,
    put_limits,
    set_side,
    side_size,
    sign,
    tally,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.links import entry, line
from gpusimplex.backends.cpu.kernels.presolve.rules.numbers import (
    allowance,
    only,
    rounded_down,
    tidy,
)

_UNIT = 10.0**DECIMALS
_LEAST_CHANGE = 1e-6  # in a coefficient, relatively
_MARGIN = 1e3  # times the allowed violation: a smaller coefficient would be lost in it


@compiled
def integer_bounds(d: Draft) -> None:
    """An integer variable's bounds are rounded inwards. No bounds or sides may cross."""
    d.rule = Rule.INTEGER_BOUNDS.value
    for label in range(d.n + d.m):
        if _inward(d, label, 1.0) < -_inward(d, label, -1.0):
            contradict(d, Conflict.CROSSED.value, label)
            return
    for column in range(d.n):
        for side in SIDES:
            tally(d, Tally.BOUNDS.value, _inward(d, column, side) != limit(d, column, side))
            put_limits(d, column, side, only(_inward(d, column, side)))


@inlined
def _inward(d: Draft, label: int, side: float) -> float:
    bound = limit(d, label, side)
    return float(np.floor(bound + ON_INTEGER)) if label < d.n and d.integer[label] else bound


@compiled
def integer_row(d: Draft, row: int) -> None:
    """A row of integer variables moves in steps, so its sides are rounded inwards to whole steps.

    That settles 2x + 2y = 3, on which branching would never end if x and y have no bounds.
    """
    d.rule, divisor = Rule.INTEGER_ROWS.value, 0
    for link in line(d, row):
        column, a = entry(d, link)
        whole = np.rint(abs(a) * _UNIT)
        if not (d.integer[column] and whole < WHOLE and whole / _UNIT == abs(a)):
            return
        divisor = gcd(divisor, int(whole))
    step = d.step = divisor / _UNIT
    for side in SIDES:
        old, size = limit(d, row, side), side_size(d, row, side)
        new = tidy(step * rounded_down(old / step, size, step, d.tolerance), size)
        slack, opposite = allowance(size, d.tolerance), -limit(d, row, -side)
        if not new < old - slack:
            continue
        if new < opposite - slack:
            contradict(d, Conflict.BETWEEN_STEPS.value, row)
            return
        set_side(d, row, side, max(new, opposite))
        tally(d, Tally.BOUNDS.value, 1)


@compiled
def coefficient_reduction(d: Draft, row: int) -> None:
    """Shrinks the coefficient of an integer variable that makes a row redundant with one step.

    Let the row's greatest activity pass its only side by `surplus`. If |a| is more than that, the
    row binds only with the variable at one bound. So |a| may as well be `surplus`, with the side
    moved to match. The integer solutions stay the same, and a big M becomes the least M.
    """
    d.rule, side = Rule.COEFFICIENT_REDUCTION.value, 1.0 if limit(d, row, 1.0) < inf else -1.0
    most = activity(d, row, side)
    least = (most.finite - limit(d, row, side)) / (1 - _LEAST_CHANGE)  # that is worth reducing
    size = most.size + side_size(d, row, side)
    if most.infinite or limit(d, row, -side) < inf or not least > _MARGIN * allowance(size, 0.0):
        return
    # The large terms are taken from the side first, so that they cannot swamp the others.
    count, large, small, small_size = 0, 0.0, 0.0, 0.0
    for link in line(d, row):
        column, a = entry(d, link)
        term = greatest_term(d, column, side * a)
        if d.integer[column] and abs(a) > least:
            count, large = count + 1, large + term
        else:
            small, small_size = small + term, small_size + abs(term)
    if not count:
        return
    rest = tidy(limit(d, row, side) - large, size)
    size = small_size + abs(rest)
    surplus = tidy(small - rest, size)
    if not surplus > NOISE * size:
        return
    for link in line(d, row):
        column, a = entry(d, link)
        if d.integer[column] and abs(a) > least:
            d.links.a[link >> 1] = sign(a) * surplus
            term = greatest_term(d, column, side * sign(a) * surplus)
            rest, size = rest + term, size + abs(term)
    set_side(d, row, side, tidy(rest, size))
    tally(d, Tally.COEFFICIENTS.value, count)
