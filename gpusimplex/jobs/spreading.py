"""How a batch is cut into chunks, and where they are worked on: here, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

from gpusimplex.core.stacks import nonzeros
from gpusimplex.errors import InputError
from gpusimplex.simplex import effort
from gpusimplex.stores.batches import PIECE_BYTES, StoredSource
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.stores.source import Source
from gpusimplex.system.memory import free_physical_memory, require_memory
from gpusimplex.system.threads import usable_cores

# Like `map`: results come in order, and only a few tasks run ahead of their reader.
Spread = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
_Source = TypeVar("_Source", bound=Source)

_BRIEF = 3 * 10**10  # in units of `effort.work`: some seconds of one core
_NEAR = 200  # the most pivots to expect from a start that is near the optimum
_MOST_PIECES = 8  # that threads hold at once
_NODES = 10**4  # how many times as long branch and bound may take


@dataclass(frozen=True)
class Spreading:
    workers: int | None = None
    scheduler: str | None = None
    chunk: int | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise InputError("give --workers or --scheduler, not both")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("--scheduler is empty: give what `dask scheduler` prints")

    @property
    def on_cluster(self) -> bool:
        return self.workers is not None or self.scheduler is not None

    @property
    def threads(self) -> int | None:
        """The default for each task. Another's cluster runs a task on each of its own threads."""
        if self.workers is not None:
            return max(1, usable_cores() // self.workers)
        return 1 if self.on_cluster else None

    def cut(self, source: _Source, *, briefly: bool) -> _Source:
        """`briefly` bounds a chunk's time: a crash loses little, and workers end together."""
        if self.chunk is None:
            most = _BRIEF // _work(source) if briefly else source.length
            return source.cut(min(most, source.length))
        source = source.cut(self.chunk)
        needed = 2 * source.length * source.lp_bytes * (self.workers or 1)
        if self.scheduler is None:
            free = free_physical_memory() if self.workers else None  # ulimit is per process
            what = f"chunks of {source.length:,} LPs are too big for memory: they need"
            require_memory(needed, what, "Use a smaller --chunk", free)
        return source

    def started(
        self, source: Source, *, answers_return: bool = False
    ) -> AbstractContextManager[Spread]:
        """The way to work through a source's chunks, whose answers may have to come back here."""
        if not self.on_cluster:
            return nullcontext(map)
        from gpusimplex.jobs.cluster import on_cluster

        return on_cluster(
            self.workers, self.scheduler, source.chunks, bulky=source.bulky or answers_return
        )


def helpers(piece_bytes: int, threads: int) -> int:
    """How many other threads may each hold a piece: none if it is large, or one is to do all."""
    return min(threads, _MOST_PIECES) if threads > 1 and piece_bytes <= 2 * PIECE_BYTES else 0


def _work(source: Source) -> int:
    """Roughly, for one member."""
    return _work_of_an_lp(source) * (_NODES if source.has_integers else 1)


def _work_of_an_lp(source: Source) -> int:
    """A scenario, or an LP that shares A, starts near its optimum."""
    (m, n), cold = source.shape, effort.work(*source.shape)
    near = min(m / 10, n / 10, _NEAR)
    if isinstance(source, ScenarioSource):
        return min(cold, effort.sparse_work(m, n, nonzeros(source.problem.A), near))
    if isinstance(source, StoredSource) and source.nonzeros is not None:
        pivots = near if source.shares_matrix else min(m, n)
        return min(cold, effort.sparse_work(m, n, source.nonzeros, pivots))
    return cold


HERE = Spreading()  # in this process, in chunks of the source's own length
