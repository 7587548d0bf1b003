"""Ranging: how far one cost or one right-hand side may move before the optimal basis changes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import direction
from gpusimplex.core.tolerances import PIVOT, REPAIRABLE
from gpusimplex.errors import InputError
from gpusimplex.simplex.scaled import Scaled


class Ranging(NamedTuple):
    """Each row holds the least and the greatest value, which may be infinite.

    Within `cost[j]`, c[j] leaves x optimal. Within `rhs[i]`, row i's right-hand side leaves the
    duals optimal. The right-hand side is the active bound; for an inactive row it is `b`, or
    `b_lower` if `b` is infinite; for an equation it is both.

    >>> import gpusimplex as gs
    >>> problem = gs.Problem([3, 2], [[1, 1], [1, 0]], [4, 3])
    >>> ranges = gs.ranging(problem, gs.solve(problem))
    >>> ranges.rhs[1]  # the duals hold while the second row's limit is from 0 to 4
    array([0., 4.])
    """

    cost: Floats
    rhs: Floats


@np.errstate(divide="ignore", invalid="ignore")
def ranges(scaled: Scaled, basis: NDArray[np.int8] | None) -> Ranging:
    from gpusimplex.simplex.vertex import Vertex  # which loads SciPy

    vertex, lp, n = Vertex(scaled, basis), scaled.lp, scaled.n
    vertex.refresh()
    basic, nonbasic, values = vertex.basic, vertex.nonbasic, vertex.values
    misfit = np.maximum(abs(vertex.violations()) / (1 + abs(values)), abs(vertex.gains()))
    if not (misfit <= REPAIRABLE).all():
        raise InputError("the solution's basis is not optimal for this problem: solve it again")

    # How far each nonbasic variable's reduced cost may rise or fall, and each basic one's value.
    cost_rise = np.where(values < scaled.upper, np.maximum(-vertex.reduced, 0), np.inf)
    cost_fall = np.where(values > scaled.lower, np.maximum(vertex.reduced, 0), np.inf)
    rise, fall = np.maximum(scaled.upper - values, 0), np.maximum(values - scaled.lower, 0)

    costs, bounds = np.full((2, 2, len(values)), np.inf)
    costs[:, nonbasic] = cost_fall[nonbasic], cost_rise[nonbasic]
    cost_room, room = np.append(cost_fall, cost_rise), np.append(fall, rise)
    for rows, columns, rates in vertex.factor().entries(PIVOT):
        sizes = abs(rates)
        for way, rises in enumerate((rates < 0, rates > 0)):
            half = rises * len(values)
            np.minimum.at(costs[way], rows, cost_room[half + columns] / sizes)
            np.minimum.at(bounds[way], columns, room[half + rows] / sizes)

    changes = costs[:, :n] * [[-1], [1]] * direction(lp) * scaled.price_unit / scaled.scale[:n]
    rhs = (values + bounds * [[-1], [1]])[:, n:] * scaled.scale[n:]
    equation, at_upper = lp.b_lower == lp.b, (values == scaled.upper)[n:]
    rhs[0] = np.where(at_upper & ~equation, np.maximum(rhs[0], lp.b_lower), rhs[0])
    rhs[1] = np.where(~at_upper & ~equation, np.minimum(rhs[1], lp.b), rhs[1])

    slack = basic[basic >= n] - n
    activity = np.clip(values[n:] * scaled.scale[n:], lp.b_lower, lp.b)
    least = np.where(np.isfinite(lp.b), activity, -np.inf)
    greatest = np.where(equation | np.isinf(lp.b) & np.isfinite(lp.b_lower), activity, np.inf)
    rhs[:, slack] = least[slack], greatest[slack]
    return Ranging(np.sort(lp.c + changes, axis=0).T + 0.0, rhs.T + 0.0)
