"""Answers questions about a growing LP, each from what the last one left.

Each fact is stored by one assignment, after its work, and the exact tableau is out of the record
while it pivots. So an interruption loses some work and spoils nothing.
"""

import dataclasses
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import guesser, solve_one
from gpusimplex.checks import rationals
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.exact_answers import Basis, resting_code, resting_value
from gpusimplex.core.arrays import Array, Floats
from gpusimplex.core.precise import nearest, rational
from gpusimplex.core.problem import AXES, Problem
from gpusimplex.core.rational import RationalLP, dot, rounded
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import DEFINITE, BasisStatus, Status
from gpusimplex.core.tolerances import CHECK
from gpusimplex.errors import Error
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget, LimitReached

if TYPE_CHECKING:
    from gpusimplex.exact.simplex import Simplex

# Exact pivots beat a floating-point solve and its proof on a small tableau, and on a middling one
# that needs only a few of them.
_SMALL, _MIDDLING = 2**11, 2**20  # entries
_FEW = 8  # new rows
_HEAVY = 2**18  # bits in a dense tableau, beyond which long numbers make even a few pivots dear


class _Point(NamedTuple):
    x: list[Any]  # doubles, or rationals
    rows: int  # how many rows it is known to satisfy
    answer: Solution | None  # of the solve that found it


class Incremental:
    _doubles: tuple[Problem, list[Any]] | None = None  # the last LP that was rounded, and its costs

    def __init__(self, exact: bool, rule: str | None, tolerance: float) -> None:
        self._exact, self._rule, self._tolerance = exact, rule, tolerance
        self.iterations = 0
        self._point: _Point | None = None
        self._last: Solution | None = None  # the latest answer that has a basis or a proof
        self._goal: object = None  # the objective of that solve
        self._simplex: Simplex | None = None  # kept only while its basis is the newest

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_simplex": None, "_doubles": None}  # FLINT's rows cannot be pickled

    def __copy__(self) -> "Incremental":
        twin = Incremental(self._exact, self._rule, self._tolerance)
        vars(twin).update(vars(self), _simplex=self._simplex and self._simplex.copy())
        return twin

    def feasible_point(self, lp: RationalLP) -> list[Any] | None:
        if not (self._still_feasible(lp) or self._pivoted_to_feasible(lp)):
            costless = dataclasses.replace(lp, c=[mpq()] * len(lp.c))
            status = self.solve(costless, Budget(effort.iteration_limit(*lp.shape))).status
            if status == Status.INFEASIBLE:
                return None
            if status != Status.OPTIMAL:
                raise Error(f"the solve ended in {status.name}: try gs.Model(exact=True)")
        assert self._point is not None
        return self._point.x

    def solve(self, lp: RationalLP, budget: Budget) -> Solution:
        goal = lp.sense, lp.offset, {j: cost for j, cost in enumerate(lp.c) if cost}
        if self._last is not None and self._still_holds(self._last, lp, goal):
            return _padded(self._last, lp, 0)
        budget.start_clock()

        basis, simplex = None if self._last is None else _padded_basis(self._last, lp), None
        if self._exact:
            from gpusimplex.exact.simplex import Simplex
            from gpusimplex.exact.solve import solve_rational

            by_pivots = self._by_pivots(lp, new_goal=goal != self._goal and any(lp.c))
            simplex, self._simplex = self._simplex, None
            if simplex is not None and not by_pivots:
                simplex.tableau.extend(lp)
                basis, simplex = simplex.tableau.basis(), None
            basis, simplex = None if simplex else basis, simplex or Simplex(self._rule)
            guess = None if by_pivots else guesser(Settings(), budget)
            answer = solve_rational(lp, simplex, budget, basis, guess)
            if answer.status not in DEFINITE or simplex.tableau.shape != lp.shape:
                simplex = None
        else:
            doubles = rounded(lp, self._known(lp, AXES))
            self._doubles = doubles, lp.c.copy()
            answer = solve_one(doubles, basis, Settings(tolerance=self._tolerance), budget)
        self.iterations += answer.iterations
        point = None
        if answer.status in (Status.OPTIMAL, Status.UNBOUNDED):
            x = answer.x.tolist()
            point = _Point(list(map(rational, x)) if self._exact else x, len(lp.rows), answer)
        if answer.status in DEFINITE or (answer.basis != BasisStatus.NONE).any():
            vars(self).update(_last=answer, _goal=goal, _point=point, _simplex=simplex)
        return _padded(answer, lp, answer.iterations)

    def _known(self, lp: RationalLP, keys: Iterable[str]) -> dict[str, Array]:
        """What has been rounded of those arrays. Of the old numbers, only costs can change."""
        if self._doubles is None:
            return {}
        doubles, costs = self._doubles
        return {k: getattr(doubles, k) for k in keys if k != "c" or costs == lp.c[: len(costs)]}

    def _by_pivots(self, lp: RationalLP, new_goal: bool) -> bool:
        (m, n), point = lp.shape, self._point
        near = self._simplex and point and m - point.rows <= _FEW and not new_goal
        if self._rule is not None:
            return True
        if point and 2 * sum(map(len, lp.rows)) > m * n:
            bits = max((value.denominator.bit_length() for value in point.x), default=0)
            if bits * m * n > _HEAVY:
                return False
        return m * n <= (_MIDDLING if near else _SMALL)

    def _pivoted_to_feasible(self, lp: RationalLP) -> bool:
        """Phase 1 alone on the kept tableau, without the cost of a whole answer."""
        if self._simplex is None or self._point is None or not self._by_pivots(lp, new_goal=False):
            return False
        if rationals.crossed(_since(lp, self._point.rows, len(self._point.x))):
            return False
        budget, simplex, self._simplex = (
            Budget(effort.iteration_limit(*lp.shape)),
            self._simplex,
            None,
        )
        try:
            simplex.become_feasible(lp, budget)
        except LimitReached:
            return False
        self.iterations += budget.iterations
        feasible = rationals.feasible(lp, x := simplex.tableau.x())
        point = _Point(x, len(lp.rows), None) if feasible else self._point
        vars(self).update(_point=point, _simplex=simplex)
        return feasible

    def _still_feasible(self, lp: RationalLP) -> bool:
        """Whether the known point, with any new variables at rest, satisfies the new rows."""
        if self._point is None:
            return False
        x, seen, answer = self._point
        new = _since(lp, seen, len(x))
        if rationals.crossed(new):
            return False
        if new.lower:
            rest = [
                resting_value(BasisStatus.NONE, *s) for s in zip(new.lower, new.upper, strict=True)
            ]
            x, answer = x + (rest if self._exact else list(map(nearest, rest))), None
        if self._exact:
            activities = (dot(row.values(), (x[j] for j in row)) for row in new.rows)
            sides = zip(new.b_lower, activities, new.b, strict=True)
            satisfied = all(lower <= activity <= upper for lower, activity, upper in sides)
        else:
            # Literally, since a few rows do not show the LP's units. A solve settles a near miss.
            rows, known = _since(lp, seen, 0), self._known(lp, ("c", "lower", "upper"))
            satisfied = not new.rows or self._satisfies(rounded(rows, known), np.array(x))
        if satisfied:
            self._point = _Point(x, len(lp.rows), answer)
        return satisfied

    def _satisfies(self, rows: Problem, x: Floats) -> bool:
        if effort.is_small(*rows.shape):  # SciPy's overheads would outweigh the arithmetic
            rows = rows.replace(A=rows.A.toarray())
        standard = Standard(rows, 0.0)
        strict = 0 < self._tolerance < CHECK
        return not strict and standard.feasible(x) and not standard.rests_on_rounding(x)

    def _still_holds(self, last: Solution, lp: RationalLP, goal: object) -> bool:
        """Whether the last answer's proof is a proof for this LP too."""
        if last.status == Status.INFEASIBLE:
            return True
        lasting = last.status == Status.OPTIMAL or len(last.duals) == len(lp.rows)
        if not (lasting and goal == self._goal and self._still_feasible(lp)):
            return False
        return self._point is not None and self._point.answer is last


