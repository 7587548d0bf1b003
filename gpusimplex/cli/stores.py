"""The commands' work on Zarr stores: generating LPs, and solving so that a run can be resumed."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from gpusimplex import InputError
from gpusimplex.cli import tasks, terminal
from gpusimplex.cli.outputs import require_room
from gpusimplex.cli.spreading import Spread, Spreading
from gpusimplex.jobs.plan import Plan
from gpusimplex.stores import answers_zarr, zarr_batches
from gpusimplex.stores.answers_zarr import AnswerStore
from gpusimplex.stores.batches import RandomSource
from gpusimplex.stores.source import Loader, Source


class Chunk(NamedTuple):
    number: int
    load: Loader
    digest: bytes | None  # what its LPs came to when the fingerprint was taken


def generate(source: Source, path: str, spreading: Spreading) -> None:
    """Write random LPs to a store."""
    source, (m, n) = spreading.cut(source, briefly=True), source.shape
    require_room(path, 8 * source.total * (m * n + m + n))
    label = f"Writing {terminal.counted(source.total, 'LP')}"
    with (
        zarr_batches.writing_canonical(path, source) as write,
        spreading.started(source) as spread,
        terminal.progress_bar(label, source.total) as advance,
    ):
        for count in spread(write, enumerate(source.loaders())):
            advance(count)


def options(source: Source, backend: str) -> dict[str, Any]:
    """Besides the input's values, all that the answers' bits depend on."""
    drawn = (
        {"family": source.family, "seed": source.seed} if isinstance(source, RandomSource) else {}
    )
    m, n = source.shape
    sizes = {"count": source.total, "rows": m, "cols": n}
    return sizes | drawn | {"sense": source.sense, "backend": backend}


def cut_to_fit(source: Source, path: str, options: dict[str, Any], spreading: Spreading) -> Source:
    """A store keeps the chunks that it was begun with."""
    if length := answers_zarr.begun(path, options):
        return source.cut(length)
    require_room(path, answers_zarr.least_room(source.total, *source.shape))
    return spreading.cut(source, briefly=True)


def opened(
    source: Source, path: str, options: dict[str, Any], spread: Spread
) -> tuple[AnswerStore, Iterator[Chunk]]:
    """The store for this very input, and the chunks to finish.

    A stored input is read through first. Random LPs are known by their options and by their first
    chunk, which would show that NumPy had changed its generators.
    """
    digests, read = [], 1 if isinstance(source, RandomSource) else None
    with terminal.progress_bar("Reading the input", source.total) as advance:
        for digest in spread(answers_zarr.digest, itertools.islice(source.loaders(), read)):
            digests.append(digest)
            advance(source.length)
    store = answers_zarr.open_store(path, source, options, digests)
    known = itertools.chain(digests, itertools.repeat(None))
    return store, map(Chunk, itertools.count(), source.loaders(), known)


def finish(
    plan: Plan, store: AnswerStore, chunk: Chunk, advance: Callable[[int], None] = lambda _: None
) -> tasks.Done:
    """See that the store has a chunk's answers. This may be done twice, and even twice at once."""
    if (found := store.read(chunk.number)) is not None:
        return tasks.Done(tasks.outcomes(found))
    piece = chunk.load()
    if chunk.digest is not None and chunk.digest != answers_zarr.digest(lambda: piece):
        raise InputError(
            "the input changed during the run. Restore it and run again to resume, or name "
            "another store"
        )
    done = tasks.solve(plan, True, lambda: piece, advance)
    assert done.answers is not None
    store.write(chunk.number, done.answers)
    return done._replace(answers=None)
