"""Sorts LPs into groups of like size, and pads a group's arrays to one shape."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Array, Indices
from gpusimplex.core.stacks import SparseStack
from gpusimplex.simplex import effort

# Within a group, a side's length plus _FIXED_COST differs by less than this factor. A larger one
# pivots on more padding, and a smaller one makes more calls.
_SPREAD = 1.5
_FIXED_COST = 8  # of an LP, in rows or columns
_MOST_ENTRIES = 2**23  # that are copied for one group


def size_class(lengths: Indices) -> Indices:
    """Lengths of one class may be padded to the longest of them."""
    return (np.log1p(lengths / _FIXED_COST) / math.log(_SPREAD)).astype(np.intp)


def longest_in_class(lengths: Indices) -> Indices:
    """No length is padded beyond this."""
    return (_FIXED_COST * (_SPREAD ** (size_class(lengths) + 1) - 1)).astype(np.intp)


def are_small(m: Indices, n: Indices) -> NDArray[np.bool_]:
    """Which shapes suit the batch kernels. Padding must not take a dense LP beyond them."""
    return np.fromiter(map(effort.is_small, m.tolist(), n.tolist()), bool, len(m))


def groups(keys: Sequence[NDArray[Any]], entries: Indices) -> Iterator[Indices]:
    """The LPs that agree in all the keys, in their own order. A group is cut where the `entries`
    that its LPs will take come to too much memory. The groups with the smallest LPs come first."""
    order = np.lexsort(keys)
    differs = np.any([key[order][1:] != key[order][:-1] for key in keys], axis=0)
    whole = np.split(order, np.flatnonzero(differs) + 1) if len(order) else []
    for largest, number in sorted((int(entries[each].max()), k) for k, each in enumerate(whole)):
        parts = min(math.ceil(len(whole[number]) * largest / _MOST_ENTRIES), len(whole[number]))
        yield from np.array_split(whole[number], max(parts, 1))


def own_places(lengths: Indices) -> NDArray[np.bool_]:
    """For each LP, which places along a padded axis are its own: the first so many."""
    return np.arange(lengths.max()) < lengths[:, None]


def padded(arrays: Sequence[Array], own: NDArray[np.bool_], fill: float, dtype: Any) -> Array:
    """Dense arrays as one, in the shape of `own`, which marks the places that each takes."""
    entries = np.concatenate(arrays, None if own.ndim > 2 else 0, dtype=dtype, casting="unsafe")
    if entries.size == own.size:
        return entries.reshape(own.shape)
    whole = np.full(own.shape, fill, dtype)
    whole[own] = entries
    return whole


def padded_sparse(matrices: Sequence[Array], m: int, n: int) -> SparseStack:
    """SciPy matrices as a stack of m × n ones. SciPy takes longer to convert a small matrix than
    the solver to solve it, so those that are compressed are only read."""
    parts = [A if A.format in ("csr", "csc") else A.tocsr() for A in matrices]
    lines = np.array([len(A.indptr) - 1 for A in parts])  # rows, or columns
    by_columns = np.array([A.format == "csc" for A in parts])
    stored = np.concatenate([A.indptr[1:] for A in parts])
    stored -= np.concatenate([A.indptr[:-1] for A in parts])
    member, major = (np.repeat(axis, stored) for axis in np.nonzero(own_places(lines)))
    minor = np.concatenate([A.indices[: A.indptr[-1]] for A in parts])
    data = np.concatenate([A.data[: A.indptr[-1]] for A in parts], dtype=float, casting="unsafe")
    i, j = np.where(by_columns[member], [minor, major], [major, minor])
    return SparseStack.of(data, i, member * n + j, (len(parts), m, n))
