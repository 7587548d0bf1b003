"""Exact solves with a basis, without its tableau.

The basis's core is put in block triangular form. Most blocks are single entries, and FLINT solves
the others by p-adic lifting, whose numbers grow no longer than the answer's.
"""

from collections.abc import Iterable
from graphlib import TopologicalSorter

import numpy as np
from flint import fmpq_mat
from gmpy2 import mpq
from scipy.sparse import csgraph, csr_array

from gpusimplex.checks.exact_answers import Basis
from gpusimplex.core.rational import Rational, RationalLP, Row
from gpusimplex.core.status import BasisStatus
from gpusimplex.exact.numbers import from_flint, to_flint
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.factor import SingularBasis

Block = list[tuple[int, int]]  # the rows and columns of its diagonal

_SMALL_CORE = 12  # rows, up to which finding the blocks costs more than it saves


class ExactFactor:
    """Any of its calls raises SingularBasis if the codes give no basis."""

    def __init__(self, lp: RationalLP, basis: Basis, budget: Budget) -> None:
        self._lp, self._budget = lp, budget
        n = lp.shape[1]
        columns = np.flatnonzero(basis[:n] == BasisStatus.BASIC).tolist()
        rows = np.flatnonzero(basis[n:] != BasisStatus.BASIC).tolist()
        if len(rows) != len(columns):
            raise SingularBasis
        self._columns: dict[int, Row] = {j: {} for j in columns}
        for i, row in enumerate(lp.rows):
            for j in row.keys() & self._columns.keys():
                self._columns[j][i] = row[j]
        small = len(rows) <= _SMALL_CORE
        self._blocks = (
            [list(zip(rows, columns, strict=True))] if small else _blocks(lp, rows, columns)
        )

    def complete(self, x: list[Rational], activities: list[Rational]) -> list[Rational]:
        """x with the basic entries that give the nonbasic rows those activities."""
        known = {j: value for j, value in enumerate(x) if value and j not in self._columns}
        self._substitute(self._blocks, self._lp.rows, activities, known)
        return [known.get(j, mpq()) for j in range(len(x))]

    def prices(self, y: list[Rational], costs: list[Rational]) -> list[Rational]:
        """y with the nonbasic rows' entries that make Aᵀy equal the basic variables' costs."""
        blocks = [[(j, i) for i, j in block] for block in reversed(self._blocks)]
        unknown = {i for block in blocks for _, i in block}
        known = {i: value for i, value in enumerate(y) if value and i not in unknown}
        self._substitute(blocks, self._columns, costs, known)
        return [known.get(i, mpq()) for i in range(len(y))]

    def _substitute(
        self,
        blocks: Iterable[Block],
        equations: list[Row] | dict[int, Row],
        sides: list[Rational],
        known: Row,
    ) -> None:
        """Solve block after block, adding the nonzeros to `known`."""
        for block in blocks:
            self._budget.check_time()
            left = [equations[k] for k, _ in block]
            right = [
                sides[k] - sum([a * known[j] for j, a in row.items() if j in known])
                for (k, _), row in zip(block, left, strict=True)
            ]
            if any(right):
                unknowns = [j for _, j in block]
                values = _solved(left, unknowns, right)
                known.update({j: v for j, v in zip(unknowns, values, strict=True) if v})


def _solved(left: list[Row], unknowns: list[int], right: list[Rational]) -> list[Rational]:
    size = len(unknowns)
    if size == 1 and unknowns[0] in left[0]:
        return [right[0] / left[0][unknowns[0]]]
    matrix, places = fmpq_mat(size, size), {j: k for k, j in enumerate(unknowns)}
    for i, row in enumerate(left):
        for j in row.keys() & places.keys():
            matrix[i, places[j]] = to_flint(row[j])
    try:
        solution = matrix.solve(fmpq_mat(size, 1, list(map(to_flint, right))), algorithm="dixon")
    except ZeroDivisionError:
        raise SingularBasis from None
    return list(map(from_flint, solution.entries()))


def _blocks(lp: RationalLP, rows: list[int], columns: list[int]) -> list[Block]:
    """The diagonal blocks, each after those whose variables it uses."""
    places, size = {j: k for k, j in enumerate(columns)}, len(rows)
    used = [[places[j] for j in lp.rows[i] if j in places] for i in rows]
    indices = np.array([k for row in used for k in row], np.int32)
    starts = np.cumsum([0, *map(len, used)], dtype=np.int32)
    pattern = csr_array((np.ones(len(indices)), indices, starts), shape=(size, size))
    row_of = csgraph.maximum_bipartite_matching(pattern)
    if (row_of < 0).any():
        raise SingularBasis
    block_of = csgraph.connected_components(pattern[row_of], connection="strong")[1].tolist()
    blocks: dict[int, Block] = {}
    order: TopologicalSorter[int] = TopologicalSorter()
    for column, (row, block) in enumerate(zip(row_of.tolist(), block_of, strict=True)):
        blocks.setdefault(block, []).append((rows[row], columns[column]))
        order.add(block, *{block_of[k] for k in used[row]} - {block})
    return [blocks[block] for block in order.static_order()]
