"""The rules that send a variable to a bound, because no row holds it back."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.presolve.layout import Draft, Rule, Step
from gpusimplex.backends.cpu.kernels.presolve.rules.draft import (
    fix,
    fix_at,
    limit,
    limits,
    log_line,
    log_step,
    remove,
    settle_sides,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.links import entry, line
from gpusimplex.backends.cpu.kernels.presolve.rules.numbers import span_at, times

FARTHEST = 1e9  # a value beyond this would swamp the other terms of its rows


@compiled
def empty_column(d: Draft, column: int) -> None:
    """It goes to its best bound. If that is infinite, and the tolerance does not outweigh its cost,
    it stays: the model is unbounded unless its rows make it infeasible."""
    d.rule, cost = Rule.EMPTY_COLUMNS.value, span_at(d.costs, column)
    rises, falls = cost.most > 0.0, cost.least < 0.0
    if (rises and limit(d, column, 1.0) == inf) or (falls and limit(d, column, -1.0) == inf):
        if not d.is_checked and d.has_negligible_cost[column]:
            fix_at(d, column, _nearest_zero(d, column))
    elif d.is_checked:
        log_step(d, Step.SETTLE.value, column, -1, 0.0, 0.0)
        remove(d, column)
    elif rises or falls:
        fix(d, column, 1.0 if rises else -1.0)
    else:
        fix_at(d, column, _nearest_zero(d, column))


@inlined
def _nearest_zero(d: Draft, column: int) -> float:
    return min(max(0.0, -limit(d, column, -1.0)), limit(d, column, 1.0))


@compiled
def dual_fixing(d: Draft, column: int) -> None:
    """A variable that neither a row nor the objective holds back goes all the way to its bound."""
    for side in -1.0, 1.0:
        gain, bound = times(span_at(d.costs, column), side), limits(d, column, side)
        if gain.least < 0.0 or _is_held_back(d, column, side):
            continue
        if bound.least > -FARTHEST and bound.most < FARTHEST:
            d.rule = Rule.DUAL_FIXING.value
            fix(d, column, side)
            return
        if not d.is_checked and bound.most == inf and gain.most == 0.0:
            _slack_column(d, column, side)
            return


@inlined
def _is_held_back(d: Draft, column: int, side: float) -> bool:
    for link in line(d, column):
        row, a = entry(d, link)
        if limits(d, row, side * a).least < inf:
            return True
    return False


@inlined
def _slack_column(d: Draft, column: int, side: float) -> None:
    """A variable with no cost, which may move for ever in a way that eases all its rows, can always
    satisfy them. It goes with those rows."""
    d.rule = Rule.SLACK_COLUMNS.value
    for link in line(d, column):
        row, a = entry(d, link)
        settle_sides(d, row)
        way = -1.0 if side * a > 0.0 else 1.0
        if limit(d, row, way) < inf:
            log_step(d, Step.EASE.value, column, int(side), way * limit(d, row, way), a)
            log_line(d, row, column)
        remove(d, row)
    fix_at(d, column, _nearest_zero(d, column))
