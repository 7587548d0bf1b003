"""The entering rules. Each gives every candidate a merit, and the first of the best ones enters."""

import random
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from gpusimplex.core.arrays import Indices
from gpusimplex.textbook.full_tableau import Numbers
from gpusimplex.textbook.standard_form import StandardForm

Rule = Literal["dantzig", "greatest-improvement", "bland", "random", "steepest-edge"]


class Candidates(NamedTuple):
    """The variables that would improve the objective, in order.

    `gains` has a column for each, with its gain per unit. It has one row, or two if the gain
    includes a multiple of M. That comes first, and decides any comparison unless it ties.
    """

    form: StandardForm
    variables: Indices
    gains: Numbers
    reach: Callable[[int], Any]  # how far a variable can move
    seed: str  # different at each iteration


def _dantzig(candidates: Candidates) -> Numbers:
    return candidates.gains


def _greatest_improvement(candidates: Candidates) -> Numbers:
    reaches = np.array([candidates.reach(int(j)) for j in candidates.variables])
    return candidates.gains * np.where(candidates.gains == 0, 0, reaches)


def _bland(candidates: Candidates) -> Numbers:
    return candidates.gains[:0]


def _random(candidates: Candidates) -> Numbers:
    # Python promises the same numbers from a seed, in every version, for `random` alone.
    chance = random.Random(candidates.seed)
    return np.array([[chance.random() for _ in candidates.variables]])


def _steepest_edge(candidates: Candidates) -> Numbers:
    """The gain per unit of length, squared so that it stays rational."""
    gains = candidates.gains
    return np.asarray(gains * abs(gains) / candidates.form.squared_lengths(candidates.variables))


RULES: dict[Rule, Callable[[Candidates], Numbers]] = {
    "dantzig": _dantzig,
    "greatest-improvement": _greatest_improvement,
    "bland": _bland,
    "random": _random,
    "steepest-edge": _steepest_edge,
}


def choose(rule: Rule, candidates: Candidates) -> int:
    """The entering variable."""
    best = np.arange(len(candidates.variables))
    for merits in RULES[rule](candidates):
        top, tie = merits[best].max(), candidates.form.tie
        best = best[~(merits[best] < top * (1 - tie if top > 0 else 1 + tie))]
    return int(candidates.variables[best[0]])
