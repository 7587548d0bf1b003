"""What gpusimplex and a peer have in common: each solves under a clock, and gives its answers."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

import gpusimplex as gs
from gpusimplex.core.status import DEFINITE

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Clock:
    """Runs only during the calls that are made through it. `limit` is the seconds allowed."""

    def __init__(self, limit: float = math.inf) -> None:
        self.limit, self.seconds = limit, 0.0

    def __call__(
        self,
        function: Callable[_Arguments, _Result],
        *arguments: _Arguments.args,
        **options: _Arguments.kwargs,
    ) -> _Result:
        began = time.perf_counter()
        result = function(*arguments, **options)
        self.seconds += time.perf_counter() - began
        return result

    @property
    def left(self) -> float:
        """The seconds that remain, as a positive and finite limit that every solver accepts."""
        return max(min(self.limit - self.seconds, 1e6), 1e-3)


class Answers(NamedTuple):
    """One entry for each LP. An objective counts only where the status is OPTIMAL."""

    statuses: NDArray[Any]
    objectives: NDArray[np.float64]
    strategy: str = ""

    @classmethod
    def optimal(cls, objectives: Iterable[float]) -> "Answers":
        """For a solver that gives only objectives."""
        found = np.fromiter(objectives, float)
        return cls(np.full(len(found), gs.Status.OPTIMAL), found)

    @property
    def solved(self) -> NDArray[np.bool_]:
        return np.isin(self.statuses, DEFINITE)

    def differing(self, sample: "Answers", tolerance: float) -> int:
        """Of the first LPs, which `sample` answers, how many both solved with other results."""
        first = Answers(*(each[: len(sample.statuses)] for each in self[:2]))
        close = np.isclose(first.objectives, sample.objectives, tolerance, tolerance)
        same = (first.statuses == sample.statuses) & (close | (first.statuses != gs.Status.OPTIMAL))
        return int((first.solved & sample.solved & ~same).sum())


Answer = tuple[gs.Status, float]
Contender = Callable[[Clock], Answers]
Peer = Callable[[Sequence[gs.Problem], Clock], Iterator[Answer]]  # takes one LP after another


def one_by_one(peer: Peer, lps: Sequence[gs.Problem], clock: Clock) -> Answers:
    """The LPs that the peer has not reached at the clock's limit have the status TIME_LIMIT."""
    statuses, objectives = np.full(len(lps), gs.Status.TIME_LIMIT), np.full(len(lps), np.nan)
    for k, answer in enumerate(peer(lps, clock)):
        statuses[k], objectives[k] = answer
        if clock.seconds >= clock.limit:
            break
    return Answers(statuses, objectives)
