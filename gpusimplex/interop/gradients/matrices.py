"""What the derivatives ask of A, dense or sparse, in operations that a framework differentiates.

B is a member's basic columns, N its rows at a bound, which are as many, and A[N, B] its core.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from gpusimplex.core.arrays import Array

_MOST_TERMS = 2**22  # the products of a shared sparse A's entries that exist at one time


class Framework(NamedTuple):
    """`xp`, and the operations that PyTorch and JAX do not spell alike."""

    xp: Any
    solve: Callable[[Array, Array], Array]  # a stack of dense linear systems
    # (terms, places, length): each row of terms, summed into a vector by those places.
    scatter_sum: Callable[[Array, Array, int], Array]
    # (values, pattern, basic, active, by_column, by_row): `Sparse.solve`, with no None.
    solve_cores: Callable[..., tuple[Array, Array]]


class Dense(NamedTuple):
    framework: Framework
    A: Array  # (1 or k, m, n)

    def transposed_times(self, y: Array) -> Array:
        """Each member's Aᵀy. An entry that is not finite, as in an invalid member, counts as 0."""
        xp = self.framework.xp
        A = xp.where(xp.isfinite(self.A), self.A, 0)
        return y @ A[0] if len(A) == 1 else (y[:, None, :] @ A)[:, 0]

    def outer(self, y: Array, x: Array) -> Array:
        """Each member's y xᵀ, or their sum if A is shared, in the form in which A is stored."""
        return (y.mT @ x)[None] if len(self.A) == 1 else y[:, :, None] * x[:, None, :]

    def solve(
        self, basic: Array, active: Array, by_column: Array | None, by_row: Array | None
    ) -> tuple[Array | None, Array | None]:
        """For each member, the y with `(Aᵀy)[B] = by_column[B]` and the x with
        `(A x)[N] = by_row[N]`, which are zero outside N and B. None is zero."""
        y = None if by_column is None else self._solve(self.A.mT, basic, active, by_column)
        return y, None if by_row is None else self._solve(self.A, active, basic, by_row)

    def _solve(self, M: Array, rows: Array, columns: Array, rhs: Array) -> Array:
        """Every core is padded with an identity to the largest size that one can have."""
        xp, size = self.framework.xp, min(M.shape[-2:])
        if size == 0:
            return xp.zeros_like(columns) * rhs.sum(-1)[:, None]
        member = _numbered(xp, rows)
        i, j = (xp.argsort(xp.where(each, 0, 1), stable=True)[:, :size] for each in (rows, columns))
        real = rows[member, i]
        entries = M[member[: len(M), :, None], i[:, :, None], j[:, None, :]]
        identity = i[:, :, None] == i[:, None, :]
        core = xp.where(real[:, :, None] & real[:, None, :], entries, identity)
        z = self.framework.solve(core, xp.where(real, rhs[member, i], 0)[:, :, None])[:, :, 0]
        return xp.where(columns, z[member, xp.where(columns, columns.cumsum(-1) - 1, 0)], 0)


class Sparse(NamedTuple):
    """Its methods are those of `Dense`. Entries at one place add up."""

    framework: Framework
    values: Array  # (1 or k, entries)
    pattern: Array  # (1 or k, entries, 2): each entry's row and column
    shape: tuple[int, int]

    def transposed_times(self, y: Array) -> Array:
        return self._times(y, 0)

    def times(self, x: Array) -> Array:
        return self._times(x, 1)

    def outer(self, y: Array, x: Array) -> Array:
        terms = (self._at(y[part], 0) * self._at(x[part], 1) for part in self._parts(len(y)))
        return next(terms) if len(self.values) != 1 else sum(each.sum(0)[None] for each in terms)

    def solve(
        self, basic: Array, active: Array, by_column: Array | None, by_row: Array | None
    ) -> tuple[Array | None, Array | None]:
        if by_column is None and by_row is None:
            return None, None
        xp, kind = self.framework.xp, self.values.dtype
        sides = (
            xp.zeros_like(mask, dtype=kind) if rhs is None else rhs
            for rhs, mask in ((by_column, basic), (by_row, active))
        )
        y, x = self.framework.solve_cores(self.values, self.pattern, basic, active, *sides)
        return None if by_column is None else y, None if by_row is None else x

    def _times(self, vectors: Array, axis: int) -> Array:
        """The product that sums over this axis of A."""
        xp, scatter_sum = self.framework.xp, self.framework.scatter_sum
        values, places = (
            xp.where(xp.isfinite(self.values), self.values, 0),
            self.pattern[..., 1 - axis],
        )
        terms = (values * self._at(vectors[part], axis) for part in self._parts(len(vectors)))
        return xp.concatenate([scatter_sum(each, places, self.shape[1 - axis]) for each in terms])

    def _at(self, vectors: Array, axis: int) -> Array:
        """For each member and entry, its vector's number in that entry's row, or column."""
        places = self.pattern[..., axis]
        if len(places) == 1:
            return vectors[:, places[0]]
        return vectors[_numbered(self.framework.xp, vectors), places]

    def _parts(self, count: int) -> Iterator[slice]:
        """The members, so many at a time that a shared A does not take the memory of one each."""
        shared, entries = len(self.values) == 1, max(self.values.shape[-1], 1)
        step = max(1, _MOST_TERMS // entries if shared else count)
        return (slice(first, first + step) for first in range(0, max(count, 1), step))


def _numbered(xp: Any, vectors: Array) -> Array:
    """The column 0, 1, 2, ... of the members, on their device."""
    return xp.ones_like(vectors.sum(-1), dtype=int).cumsum(0)[:, None] - 1
