"""Pseudocosts: what branching on each variable has cost the bound so far, for each unit moved.

A variable with too short a record is tried first, by solving both children: reliability branching,
after Achterberg, Koch and Martin (2005).
"""

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.mip.branching.relaxation import Boxes, NodeSolutions, Relaxation

_RELIABLE = 4  # observations in each direction
_TRIALS_FOR_A_NODE = 16


class Pseudocosts:
    """In each array the first axis is the direction: down, then up."""

    def __init__(self, variables: int) -> None:
        self._sum, self._count, self._tries = np.zeros((3, 2, variables))

    def record(self, up: Indices, variable: Indices, moved: Floats, loss: Floats) -> None:
        """`loss` is infinite for an infeasible child, and NaN where it is not known."""
        np.add.at(self._tries, (up, variable), 1)
        known = np.isfinite(loss) & (moved > 1e-4)
        at = up[known], variable[known]
        np.add.at(self._sum, at, np.maximum(loss[known], 0) / moved[known])
        np.add.at(self._count, at, 1)

    def losses(self, point: Floats) -> Floats:
        """The expected loss in each direction, at each point, for each variable."""
        seen = self._count > 0
        rates = self._sum / np.maximum(self._count, 1)
        usual = rates[seen].mean() if rates.any() else 1.0
        # An infeasible child is pruned, so a direction that is often infeasible scores higher.
        dead_ends = (self._tries - self._count) / (self._tries + 1)
        rates = np.where(seen, rates, usual) + usual * (1e-6 + dead_ends)
        part = point - np.floor(point)
        return np.stack([rates[0] * part, rates[1] * (1 - part)])

    def choose(
        self,
        relaxation: Relaxation,
        boxes: Boxes,
        lps: NodeSolutions,
        candidates: NDArray[np.bool_],
    ) -> tuple[Indices, Floats]:
        """Each node's variable to branch on, and a bound on every child that could be made."""
        losses = self.losses(lps.point)
        bounds = np.broadcast_to(lps.value[:, None], losses.shape).copy()
        node, variable = self._trials(np.where(candidates, losses.prod(axis=0), 0))
        if node.size:
            up = np.arange(2).repeat(len(node))
            node, variable = np.tile(node, 2), np.tile(variable, 2)
            x = lps.point[node, variable]
            value = relaxation.solve(boxes.take(node).cut(variable, np.floor(x), up > 0)).value
            loss = lps.value[node] - value
            self.record(up, variable, abs(np.floor(x) + up - x), loss)
            at = up, node, variable
            bounds[at] = np.fmin(bounds[at], value)
            losses = self.losses(lps.point)
            losses[at] = np.fmax(loss, 1e-6 * losses[at])
        return np.where(candidates, np.log(losses).sum(axis=0), np.nan_to_num(-np.inf)).argmax(
            1
        ), bounds

    def _trials(self, scores: Floats) -> tuple[Indices, Indices]:
        """For strong branching: the best unreliable candidates, each at its first node."""
        unreliable = np.flatnonzero(self._tries.min(axis=0) < _RELIABLE)
        scores = scores[:, unreliable]
        best = np.argsort(-scores, axis=1, kind="stable")[:, :_TRIALS_FOR_A_NODE]
        node, rank = np.nonzero(np.take_along_axis(scores, best, axis=1) > 0)
        variable, first = np.unique(unreliable[best[node, rank]], return_index=True)
        return node[first], variable
