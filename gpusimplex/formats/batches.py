"""A batch of LPs in an .npz, under the names of `solve_batch`'s arguments."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from gpusimplex.core.arrays import doubles
from gpusimplex.core.errors import InputError
from gpusimplex.core.problem import AXES, Problem, Sense
from gpusimplex.core.solution import result_bytes
from gpusimplex.formats.faults import place, quoted
from gpusimplex.formats.npz_reader import StoredArray, reading_npz
from gpusimplex.formats.npz_writer import writing_npz

PIECE_BYTES = 2**25  # a piece's input and answers together

_REQUIRED = ("c", "A", "b")
_KEYS = (*AXES, "sense")


class Stream(NamedTuple):
    """`total` LPs of one shape, which come in order as batches that each fit in memory."""

    total: int
    shape: tuple[int, int]
    pieces: Iterator[Problem]


@contextmanager
def reading_batch(path: str, sense: Sense | None = None) -> Iterator[Stream]:
    """The file's LPs, with keys, types and shapes checked. `sense` is for a file that has none."""
    with reading_npz(path) as arrays:
        _require_keys(path, arrays)
        stated = _word(path, arrays.pop("sense")) if "sense" in arrays else sense or "max"
        try:
            outlines: dict[str, Any] = {key: array.outline for key, array in arrays.items()}
            outline = Problem(**outlines, sense=stated)
        except InputError as error:
            raise InputError(f"{place(path)}: {error}") from None
        if sense not in (None, stated):
            raise InputError(f'{place(path)}: its sense is "{stated}". Leave out --sense {sense}')
        total = 1 if outline.count is None else outline.count
        yield Stream(total, outline.shape, _pieces(arrays, outline))


def write_canonical(path: Path, stream: Stream) -> None:
    """Write LPs that maximise c·x with A x ≤ b and x ≥ 0, and share none of the three arrays."""
    m, n = stream.shape
    with writing_npz(path) as archive:
        archive.add("sense", "max")
        shapes = {"c": (n,), "A": (m, n), "b": (m,)}
        members = {k: archive.reserve(k, (stream.total, *s), float) for k, s in shapes.items()}
        for piece in stream.pieces:
            for key, member in members.items():
                member.append(getattr(piece, key))


def write_lp(path: Path, lp: Problem) -> None:
    """Write one LP, with A dense. Its names, integrality and offset have no place in the file."""
    with writing_npz(path) as archive:
        archive.add("sense", lp.sense)
        for key in AXES:
            archive.add(key, doubles(getattr(lp, key)))


def _pieces(arrays: dict[str, StoredArray], outline: Problem) -> Iterator[Problem]:
    streamed = {k: a for k, a in arrays.items() if len(a.shape) > AXES[k] and a.shape[0] != 1}
    shared: dict[str, Any] = {k: a.whole() for k, a in arrays.items() if k not in streamed}
    if not streamed:
        yield Problem(**shared, sense=outline.sense)
        return
    inputs = sum(8 * array.outline[:1].size for array in streamed.values())
    length = max(1, PIECE_BYTES // (inputs + result_bytes(*outline.shape)))
    for parts in zip(*(array.pieces(length) for array in streamed.values()), strict=True):
        yield Problem(**shared | dict(zip(streamed, parts, strict=True)), sense=outline.sense)


def _require_keys(path: str, arrays: dict[str, StoredArray]) -> None:
    if "status" in arrays and "A" not in arrays:
        raise InputError(f"{place(path)}: it holds answers, not LPs. Name the file with c, A and b")
    faults = []
    if missing := [key for key in _REQUIRED if key not in arrays]:
        faults.append(f"lacks {', '.join(missing)}")
    if unknown := [quoted(key) for key in arrays if key not in _KEYS]:
        listed = ", ".join(unknown[:8]) + ", ..." * (len(unknown) > 8)
        faults.append(f"has the unknown key{'s' * (len(unknown) > 1)} {listed}")
    if faults:
        raise InputError(
            f"{place(path)}: it {' and '.join(faults)}. Save it with np.savez(path, c=c, A=A, "
            f"b=b), adding only {', '.join(key for key in _KEYS if key not in _REQUIRED)}"
        )


def _word(path: str, stored: StoredArray) -> Any:
    """The text of `sense`, for `Problem` to judge."""
    if stored.outline.size != 1 or stored.dtype.kind not in "SU":
        raise InputError(f'{place(path)}: sense must be one word for the batch: "max" or "min"')
    encoding = "latin-1" if stored.dtype.kind == "S" else "utf-32-le"
    data = stored.whole().astype(stored.dtype.newbyteorder("<")).tobytes()
    return data.decode(encoding, "replace").rstrip("\0")