def _since(lp: RationalLP, m: int, n: int) -> RationalLP:
    """Only the rows from m on, and the costs and bounds from n on."""
    rows, columns = (lp.rows[m:], lp.b_lower[m:], lp.b[m:]), (lp.lower[n:], lp.upper[n:])
    return RationalLP(lp.c[n:], *rows, *columns, lp.offset, lp.sense)


def _padded(answer: Solution, lp: RationalLP, iterations: int) -> Solution:
    """A copy of an earlier answer, in which the new rows have no part."""
    m, n = lp.shape
    proof = {Status.OPTIMAL: "duals", Status.INFEASIBLE: "farkas"}.get(answer.status)
    vectors: dict[str, Any] = {"basis": _padded_basis(answer, lp)}
    for name, size in {"x": n, "reduced_costs": n, "ray": n, "duals": m, "farkas": m}.items():
        old = getattr(answer, name)
        filler = Fraction() if name == proof else np.nan
        vectors[name] = np.append(old, np.full(size - len(old), filler, old.dtype))
    return dataclasses.replace(answer, iterations=iterations, **vectors)


def _padded_basis(answer: Solution, lp: RationalLP) -> Basis:
    """New rows are basic, and new variables are at rest."""
    (m, n), basis = (len(answer.duals), len(answer.x)), answer.basis
    if (basis == BasisStatus.NONE).any():
        return np.full(sum(lp.shape), BasisStatus.NONE, np.int8)
    sides = zip(lp.lower[n:], lp.upper[n:], strict=True)
    variables = [resting_code(resting_value(BasisStatus.NONE, *s), *s) for s in sides]
    parts = basis[:n], variables, basis[n:], [BasisStatus.BASIC] * (len(lp.rows) - m)
    return np.concatenate(parts).astype(np.int8)
