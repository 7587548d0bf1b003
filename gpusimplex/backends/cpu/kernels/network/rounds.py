"""Takes one LP from its first tree to a checked answer.

There is no phase 1. A tree arc that is past a bound costs a penalty that outweighs any cycle's
profit, until it leaves the tree at that bound. Each round works the flows and potentials out
afresh, and pivots until nothing gains. A round with no pivot has the answer.
"""

from math import inf

from gpusimplex.backends.cpu.job import Job, Signal
from gpusimplex.backends.cpu.kernels.answer import normalise
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.network.answer import (
    extract,
    extract_ray,
    prove,
    widen,
)
from gpusimplex.backends.cpu.kernels.network.arcs import clear_profits, input_vectors
from gpusimplex.backends.cpu.kernels.network.layout import Tree
from gpusimplex.backends.cpu.kernels.network.pivot import pivot
from gpusimplex.backends.cpu.kernels.network.pricing import entering, gain_of, turn_loose_arcs
from gpusimplex.backends.cpu.kernels.network.tree import (
    cut_penalised_columns,
    find_flows,
    find_potentials,
    penalise_blocked_arcs,
    reorder,
    thread,
)
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import NOISE_FLOOR, RESOLUTION

_MOST_ROUNDS = 64
_ROUGH_NOISE = 2.0**-21  # in a rough gain, beside the potentials
_STALLED, _TROUBLE = -1, Status.NUMERICAL_TROUBLE.value


@inlined
def solve(job: Job, k: int, t: Tree, signal: Signal) -> int:
    """Returns the status.

    Any tree will do to begin with. If the pivots stall, the next round makes it strongly feasible,
    and from such a tree they cannot cycle.
    """
    g, rows = t.graph, input_vectors(t)[0]
    penalty, claim = 2.0 * (g.m + 1) * t.top_profit if t.top_profit else 1.0, Status.OPTIMAL.value
    patience, strongly, adjusted, slack = job.patience, False, False, 0.0
    for turn in range(_MOST_ROUNDS):
        (penalised, rounded), before = find_flows(t, slack), t.iterations
        if turn == 0 and penalised and cut_penalised_columns(t):
            penalised, rounded = find_flows(t, slack)
        if strongly or (turn == 0 and penalised):
            penalise_blocked_arcs(t, 0 if strongly else g.logicals)
        peak = find_potentials(t, 1.0, penalty)
        end = _pivot_on(job, t, signal, peak, job.budget if strongly else patience)
        if end > Status.UNBOUNDED.value:
            return end
        if end == Status.UNBOUNDED.value:  # it remains to find a point
            clear_profits(t, 0, g.n)
            claim, penalty = end, 1.0
        elif t.iterations == before and not strongly and not penalised:
            extract(t)
            return claim if prove(job, k, t, claim, rounded, adjusted) else _TROUBLE
        elif t.iterations == before and not strongly and turn:
            find_potentials(t, 0.0, 1.0)
            extract(t)
            normalise(rows, rows.point)
            if prove(job, k, t, Status.INFEASIBLE.value, 0.0, False):
                return Status.INFEASIBLE.value
            adjusted = widen(job, t)
            if not adjusted:
                return _TROUBLE
        slack = RESOLUTION * t.terms[g.m]
        strongly = end == _STALLED
        patience *= 2 if strongly else 1
    return _TROUBLE


@compiled
def _pivot_on(job: Job, t: Tree, signal: Signal, peak: float, patience: int) -> int:
    """Until nothing gains more than rounding in the potentials, whose magnitudes reach `peak`, or
    `patience` pivots in a row have sent no flow. Only a round in which rough pricing finds nothing
    at all goes on in doubles."""
    before, stalled = t.iterations, 0
    end, roughly = Status.OPTIMAL.value, True
    while end == Status.OPTIMAL.value:
        least = NOISE_FLOOR * peak
        if roughly:
            j = entering(t, t.rough_profit, t.rough_potential, _ROUGH_NOISE * peak)
        else:
            j = entering(t, t.profit, t.potential, least)
        gain = gain_of(t, j) if j >= 0 else 0.0
        if not gain > least:
            if turn_loose_arcs(t, _ROUGH_NOISE * peak if roughly else least):
                continue
            if not roughly or t.iterations > before:
                break
            roughly = False
            continue
        if t.iterations >= min(job.iteration_limit, job.budget) or signal.stop:
            end = Status.TIME_LIMIT.value if signal.stop else _TROUBLE
            return Status.ITERATION_LIMIT.value if t.iterations == job.iteration_limit else end
        if t.iterations == before:
            thread(t)
        sent, peak = pivot(t, j, gain), max(peak, gain)
        t.iterations, signal.iterations = t.iterations + 1, signal.iterations + 1
        stalled = (stalled + 1) * (sent == 0.0)
        if sent == inf:
            extract_ray(t, j)
            end = Status.UNBOUNDED.value
        elif stalled > patience:
            end = _STALLED
    if t.iterations > before:
        reorder(t)
    return end
