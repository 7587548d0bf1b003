"""The cores that this process may use, and the one way in which work is spread over them.

An ordinary thread pool, unlike Numba's own, is safe under Ctrl-C, Dask and fork. No thread
outlives the call that started it.
"""

import functools
import itertools
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from pathlib import Path
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Called now and then while tasks run, and at last with True, to stop any that still do.
Watch = Callable[[bool], None]

_GLANCE = 0.01  # seconds between two calls of a `Watch`
_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    """The cores that this process may run on, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quota = _cpu_quota()
    limit = -(-quota[0] // quota[1]) if len(quota) == 2 else cores
    return min(cores or 1, limit or 1)


@functools.cache
def _cpu_quota() -> list[int]:
    with suppress(OSError):
        return [int(word) for word in _QUOTA.read_text().split() if word.isdigit()]
    return []


def thread_pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "gpusimplex")


def in_order(
    function: Callable[[_Item], _Result],
    items: Iterable[_Item],
    threads: int,
    spare: int = 1,
    watch: Watch | None = None,
) -> Generator[_Result]:
    """Like `map`, on that many other threads, or on this one if none. `spare` more items wait their
    turn. Closing it waits for the tasks that have begun, and cancels any queue of more than one."""
    if not threads:
        yield from map(function, items)
        return
    pool, pending = thread_pool(threads), deque[Future[_Result]]()

    def oldest() -> _Result:
        while watch and not wait([pending[0]], _GLANCE).done:
            watch(False)
        return pending.popleft().result()

    try:
        for item in items:
            pending.append(pool.submit(function, item))
            del item  # which may be large
            if len(pending) >= threads + spare:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        if watch:
            watch(True)
        pool.shutdown(cancel_futures=spare > 1)


def one_ahead(items: Iterable[_Item]) -> Generator[_Item]:
    """Another thread makes each item while the one before it is used."""
    iterator = iter(items)
    made = in_order(lambda _: list(itertools.islice(iterator, 1)), itertools.count(), 1)
    with closing(made):
        while found := next(made):
            yield found.pop()
