"""Ties a store of answers to one input and one set of options, so that a job can be resumed."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

from gpusimplex.batch.settings import Settings
from gpusimplex.core.errors import InputError
from gpusimplex.core.progress import Bar
from gpusimplex.jobs.spreading import Spread, Spreading
from gpusimplex.stores import answers_zarr
from gpusimplex.stores.answers_zarr import AnswerStore
from gpusimplex.stores.batches import RandomSource
from gpusimplex.stores.paths import require_room
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.stores.sink import Naming
from gpusimplex.stores.source import Loader, Piece, Source


def cut(source: Source, path: str, settings: Settings, spreading: Spreading) -> Source:
    """A store keeps the chunks that it was begun with."""
    if begun := answers_zarr.begun(path, _options(source, settings)):
        return source.cut(begun.length)
    require_room(path, answers_zarr.least_room(source.total, *source.shape, settings.outputs))
    return spreading.cut(source, briefly=True)


def opened(
    source: Source, path: str, settings: Settings, naming: Naming | None, spread: Spread, bar: Bar
) -> tuple[AnswerStore, Iterator[Loader]]:
    """The store for this very input, and loaders that refuse LPs which have changed since.

    A stored input is read through first. Random LPs are known by their options, and those of
    NumPy's draw by their first chunk too, which would show that NumPy had changed its generators.
    Scenarios are in memory already, as their changes.
    """
    options = _options(source, settings)
    if isinstance(source, ScenarioSource) and naming is not None:
        marks = source.fingerprint(), answers_zarr.digest_of_names(naming)
        return answers_zarr.open_store(path, source, options, marks, naming), source.loaders()
    digests, read = [], int(source.draw == "numpy") if isinstance(source, RandomSource) else None
    with bar("Reading the input", source.total) as advance:
        for digest in spread(answers_zarr.digest, itertools.islice(source.loaders(), read)):
            digests.append(digest)
            advance(source.length)
    store = answers_zarr.open_store(path, source, options, digests)
    loaders = source.loaders()
    checked = (partial(_unchanged, *pair) for pair in zip(digests, loaders, strict=False))
    return store, itertools.chain(checked, loaders)


def _options(source: Source, settings: Settings) -> dict[str, Any]:
    """Besides the input's values, all that the stored bits depend on."""
    keys = ("family", "seed", "draw") if isinstance(source, RandomSource) else ()
    (m, n), limit = source.shape, settings.iteration_limit
    return {
        "count": source.total,
        "rows": m,
        "cols": n,
        **{key: getattr(source, key) for key in keys},
        "sense": source.sense,
        "backend": settings.backend,
        "tolerance": settings.tolerance,
        "outputs": ",".join(settings.outputs),
        "iteration_limit": None if limit is None else settings.budget(m, n).iteration_limit,
    }


def _unchanged(digest: bytes, load: Loader) -> Piece:
    piece = load()
    if digest != answers_zarr.digest(lambda: piece):
        raise InputError(
            "the input changed during the run. Restore it and run again to resume, or name "
            "another store"
        )
    return piece
