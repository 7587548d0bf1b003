"""Scenarios as a source of LPs, which are formed only a piece at a time."""

import hashlib
import threading
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from gpusimplex.core.arrays import Array, Floats, Indices, is_sparse
from gpusimplex.core.changes import Changes, Scenarios
from gpusimplex.core.problem import AXES, Problem, in_doubles, with_arrays
from gpusimplex.core.solution import FIELDS, result_bytes
from gpusimplex.core.stacks import SparseStack
from gpusimplex.stores.batches import PIECE_BYTES
from gpusimplex.stores.source import Loader, Piece, Settled, Source


@dataclass(frozen=True, kw_only=True)
class ScenarioSource(Source):
    problem: Problem
    labels: Sequence[Any]
    changes: dict[str, Changes]
    basis: Array = None  # from which every scenario starts
    settled: Settled | None = None
    bulky = True

    @classmethod
    def of(cls, scenarios: Scenarios, outputs: tuple[str, ...] = FIELDS) -> "ScenarioSource":
        """In pieces that leave room for those fields of their answers."""
        problem, total = in_doubles(scenarios.problem), len(scenarios.labels)
        each = result_bytes(*problem.shape, outputs)
        for key, changes in scenarios.changes.items():
            array, most = getattr(problem, key), int(np.diff(changes.starts).max())
            each += 48 * (array.nnz + most + array.shape[1]) if is_sparse(array) else array.nbytes
        return cls(
            total=total,
            shape=problem.shape,
            length=max(1, min(PIECE_BYTES // each, total)),
            lp_bytes=each,
            sense=problem.sense,
            shares_matrix="A" not in scenarios.changes,
            problem=problem,
            labels=scenarios.labels,
            changes=scenarios.changes,
        )

    def loaders(self) -> Iterator[Loader]:
        bare = with_arrays(self.problem, names=None, row_names=None, _precise={}, _labels={})
        copies = {key: _Copies(getattr(bare, key)) for key in self.changes}
        rest, first = self.unsettled(), 0
        for span in self.spans():
            count, settled = span.stop - span.start, self.settled
            if settled is not None:
                settled = settled._replace(members=settled.members[span])
                count -= int(settled.members.sum())
            part = slice(first, first := first + count)
            own = {key: (copies[key], each.part(part)) for key, each in rest.changes.items()}
            yield partial(_formed, bare, count, own, self.basis, settled)

    def unsettled(self) -> Self:
        if self.settled is None:
            return self
        count = int((rest := ~self.settled.members).sum())
        changes = {key: each.picked(rest) for key, each in self.changes.items()}
        return replace(self, total=count, labels=range(count), changes=changes, settled=None)

    def fingerprint(self) -> bytes:
        """Of all that the answers depend on, which the labels and names are not among."""
        lp, found = self.problem, hashlib.sha256()
        found.update(repr((lp.sense, lp.offset, lp.shape, self.total, [*self.changes])).encode())
        arrays = [getattr(lp, key) for key in AXES if key != "A"] + [lp.integer]
        arrays += [lp.A.indptr, lp.A.indices, lp.A.data] if is_sparse(lp.A) else [lp.A]
        for array in [*arrays, *(part for each in self.changes.values() for part in each)]:
            found.update(np.ascontiguousarray(array, np.float64).data)
        return found.digest()


def _formed(
    base: Problem,
    count: int,
    own: dict[str, tuple["_Copies", Changes]],
    basis: Array,
    settled: Settled | None,
) -> Piece:
    arrays = {key: copies.changed(changes) for key, (copies, changes) in own.items()}
    return Piece(with_arrays(base, **arrays, count=count), basis, settled)


class _Copies:
    """Copies of one array, with each scenario's changes.

    Dense copies are lent. Once nothing refers to them, their changes are undone and they serve the
    next piece, which then costs only its own changes.
    """

    def __init__(self, array: Array) -> None:
        self._array, self._lock = array, threading.Lock()
        self._loans: list[tuple[weakref.ref[Floats], Floats, tuple[Indices, Indices]]] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return _Copies, (self._array,)

    def changed(self, changes: Changes) -> Array:
        array, count = self._array, changes.scenarios
        if is_sparse(array):
            return _stack(array, changes)
        places = changes.places
        if array.ndim == 2:
            places = np.ravel_multi_index(np.unravel_index(places, array.shape, "F"), array.shape)
        with self._lock:
            memory, at = self._clean(count), (changes.owners(), places)
            memory[at] = changes.values
            # NumPy's views refer to `lent`, and not past it, because it is made from a buffer.
            lent = np.frombuffer(memory[:count].data.toreadonly())
            self._loans.append((weakref.ref(lent), memory, at))
        return lent.reshape(count, *array.shape)

    def _clean(self, count: int) -> Floats:
        original = self._array.ravel()
        for k, (lent, memory, at) in enumerate(self._loans):
            if lent() is None and len(memory) >= count:
                del self._loans[k]
                memory[at] = original[at[1]]
                return memory
        return np.tile(original, (count, 1))


def _stack(A: Array, changes: Changes) -> SparseStack:
    """A's entries keep their order, so each new one is inserted where a search puts it."""
    (m, n), count, owners = A.shape, changes.scenarios, changes.owners()
    stored = np.repeat(np.arange(n), np.diff(A.indptr)) * m + A.indices
    spots = np.searchsorted(stored, changes.places)
    new = np.append(stored, -1)[spots] != changes.places
    spots += owners * A.nnz
    data, indices = np.tile(A.data, count), np.tile(A.indices, count)
    data[spots[~new]] = changes.values[~new]
    columns, rows = np.divmod(changes.places[new], m)
    sizes = np.tile(np.diff(A.indptr), count).astype(np.int64)
    np.add.at(sizes, owners[new] * n + columns, 1)
    return SparseStack(
        np.append(0, sizes.cumsum()),
        np.insert(indices, spots[new], rows),
        np.insert(data, spots[new], changes.values[new]),
        (count, m, n),
    )
