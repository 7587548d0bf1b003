"""A batch of LPs in an .npz, under the names of `solve_batch`'s arguments."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gpusimplex.core.arrays import doubles
from gpusimplex.core.errors import InputError
from gpusimplex.core.problem import AXES, Problem, Sense
from gpusimplex.formats.faults import place
from gpusimplex.stores.batches import described, is_batched, require_keys
from gpusimplex.stores.npz_reader import StoredArray, reading_npz
from gpusimplex.stores.npz_writer import writing_npz
from gpusimplex.stores.source import Loader, Piece, Source


@dataclass(frozen=True, kw_only=True)
class NpzSource(Source):
    """An archive can only be read in order, so each loader holds what has been read for it."""

    path: str
    shapes: dict[str, tuple[int, ...]]
    bulky = True

    def loaders(self) -> Iterator[Loader]:
        with reading_npz(self.path) as arrays:
            arrays.pop("sense", None)
            if {key: array.shape for key, array in arrays.items()} != self.shapes:
                raise InputError(f"{place(self.path)}: it changed while it was read. Run again")
            streamed = {k: a for k, a in arrays.items() if is_batched(k, a.shape)}
            shared = {k: a.whole() for k, a in arrays.items() if k not in streamed}
            if not streamed or not self.total:
                empty = {key: array.outline for key, array in streamed.items()}
                yield partial(Piece.of, shared | empty, self.sense)
            for parts in zip(*(a.pieces(self.length) for a in streamed.values()), strict=True):
                own = dict(zip(streamed, parts, strict=True))
                yield partial(Piece.of, shared | own, self.sense)


def npz_source(path: str, sense: Sense | None = None) -> NpzSource:
    """The file's LPs, with keys, types and shapes checked. `sense` is for a file that has none."""
    with reading_npz(path) as arrays:
        require_keys(path, arrays, "Save it with np.savez(path, c=c, A=A, b=b)")
        stated = _word(path, arrays.pop("sense")) if "sense" in arrays else None
        fields = described(path, {k: array.outline for k, array in arrays.items()}, stated, sense)
        return NpzSource(**fields, path=path, shapes={k: a.shape for k, a in arrays.items()})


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
    """Write one LP, with A dense. Its names, integrality and offset have no place in the file."""
    with writing_npz(path) as archive:
        archive.add("sense", lp.sense)
        for key in AXES:
            archive.add(key, doubles(getattr(lp, key)))


def _word(path: str, stored: StoredArray) -> Any:
    """The text of `sense`, for `Problem` to judge."""
    if stored.outline.size != 1 or stored.dtype.kind not in "SU":
        raise InputError(f'{place(path)}: sense must be one word for the batch: "max" or "min"')
    encoding = "latin-1" if stored.dtype.kind == "S" else "utf-32-le"
    data = stored.whole().astype(stored.dtype.newbyteorder("<")).tobytes()
    return data.decode(encoding, "replace").rstrip("\0")
