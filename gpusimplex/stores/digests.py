"""Digests of a job's input, which follow its values and not their type or order in memory."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from gpusimplex.core.arrays import Array, Floats, Indices, doubles
from gpusimplex.core.problem import AXES
from gpusimplex.core.products import blocks
from gpusimplex.core.stacks import SparseStack, is_compressed
from gpusimplex.stores.sink import Naming
from gpusimplex.stores.source import Loader
from gpusimplex.system.extras import needing

with needing("dask"):
    import xxhash


def of_piece(load: Loader, *, with_matrix: bool = True) -> bytes:
    lps, basis, _ = load()
    label, arrays = lps.sense, {key: getattr(lps, key) for key in AXES} | {"basis": basis}
    arrays["integer"] = lps.integer if lps.integer.any() else None
    if not with_matrix:
        del arrays["A"]
    elif is_compressed(lps.A):
        return hashed(label + of_matrix(arrays.pop("A")).hex(), _in_doubles(arrays))
    return hashed(label, _in_doubles(arrays))


def of_shared(arrays: Mapping[str, Array]) -> bytes:
    """Of the arrays that all of a stored batch's LPs have in common."""
    vectors = {key: arrays[key] for key in sorted(arrays) if key != "A"}
    return hashed(of_matrix(arrays["A"]).hex() if "A" in arrays else "", _in_doubles(vectors))


def of_matrix(A: Array) -> bytes:
    """Of its nonzeros, so that one matrix has the same digest whether it is dense or sparse."""
    places, values = xxhash.xxh3_128(repr(A.shape[-2:]).encode()), xxhash.xxh3_128()
    for at, entries in _nonzeros(A.side_by_side() if isinstance(A, SparseStack) else A):
        places.update(at.astype("<i8").tobytes())
        values.update(entries.astype("<f8").tobytes())
    return bytes(places.digest() + values.digest())


def of_names(naming: Naming) -> bytes:
    state = xxhash.xxh3_128()
    for values in naming.arrays().values():
        for value in values:
            state.update(ascii(str(value)).encode())
    return bytes(state.digest())


def hashed(label: str, arrays: Iterable[Array]) -> bytes:
    """Of the arrays' shapes and bytes."""
    state = xxhash.xxh3_128(label.encode())
    for array in arrays:
        state.update(repr(array.shape).encode())
        state.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return bytes(state.digest())


def _in_doubles(arrays: Mapping[str, Array]) -> Iterator[Floats]:
    return (doubles(array) for array in arrays.values() if array is not None)


def _nonzeros(A: Array) -> Iterator[tuple[Indices, Floats]]:
    """Their places and values, row by row, some at a time."""
    m, n = A.shape[-2:]
    if is_compressed(A):
        table = A.tocsr().tocoo()
        kept = table.data != 0
        yield table.row[kept].astype(np.int64) * n + table.col[kept], table.data[kept]
        return
    for rows in blocks(m, n):
        block = doubles(A.reshape(m, n)[rows]).ravel()
        at = np.flatnonzero(block != 0)
        yield at + rows.start * n, block[at]
