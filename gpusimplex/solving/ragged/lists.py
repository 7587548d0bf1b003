"""Reads lists of arrays, or of problems, whose shapes differ.

A list may hold many thousands of tiny LPs, so NumPy arrays are only looked at, a list at a time.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusimplex.batch.settings import checked_basis
from gpusimplex.core import attributes
from gpusimplex.core.arrays import Array, Floats, Indices, on_host, real_array
from gpusimplex.core.labels import any_labelled
from gpusimplex.core.precise import Precise, nearest
from gpusimplex.core.problem import AXES, Problem, has_integers
from gpusimplex.core.shapes import ALONG
from gpusimplex.core.status import BasisStatus
from gpusimplex.errors import InputError
from gpusimplex.solving.edits import require_solvable
from gpusimplex.system.extras import is_a

Objects = NDArray[np.object_]

_AXES = AXES | {"basis": 1}
_SEQUENCES = list, tuple


class Lists(NamedTuple):
    """k LPs on the host. Their arrays are the caller's own, and fit together."""

    arrays: dict[str, Objects]  # under the names in `AXES`: an array for each LP
    bases: Objects  # an array or None
    shapes: Indices  # (k, 2)
    minimises: NDArray[np.bool_]
    offsets: Floats
    integer: Objects | None = None  # the marks of each one's variables, if any has an integer one


def objects(items: Iterable[Any], count: int = -1) -> Objects:
    """A vector whose entries are these very items, even if they are arrays."""
    return np.fromiter(items, object, count)


def has_problems(value: object) -> bool:
    """Whether it is a list of `Problem`s, which may be empty."""
    return _is_list(value) and (not len(value) or isinstance(next(iter(value)), Problem))  # type: ignore[arg-type, call-overload]


def is_ragged(given: Mapping[str, Any]) -> bool:
    """Whether any of the six arrays, or `basis`, is a list of arrays that NumPy cannot stack."""
    for key, axes in _AXES.items():
        if _is_list(value := given[key]):
            shapes = set(map(_outline, value))
            stacks = isinstance(value, list | tuple) and len(shapes) == 1
            if not stacks and max(map(len, shapes), default=0) >= axes:
                return True
    return False


def _is_list(value: Any) -> bool:
    """A list, a tuple, or a vector or a column of a table whose entries are Python objects."""
    if isinstance(value, list | tuple):
        return True
    return getattr(value, "ndim", 0) == 1 and getattr(value, "dtype", None) == np.dtype(object)


def _outline(entry: Any) -> tuple[int, ...]:
    """The shape of an array, or of nested lists if they are rectangular."""
    if isinstance(entry, _SEQUENCES):
        return (len(entry), *(_outline(entry[0]) if entry else ()))
    return getattr(entry, "shape", ())


def from_arrays(given: Mapping[str, Any], sense: str) -> Lists:
    """Each of the six arrays, and `basis`, is shared or has an entry for each LP."""
    minimises = attributes.as_sense(sense) == "min"
    entries = _for_each({key: given[key] for key in _AXES})
    bases = entries.pop("basis")
    if any(any_labelled(each) for each in entries.values()):
        rows = (dict(zip(entries, row, strict=True)) for row in zip(*entries.values(), strict=True))
        return from_problems(_each(lambda row: Problem(**row, sense=sense), rows), bases)  # type: ignore[arg-type]
    arrays = {key: _numbers(key, each) for key, each in entries.items()}
    arrays["A"] = _matrices(arrays["A"], arrays["c"])
    shapes = _shapes(arrays["A"])
    for key in ("c", "b", "b_lower", "lower", "upper"):
        arrays[key] = _vectors(key, arrays[key], shapes[:, int(ALONG[key][-1] == "column")])
    count = len(shapes)
    return Lists(arrays, _bases(bases, shapes), shapes, np.full(count, minimises), np.zeros(count))


def from_problems(problems: Any, basis: Any) -> Lists:
    lps = _each(_one_lp, problems)
    bases = _for_each({"the list of problems": lps, "basis": basis}, len(lps))["basis"]
    arrays = {key: _numbers(key, objects(map(attrgetter(key), lps))) for key in AXES}
    shapes = _shapes(arrays["A"])
    minimises = np.array([lp.sense == "min" for lp in lps], bool)
    offsets = np.array([lp.offset for lp in lps], float)
    marks = objects(lp.integer for lp in lps) if any(map(has_integers, lps)) else None
    return Lists(arrays, _bases(bases, shapes), shapes, minimises, offsets, marks)


def _one_lp(lp: Problem) -> Problem:
    require_solvable(lp)
    if lp.count not in (None, 1):
        raise InputError(f"it is a batch of {lp.count:,} LPs: list each of them, or pass it alone")
    return lp if lp.count is None else lp[0]


def _each(convert: Callable[[Any], Any], entries: Iterable[Any]) -> Objects:
    """Each entry converted. An error names its LP."""
    converted: list[Any] = []
    try:
        for entry in entries:
            converted.append(convert(entry))
    except InputError as error:
        raise InputError(f"LP {len(converted)}: {error}") from None
    return objects(converted)


