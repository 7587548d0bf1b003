"""`solve_batch` on Dask arrays: a task for each chunk of LPs, and results that are Dask arrays."""

import math
import uuid
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.base import DaskMethodsMixin
from dask.highlevelgraph import HighLevelGraph

from gpusimplex.backends.selection import select
from gpusimplex.backends.workload import Delivery
from gpusimplex.batch.sample import sample_length, spread_over
from gpusimplex.batch.settings import Settings, with_outputs
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.core.arrays import Array, on_device, positions, real_array
from gpusimplex.core.labels import aligned, any_labelled
from gpusimplex.core.problem import Problem, Sense, has_integers, members, varying, with_arrays
from gpusimplex.core.shapes import ALONG
from gpusimplex.core.solution import FIELDS, BatchSolution, Solution, layout
from gpusimplex.core.stacks import SparseStack, has_sparse_matrices, stacked
from gpusimplex.errors import InputError
from gpusimplex.mip.choice import solver_for
from gpusimplex.stores.batches import is_batched, longest_piece, lp_bytes, outlined
from gpusimplex.stores.source import Piece

_ABSENT: dict[str, Any] = dict.fromkeys(FIELDS)


class LazyBatchSolution(BatchSolution, DaskMethodsMixin):  # type: ignore[misc]
    """A `BatchSolution` of Dask arrays, and itself a Dask collection, with `compute` and `persist`.

    `result[i]` is computed. A slice, a mask or an array of indices gives a lazy result; a mask
    that is itself a Dask array is computed first, because it decides the length.
    """

    __dask_scheduler__ = staticmethod(da.Array.__dask_scheduler__)
    __dask_optimize__ = staticmethod(da.Array.__dask_optimize__)

    @property
    def _parts(self) -> dict[str, Any]:
        return {name: part for name, part in vars(self).items() if part is not None}

    def __dask_graph__(self) -> Any:
        return HighLevelGraph.merge(*(part.__dask_graph__() for part in self._parts.values()))

    def __dask_keys__(self) -> list[Any]:
        return [part.__dask_keys__() for part in self._parts.values()]

    def __dask_postcompute__(self) -> tuple[Any, ...]:
        return _computed, ({k: part.__dask_postcompute__() for k, part in self._parts.items()},)

    def __dask_postpersist__(self) -> tuple[Any, ...]:
        return _persisted, ({k: part.__dask_postpersist__() for k, part in self._parts.items()},)

    def __getitem__(self, index: Any) -> Any:
        picks = index if isinstance(index, slice) else positions(index, len(self))
        if isinstance(picks, int):
            return self[picks : picks + 1].compute()[0]
        return LazyBatchSolution(**vars(super().__getitem__(picks)))

    def __iter__(self) -> Iterator[Solution]:
        first = 0
        for length in self.status.chunks[0]:
            yield from self[first : first + length].compute()
            first += length

    def __repr__(self) -> str:
        chunks = self.status.npartitions
        return f"<BatchSolution: {len(self)} LPs in {chunks} lazy chunk{'s' * (chunks != 1)}>"


def _computed(results: list[Any], ways: dict[str, Any]) -> BatchSolution:
    paired = zip(ways.items(), results, strict=True)
    parts = {k: finish(part, *rest) for (k, (finish, rest)), part in paired}
    return BatchSolution(**_ABSENT | parts)


def _persisted(graph: Any, ways: dict[str, Any], **options: Any) -> LazyBatchSolution:
    parts = {k: rebuild(graph, *rest, **options) for k, (rebuild, rest) in ways.items()}
    return LazyBatchSolution(**_ABSENT | parts)


def _is_lazy(value: object) -> bool:
    return isinstance(value, da.Array)


