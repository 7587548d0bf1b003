"""An ordinary thread pool, which unlike Numba's own is safe under Ctrl-C, Dask and fork."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Result = TypeVar("_Result")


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
