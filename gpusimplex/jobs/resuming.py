"""Ties a store of answers to one input and one set of options, so that a job can be resumed."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from gpusimplex.batch.settings import Settings
from gpusimplex.errors import InputError
from gpusimplex.jobs.spreading import Spread, Spreading
from gpusimplex.stores import answers_zarr, digests
from gpusimplex.stores.answers_zarr import AnswerStore
from gpusimplex.stores.batches import RandomSource, StoredSource
from gpusimplex.stores.paths import require_room
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.stores.sink import Naming
from gpusimplex.stores.source import Loader, Piece, Source
from gpusimplex.system.progress import Bar

# The option of a store that hashes a shared A once. Without it, each chunk's digest includes A.
_HASHED_ONCE = "matrix"


def cut(source: Source, path: str, settings: Settings, spreading: Spreading) -> Source:
    """A store keeps the chunks that it was begun with."""
    if begun := answers_zarr.begun(path, _options(source, path, settings)):
        return source.cut(begun.length)
    require_room(path, answers_zarr.least_room(source.total, *source.shape, settings.outputs))
    if isinstance(source, StoredSource):
        source = source.keeping(settings.outputs)
    return spreading.cut(source, briefly=True)


def opened(
    source: Source, path: str, settings: Settings, naming: Naming | None, spread: Spread, bar: Bar
) -> tuple[AnswerStore, Iterator[Loader]]:
    """The store for this very input, and loaders that refuse LPs which have changed since.

    A stored input is read through first. Random LPs are known by their options, and those of
    NumPy's draw by their first chunk too, which would show that NumPy had changed its generators.
    Scenarios are in memory already, as their changes.
    """
    options = _options(source, path, settings)
    if isinstance(source, ScenarioSource) and naming is not None:
        marks = source.fingerprint(), digests.of_names(naming)
        return answers_zarr.open_store(path, source, options, marks, naming), source.loaders()
    shared, digest = [], digests.of_piece
    if isinstance(source, StoredSource) and _HASHED_ONCE in options:
        shared, digest = [digests.of_matrix(source.shared["A"])], partial(digest, with_matrix=False)
    found, read = [], int(source.draw == "numpy") if isinstance(source, RandomSource) else None
    with bar("Reading the input", source.total) as advance:
        for each in spread(digest, itertools.islice(source.loaders(), read)):
            found.append(each)
            advance(source.length)
    store = answers_zarr.open_store(path, source, options, shared + found)
    loaders = source.loaders()
    checked = (partial(_unchanged, digest, *pair) for pair in zip(found, loaders, strict=False))
    return store, itertools.chain(checked, loaders)


def _options(source: Source, path: str, settings: Settings) -> dict[str, Any]:
    """Besides the input's values, all that the stored bits and the fingerprint depend on."""
    begun = answers_zarr.begun(path)
    once = isinstance(source, StoredSource) and source.shares_matrix
    once = once and (begun is None or _HASHED_ONCE in begun.options)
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
        **(_of_a_search(settings) if source.has_integers else {}),
        **({_HASHED_ONCE: "shared"} if once else {}),
    }


def _of_a_search(settings: Settings) -> dict[str, Any]:
    nodes = None if settings.node_limit == math.inf else int(settings.node_limit)
    return {"node_limit": nodes, "gap": settings.gap}


def _unchanged(digest: Callable[[Loader], bytes], expected: bytes, load: Loader) -> Piece:
    piece = load()
    if digest(lambda: piece) != expected:
        raise InputError(
            "the input changed during the run. Restore it and run again to resume, or name "
            "another store"
        )
    return piece
