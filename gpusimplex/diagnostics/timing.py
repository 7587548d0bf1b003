"""The timer of every benchmark that is kept as a run."""

import statistics
import time
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

_Result = TypeVar("_Result")

PATIENCE = 0.5  # seconds, for which a call is repeated
_LEAST_CALLS = 3  # unless they would take many times that
_MOST_CALLS = 500


class Timing(NamedTuple):
    seconds: float  # the median of the calls
    fastest: float
    slowest: float
    calls: int


class Timed(NamedTuple, Generic[_Result]):
    result: _Result  # of the last call
    timing: Timing


def timed(
    call: Callable[[], _Result],
    patience: float = PATIENCE,
    *,
    warm_up: bool = True,
    clock: Callable[[], float] = time.perf_counter,
) -> Timed[_Result]:
    """Time a call that returns only when its work is done. With no patience, it is timed once.

    The call that warms up is not timed: it compiles kernels, and grows the pools of memory.
    """
    if warm_up:
        call()
    times: list[float] = []
    while True:
        began = clock()
        result = call()
        times.append(clock() - began)
        allowed = patience if len(times) >= _LEAST_CALLS else 4 * patience
        if sum(times) >= allowed or len(times) == _MOST_CALLS:
            break
        del result  # so that the next call may reuse its memory, as in a user's loop
    return Timed(result, Timing(statistics.median(times), min(times), max(times), len(times)))
