"""Counts a solve's iterations and time against their limits, and reports its progress."""

import math
import numbers
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from gpusimplex.core.status import Status
from gpusimplex.errors import InputError


class Progress(NamedTuple):
    phase: str
    iterations: int
    objective: float  # as of the back end's last report


class LimitReached(Exception):
    def __init__(self, status: Status) -> None:
        self.status = status


@dataclass
class Budget:
    iteration_limit: int
    time_limit: float = math.inf
    watcher: Callable[[Progress], None] | None = None
    iterations: int = 0
    phase: str = "starting"
    objective: float = math.nan
    _start: list[float] = field(default_factory=list)  # the clock's start, which shares see too

    def start_clock(self) -> None:
        """The first call counts, so that one budget can serve several methods in turn."""
        if not self._start:
            self._start.append(time.monotonic())

    def elapsed(self) -> float:
        """The seconds on the clock, which this starts if need be. Compiling is not among them."""
        self.start_clock()
        return time.monotonic() - self._start[0]

    def share(self, iteration_limit: int) -> "Budget":
        """A budget for a part of the work, which counts its own iterations on the same clock."""
        return Budget(iteration_limit, self.time_limit, self.watcher, _start=self._start)

    def off_the_clock(self, load: Callable[..., None], *arguments: object) -> None:
        """For compiling, which no time limit counts."""
        began = time.monotonic()
        load(*arguments)
        if self._start:
            self._start[0] += time.monotonic() - began

    @property
    def remaining(self) -> int:
        return self.iteration_limit - self.iterations

    def spend(self, iterations: int) -> None:
        self.iterations += iterations
        if self.watcher is not None:
            self.watcher(Progress(self.phase, self.iterations, self.objective))

    @property
    def is_timed(self) -> bool:
        return self.time_limit < math.inf

    def out_of_time(self) -> bool:
        return bool(self._start) and time.monotonic() - self._start[0] >= self.time_limit

    def check_time(self) -> None:
        if self.out_of_time():
            raise LimitReached(Status.TIME_LIMIT)


def checked_limit(name: str, value: float | None, default: float) -> float:
    """A limit that a caller gave, or the default for None."""
    if value is None:
        return default
    if not isinstance(value, float | numbers.Real) or not value >= 0:
        raise InputError(f"{name} is {value!r:.40}: give a number from 0, or None for no limit")
    return float(min(value, 1e300))
