"""Lets the stages of a job run at the same time, on threads, with little held between them."""

import itertools
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from gpusimplex.stores.batches import PIECE_BYTES

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_PIECES = 8  # that threads hold at once


def on_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item], threads: int, spare: int = 1
) -> Generator[_Result]:
    """Like `map`, on that many other threads, or on this one if none. `spare` more items wait their
    turn. Closing it waits for those that have been handed over."""
    if not threads:
        yield from map(function, items)
        return
    pending: deque[Future[_Result]] = deque()
    with ThreadPoolExecutor(threads, "gpusimplex") as pool:
        for item in items:
            pending.append(pool.submit(function, item))
            del item  # which may be large
            if len(pending) >= threads + spare:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def one_ahead(items: Iterable[_Item]) -> Generator[_Item]:
    """Another thread makes each item while the one before it is used."""
    iterator = iter(items)
    made = on_threads(lambda _: list(itertools.islice(iterator, 1)), itertools.count(), 1)
    try:
        while found := next(made):
            yield found.pop()
    finally:
        made.close()


def helpers(piece_bytes: int, threads: int) -> int:
    """How many other threads may each hold a piece: none if it is large, or one is to do all."""
    return min(threads, _MOST_PIECES) if threads > 1 and piece_bytes <= 2 * PIECE_BYTES else 0
