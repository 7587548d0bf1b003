"""The diving heuristic: round one variable, solve again, and so on down to a solution.

Several dives run side by side, each with its own rule for which variable to round.
"""

import numpy as np

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.problem import Problem
from gpusimplex.mip.branching.incumbent import Incumbent
from gpusimplex.mip.branching.pseudocosts import Pseudocosts
from gpusimplex.mip.branching.relaxation import Boxes, NodeSolutions, Relaxation

_RULES = 4
_LEAST_STEPS = 20
_ONE_IN = 6  # of the fractional variables are rounded in a step


class Diver:
    def __init__(self, relaxation: Relaxation, incumbent: Incumbent, costs: Pseudocosts) -> None:
        self._relaxation, self._incumbent, self._costs = relaxation, incumbent, costs
        self._locks = _locks(relaxation.lp)[:, None, relaxation.integers]
        self._random = np.random.default_rng(0)

    def dive(self, boxes: Boxes, lps: NodeSolutions) -> None:
        """Dive from a random sample of these nodes, which all have a fractional variable."""
        count = max(_RULES, min(len(lps.value), self._relaxation.batch) // 8)
        starts = self._random.integers(len(lps.value), size=count)
        boxes, lps, rule = boxes.take(starts), lps.take(starts), np.arange(count) % _RULES
        # Each rounding can make another variable fractional, so a dive may be very long.
        brief = _LEAST_STEPS + 2 * np.count_nonzero(lps.fractional, axis=1).max()
        for steps in range(_LEAST_STEPS + 2 * len(self._relaxation.integers)):
            self._offer_roundings(lps)
            going = lps.fractional.any(axis=1) & (lps.value > self._incumbent.cutoff)
            if not going.any() or (steps >= brief and self._incumbent.x is not None):
                return
            rule = rule[going]
            boxes, lps = self._step(boxes.take(going), lps.take(going), rule)

    def _offer_roundings(self, lps: NodeSolutions) -> None:
        """Simple rounding: offer each point whose fractional variables have a way with no lock."""
        falls, rises = self._locks == 0
        x, fractional = lps.x.copy(), lps.fractional
        rounded = np.where(falls, np.floor(lps.point), np.ceil(lps.point))
        x[:, self._relaxation.integers] = np.where(fractional, rounded, lps.point)
        worth = np.where(
            (falls | rises | ~fractional).all(axis=1),
            (x * self._relaxation.lp.c).sum(axis=1),
            np.nan,
        )
        for k in np.argsort(-worth):
            if not worth[k] > self._incumbent.cutoff:
                return
            self._incumbent.offer(x[k])

    def _step(self, boxes: Boxes, lps: NodeSolutions, rule: Indices) -> tuple[Boxes, NodeSolutions]:
        """Round several variables in each dive. If that cuts the dive off, round only the
        best-scoring one, and if that does too, round it the other way."""
        dives, below = np.arange(len(rule)), np.floor(lps.point)
        score = self._scores(lps.point)[rule, :, dives]  # by dive, direction and variable
        score *= self._random.uniform(1, 1.2, score.shape)
        up = score[:, 1] < score[:, 0]
        rank = np.where(lps.fractional, score.min(axis=1), np.inf).argsort(axis=1).argsort(axis=1)
        several = rank <= lps.fractional.sum(axis=1, keepdims=True) // _ONE_IN
        first = rank == 0
        result = Boxes(*map(np.copy, boxes)), NodeSolutions(*map(np.copy, lps))
        failed = np.ones(len(dives), bool)
        for rounded, way, fresh in (
            (several, up, (several != first).any(axis=1)),
            (first, up, True),
            (first, ~up, True),
        ):
            if (tried := failed & fresh).any():
                smaller = Boxes(
                    np.where(rounded & way, below + 1, boxes.lower),
                    np.where(rounded & ~way, below, boxes.upper),
                ).take(tried)
                answers = self._relaxation.solve(smaller)
                for kept, new in zip([*result[0], *result[1]], [*smaller, *answers], strict=True):
                    kept[tried] = new
                failed[tried] = ~(answers.value > self._incumbent.cutoff)
        return result

    def _scores(self, point: Floats) -> Floats:
        """Indexed by rule, direction (down, up), dive and variable. The lowest is rounded. The
        rules are guided diving, pseudocost diving, rounding up, and rounding against the locks."""
        part = point - np.floor(point)
        move, losses = np.stack([part, 1 - part]), self._costs.losses(point)
        best = self._incumbent.point
        guided = move if best is None else move + np.stack([best > point, best < point])
        cheap = losses / np.maximum(losses[::-1], 1e-300)
        upwards = move + np.array([1, 0])[:, None, None]
        # Round in the direction with more locks first: the other is easy to take later.
        hard = move + (self._locks < self._locks[::-1])
        return np.stack([guided, cheap, upwards, hard])


def _locks(lp: Problem) -> Floats:
    """The number of rows that a fall in each variable could violate, and that a rise could."""
    positive, negative = (lp.A > 0).T, (lp.A < 0).T
    above, below = 1.0 * (lp.b < np.inf), 1.0 * (lp.b_lower > -np.inf)
    return np.stack([positive @ below + negative @ above, positive @ above + negative @ below])
