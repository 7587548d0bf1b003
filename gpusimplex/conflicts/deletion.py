"""The deletion filter, which shrinks an infeasible set until each of its sides is needed."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gpusimplex.core.arrays import Indices
from gpusimplex.core.precise import Number
from gpusimplex.core.status import Status


class Candidate(NamedTuple):
    sides: Indices
    is_proved: bool  # to be infeasible, by a certificate that has passed its check


class Deletion(NamedTuple):
    """A checked answer for a set of sides, which may have had one of them left out."""

    status: Status
    reach: Number = math.nan  # if OPTIMAL: the limit with which that side could stay
    culprits: Indices | None = None  # if INFEASIBLE: a smaller set, which a certificate uses


# Solves a set as it stands, and then without each side in turn, for as long as it is asked to.
Deletions = Callable[[Indices], Iterator[Deletion]]


class Filtered(NamedTuple):
    """An infeasible set."""

    sides: Indices
    reaches: list[Number]  # for each side, or NaN
    doubt: Status | None  # what kept it from being proved irreducible


def all_needed(weights: list[Number], limits: list[Number]) -> list[Deletion]:
    """The trials of a set that has only these Farkas multipliers, none of which is zero. Each limit
    can end the conflict by taking up the whole contradiction."""
    pairs = list(zip(weights, limits, strict=True))
    total = sum(weight * limit for weight, limit in pairs)
    return [Deletion(Status.OPTIMAL, limit - total / weight) for weight, limit in pairs]


def filtered(candidates: Iterable[Candidate], trials: Deletions) -> Filtered | None:
    """A subset of the first candidate that is infeasible, or None if none is shown to be."""
    found = None
    for sides, is_proved in candidates:
        answers = trials(sides)
        if (status := next(answers).status) == Status.INFEASIBLE:
            return _shrunk(sides, answers, trials)
        if is_proved and found is None:
            found = Filtered(sides, [math.nan] * len(sides), _as_doubt(status))
    return found


def _shrunk(sides: Indices, answers: Iterator[Deletion], trials: Deletions) -> Filtered:
    """Where a side is not needed, the certificate that shows it usually drops many more.

    A smaller set must also be infeasible when it is solved by itself. One that has only a very
    distant point can seem infeasible from a basis. That point shows that the side is needed.
    """
    reaches: list[Number] = []
    doubt = None
    while len(reaches) < len(sides) and doubt != Status.TIME_LIMIT:
        status, reach, culprits = next(answers)
        for smaller in () if culprits is None else (culprits, np.delete(sides, len(reaches))):
            others = trials(smaller)
            if (status := next(others).status) == Status.INFEASIBLE:
                sides, answers, reaches, doubt = smaller, others, [], None
                break
        else:
            reaches.append(reach)
            doubt = doubt if status == Status.OPTIMAL else _as_doubt(status)
    return Filtered(sides, reaches + [math.nan] * (len(sides) - len(reaches)), doubt)


def _as_doubt(status: Status) -> Status:
    """An answer that contradicts an earlier one is numerical trouble too."""
    is_limit = status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT)
    return status if is_limit else Status.NUMERICAL_TROUBLE
