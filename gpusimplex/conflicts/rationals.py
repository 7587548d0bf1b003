"""The LPs of the search for a conflict, in rational numbers with no tolerance."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import guesser
from gpusimplex.checks.rationals import is_farkas_certificate
from gpusimplex.conflicts.deletion import Candidate, Deletion, all_needed
from gpusimplex.core.arrays import Array, Indices
from gpusimplex.core.precise import rational
from gpusimplex.core.problem import Problem
from gpusimplex.core.rational import Rational, RationalLP, Row, rational_lp
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.exact.guess import claim_of
from gpusimplex.exact.simplex import Simplex
from gpusimplex.exact.solve import solve_rational
from gpusimplex.simplex.budget import Budget, LimitReached
from gpusimplex.simplex.factor import SingularBasis


class InRationals:
    """The counterpart of `InDoubles`."""

    def __init__(self, lp: RationalLP, settings: Settings, budget: Budget) -> None:
        self.lp = replace(lp, c=[mpq()] * len(lp.c), offset=mpq(), sense="max")
        self.limits = _limits(lp)
        self.status = Status.NUMERICAL_TROUBLE
        self._settings, self._budget = settings, budget

    def candidates(self, farkas: Array = None) -> Iterator[Candidate]:
        if farkas is None:
            first = self._solve(self.lp)
            self.status, farkas = first.status, first.farkas
            if first.status != Status.INFEASIBLE:
                return
        yield Candidate(_support(self.lp, farkas), True)

    def trials(self, sides: Indices) -> Iterator[Deletion]:
        lp, own = self._subsystem(sides)
        whole = self._solve(lp)
        yield Deletion(whole.status)
        settled = _by_multipliers(lp, sides, own, list(map(rational, whole.farkas)), whole.basis)
        yield from settled
        (m, n), numbers = lp.shape, _limits(lp)
        for side in own[len(settled) :].tolist():
            sign, owner = -1 if side % 2 else 1, side // 2
            body = lp.rows[owner] if owner < m else {owner - m: mpq(1)}
            rest = _with_limits(lp, [*numbers[:side], -sign * math.inf, *numbers[side + 1 :]])
            costs = [sign * body.get(j, mpq()) for j in range(n)]
            answer = self._solve(replace(rest, c=costs), whole.basis)
            if answer.status == Status.INFEASIBLE:
                culprits = sides[np.isin(own, _support(rest, answer.farkas))]
                yield Deletion(answer.status, culprits=culprits)
            else:
                yield Deletion(answer.status, sign * rational(answer.objective))

    def _subsystem(self, sides: Indices) -> tuple[RationalLP, Indices]:
        m, owners = self.lp.shape[0], sides // 2
        rows = np.unique(owners[owners < m]).tolist()
        used = {j for i in rows for j in self.lp.rows[i]} | {*(owners[owners >= m] - m).tolist()}
        places = {j: k for k, j in enumerate(sorted(used))}
        A: list[Row] = [{places[j]: a for j, a in self.lp.rows[i].items()} for i in rows]
        own = 2 * np.searchsorted([*rows, *(m + j for j in places)], owners) + sides % 2
        numbers = [-math.inf, math.inf] * (len(rows) + len(places))
        for place, side in zip(own.tolist(), sides.tolist(), strict=True):
            numbers[place] = self.limits[side]
        return _with_limits(replace(self.lp, c=[mpq()] * len(places), rows=A), numbers), own

    def _solve(self, lp: RationalLP, basis: Array = None) -> Solution:
        budget = self._budget.share(self._budget.iteration_limit)
        return solve_rational(lp, Simplex(None), budget, basis, guesser(self._settings, budget))


def trials_at_basis(
    doubles: Problem, sides: Indices, own: Indices, answer: Solution, budget: Budget
) -> list[Deletion]:
    """The first trials of a subsystem, as far as its INFEASIBLE answer's basis settles them."""
    lp = rational_lp(doubles)
    assert lp is not None, "it has been solved"
    try:
        y = claim_of(lp, doubles, answer, budget).proof
    except (SingularBasis, LimitReached):
        return []
    return _by_multipliers(lp, sides, own, y, answer.basis)


def _by_multipliers(
    lp: RationalLP, sides: Indices, own: Indices, y: list[Rational], basis: Array
) -> list[Deletion]:
    """The nonbasic sides are independent. So if Farkas multipliers use all the sides, and just one
    is basic, then any set with one fewer is independent too, and can be met exactly."""
    if not is_farkas_certificate(lp, y):
        return []
    used = np.isin(own, _support(lp, y))
    if not used.all():
        return [Deletion(Status.INFEASIBLE, culprits=sides[used])]
    places = np.roll(basis, len(y))[own // 2]
    if (places == BasisStatus.BASIC).sum() != 1 or (places == BasisStatus.NONE).any():
        return []
    weights, numbers = _weights(lp, y), _limits(lp)
    return all_needed([weights[side // 2] for side in own], [numbers[side] for side in own])


def _weights(lp: RationalLP, y: list[Rational]) -> list[Rational]:
    """Those of the rows and the variables, in a sum in which all the terms cancel."""
    return [*y, *(-a for a in lp.priced(y))]


def _limits(lp: RationalLP) -> list[Rational]:
    pairs = zip(lp.b_lower + lp.lower, lp.b + lp.upper, strict=True)
    return [number for pair in pairs for number in pair]


def _with_limits(lp: RationalLP, numbers: list[Rational]) -> RationalLP:
    rows, variables = numbers[: 2 * len(lp.rows)], numbers[2 * len(lp.rows) :]
    return replace(lp, b_lower=rows[::2], b=rows[1::2], lower=variables[::2], upper=variables[1::2])


def _support(lp: RationalLP, farkas: Array) -> Indices:
    y, numbers = list(map(rational, farkas)), _limits(lp)
    if not any(y):
        crossed = next(k for k in range(0, len(numbers), 2) if numbers[k] > numbers[k + 1])
        return crossed + np.arange(2)
    return np.array([2 * k + (weight > 0) for k, weight in enumerate(_weights(lp, y)) if weight])