def solve_lazily(
    given: dict[str, Array], sense: Sense, settings: Settings, outputs: Iterable[str] | None
) -> LazyBatchSolution:
    """`given` has the arrays by name, with any `basis` and `integer`. No LP is computed here."""
    backend, threads = settings.backend, settings.threads
    select("cpu" if backend == "cuda" else backend, threads)  # the GPUs may all be elsewhere
    given = aligned(given, ALONG, {})[0] if any_labelled(given.values()) else given
    arrays = {key: _checked(key, value) for key, value in given.items()}
    if "integer" in arrays:
        arrays["integer"] = np.asarray(arrays["integer"])
    outlines = {
        key: np.broadcast_to(np.zeros((), array.dtype), array.shape) if _is_lazy(array) else array
        for key, array in arrays.items()
    }
    outline = outlined(outlines, sense)
    settings = with_outputs(settings, outputs, has_integers(outline))
    if not _is_lazy(arrays["A"]) and "A" not in varying(outline):
        arrays["A"] = outline.A  # which may have been a broadcast view
    own = {key: array for key, array in arrays.items() if is_batched(key, array.shape)}
    shared = dask.delayed({key: array for key, array in arrays.items() if key not in own})
    places = da.zeros(members(outline), dtype=bool, chunks=(_lengths(own, outline),))

    # Dask runs a task on each of its threads, so a task needs no more.
    delivery = Delivery(max(places.chunks[0]), beside_others=True)
    first = dask.delayed(
        solver_for(settings._replace(threads=threads or 1), has_integers(outline)), traverse=False
    )
    picks: Any = slice(length := min(sample_length("A" not in own, outline.shape), len(places)))
    if "A" not in own and "basis" not in arrays and length < len(places):
        picks = spread_over(len(places))
    sample = {key: array[picks] for key, array in own.items()}
    piece = dask.delayed(_piece)(length, sample, shared, sense)
    solver = dask.delayed(_prepared)(
        first, piece, len(places), dask.delayed(delivery, traverse=False)
    )

    pairs: list[Any] = [places, "k"]
    for key, array in own.items():
        cut = _cut(array, places.chunks[0])
        pairs += [cut, ("k", *(f"{key}{axis}" for axis in range(1, cut.ndim)))]
    constants = {"keys": tuple(own), "shared": shared, "sense": sense, "solver": solver}
    solved = da.blockwise(
        _solved, "k", *pairs, concatenate=True, meta=np.empty(0, object), **constants
    )
    fields = {
        name: da.blockwise(
            _field,
            "kj" if shape else "k",
            solved,
            "k",
            new_axes={"j": shape[0]} if shape else None,
            meta=np.empty((0,) * (1 + len(shape)), dtype),
            field=name,
        )
        for name, (shape, dtype) in layout(*outline.shape).items()
        if name in settings.outputs
    }
    return LazyBatchSolution(**_ABSENT | fields, backend=solver.engine.name)


def _checked(key: str, value: Array) -> Array:
    if on_device(value._meta if _is_lazy(value) else value):
        raise InputError(
            f"{key} is on the GPU, and a lazy batch is read from the host: copy it there. Each "
            "worker sends its own chunks to its GPU"
        )
    if key == "A" and isinstance(value, SparseStack):
        return value
    if key == "A" and has_sparse_matrices(value):
        return stacked(value, {})
    if not _is_lazy(value):
        return real_array(key, value)
    if math.isnan(value.size):
        raise InputError(f"{key} has chunks of unknown size: call its compute_chunk_sizes() first")
    return value


def _lengths(own: dict[str, Array], outline: Problem) -> tuple[int, ...]:
    """The chunks of the largest Dask array, split where their LPs and answers would be too big."""
    most = longest_piece(lp_bytes(own, *outline.shape))
    largest = max(filter(_is_lazy, own.values()), key=lambda array: array.size, default=None)
    chunks = (members(outline),) if largest is None else largest.chunks[0]
    lengths = (min(most, size - first) for size in chunks for first in range(0, size, most))
    return tuple(lengths) or (0,)


def _cut(array: Array, lengths: tuple[int, ...]) -> Array:
    """A Dask array with that many LPs to each chunk. A stack's chunks are stacks."""
    if isinstance(array, SparseStack):
        name, spans = f"matrices-{uuid.uuid4().hex}", pairwise(accumulate(lengths, initial=0))
        parts = {(name, k): array[first:end] for k, (first, end) in enumerate(spans)}
        return da.Array(parts, name, (lengths,), meta=np.empty(0, object))
    chunks = (lengths, *[-1] * (array.ndim - 1))
    return array.rechunk(chunks) if _is_lazy(array) else da.from_array(array, chunks, name=False)


def _piece(count: int, own: dict[str, Array], shared: dict[str, Array], sense: Sense) -> Piece:
    piece = Piece.of(shared | own, sense)
    return piece._replace(lps=with_arrays(piece.lps, count=count))  # even if every array is shared


def _prepared(solver: BatchSolver, sample: Piece, total: int, delivery: Delivery) -> BatchSolver:
    budget = solver.settings.budget(*sample.lps.shape)
    return solver.twin().prepare(sample.lps, total, sample.basis, budget, delivery)


def _solved(
    places: Array,
    *own: Array,
    keys: tuple[str, ...],
    shared: Any,
    sense: Sense,
    solver: BatchSolver,
) -> dict[str, Array]:
    """A dictionary, because Dask knows how to weigh one, and how to spill it to disk."""
    lps, basis, _ = _piece(len(places), dict(zip(keys, own, strict=True)), shared, sense)
    answers = solver.solve(lps, basis)
    return {name: getattr(answers, name) for name in solver.settings.outputs}


def _field(answers: dict[str, Array], field: str) -> Array:
    return answers[field]
