"""What all sources share: the keys and shapes of a stored batch, and the length of a piece.

The random source is here too, since it has no file.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from gpusimplex.core.arrays import Array
from gpusimplex.core.attributes import meant_by
from gpusimplex.core.problem import AXES, Problem, Sense, members
from gpusimplex.core.solution import result_bytes
from gpusimplex.core.stacks import nonzeros, stored_entries
from gpusimplex.errors import InputError
from gpusimplex.formats.faults import place, quoted
from gpusimplex.generate.counter import Drawn, counter_batch
from gpusimplex.generate.families import DRAWS, block_length, random_batch
from gpusimplex.stores.source import Piece, Source
from gpusimplex.stores.sparse_matrices import PART_KEYS, StoredMatrix
from gpusimplex.system.memory import require_tableau_room

PIECE_BYTES = 2**25  # a piece's input and answers together
_STRETCH = 4  # how many times that a piece may be, to match the way that its LPs are stored
_LEAST_PIECES = 32
_SPARSE_ENTRY = 64  # bytes, while a piece's sparse matrices are sorted
_LEAST_ANSWER = 32  # bytes that an answer counts for, since writing it takes memory too

_REQUIRED = ("c", "A", "b")
_AXES = AXES | {"basis": 1, "integer": 1}
KEYS = (*_AXES, "sense")


@dataclass(frozen=True)
class RandomLoader:
    """A job may look inside it, to draw the LPs in parts or by its back end."""

    drawn: Drawn
    by_counter: bool

    def __call__(self) -> Piece:
        if self.by_counter:
            return Piece(counter_batch(self.drawn))
        family, m, n, seed, first, size = self.drawn
        return Piece(random_batch(family, size, m, n, seed, first))


@dataclass(frozen=True, kw_only=True)
class RandomSource(Source):
    family: str
    seed: int
    draw: str = DRAWS[0]

    def loaders(self) -> Iterator[RandomLoader]:
        for span in self.spans():
            drawn = Drawn(self.family, *self.shape, self.seed, span.start, span.stop - span.start)
            yield RandomLoader(drawn, self.draw == "counter")

    def lengthened(self, outputs: tuple[str, ...], *, numerous: bool) -> Self:
        """In the pieces of a job that draws each a part at a time, and so holds only its answers.
        They must be `numerous` if workers share them, or if the job may be resumed."""
        fitting = PIECE_BYTES // max(result_bytes(*self.shape, outputs), _LEAST_ANSWER)
        most = min(fitting, self.total // _LEAST_PIECES) if numerous else fitting
        return self.cut(max(most - most % block_length(*self.shape), self.length))


@dataclass(frozen=True, kw_only=True)
class StoredSource(Source):
    """LPs in an .npz or a Zarr store. What they share has been read, once."""

    path: str
    shapes: dict[str, tuple[int, ...]]
    shared: Mapping[str, Array]
    own_bytes: int  # of one LP's own input
    grain: int  # the LPs that are stored together
    nonzeros: int | None  # of one LP's A, unless each has a dense one
    relaxed: bool = False  # whether its `integer` is passed over

    @property
    def has_integers(self) -> bool:
        return not self.relaxed and bool(np.any(self.shared.get("integer", False)))

    def piece_of(self, arrays: Mapping[str, Array]) -> Callable[[], Piece]:
        return partial(
            Piece.of, {**arrays, "integer": False} if self.relaxed else arrays, self.sense
        )

    def keeping(self, fields: tuple[str, ...]) -> Self:
        """In pieces that leave room for only those fields of their answers."""
        each = self.own_bytes + result_bytes(*self.shape, fields)
        return replace(self, **_sizes(self.total, self.shape, each, self.grain))

    def require_unchanged(self, arrays: Mapping[str, Any]) -> None:
        if {key: array.shape for key, array in arrays.items()} != self.shapes:
            raise changed(self.path)


def changed(path: str) -> InputError:
    return InputError(f"{place(path)}: it changed while it was read. Run again")


def random_source(
    family: str, count: int, m: int, n: int, seed: int, draw: str = DRAWS[0]
) -> RandomSource:
    one_lp = 8 * (m + 1) * (n + 1)
    require_tableau_room(m, n, 2 * one_lp)  # the next is drawn while the last is still held
    sizes = _sizes(count, (m, n), one_lp + result_bytes(m, n), block_length(m, n))
    return RandomSource(**sizes, family=family, seed=seed, draw=draw)


def is_batched(key: str, shape: tuple[int, ...]) -> bool:
    """Whether a stored array of that shape has an entry for each LP, or is shared by them all."""
    return len(shape) > _AXES[key] and shape[0] != 1


def meant_key(word: str) -> str | None:
    """The part of a model that `word` names, perhaps misspelt or as another solver does."""
    return meant_by(word, (*KEYS, "offset"))


def require_keys(path: str, keys: Collection[str], remedy: str) -> None:
    if "A" in keys and (parts := [key for key in keys if key in PART_KEYS]):
        raise InputError(f"{place(path)}: it has both A and {parts[0]}. Keep one form of A")
    keys = ["A" if key in PART_KEYS else key for key in keys]
    if "status" in keys and "A" not in keys:
        raise InputError(f"{place(path)}: it holds answers, not LPs. Name the file with c, A and b")
    faults = []
    if missing := [key for key in _REQUIRED if key not in keys]:
        faults.append(f"lacks {', '.join(missing)}")
    if unknown := [quoted(key) for key in keys if key not in KEYS]:
        listed = ", ".join(unknown[:8]) + ", ..." * (len(unknown) > 8)
        faults.append(f"has the unknown key{'s' * (len(unknown) > 1)} {listed}")
    if faults:
        optional = ", ".join(key for key in KEYS if key not in _REQUIRED)
        raise InputError(
            f"{place(path)}: it {' and '.join(faults)}. {remedy}, adding only {optional}"
        )


def with_matrix(path: str, arrays: Mapping[str, Any]) -> dict[str, Any]:
    """The stored arrays, with any parts of a sparse A put together as A."""
    parts = {PART_KEYS[key]: array for key, array in arrays.items() if key in PART_KEYS}
    others = {key: array for key, array in arrays.items() if key not in PART_KEYS}
    return others | {"A": StoredMatrix(path, parts)} if parts else others


def stated_sense(path: str, stored: Any) -> Any:
    """The text of a stored `sense`, if there is one, for `Problem` to judge."""
    if stored is None:
        return None
    word = np.asarray(stored[...] if math.prod(stored.shape) == 1 else 0)
    if word.dtype.kind == "U":  # NumPy cannot give a damaged character as text
        little = word.astype(word.dtype.newbyteorder("<"))
        return little.tobytes().decode("utf-32-le", "replace").rstrip("\0")
    if not isinstance(text := word.item(), str | bytes):
        raise InputError(f'{place(path)}: sense must be one word for the batch: "max" or "min"')
    return text.decode("latin-1") if isinstance(text, bytes) else text


def outlined(outlines: Mapping[str, Array], sense: Sense) -> Problem:
    """A batch's form, from arrays that stand in for its own in type and shape."""
    outline, basis, _ = Piece.of(outlines, sense)
    total, size = members(outline), sum(outline.shape)
    if basis is not None and basis.shape not in ((size,), (total, size)):
        raise InputError(
            f"basis has shape {basis.shape}: it must be ({size},) or ({total}, {size}), as in the "
            "answers to a batch of this shape"
        )
    return outline


