"""The main loop of branch and bound. Each turn solves a batch of the best nodes and splits them."""

import numpy as np

from gpusimplex.backends.cpu.kernels.presolve.layout import NEAR_INTEGER, WHOLE
from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.mip.branching.diving import Diver
from gpusimplex.mip.branching.frontier import Frontier, Origins
from gpusimplex.mip.branching.incumbent import Incumbent
from gpusimplex.mip.branching.pseudocosts import Pseudocosts
from gpusimplex.mip.branching.relaxation import Boxes, NodeSolutions, Relaxation, attainable

_DIVING_SHARE, _WITHOUT_A_SOLUTION = 0.1, 0.4  # of all the work
_MOST_UNANSWERED = 1000  # LPs, after which such nodes are no longer split


class TreeSearch:
    def __init__(self, relaxation: Relaxation, incumbent: Incumbent, bound: float) -> None:
        self._relaxation, self.incumbent = relaxation, incumbent
        self._costs = Pseudocosts(len(relaxation.integers))
        self._diver = Diver(relaxation, incumbent, self._costs)
        self.frontier = Frontier(relaxation.root, bound)
        self.nodes = self._unanswered = self._diving_work = 0
        # The best bound among the nodes of this turn, which a limit may cut short, and among
        # those that numerical trouble has kept from being either solved or split.
        self._in_hand = self._set_aside = -np.inf

    @property
    def bound(self) -> float:
        """An upper bound on the objective of every solution that beats the incumbent's cutoff."""
        return max(self.frontier.bound, self._in_hand, self._set_aside)

    @property
    def finished(self) -> bool:
        return not self.frontier.bound > self.incumbent.cutoff

    def turn(self, most: float) -> None:
        """Solve up to `most` nodes."""
        incumbent = self.incumbent
        size = int(min(most, self._relaxation.batch, 2 + len(self.frontier) // 4))
        bounds, boxes, origins = self.frontier.pop(size, incumbent.cutoff)
        self._in_hand = bounds[0]
        lps = self._relaxation.solve(boxes)
        self.nodes += len(bounds)
        if origins.depth.all():
            loss = origins.parent_value - lps.value
            self._costs.record(origins.up, origins.variable, origins.moved, loss)
        bounds = np.fmin(bounds, attainable(lps.value, incumbent.step))

        for k in np.flatnonzero(np.isfinite(lps.value) & ~lps.fractional.any(axis=1)):
            if bounds[k] > incumbent.cutoff:
                incumbent.offer(lps.x[k])
        live = bounds > incumbent.cutoff
        if (starts := live & lps.fractional.any(axis=1)).any() and self._time_to_dive():
            before = self._relaxation.work
            self._diver.dive(boxes.take(starts), lps.take(starts))
            self._diving_work += self._relaxation.work - before
            live = bounds > incumbent.cutoff

        # A value that only looks integral is branched on too, if rounding did not close the node.
        usual = live & (lps.distance > 0).any(axis=1)
        if usual.any():
            self._branch(bounds[usual], boxes.take(usual), lps.take(usual), origins.depth[usual])
        for k in np.flatnonzero(live & ~usual)[:, None]:
            self._split_blindly(bounds[k], boxes.take(k), lps.take(k), origins.depth[k])
        self._in_hand = -np.inf

    def _time_to_dive(self) -> bool:
        share = _WITHOUT_A_SOLUTION if self.incumbent.x is None else _DIVING_SHARE
        return self._diving_work <= share * self._relaxation.work

    def _branch(self, bounds: Floats, boxes: Boxes, lps: NodeSolutions, depth: Indices) -> None:
        cutoff, fractional = self.incumbent.cutoff, lps.fractional
        candidates = np.where(fractional.any(axis=1, keepdims=True), fractional, lps.distance > 0)
        variable, children = self._costs.choose(self._relaxation, boxes, lps, candidates)
        children = np.minimum(attainable(children, self.incumbent.step), bounds[:, None])

        # Tighten the bounds by strong branching's results, and by reduced-cost fixing.
        below, hopeless = np.floor(lps.point), candidates & (children <= cutoff)
        reach = np.floor((lps.value - cutoff)[:, None] / abs(lps.reduced_costs) + NEAR_INTEGER)
        lower = np.where(lps.reduced_costs > 0, boxes.upper - reach, -np.inf)
        upper = np.where(lps.reduced_costs < 0, boxes.lower + reach, np.inf)
        boxes = Boxes(
            np.fmax(boxes.lower, np.where(hopeless[0], below + 1, lower)),
            np.fmin(boxes.upper, np.where(hopeless[1], below, upper)),
        )
        nodes = np.arange(len(variable))
        self._push(
            children[:, nodes, variable], boxes, lps, depth, variable, below[nodes, variable]
        )

    def _split_blindly(self, bound: Floats, box: Boxes, lp: NodeSolutions, depth: Indices) -> None:
        """For one node whose LP has no answer, or an integral one that did not close it."""
        (lower,), (upper,) = box
        wide = np.flatnonzero(lower < upper)[:1]
        if not wide.size and self.incumbent.settle(lower):
            return
        self._unanswered += int(np.isnan(lp.value[0]))
        below = np.clip(np.nan_to_num(lp.point[0, wide]), lower[wide], upper[wide] - 1)
        if (abs(below) < WHOLE).any() and self._unanswered <= _MOST_UNANSWERED:
            self._push(np.stack([bound, bound]), box, lp, depth, wide, below)
        else:
            self._set_aside = max(self._set_aside, bound[0])

    def _push(
        self,
        bounds: Floats,
        boxes: Boxes,
        lps: NodeSolutions,
        depth: Indices,
        variable: Indices,
        below: Floats,
    ) -> None:
        """The two children of each node. `bounds` has a row for those below, and one for above."""
        x = lps.point[np.arange(len(variable)), variable]
        for up in 0, 1:
            children = boxes.cut(variable, below, bool(up))
            kept = (bounds[up] > self.incumbent.cutoff) & (children.lower <= children.upper).all(1)
            origins = Origins(
                depth + 1, variable, np.full(len(x), up), abs(below + up - x), lps.value
            )
            self.frontier.push(
                bounds[up][kept], children.take(kept), Origins._make(each[kept] for each in origins)
            )
