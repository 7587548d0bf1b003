"""An ordinary thread pool, which unlike Numba's own is safe under Ctrl-C, Dask and fork."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from gpusimplex.backends.cpu.job import Signal
from gpusimplex.backends.engine import Finished, Group
from gpusimplex.simplex.budget import Budget

_Result = TypeVar("_Result")

# Called now and then while tasks run, and at last with True, to stop any that still do.
Watch = Callable[[bool], None]
_GLANCE = 0.01  # seconds
_BRIEF = 10**8

# In units of `effort.work`. The upper one is some milliseconds, which keeps Ctrl-C and the clock
# quick, and below the lower one a thread costs more than it gains.
_LEAST_WORK, _MOST_WORK = 5 * 10**6, 6 * 10**7


def watching(signal: Signal, budget: Budget, work: int) -> Watch | None:
    """Passes the time limit and Ctrl-C in to the kernels, and their progress out, unless one LP's
    `work` is too brief for that."""
    shown = budget.share(0)
    shown.phase = "pivoting"

    def look(leaving: bool) -> None:
        signal.stop = leaving or budget.out_of_time()
        if not leaving:
            shown.spend(signal.iterations - shown.iterations)

    return look if work > _BRIEF else None


def in_chunks(
    solve: Callable[[Group], Finished],
    group: Group,
    work: int,
    threads: int,
    watch: Watch | None = None,
) -> Generator[Finished]:
    """Solve a group's chunks in order. `work` is that of one member."""
    count = len(group.answers)
    size = chunk_size(count, work, threads)

    def run(first: int) -> Finished:
        return solve(group if size >= count else group.part(slice(first, first + size)))

    return in_order(run, range(0, count, size), threads, watch)


def chunk_size(count: int, work: int, threads: int) -> int:
    share = count * work // (32 * threads) if threads > 1 else _MOST_WORK  # so they end together
    return max(1, min(max(share, _LEAST_WORK), _MOST_WORK) // work)


def in_order(
    run: Callable[[int], _Result], tasks: Sequence[int], threads: int, watch: Watch | None = None
) -> Generator[_Result]:
    """Like `map`, with only a few tasks ahead of the reader. Closing it cancels the rest."""
    if watch is None and (threads == 1 or len(tasks) <= 1):
        yield from map(run, tasks)
        return
    pool = ThreadPoolExecutor(min(threads, len(tasks)), "gpusimplex")
    pending: deque[Future[_Result]] = deque()

    def first_result() -> _Result:
        while watch and not wait([pending[0]], _GLANCE).done:
            watch(False)
        return pending.popleft().result()

    try:
        for task in tasks:
            pending.append(pool.submit(run, task))
            if len(pending) > 4 * threads:
                yield first_result()
        while pending:
            yield first_result()
    finally:
        if watch:
            watch(True)
        pool.shutdown(cancel_futures=True)
