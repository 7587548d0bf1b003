"""Takes one LP from its first tree to a checked answer.

There is no phase 1. A tree arc that is past a bound costs a penalty that outweighs any cycle's
profit, until it leaves the tree at that bound. Each round works the flows and potentials out
afresh, and pivots until nothing gains. A round with no pivot has the answer.
"""

from math import inf

from gpusimplex.backends.cpu.job import Job, Signal
from gpusimplex.backends.cpu.kernels.answer import normalise
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.network.answer import extract, extract_ray, prove, widen
from gpusimplex.backends.cpu.kernels.network.arcs import input_vectors
from gpusimplex.backends.cpu.kernels.network.layout import Tree
from gpusimplex.backends.cpu.kernels.network.pivot import pivot
from gpusimplex.backends.cpu.kernels.network.pricing import entering, gain_of, turn_loose_arcs
from gpusimplex.backends.cpu.kernels.network.tree import (
    find_flows,
    find_potentials,
    reorder,
    thread,
)
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import NOISE_FLOOR

_MOST_ROUNDS = 64
_LEAST_GAIN = 1e-300  # above the tags that pricing puts on zeros
_STALLED, _TROUBLE = -1, Status.NUMERICAL_TROUBLE.value


@inlined
def solve(job: Job, k: int, t: Tree, signal: Signal, profit: float) -> int:
    """Returns the status. `profit` is the greatest magnitude of one.

    Any tree will do to begin with. If the pivots stall, the next round makes it strongly feasible,
    and from such a tree they cannot cycle.
    """
    g, rows = t.graph, input_vectors(t)[0]
    penalty, claim = 2.0 * (g.m + 1) * profit if profit else 1.0, Status.OPTIMAL.value
    patience, strongly, adjusted, packets = job.patience, False, False, _packets_to_price(t)
    t.next_packet = 0
    for _ in range(_MOST_ROUNDS):
        (penalised, rounded), before = find_flows(t, strongly), t.iterations
        peak = find_potentials(t, 1.0, penalty)
        end = _pivot_on(job, t, signal, packets, peak, job.budget if strongly else patience)
        if end > Status.UNBOUNDED.value:
            return end
        if end == Status.UNBOUNDED.value:  # it remains to find a point
            fill(t.profit, 0.0, g.n)
            claim, penalty = end, 1.0
        elif t.iterations == before and not strongly and not penalised:
            extract(t)
            return claim if prove(job, k, t, claim, rounded, adjusted) else _TROUBLE
        elif t.iterations == before and not strongly:
            find_potentials(t, 0.0, 1.0)
            extract(t)
            normalise(rows, rows.point)
            if prove(job, k, t, Status.INFEASIBLE.value, 0.0, False):
                return Status.INFEASIBLE.value
            adjusted = widen(job, t)
            if not adjusted:
                return _TROUBLE
        strongly = end == _STALLED
        patience *= 2 if strongly else 1
    return _TROUBLE


@inlined
def _packets_to_price(t: Tree) -> int:
    """The logical arcs are left out if every row is an equation."""
    g = t.graph
    for i in range(g.m):
        if t.way[g.logicals + i]:
            return g.packets
    return g.column_packets


@compiled
def _pivot_on(job: Job, t: Tree, signal: Signal, packets: int, peak: float, patience: int) -> int:
    """Until nothing gains more than rounding in the potentials, whose magnitudes reach `peak`, or
    `patience` pivots in a row have sent no flow."""
    before, stalled = t.iterations, 0
    end = Status.OPTIMAL.value
    while end == Status.OPTIMAL.value:
        least = NOISE_FLOOR * peak + _LEAST_GAIN
        j = entering(t, packets, least)
        if j < 0:
            if turn_loose_arcs(t, least):
                continue
            break
        if t.iterations >= min(job.iteration_limit, job.budget) or signal.stop:
            end = Status.TIME_LIMIT.value if signal.stop else _TROUBLE
            return Status.ITERATION_LIMIT.value if t.iterations == job.iteration_limit else end
        if t.iterations == before:
            thread(t)
        gain = gain_of(t, j)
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
