"""An ordinary thread pool, which unlike Numba's own is safe under Ctrl-C, Dask and fork."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from gpusimplex.backends.engine import Finished, Group

_Result = TypeVar("_Result")

# In units of `effort.work`. The upper one is some milliseconds, which keeps Ctrl-C and the clock
# quick, and below the lower one a thread costs more than it gains.
_LEAST_WORK, _MOST_WORK = 5 * 10**6, 6 * 10**7


def in_chunks(
    solve: Callable[[Group], Finished], group: Group, work: int, threads: int
) -> Generator[Finished]:
    """Solve a group's chunks in order. `work` is that of one member."""
    count = len(group.answers)
    size = chunk_size(count, work, threads)
    if size >= count:
        yield solve(group)
        return
    firsts = range(0, count, size)
    yield from in_order(
        lambda first: solve(group.part(slice(first, first + size))), firsts, threads
    )


def chunk_size(count: int, work: int, threads: int) -> int:
    share = count * work // (4 * threads) if threads > 1 else _MOST_WORK
    return max(1, min(max(share, _LEAST_WORK), _MOST_WORK) // work)


def in_order(
    run: Callable[[int], _Result], tasks: Sequence[int], threads: int
) -> Generator[_Result]:
    """Like `map`, with only a few tasks ahead of the reader. Closing it cancels the rest."""
    if threads == 1 or len(tasks) == 1:
        yield from map(run, tasks)
        return
    pool = ThreadPoolExecutor(min(threads, len(tasks)), "gpusimplex")
    pending: deque[Future[_Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(run, task))
            if len(pending) > 4 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