def described(
    path: str, arrays: Mapping[str, Any], stated: Any, sense: Sense | None, grain: int = 1
) -> dict[str, Any]:
    """The fields of a `StoredSource` that need no entry to be read, once the stored arrays' types
    and shapes have been checked.

    `stated` is the file's sense, and `sense` the caller's; either may be None. The LPs are stored
    `grain` at a time.
    """
    outlines = {key: _outline(array) for key, array in arrays.items()}
    try:
        outline = outlined(outlines, (sense or "max") if stated is None else stated)
    except InputError as error:
        raise InputError(f"{place(path)}: {error}") from None
    if sense not in (None, outline.sense):
        raise InputError(f'{place(path)}: its sense is "{stated}". Leave out --sense {sense}')
    (m, n), A, own = outline.shape, arrays["A"], 0
    shares = not is_batched("A", A.shape)
    if isinstance(A, StoredMatrix) and not shares:
        del outlines["A"]
        own = _SPARSE_ENTRY * A.nonzeros + 8 * (m + n)
    each = own + lp_bytes(outlines, m, n)
    return _sizes(members(outline), (m, n), each, grain) | {
        "sense": outline.sense,
        "shares_matrix": shares,
        "shapes": {key: array.shape for key, array in arrays.items()},
        "own_bytes": each - result_bytes(m, n),
        "grain": grain,
    }


def read_shared(arrays: Mapping[str, Any]) -> dict[str, Array]:
    """Those of the stored arrays that have no entry for each LP."""
    return {
        key: array.whole() if isinstance(array, StoredMatrix) else np.asarray(array[...])
        for key, array in arrays.items()
        if not is_batched(key, array.shape)
    }


def nonzeros_in(A: Any, shared: Mapping[str, Array]) -> int | None:
    """Of one LP's matrix, if that is known without reading each LP's."""
    return nonzeros(shared["A"]) if "A" in shared else getattr(A, "nonzeros", None)


def _outline(stored: Any) -> Array:
    """What the array will be, at no cost in memory."""
    if hasattr(stored, "outline"):
        return stored.outline
    return np.broadcast_to(np.zeros((), stored.dtype), stored.shape)


def lp_bytes(arrays: Mapping[str, Array], m: int, n: int) -> int:
    """The memory that one LP's own input and its answer take."""
    own = (array for key, array in arrays.items() if is_batched(key, array.shape))
    entries = (stored_entries(array) if array.ndim == 3 else array.shape[1] for array in own)
    return 8 * sum(entries) + result_bytes(m, n)


def longest_piece(each: int) -> int:
    """The most LPs, of that many bytes each, that a piece may have."""
    return max(1, _STRETCH * PIECE_BYTES // each)


def _sizes(total: int, shape: tuple[int, int], each: int, grain: int) -> dict[str, Any]:
    """A piece is some whole grains, or else an equal part of one that is too big."""
    fitting, parts = PIECE_BYTES // each, -(-grain // longest_piece(each))
    length = fitting - fitting % grain if grain <= fitting else -(-grain // parts)
    return {"total": total, "shape": shape, "length": max(1, min(length, total)), "lp_bytes": each}
