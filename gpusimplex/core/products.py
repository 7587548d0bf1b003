"""Products with A, and passes over it, that make no temporary as big as a dense matrix."""

from collections.abc import Iterator

import numpy as np

from gpusimplex.core.arrays import Array, Floats, is_sparse, without_zeros

_BLOCK = 2**15  # entries of a product's operand handled at a time


def blocks(count: int, length: int) -> Iterator[slice]:
    """Slices that divide `count` rows of that length into blocks of a few megabytes."""
    step = max(1, 2**18 // max(length, 1))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def product(A: Array, vector: Floats) -> tuple[Floats, Floats]:
    """`A @ vector`, and the summed magnitudes of each entry's terms.

    No BLAS is involved, so the bits do not depend on its thread count.
    """
    if is_sparse(A):
        return A @ vector, abs(A) @ abs(vector)
    A, vector = without_zeros(A, vector)
    # Blocks follow the memory's order, also for a transposed matrix.
    across = not A.flags.c_contiguous and A.flags.f_contiguous
    stored, total, size = A.T if across else A, np.zeros(len(A)), np.zeros(len(A))
    step = max(1, _BLOCK // max(1, stored.shape[1]))
    for start in range(0, len(stored), step):
        part = slice(start, start + step)
        how, factors, out = (
            ("ij,i->j", vector[part], slice(None)) if across else ("ij,j->i", vector, part)
        )
        total[out] += np.einsum(how, stored[part], factors)
        size[out] += np.einsum(how, abs(stored[part]), abs(factors))
    return total, size
