"""A sparse A as the layers hold it, and what is done with it on the host.

`values` has shape (K, entries), and `pattern` (K, entries, 2), with each entry's row and column. K
is 1 if the batch shares A. Entries at one place add up, so zeros at (0, 0) pad the shorter ones.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array, Floats, real_array
from gpusimplex.core.stacks import SparseStack, has_sparse_matrices, stacked

_MOST_FACTORISED = 2**20  # entries of the members' matrices at a time


def from_scipy(A: Array) -> tuple[Array, Array, tuple[int, ...]]:
    """The values, pattern and shape of one matrix, or of a list or a stack of them."""
    if not has_sparse_matrices(A):
        table = real_array("A", A).tocoo()
        single = table.dtype == np.float32
        values = table.data.astype(np.float32 if single else np.float64)
        return values[None], np.stack(table.coords, -1)[None], A.shape
    stack = stacked(A, {})
    (count, _, n), table = stack.shape, stack.side_by_side().tocoo()
    members, columns = np.divmod(table.col, max(n, 1))
    sizes = np.bincount(members, minlength=count)
    own = np.arange(sizes.max(initial=0)) < sizes[:, None]
    parts = [A] if hasattr(A, "format") else A
    single = all(getattr(part, "dtype", None) == np.float32 for part in parts)
    values = np.zeros(own.shape, np.float32 if single else np.float64)
    pattern = np.zeros((*own.shape, 2), np.int32)
    values[own], pattern[own] = table.data, np.stack([table.row, columns], -1)
    return values, pattern, stack.shape


def for_the_solver(values: Array, pattern: Array, m: int, n: int) -> Array:
    """One SciPy matrix if neither of the arrays has an axis of members, and else a stack."""
    from scipy.sparse import csc_array

    values, i, j = np.broadcast_arrays(values, pattern[..., 0], pattern[..., 1])
    count = len(values) if values.ndim > 1 else 1
    j = j + n * np.arange(count)[:, None]
    wide = csc_array((values.ravel().astype(float), (i.ravel(), j.ravel())), (m, count * n))
    if values.ndim == 1:
        return wide
    wide.eliminate_zeros()
    return SparseStack(wide.indptr, wide.indices, wide.data, (count, m, n))


def solve_cores(*arrays: Array) -> tuple[Floats, Floats]:
    """`matrices.Sparse.solve`, by sparse LU factors. Under `vmap`, the members lie along several
    axes, and an array has length 1 on those where it is shared."""
    axes = arrays[0].ndim - 1
    front = np.broadcast_shapes(*(array.shape[:axes] for array in arrays))
    count, (n,), (m,) = math.prod(front), arrays[2].shape[axes:], arrays[3].shape[axes:]
    y, x = np.zeros((count, m)), np.zeros((count, n))
    step = max(1, _MOST_FACTORISED // (arrays[0].shape[-1] + m + n + 1))
    whole = [np.broadcast_to(array, (*front, *array.shape[axes:])) for array in arrays]
    for first in range(0, count, step):
        part = slice(first, min(first + step, count))
        members = np.unravel_index(np.arange(part.start, part.stop), front)
        _solve_together([array[members] for array in whole], y[part], x[part])
    return y.reshape(*front, m), x.reshape(*front, n)


def _solve_together(arrays: Sequence[Array], y: Floats, x: Floats) -> None:
    """The cores are the blocks of one matrix, which saves a call for each."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    values, pattern, basic, active, by_column, by_row = arrays
    if not (size := np.count_nonzero(basic)):
        return
    rows, columns = (
        np.where(each, each.cumsum().reshape(each.shape), 0) for each in (active, basic)
    )
    i = np.take_along_axis(rows, pattern[..., 0], 1) - 1
    j = np.take_along_axis(columns, pattern[..., 1], 1) - 1
    inside = (i >= 0) & (j >= 0)
    cores = csc_array((values[inside].astype(float), (i[inside], j[inside])), (size, size))
    factors: Any = splu(cores)
    y[active] = factors.solve(by_column[basic].astype(float), "T")
    x[basic] = factors.solve(by_row[active].astype(float))
