"""Runs tasks on a Dask cluster. Dask places them, and does a lost worker's tasks again."""

import itertools
import logging
import signal
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from gpusimplex import __version__
from gpusimplex.errors import BackendError
from gpusimplex.system.extras import needing
from gpusimplex.system.memory import free_physical_memory, require_memory

with needing("dask"):
    import dask
    import distributed

_AHEAD = 3  # tasks under way for each of the cluster's threads
_MOST_BULKY = 8  # tasks under way, if each may put a whole chunk in this process's memory
_LARGEST_BUNDLE = 8  # items in a task, which share the milliseconds that Dask spends on it
_PATIENCE = 10  # seconds without a result after which the cluster is asked if it has workers
_WORKER_BYTES = 2**28

_INSTALL = f"see that the scheduler and the workers all have gpusimplex[dask] {__version__}"
_SETTINGS = {
    "distributed.admin.large-graph-warning-threshold": "1 TB",  # an .npz travels in its tasks
    # A local cluster has no dashboard, and its watching would take time from the workers.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.scheduler.work-stealing-interval": "500ms",
    # Dask's default has freed memory given back at once, to be faulted in again for each chunk.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}


@contextmanager
def on_cluster(
    workers: int | None, address: str | None, count: int, *, bulky: bool
) -> Iterator[Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]]:
    """Yields a `map` on that many new local workers, or else on the cluster at the address.

    It is for up to `count` items. `bulky` says that they or their results hold whole chunks.
    """
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_SETTINGS))
        stack.enter_context(_quiet())
        where = address if workers is None else _local(workers, stack)
        try:
            client = stack.enter_context(distributed.Client(where, set_as_default=False))
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise BackendError(
                f"no Dask scheduler answers at {address} ({str(error)[:200]}). Give the address "
                "that `dask scheduler` prints, such as tcp://HOST:8786"
            ) from None
        yield partial(_in_order, client, count, bulky)


def _local(workers: int, stack: ExitStack) -> Any:
    """Every port is on loopback. Each worker runs one task at a time, on that task's threads."""
    what = f"{workers:,} workers are too many for memory: they need"
    require_memory(workers * _WORKER_BYTES, what, "Use fewer", free_physical_memory())
    with _holding_signals():
        cluster = distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # it always serves /health
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        return stack.enter_context(cluster)


@contextmanager
def _holding_signals() -> Iterator[None]:
    """A terminal sends Ctrl-C to the workers too. They inherit this mask and never hear it, so
    that this process can stop them in good order."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it later would unblock signals
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _quiet() -> Iterator[None]:
    """A failure is reported once, as an error, and not also in Dask's log."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(before)


def _in_order(
    client: Any, count: int, bulky: bool, function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    """Only a window of tasks exists at a time, so memory does not grow with their number."""
    task, waiting, left = partial(_run, __version__, function), iter(items), count
    pending: deque[Any] = deque()
    window, asked = 1, -float("inf")
    while True:
        with _explaining():
            if time.monotonic() > asked + _PATIENCE / 2:  # workers may come and go
                threads, asked = sum(client.nthreads().values()), time.monotonic()
                window = 1 + (min(2 * threads, _MOST_BULKY) if bulky else _AHEAD * threads)
        bundles = []
        for _ in range(window - len(pending)):
            # They shrink towards the end, so that the workers finish together.
            size = 1 if bulky else max(1, min(left // window, _LARGEST_BUNDLE))
            if bundle := list(itertools.islice(waiting, size)):
                bundles.append(_Bundle(bundle))
                left -= size
        with _explaining():
            pending.extend(client.map(task, bundles, key="gpusimplex", pure=False))
            if not pending:
                return
            results = _first_results(client, pending)
        yield from itertools.chain.from_iterable(results)


def _first_results(client: Any, pending: deque[Any]) -> list[Any]:
    """Take the finished tasks off the front, waiting a while for one."""
    try:
        pending[0].exception(timeout=_PATIENCE)
    except TimeoutError:
        if not client.nthreads():
            message = "the Dask cluster has no workers. Waiting for one to join"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return []
    ready = sum(1 for _ in itertools.takewhile(lambda future: future.done(), pending))
    return list(client.gather([pending.popleft() for _ in range(ready)]))


class _Bundle:
    """A task's items. In a list, Dask would search them for tasks of their own."""

    def __init__(self, items: list[Any]) -> None:
        self.items = items


def _run(version: str, function: Callable[[Any], Any], bundle: _Bundle) -> list[Any]:
    if version != __version__:
        raise BackendError(
            f"a worker has gpusimplex {__version__}, and the client has {version}. Install one "
            "version on every machine"
        )
    return [*map(function, bundle.items)]


@contextmanager
def _explaining() -> Iterator[None]:
    try:
        yield
    except distributed.KilledWorker as error:
        raise BackendError(
            f"one task was on {error.allowed_failures + 1} workers that all died. Give them more "
            f"memory or a smaller --chunk, and {_INSTALL}"
        ) from None
    except RuntimeError as error:
        if "deserializ" not in str(error):  # Dask has no type for this
            raise
        raise BackendError(f"the Dask scheduler cannot load the tasks: {_INSTALL}") from None
    except (CancelledError, OSError) as error:
        raise BackendError(
            f"the Dask scheduler was lost ({str(error)[:200]}). Start it and run the command "
            "again: a .zarr output resumes"
        ) from None
