"""An LP as the simplex method sees it: in its natural units, and to be maximised."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

from gpusimplex.checks.doubles import Standard
from gpusimplex.core.arrays import Array, Floats, Indices, is_sparse, without_zeros
from gpusimplex.core.problem import direction
from gpusimplex.core.products import blocks
from gpusimplex.core.tolerances import FAR


class Scaled:
    """Maximise `cost·v` with `lower ≤ v ≤ upper`, where `v[n:] = R·A·C v[:n]`.

    The last m variables are the rows' activities. `v · scale` is in the input's units, and the
    typical bound and the typical cost are about 1. A is never copied: R and C are applied on use.
    """

    @np.errstate(all="ignore")
    def __init__(self, standard: Standard) -> None:
        self.standard, lp = standard, standard.lp
        self.lp, self.A = lp, lp.A
        self.m, self.n = m, n = lp.shape
        self.R, self.C, unit, cost_unit = standard.scaling
        self.scale = np.concatenate([self.C, 1 / self.R]) * unit
        bounds = np.concatenate([lp.lower, lp.b_lower, lp.upper, lp.b])
        self.lower, self.upper = bounds.reshape(2, n + m) / self.scale
        self.cost = np.concatenate([direction(lp) * lp.c * self.C / cost_unit, np.zeros(m)])
        self.price_unit = unit * cost_unit  # of the objective

    def objective(self, values: Floats) -> float:
        """In the input's own sense and units."""
        return float(self.cost @ values) * self.price_unit * direction(self.lp) + self.lp.offset

    def times(self, x: Floats) -> Floats:
        A, x = without_zeros(self.A, self.C * x)
        return np.asarray(self.R * (A @ x.T).T)

    def priced(self, y: Floats) -> Floats:
        """`y @ A`, for one vector or for one in each row of `y`."""
        transposed, y = without_zeros(self.A.T, self.R * y)
        return np.asarray((y @ transposed.T) * self.C)

    def terms(self, variables: Indices) -> Floats:
        """Each of these variables in terms of the first n: a unit vector, or a row of A."""
        terms, is_row = np.zeros((len(variables), self.n)), variables >= self.n
        terms[~is_row, variables[~is_row]] = 1
        rows = variables[is_row] - self.n
        given = self.A[rows].toarray() if is_sparse(self.A) else self.A[rows]
        terms[is_row] = given * self.C * self.R[rows, None]
        return terms

    def submatrix(self, rows: Indices, columns: Indices, dtype: DTypeLike = float) -> Array:
        """A copy, sparse if A is."""
        if is_sparse(self.A):
            return (self.A[:, columns][rows] * self.R[rows, None] * self.C[columns]).tocsc()
        part = np.empty((len(rows), len(columns)), dtype)
        for some in blocks(len(rows), self.n):
            block = self.A[rows[some]].take(columns, axis=1)
            block *= self.R[rows[some], None]
            np.multiply(block, self.C[columns], out=part[some])
        return part

    def row_blocks(self) -> Iterator[tuple[int, Floats]]:
        """The scaled matrix, as dense blocks of rows with the index of their first."""
        A = self.A.tocsr() if is_sparse(self.A) else self.A
        unscaled = (self.R == 1).all() and (self.C == 1).all()
        for rows in blocks(self.m, self.n):
            block = A[rows].toarray() if is_sparse(A) else A[rows]
            yield rows.start, block if unscaled else block * self.C * self.R[rows, None]

    def resting_values(self) -> Floats:
        """Each variable's bound nearest zero, or zero between two far bounds."""
        nearest = np.where(abs(self.lower) <= abs(self.upper), self.lower, self.upper)
        return np.where((self.lower < -FAR) & (self.upper > FAR), 0.0, nearest)
