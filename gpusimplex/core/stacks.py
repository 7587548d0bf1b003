"""A batch's matrices, where each LP has a sparse one of its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import LONG_INTEGER, Array, Floats, is_sparse, real_array
from gpusimplex.core.precise import Precise, compact
from gpusimplex.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class SparseStack:
    """Indexed like a (k, m, n) array. The matrices' columns follow one another, compressed as in
    SciPy's CSC format, but `indptr` need not start at zero."""

    indptr: NDArray[Any]
    indices: NDArray[Any]
    data: Floats
    shape: tuple[int, int, int]
    ndim = 3
    dtype = np.dtype(np.float64)

    @classmethod
    def of(cls, values: Array, i: Array, j: Array, shape: tuple[int, int, int]) -> "SparseStack":
        """From entries, which are added up where they meet. `j` counts on from one matrix to the
        next."""
        from scipy.sparse import csc_array

        wide = csc_array((np.asarray(values, float), (i, j)), (shape[1], shape[0] * shape[2]))
        return cls(wide.indptr, wide.indices.astype(np.int32, copy=False), wide.data, shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        return "<{} sparse matrices of {} × {}>".format(*self.shape)

    def __getitem__(self, index: Any) -> Array:
        """One matrix as a SciPy array, or some as a stack."""
        count, m, n = self.shape
        picked = range(count)[index] if isinstance(index, int | np.integer | slice) else index
        if isinstance(picked, tuple):  # entries, by an array of indices for each axis
            k, i, j = picked
            return self.side_by_side()[i, k * n + j]
        if isinstance(picked, int):
            return self[picked : picked + 1].side_by_side()
        if isinstance(picked, range) and picked.step == 1 and picked:
            indptr = self.indptr[picked.start * n : picked.stop * n + 1]
            return replace(self, indptr=indptr, shape=(len(picked), m, n))
        members = np.arange(count)[index]
        wide = self.side_by_side()[:, (n * members[:, None] + np.arange(n)).ravel()]
        return SparseStack(wide.indptr, wide.indices, wide.data, (len(members), m, n))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        from scipy.sparse import coo_array

        (count, m, n), wide = self.shape, self.side_by_side().tocoo()
        members, columns = np.divmod(wide.col, max(n, 1))
        tall = coo_array((wide.data, (members * np.int64(m) + wide.row, columns)), (count * m, n))
        return np.asarray(tall.toarray().reshape(self.shape), dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        """A slice leaves behind the entries of the other matrices."""
        wide = self.side_by_side()
        return SparseStack, (wide.indptr, wide.indices, wide.data, self.shape)

    def times(self, x: Floats) -> Floats:
        """Each matrix times its own row of x."""
        (count, m, n), table = self.shape, self.side_by_side().tocoo()
        places = table.col // max(n, 1) * np.int64(m) + table.row
        terms = table.data * np.ravel(x)[table.col]
        return np.bincount(places, terms, count * m).astype(float).reshape(count, m)

    def side_by_side(self) -> Array:
        from scipy.sparse import csc_array

        (count, m, n), own = self.shape, slice(self.indptr[0], self.indptr[-1])
        return csc_array(
            (self.data[own], self.indices[own], self.indptr - own.start), (m, count * n)
        )


def has_sparse_matrices(value: Any) -> bool:
    """Whether it is a list with some in it, or a sparse array of three axes."""
    if is_sparse(value):
        return bool(value.ndim == 3)
    objects = isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1
    return (objects or isinstance(value, list | tuple)) and any(map(is_sparse, value))


def stacked(matrices: Array, precise: Precise, name: str = "A") -> SparseStack:
    """Of matrices of one shape. Any that are dense are compressed too. `precise` receives the
    numbers that doubles cannot stand for."""
    from scipy import sparse

    if is_sparse(matrices):
        (count, m, n), table = matrices.shape, real_array(name, matrices).tocoo()
        k, i, j = (axis.astype(np.int64) for axis in table.coords)
        wide = sparse.csc_array((table.data, (i, k * n + j)), (m, count * n))
        precise |= {(j // n, i, j % n): a for (i, j), a in long_integers(wide).items()}
        return SparseStack(wide.indptr, wide.indices, wide.data.astype(float), (count, m, n))
    by_columns = all(getattr(A, "format", "") == "csc" for A in matrices)
    kind = sparse.csc_array if by_columns else sparse.csr_array
    parts, layout = list[Array](), "csc" if by_columns else "csr"
    for k, A in enumerate(matrices):
        own: Precise = {}
        A = real_array(f"{name}[{k}]", A, own)
        if A.ndim != 2 or (parts and A.shape != parts[0].shape):
            wanted = f"that of {name}[0], {parts[0].shape}" if parts else "(m, n)"
            raise InputError(
                f"{name}[{k}] has shape {A.shape}: it must have {wanted}. Solve LPs of other "
                "shapes in calls of their own"
            )
        precise |= {(k, *at): number for at, number in (own | long_integers(A)).items()}
        if A.dtype != float:  # SciPy has no sparse half floats
            A = A.astype(float)
        parts.append(A if getattr(A, "format", "") == layout else kind(A))
    # One conversion of a block diagonal matrix costs far less than one of each block.
    count, (m, n) = len(parts), parts[0].shape
    sizes = np.array([A.indptr[-1] for A in parts], np.int64)
    ends = np.stack([A.indptr[1:] for A in parts]) + (sizes.cumsum() - sizes)[:, None]
    indices = np.concatenate([A.indices[:size] for A, size in zip(parts, sizes, strict=True)])
    indices = indices + np.repeat(np.arange(count) * (m if by_columns else n), sizes)
    data = np.concatenate(
        [A.data[:size] for A, size in zip(parts, sizes, strict=True)], dtype=float
    )
    whole = kind((data, indices, np.append(0, ends)), (count * m, count * n)).tocsc()
    whole.sum_duplicates()
    rows = (whole.indices % max(m, 1)).astype(np.int32)
    return SparseStack(whole.indptr, rows, whole.data, (count, m, n))


def joined(parts: Sequence[Array], count: int) -> SparseStack:
    """Each part's rows below the last one's. A part is one matrix for all, or one for each."""
    from scipy import sparse

    def side_by_side(A: Array) -> Array:
        if isinstance(A, SparseStack):
            return A.side_by_side()
        if A.ndim == 3:
            return sparse.csc_array(np.hstack(A))
        return sparse.csc_array(A)[:, np.tile(np.arange(A.shape[1]), count)]

    wide = sparse.vstack([*map(side_by_side, parts)], format="csc")
    shape = count, wide.shape[0], parts[0].shape[-1]
    return SparseStack(wide.indptr, wide.indices, wide.data, shape)


def is_compressed(A: object) -> bool:
    """Whether it is one sparse matrix, or a stack of them."""
    return isinstance(A, SparseStack) or is_sparse(A)


def stored_entries(A: Array) -> int:
    """What one LP's matrix takes, in memory."""
    return nonzeros(A) if is_compressed(A) else math.prod(A.shape[-2:])


def long_integers(A: Array) -> Precise:
    """The entries of a matrix that its conversion to sparse doubles would round."""
    if A.dtype.kind not in "iu":
        return {}
    from scipy.sparse import csc_array

    table = csc_array(A, copy=True)
    table.sum_duplicates()
    if not (abs(table.data.astype(float)) >= LONG_INTEGER).any():
        return {}
    entries = zip(*(part.tolist() for part in (*table.tocoo().coords, table.data)), strict=True)
    return {(i, j): number for i, j, a in entries if not isinstance(number := compact(a), float)}


def nonzeros(A: Array) -> int:
    """The most that any one matrix has, on the host. Stored zeros count."""
    if isinstance(A, SparseStack):
        return int(np.diff(A.indptr[:: max(A.shape[2], 1)]).max(initial=0))
    if is_sparse(A):
        return int(A.nnz)
    return int(max(map(np.count_nonzero, A), default=0) if A.ndim == 3 else np.count_nonzero(A))
