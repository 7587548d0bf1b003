"""A batch of LPs in a Zarr store, under the names of `solve_batch`'s arguments."""

import math
import os
import shutil
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import AXES, Problem, Sense
from gpusimplex.errors import InputError
from gpusimplex.formats.faults import place
from gpusimplex.stores import batches, digests, zarr_stores
from gpusimplex.stores.batches import is_batched
from gpusimplex.stores.source import Loader, Piece, Source
from gpusimplex.stores.sparse_matrices import StoredMatrix
from gpusimplex.stores.zarr_contents import stored_arrays
from gpusimplex.system.atomic import writing
from gpusimplex.system.memory import require_memory

_Numbered = tuple[int, Callable[[], Problem]]

_MOST_REREADS = 8  # of a stored chunk, without a warning


class _Shared(dict[str, Array]):
    """The arrays that a store's LPs share. Another process is sent only where to find them."""

    def __init__(self, path: str, arrays: Mapping[str, Array]) -> None:
        super().__init__(arrays)
        self._path = path

    @cached_property
    def digest(self) -> bytes:
        return digests.of_shared(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Elsewhere, (self._path, self.digest)


class _Elsewhere(NamedTuple):
    """Stands for `_Shared` in a task, so that only a worker that runs the task reads the store."""

    path: str
    digest: bytes


@lru_cache(maxsize=1)
def _fetched(where: _Elsewhere) -> _Shared:
    """Once in each worker, for all of a job's tasks."""
    shared = _Shared(where.path, batches.read_shared(_lps_in(where.path)))
    if shared.digest != where.digest:
        raise batches.changed(where.path)
    return shared


@dataclass(frozen=True, kw_only=True)
class ZarrSource(batches.StoredSource):
    def loaders(self) -> Iterator[Loader]:
        return (partial(self._read, span) for span in self.spans())

    def _read(self, span: slice) -> Piece:
        """The store is opened anew: zarr takes a chunk that it cannot find for fill values."""
        with zarr_stores.reading(self.path):
            self.require_unchanged(arrays := _lps_in(self.path))
            shared: Any = self.shared
            shared = _fetched(shared) if isinstance(shared, _Elsewhere) else shared
            own = {key: array[span] for key, array in arrays.items() if key not in shared}
        return self.piece_of(shared | own)()


def _lps_in(path: str) -> dict[str, Any]:
    return {key: array for key, array in stored_arrays(path).items() if key != "sense"}


def zarr_source(path: str, sense: Sense | None = None) -> ZarrSource:
    """The store's LPs, with keys, types and shapes checked. `sense` is for one that has none."""
    with zarr_stores.reading(path):
        arrays = stored_arrays(path)
        stated = batches.stated_sense(path, arrays.pop("sense", None))
        chunked = [k for k, a in arrays.items() if is_batched(k, a.shape) and hasattr(a, "chunks")]
        largest = max(chunked, key=lambda key: math.prod(arrays[key].shape), default=None)
        grain = max(1, min(arrays[largest].chunks[0], arrays[largest].shape[0])) if largest else 1
        fields = batches.described(path, arrays, stated, sense, grain)
        for key, array in arrays.items():
            _require_room(path, key, array, fields["length"])
        shared = _Shared(os.path.abspath(path), batches.read_shared(arrays))
    if grain > _MOST_REREADS * fields["length"]:
        warnings.warn(
            f"{place(path)}: each chunk of {largest} spans {grain:,} LPs, so it has to be read "
            f"{-(-grain // fields['length']):,} times. Chunks of {fields['length']:,} LPs or "
            "fewer would be quicker",
            RuntimeWarning,
            stacklevel=2,
        )
    nonzeros = batches.nonzeros_in(arrays["A"], shared)
    return ZarrSource(**fields, path=os.path.abspath(path), shared=shared, nonzeros=nonzeros)


@contextmanager
def writing_canonical(path: str, source: Source) -> Iterator[Callable[[_Numbered], int]]:
    """A store for LPs that maximise c·x with A x ≤ b and x ≥ 0, and share none of the three.

    Yields the function, for any process to call, that writes a numbered piece and returns its
    length. The store appears only if the block ends normally.
    """
    target = Path(os.path.realpath(path))
    _require_replaceable(path)
    lp, row, column = {"lp": source.total}, {"row": source.shape[0]}, {"column": source.shape[1]}
    with zarr_stores.drafting(path, zarr_stores.LPS, {"sense": "max"}) as draft:
        # A chunk that goes missing reads as NaN, which makes its LPs INVALID.
        for key, axes in {"c": lp | column, "A": lp | row | column, "b": lp | row}.items():
            zarr_stores.add_array(draft, key, axes, float, source.length, math.nan)
        yield partial(_write_piece, path, str(draft))
        _require_replaceable(path)
        old = draft.with_suffix(".old")
        if target.exists():
            target.rename(old)
        draft.rename(target)
        shutil.rmtree(old, ignore_errors=True)


def _write_piece(path: str, draft: str, numbered: _Numbered) -> int:
    index, load = numbered
    lps = load()
    arrays = {key: getattr(lps, key) for key in "cAb"}
    if lps.count == 1:  # a Problem drops a batch axis of 1
        arrays = {k: a if a.ndim > AXES[k] else a[None] for k, a in arrays.items()}
    with writing(path):
        step = {zarr_stores.OwnArray(draft, key): array for key, array in arrays.items()}
        zarr_stores.write_in_steps(index, step)
    return lps.count or 0


def _require_replaceable(path: str) -> None:
    """Only an empty folder, or a store just as this module wrote it, is ever removed."""
    if not os.path.exists(path):
        return
    with writing(path):
        names = set(os.listdir(path)) if os.path.isdir(path) else {path}
    ours = names == {"zarr.json", *"cAb"} and zarr_stores.attributes(path).get("content")
    if names and ours != zarr_stores.LPS:
        raise InputError(
            f"cannot write {path}: it holds something other than generated LPs. Remove it, or "
            "name another store"
        )


def _require_room(path: str, key: str, array: Any, length: int) -> None:
    """A stored chunk is unpacked whole, however little of it is wanted."""
    count, parts = length if is_batched(key, array.shape) else 1, [array]
    each = math.prod(array.shape[1:] if is_batched(key, array.shape) else array.shape)
    if isinstance(array, StoredMatrix):
        each, parts = 4 * array.nonzeros, list(array.parts.values())  # as it is sorted
    entries = max(count * each, *(math.prod(getattr(part, "chunks", ())) for part in parts))
    what = f"{place(path)}: {key} is too big for memory: a chunk needs"
    remedy = "Save it in smaller chunks, or use smaller LPs"
    require_memory(2 * entries * array.dtype.itemsize, what, remedy)
