"""Phase 1's long step: go on past the bounds that block, for as long as the objective gains.

A variable that passes a bound becomes artificial, or stops being so. Either way its cost in
its cost, changes by one against its motion, and the gain per unit of step falls by its rate.
"""

from math import inf

from gpusimplex.backends.cpu.kernels.driven.delayed import Delayed, catch_up, is_doubtful
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import load, multiply_add, store
from gpusimplex.backends.cpu.kernels.ratio import blocking, longest_primal_step
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import ARTIFICIALS, PENDING, PLACE, SIGN, WIDTH
from gpusimplex.backends.cpu.records import Integers


@compiled
def long_step_ratio_test(
    t: Delayed,
    count: Integers,
    row: int,
    room: float,
    norm: float,
    tolerance: float,
    least_pivot: float,
) -> int:
    """From the first blocking row to the one that should leave. The step stays below `room`.

    The costs in phase 1, the bounds and reduced costs become those at the end of the step.
    """
    rows, sign, pending = t.rows, float(count[SIGN]), count[PENDING]
    gain, passed = abs(t.cost[count[PLACE]]), False
    amounts = t.columns.ratio  # of the pending terms, in the sum of the rows that are passed
    for k in range(pending):
        amounts[k] = 0.0
    while gain - abs(rows.rate[row]) > tolerance:
        before = (
            t.phase1_cost[row],
            t.beyond[row],
            rows.lower[row],
            rows.upper[row],
            rows.ratio[row],
        )
        way = 1.0 if sign * rows.rate[row] > 0.0 else -1.0
        _pass_bound(t, row, way)
        longest = longest_primal_step(rows, sign, tolerance, least_pivot)
        following = blocking(rows, longest, False) if longest < room else -1
        if following < 0 or is_doubtful(rows.rate[following], norm):
            t.phase1_cost[row], t.beyond[row], rows.lower[row], rows.upper[row], rows.ratio[row] = (
                before
            )
            break
        count[ARTIFICIALS] += -1 if before[0] else 1
        for j in steps(0, t.columns.size, WIDTH):
            store(
                t.cost, j, multiply_add(-way, load(t.entries, row * t.stride + j), load(t.cost, j))
            )
        for k in range(pending):
            amounts[k] -= way * t.factors[k * t.height + row]
        gain, row, passed = gain - abs(rows.rate[row]), following, True
    if passed:
        catch_up(t.cost, t.columns.size, t.solved, t.stride, amounts, 1, pending)
    return row


@inlined
def _pass_bound(t: Delayed, row: int, way: float) -> None:
    rows = t.rows
    bound = rows.upper[row] if way > 0.0 else rows.lower[row]
    other = t.beyond[row] if t.phase1_cost[row] else way * inf
    t.beyond[row] = rows.lower[row] if way > 0.0 else rows.upper[row]
    rows.lower[row], rows.upper[row] = min(bound, other), max(bound, other)
    t.phase1_cost[row] -= way
