"""An LU factorisation of a basis, made from the original data, and so free of the tableau's drift.

Only the core is factorised: the basic columns of A, in the rows whose activities are nonbasic.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy  # which loads `linalg` at its first use, after `prepare_scipy`
from numpy.typing import DTypeLike
from scipy import sparse

from gpusimplex.core.arrays import Floats, Indices, is_sparse
from gpusimplex.core.products import blocks
from gpusimplex.core.tolerances import DEPENDENT, ROUNDING, SINGULAR
from gpusimplex.simplex.dense_lu import lu_in_place
from gpusimplex.simplex.scaled import Scaled
from gpusimplex.system.address_space import prepare_scipy

_REFINEMENTS = 2
_LARGE_CORE = 2048  # rows
_MOST_PASSES = 8


class SingularBasis(Exception):
    pass


class Factor:
    def __init__(
        self, scaled: Scaled, basic: Indices, check_time: Callable[[], None] = lambda: None
    ) -> None:
        self._scaled, self._basic, self._check_time = scaled, basic, check_time
        self._rows, self._columns = _core(scaled, basic)
        self._passes = 1 if self._rows.size else 0  # that a solve takes to reach double precision
        if self._rows.size:
            self._factorise()

    def _factorise(self) -> None:
        prepare_scipy()
        scaled = self._scaled
        if is_sparse(scaled.A):
            from scipy.sparse.linalg import splu

            try:
                self._sparse: Any = splu(scaled.submatrix(self._rows, self._columns))
            except RuntimeError as error:
                if "malloc" in str(error).lower():
                    raise MemoryError("no room for the factors of a basis") from None
                raise SingularBasis from None
            pivots = self._sparse.U.diagonal()
        elif self._rows.size >= _LARGE_CORE and self._single_precision_suffices():
            return
        else:
            pivots = self._factorise_dense(np.float64)
        if not abs(pivots).min() > SINGULAR:
            raise SingularBasis

    def _factorise_dense(self, dtype: DTypeLike) -> Floats:
        """Returns the pivots. The transpose is in LAPACK's order, and so is factorised in place."""
        self._dense: Any = None
        core = self._scaled.submatrix(self._rows, self._columns, dtype)
        self._dense = lu_in_place(core.T, self._check_time)
        return np.asarray(self._dense[0].diagonal())

    def _single_precision_suffices(self) -> bool:
        """A dense core can be as big as the tableau. Floats halve that, if refinement converges."""
        self._factorise_dense(np.float32)
        x, wanted = np.zeros(self._scaled.n), np.cos(np.arange(self._rows.size))
        residual = wanted
        for passes in range(1, _MOST_PASSES + 1):
            x[self._columns] += self._solve(residual, False)
            residual = wanted - self._scaled.times(x)[self._rows]
            if abs(residual).max() <= ROUNDING * abs(x).max():
                self._passes = passes + 1
                return True
        return False

    def _solve(self, right: Floats, transposed: bool) -> Floats:
        if is_sparse(self._scaled.A):
            return np.asarray(self._sparse.solve(right, "T" if transposed else "N"))
        size = np.exp2(np.frexp(abs(right).max())[1] - 1.0)  # keeps it within the range of floats
        right = (right / size).astype(self._dense[0].dtype)
        solved = scipy.linalg.lu_solve(
            self._dense, right, 0 if transposed else 1, check_finite=False
        )
        return np.asarray(solved * np.float64(size), float)

    def complete(self, values: Floats, refinements: int = _REFINEMENTS) -> Floats:
        """All n + m values from those of the nonbasic variables, for one point or several."""
        scaled, n = self._scaled, self._scaled.n
        x, wanted = values[..., :n].copy(), values[..., n + self._rows]
        x[..., self._columns] = 0
        for _ in range(self._passes and self._passes + refinements):
            x[..., self._columns] += self._solve(
                (wanted - scaled.times(x)[..., self._rows]).T, False
            ).T
        activity = scaled.times(x)
        activity[..., self._rows] = wanted
        return np.concatenate([x, activity], axis=-1)

    def prices(self, cost: Floats, refinements: int = _REFINEMENTS) -> tuple[Floats, Floats]:
        """The rows' multipliers and all n + m reduced costs, for one objective or several."""
        scaled, n = self._scaled, self._scaled.n
        y = -cost[..., n:]
        y[..., self._rows] = 0
        reduced = cost[..., :n] - scaled.priced(y) if y.any() else cost[..., :n]
        for _ in range(self._passes and self._passes + refinements):
            y[..., self._rows] += self._solve(reduced[..., self._columns].T, True).T
            reduced = cost[..., :n] - scaled.priced(y)
        reduced = np.concatenate([reduced, cost[..., n:] + y], axis=-1)
        reduced[..., self._basic] = 0
        return y, reduced

    def tableau(self, nonbasic: Indices) -> Iterator[tuple[int, Floats]]:
        """The tableau, as blocks of rows with the index of their first.

        A row is the reduced costs for an objective that is its basic variable alone.
        """
        scaled = self._scaled
        if np.array_equal(np.concatenate([nonbasic, self._basic]), np.arange(scaled.n + scaled.m)):
            yield from scaled.row_blocks()
            return
        (m, n), size = scaled.lp.shape, len(self._rows)
        idle = np.setdiff1d(np.arange(n), self._columns, assume_unique=True)
        places = np.searchsorted(np.append(idle, n + self._rows), nonbasic)
        # Only this part of A is needed beside the core. It is copied, unless it is most of A.
        part = scaled.submatrix(self._rows, idle) if 2 * size * len(idle) <= m * n else None
        for rows in blocks(m, n + size):
            cost = scaled.terms(self._basic[rows])
            y, wanted = np.zeros((len(cost), size)), cost[:, self._columns]
            for number in range(self._passes):
                residual = wanted - self._priced(y)[:, self._columns] if number else wanted
                y += self._solve(residual.T, True).T
            priced = self._priced(y)[:, idle] if part is None else y @ part
            yield rows.start, np.hstack([cost[:, idle] - priced, y]).take(places, axis=1)

    def _priced(self, y: Floats) -> Floats:
        """`y @ A`, where y has multipliers for the core's rows alone."""
        whole = np.zeros((len(y), self._scaled.m))
        whole[:, self._rows] = y
        return self._scaled.priced(whole)

    def entries(self, least: float) -> Iterator[tuple[Indices, Indices, Floats]]:
        """The tableau's entries of magnitude over `least`, some rows at a time: the basic variable
        of each, its nonbasic variable, and its value. If A is sparse, only the solves are dense."""
        scaled, (m, n), size = self._scaled, self._scaled.lp.shape, len(self._rows)
        idle = np.setdiff1d(np.arange(n), self._columns, assume_unique=True)
        nonbasic = np.append(idle, n + self._rows)
        if not is_sparse(scaled.A):
            for start, dense in self.tableau(nonbasic):
                i, j, values = _nonzeros(dense, least)
                yield self._basic[start + i], nonbasic[j], values
            return
        # Each of the n + m variables in terms of the first n.
        A = scaled.submatrix(np.arange(m), np.arange(n))
        terms: Any = sparse.vstack([sparse.eye_array(n), A], format="csr")
        of_core, direct = terms[:, self._columns], terms[:, idle]
        direct.resize(n + m, n)  # with a column for each nonbasic row
        priced = sparse.hstack([-A[self._rows][:, idle], sparse.eye_array(size)], format="csr")
        for rows in blocks(m, size + n // 16):
            basic = self._basic[rows]
            block = direct[basic]
            if size:
                i, j, y = _nonzeros(self._solve(of_core[basic].toarray().T, True).T, 0)
                starts = np.searchsorted(i, np.arange(len(basic) + 1))
                block = block + sparse.csr_array((y, j, starts), (len(basic), size)) @ priced
            kept = np.flatnonzero(abs(block.data) > least)
            owners = np.repeat(basic, np.diff(block.indptr))
            yield owners[kept], nonbasic[block.indices[kept]], block.data[kept]


def _nonzeros(block: Floats, least: float) -> tuple[Indices, Indices, Floats]:
    """Row by row. This is several times quicker than `np.nonzero` on two axes."""
    flat = block.ravel()
    places = np.flatnonzero(abs(flat) > least if least else flat != 0)
    i = places // max(block.shape[1], 1)
    return i, places - i * block.shape[1], flat[places]


def repaired(scaled: Scaled, basic: Indices) -> Indices:
    """A regular basis with as many of these variables as can be kept; any number may be given."""
    rows, columns = _core(scaled, basic)
    if rows.size and columns.size:
        core = scaled.submatrix(rows, columns)
        core = core.toarray() if is_sparse(core) else core
        triangle, order = scipy.linalg.qr(core, mode="r", pivoting=True, check_finite=False)
        kept = order[: np.count_nonzero(abs(triangle.diagonal()) > DEPENDENT)]
    else:
        kept = np.empty(0, np.intp)
    loose = np.ones(scaled.m, bool)
    if kept.size:
        places = scipy.linalg.lu(core[:, kept], p_indices=True, check_finite=False)[0]
        loose[rows[places < kept.size]] = False
    return np.concatenate([np.sort(columns[kept]), scaled.n + np.flatnonzero(loose)])


def _core(scaled: Scaled, basic: Indices) -> tuple[Indices, Indices]:
    is_basic = np.zeros(scaled.n + scaled.m, bool)
    is_basic[basic] = True
    return np.flatnonzero(~is_basic[scaled.n :]), np.flatnonzero(is_basic[: scaled.n])