def _for_each(given: Mapping[str, Any], count: int | None = None) -> dict[str, Objects]:
    """An entry of each argument for each LP. One that is shared is repeated, not copied."""
    listed = {key: value for key, value in given.items() if _has_lp_axis(key, value)}
    indexes = [value.index for value in listed.values() if any_labelled([[value]])]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError("the pandas objects label the LPs differently: give them one index")
    lengths = {key: len(value) for key, value in listed.items()}
    if count is None:
        count = next((length for length in lengths.values() if length != 1), 1)
    if set(lengths.values()) - {1, count}:
        found = ", ".join(f"{key} has {length}" for key, length in lengths.items())
        raise InputError(
            f"the arrays disagree on the number of LPs: {found}. Give each list an entry for each "
            "LP, or pass one array for all"
        )
    entries = {
        key: objects(_rows(value) if key in listed else [value]) for key, value in given.items()
    }
    return {
        key: each if len(each) == count else np.broadcast_to(each, count)
        for key, each in entries.items()
    }


def _has_lp_axis(key: str, value: Any) -> bool:
    if key not in _AXES:
        return True
    if _is_list(value):
        arrays = any(len(_outline(entry)) >= _AXES[key] for entry in value)
        return arrays or (key == "basis" and all(entry is None for entry in value))
    return len(_outline(value)) > _AXES[key]


def _rows(value: Any) -> Iterable[Any]:
    is_table = is_a(value, "pandas", "DataFrame")
    return (row for _, row in value.iterrows()) if is_table else on_host(value)


def _is_shared(entries: Objects) -> bool:
    return len(entries) > 1 and entries.strides[0] == 0


def _numbers(key: str, entries: Objects) -> Objects:
    """Each entry as a real array on the host. One number becomes an array with no axes."""
    if _is_shared(entries):
        return np.broadcast_to(_numbers(key, entries[:1]), len(entries))
    if set(map(type, entries)) <= {np.ndarray} and all(
        dtype.kind in "biuf" for dtype in set(map(attrgetter("dtype"), entries))
    ):
        return entries

    def convert(entry: Any) -> Array:
        precise: Precise = {}
        array = on_host((real_array if key == "A" else attributes.as_dense)(key, entry, precise))
        for place, number in precise.items():
            if math.isnan(nearest(number)):
                raise InputError(f"{key}{list(place) or ''} does not fit in doubles: rescale it")
        return array

    return _each(convert, entries)


def _matrices(entries: Objects, costs: Objects) -> Objects:
    if set(map(attrgetter("ndim"), entries)) <= {2}:
        return entries

    def matrix(pair: tuple[Array, Array]) -> Array:
        A, c = pair
        if A.shape == (0,) and c.ndim:  # [] is how a list says "no rows"
            return np.empty((0, c.shape[-1]))
        if A.ndim != 2:
            raise InputError(f"A has shape {A.shape}: it must be (m, n)")
        return A

    return _each(matrix, zip(entries, costs, strict=True))


def _shapes(matrices: Objects) -> Indices:
    return np.fromiter(map(attrgetter("shape"), matrices), (np.intp, 2), len(matrices))


def _vectors(key: str, entries: Objects, lengths: Indices) -> Objects:
    """With each bound that is one number repeated to its LP's length."""
    if key != "c" and _is_shared(entries) and not entries[0].ndim:
        distinct, which = np.unique(lengths, return_inverse=True)
        return objects(np.full(length, entries[0], float) for length in distinct)[which]
    if list(map(attrgetter("shape"), entries)) == list(zip(lengths.tolist())):
        return entries

    def vector(pair: tuple[Array, int]) -> Array:
        array, length = pair
        if key != "c" and not array.ndim:
            return np.full(length, array, float)
        if array.shape != (length,):
            shared = ". A flat list is one vector for all the LPs: give a list of vectors"
            raise InputError(
                f"{key} has shape {array.shape}, but A has {length} {ALONG[key][-1]}"
                f"{'s' * (length != 1)}: it must be ({length},){shared * _is_shared(entries)}"
            )
        return array

    return _each(vector, zip(entries, lengths.tolist(), strict=True))


def _bases(entries: Sequence[Any] | Objects, shapes: Indices) -> Objects:
    sizes = shapes.sum(1).tolist()
    kinds = set(map(type, entries))
    if kinds <= {type(None)}:
        return objects(entries)
    if kinds == {np.ndarray} and list(map(attrgetter("shape"), entries)) == list(zip(sizes)):
        whole = all(dtype.kind == "i" for dtype in set(map(attrgetter("dtype"), entries)))
        if whole and np.isin(np.concatenate(list(entries)), list(BasisStatus)).all():
            return objects(entries)
    return _each(lambda pair: checked_basis(*pair), zip(entries, sizes, strict=True))
