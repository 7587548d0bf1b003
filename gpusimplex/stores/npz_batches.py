"""A batch of LPs in an .npz, under the names of `solve_batch`'s arguments."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpusimplex.core.arrays import doubles, is_sparse
from gpusimplex.core.problem import AXES, Problem, Sense
from gpusimplex.stores import batches
from gpusimplex.stores.npz_reader import StoredArray, reading_npz
from gpusimplex.stores.npz_writer import writing_npz
from gpusimplex.stores.source import Loader, Source
from gpusimplex.stores.sparse_matrices import PART_KEYS, PARTS, parts_of


@dataclass(frozen=True, kw_only=True)
class NpzSource(batches.StoredSource):
    """An archive can only be read in order, so each loader holds what has been read for it."""

    bulky = True

    def loaders(self) -> Iterator[Loader]:
        with reading_npz(self.path) as stored:
            arrays = _arrays(self.path, stored)
            arrays.pop("sense", None)
            self.require_unchanged(arrays)
            streamed = {key: array for key, array in arrays.items() if key not in self.shared}
            if not streamed or not self.total:
                empty = {key: array.outline for key, array in streamed.items()}
                yield self.piece_of({**self.shared, **empty})
            for parts in zip(*(a.pieces(self.length) for a in streamed.values()), strict=True):
                own = dict(zip(streamed, parts, strict=True))
                yield self.piece_of({**self.shared, **own})


def npz_source(path: str, sense: Sense | None = None) -> NpzSource:
    """The file's LPs, with keys, types and shapes checked. `sense` is for a file that has none."""
    with reading_npz(path) as stored:
        arrays = _arrays(path, stored)
        stated = batches.stated_sense(path, arrays.pop("sense", None))
        fields = batches.described(path, arrays, stated, sense)
        shared = batches.read_shared(arrays)
    nonzeros = batches.nonzeros_in(arrays["A"], shared)
    return NpzSource(**fields, path=path, shared=shared, nonzeros=nonzeros)


def _arrays(path: str, stored: dict[str, StoredArray]) -> dict[str, Any]:
    if {"format", "data"} <= stored.keys() and not stored.keys() & {"A", *PART_KEYS}:
        stored.pop("_is_array", None)  # these are the keys of `scipy.sparse.save_npz`
        stored = {f"A_{key}" if key in PARTS else key: array for key, array in stored.items()}
    batches.require_keys(path, stored, "Save it with np.savez(path, c=c, A=A, b=b)")
    return batches.with_matrix(path, stored)


def write_canonical(
    path: Path, source: Source, pieces: Iterable[Problem], advance: Callable[[int], None]
) -> None:
    """Write LPs that maximise c·x with A x ≤ b and x ≥ 0, and share none of the three arrays."""
    m, n = source.shape
    with writing_npz(path) as archive:
        archive.add("sense", "max")
        shapes = {"c": (n,), "A": (m, n), "b": (m,)}
        members = {k: archive.reserve(k, (source.total, *s), float) for k, s in shapes.items()}
        for piece in pieces:
            for key, member in members.items():
                member.append(getattr(piece, key))
            advance(piece.count or 0)


def write_lp(path: Path, lp: Problem) -> None:
    """Write one LP. Its names, integrality and offset have no place in the file."""
    with writing_npz(path) as archive:
        archive.add("sense", lp.sense)
        for key in AXES:
            array = getattr(lp, key)
            for pair in (parts_of(array) if is_sparse(array) else {key: doubles(array)}).items():
                archive.add(*pair)
