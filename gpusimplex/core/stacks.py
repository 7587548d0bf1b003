"""A batch's matrices, where each LP has a sparse one of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Array, Floats, is_sparse, real_array
from gpusimplex.core.errors import InputError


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

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        return "<{} sparse matrices of {} × {}>".format(*self.shape)

    def __getitem__(self, index: Any) -> Array:
        """One matrix as a SciPy array, or some as a stack."""
        count, m, n = self.shape
        picked = range(count)[index] if isinstance(index, int | np.integer | slice) else index
        if isinstance(picked, int):
            return self[picked : picked + 1].side_by_side()
        if isinstance(picked, range) and picked.step == 1 and picked:
            indptr = self.indptr[picked.start * n : picked.stop * n + 1]
            return replace(self, indptr=indptr, shape=(len(picked), m, n))
        members = np.arange(count)[index]
        wide = self.side_by_side()[:, (n * members[:, None] + np.arange(n)).ravel()]
        return SparseStack(wide.indptr, wide.indices, wide.data, (len(members), m, n))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        count, m, n = self.shape
        dense = self.side_by_side().toarray().reshape(m, count, n)
        return np.ascontiguousarray(dense.transpose(1, 0, 2), dtype)

    def side_by_side(self) -> Array:
        from scipy.sparse import csc_array

        (count, m, n), own = self.shape, slice(self.indptr[0], self.indptr[-1])
        return csc_array(
            (self.data[own], self.indices[own], self.indptr - own.start), (m, count * n)
        )


def has_sparse_matrices(value: Any) -> bool:
    objects = isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1
    return (objects or isinstance(value, list | tuple)) and any(map(is_sparse, value))


def stacked(matrices: Sequence[Array]) -> SparseStack:
    """Of matrices of one shape. Any that are dense are compressed too."""
    from scipy import sparse

    by_columns = all(getattr(A, "format", "") == "csc" for A in matrices)
    kind = sparse.csc_array if by_columns else sparse.csr_array
    parts, layout = list[Array](), "csc" if by_columns else "csr"
    for k, A in enumerate(matrices):
        A = real_array(f"A[{k}]", A)
        if A.ndim != 2 or (parts and A.shape != parts[0].shape):
            wanted = f"that of A[0], {parts[0].shape}" if parts else "(m, n)"
            raise InputError(
                f"A[{k}] has shape {A.shape}: it must have {wanted}. Solve LPs of other shapes in "
                "calls of their own"
            )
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


def nonzeros(A: Array) -> int:
    """The most that any one matrix has, on the host. Stored zeros count."""
    if isinstance(A, SparseStack):
        return int(np.diff(A.indptr[:: max(A.shape[2], 1)]).max(initial=0))
    if is_sparse(A):
        return int(A.nnz)
    return int(max(map(np.count_nonzero, A), default=0) if A.ndim == 3 else np.count_nonzero(A))
