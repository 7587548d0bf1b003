"""LPs that are kept as their changes to one model, and are formed only a chunk at a time."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Array, Floats, Indices, is_sparse
from gpusimplex.core.problem import AXES, Problem, with_arrays
from gpusimplex.core.stacks import SparseStack


class Changes(NamedTuple):
    """To one array, compressed by scenario: scenario k has those from `starts[k]` up to
    `starts[k + 1]`, in the order of their places. That of A[i, j] is j·m + i."""

    starts: Indices
    places: Indices
    values: Floats

    @property
    def scenarios(self) -> int:
        return len(self.starts) - 1

    def owners(self) -> Indices:
        """The scenario of each change."""
        return np.repeat(np.arange(self.scenarios), np.diff(self.starts))

    def part(self, span: slice) -> "Changes":
        starts = self.starts[span.start : span.stop + 1]
        own = slice(starts[0], starts[-1])
        return Changes(starts - own.start, self.places[own], self.values[own])

    def picked(self, index: NDArray[Any]) -> "Changes":
        """Those of the scenarios that a mask, or an array of indices, picks."""
        sizes = np.diff(self.starts)[index]
        starts = np.append(0, sizes.cumsum())
        own = np.arange(starts[-1]) + np.repeat(self.starts[:-1][index] - starts[:-1], sizes)
        return Changes(starts, self.places[own], self.values[own])


_Copies = tuple[Floats, tuple[Indices, Indices]]  # and the places where they are not the base's


class Changed:
    """Stands for an array with a batch axis: the `base`, with each member's changes."""

    dtype = np.dtype(np.float64)

    def __init__(self, base: Array, changes: Changes, idle: list[_Copies] | None = None) -> None:
        self.base, self._changes, self._idle = base, changes, [] if idle is None else idle
        self.shape, self.ndim = (changes.scenarios, *base.shape), 1 + base.ndim

    def __reduce__(self) -> tuple[Any, ...]:
        return Changed, (self.base, self._changes)

    def __len__(self) -> int:
        return self._changes.scenarios

    def __getitem__(self, index: Any) -> Array:
        """One member's array, or some members as their changes."""
        picked = range(len(self))[index] if isinstance(index, int | np.integer | slice) else index
        if isinstance(picked, int):
            return self[picked : picked + 1].formed()[0]
        if isinstance(picked, range) and picked.step == 1 and picked:
            changes = self._changes.part(slice(picked.start, picked.stop))
        else:
            changes = self._changes.picked(np.arange(len(self))[index])
        return Changed(self.base, changes, self._idle)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.formed(), dtype)

    @property
    def member_bytes(self) -> int:
        """What one member takes while it is formed."""
        base = self.base
        return int(48 * (base.nnz + base.shape[1]) if is_sparse(base) else 8 * base.size)

    def formed(self) -> Array:
        """As an array of its own, or a stack of sparse matrices."""
        with Changed(self.base, self._changes).lent() as array:
            return array

    @contextmanager
    def lent(self) -> Iterator[Array]:
        """The same, for a while. Dense copies then serve other members, at the cost of undoing
        these changes and making theirs."""
        base, changes, count = self.base, self._changes, len(self)
        if is_sparse(base):
            yield _stack(base, changes)
            return
        original, memory, places = base.ravel(), np.empty((0, base.size)), changes.places
        with suppress(IndexError):
            memory, at = self._idle.pop()
            memory[at] = original[at[1]]
        if len(memory) < count:
            memory = np.empty((count, base.size))
            memory[:] = original
        if base.ndim == 2:
            places = places % base.shape[0] * base.shape[1] + places // base.shape[0]
        at = changes.owners(), places
        memory[at] = changes.values
        yield memory[:count].reshape(self.shape)
        self._idle.append((memory, at))


def with_changes(model: Problem, changes: dict[str, Changes], count: int) -> Problem:
    """A batch of so many members."""
    arrays = {key: Changed(getattr(model, key), each) for key, each in changes.items()}
    return with_arrays(model, **arrays, count=count)


def unformed(lps: Problem) -> dict[str, Changed]:
    own = vars(lps)
    return {key: own[key] for key in AXES if type(own[key]) is Changed}


def formed(lps: Problem) -> Problem:
    return with_arrays(lps, **{key: each.formed() for key, each in unformed(lps).items()})


@contextmanager
def formed_for_a_while(lps: Problem) -> Iterator[Problem]:
    with ExitStack() as loans:
        arrays = {key: loans.enter_context(each.lent()) for key, each in unformed(lps).items()}
        yield with_arrays(lps, **arrays)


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
