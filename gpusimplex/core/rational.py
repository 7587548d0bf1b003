"""One LP in rational numbers, as the exact methods read it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from numbers import Rational as AnyRational
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import lcm, mpq

from gpusimplex.core.arrays import Array, is_sparse
from gpusimplex.core.precise import Precise, compact, nearest, rational
from gpusimplex.core.problem import AXES, Problem, Sense, precise_numbers, with_precise_numbers

Rational = Any  # a gmpy2 mpq or mpz, or an int; a missing bound is a float infinity
Row = dict[int, Rational]  # the nonzeros, by column


@dataclass(frozen=True)
class RationalLP:
    """The fields mean what a `Problem`'s do. `rows` is A."""

    c: list[Rational]
    rows: list[Row]
    b_lower: list[Rational]
    b: list[Rational]
    lower: list[Rational]
    upper: list[Rational]
    offset: Rational
    sense: Sense

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.c)

    def times(self, x: Sequence[Rational]) -> list[Rational]:
        """A x"""
        whole, unit = _in_common_units(x)
        sums = (sum([a * whole[j] for j, a in row.items() if j in whole]) for row in self.rows)
        return [total * unit for total in sums]

    def priced(self, y: Sequence[Rational]) -> list[Rational]:
        """Aᵀ y"""
        (whole, unit), totals = _in_common_units(y), [0] * len(self.c)
        for i, price in whole.items():
            for j, a in self.rows[i].items():
                totals[j] += price * a
        return [total * unit for total in totals]


def _in_common_units(vector: Sequence[Rational]) -> tuple[Row, Rational]:
    """The nonzeros as integers, and their unit: sums of these need no long gcds."""
    nonzeros = {k: value for k, value in enumerate(vector) if value}
    common = lcm(*{value.denominator for value in nonzeros.values()})
    whole = {k: v.numerator * (common // v.denominator) for k, v in nonzeros.items()}
    return whole, mpq(1, common)


def rational_lp(lp: Problem) -> RationalLP | None:
    """The exact meaning of one LP on the host, or None if its numbers are INVALID."""
    places: tuple[Array, ...]
    if is_sparse(lp.A):
        table = lp.A.tocoo()
        places, entries = table.coords, table.data
    else:
        places = np.nonzero(lp.A)
        entries = lp.A[places]
    rows: list[Row] = [{} for _ in range(lp.shape[0])]
    for i, j, a in zip(*(at.tolist() for at in places), _meanings(entries), strict=True):
        if a:
            rows[i][j] = a
    vectors = {key: _meanings(getattr(lp, key)) for key in AXES if key != "A"}
    vectors["offset"] = [rational(lp.offset)]
    for key, numbers in precise_numbers(lp).items():
        for place, number in numbers.items():
            home, k = (rows[place[0]], place[1]) if key == "A" else (vectors[key], sum(place))
            home[k] = number
    coefficients = chain(vectors["c"], vectors["offset"], *(row.values() for row in rows))
    if (
        any(isinstance(a, float) for a in coefficients)
        or not all(side < math.inf for side in vectors["lower"] + vectors["b_lower"])
        or not all(side > -math.inf for side in vectors["upper"] + vectors["b"])
    ):
        return None
    (offset,) = vectors.pop("offset")
    return RationalLP(rows=rows, offset=offset, sense=lp.sense, **vectors)


def rounded(lp: RationalLP, known: Mapping[str, Array] | None = None) -> Problem:
    """The LP in the nearest doubles, with NaN in its arrays for a number beyond their range.

    `known` has the beginnings of some arrays, from before the LP gained rows or columns.
    """
    from scipy.sparse import csr_array

    known = known or {}
    rows = lp.rows[known["A"].shape[0] :] if "A" in known else lp.rows
    entries = np.array([nearest(a) for row in rows for a in row.values()], float)
    columns = np.fromiter(chain.from_iterable(rows), np.intp, len(entries))
    if "A" in known:
        top = known["A"].tocsr()
        entries, columns = np.append(top.data, entries), np.append(top.indices, columns)
    starts = np.cumsum([0, *map(len, lp.rows)])
    A, vectors = csr_array((entries, columns, starts), lp.shape, float), dict[str, Array]()
    for key in AXES.keys() - {"A"}:
        first = known.get(key, ())
        vectors[key] = np.append(first, list(map(nearest, getattr(lp, key)[len(first) :])))
    offset = nearest(lp.offset)
    return Problem(A=A, sense=lp.sense, offset=offset if offset == offset else 0.0, **vectors)


def as_problem(lp: RationalLP, **labels: Any) -> Problem:
    """The LP with no number lost: the inverse of `rational_lp`."""
    vectors: dict[str, Array] = {
        key: np.array(getattr(lp, key), object) for key in AXES if key != "A"
    }
    problem = Problem(A=rounded(lp).A, sense=lp.sense, offset=lp.offset, **vectors, **labels)
    entries = {(i, j): compact(a) for i, row in enumerate(lp.rows) for j, a in row.items()}
    precise: Precise = {place: a for place, a in entries.items() if not isinstance(a, float)}
    return with_precise_numbers(problem, A=precise)


def _meanings(array: Array) -> list[Rational]:
    distinct, places = np.unique(array, return_inverse=True)
    meanings = [rational(value) for value in distinct.tolist()]
    return [meanings[k] for k in places.tolist()]


def dot(left: Iterable[Rational], right: Iterable[Rational]) -> Rational:
    return sum((a * b for a, b in zip(left, right, strict=True) if a and b), mpq())


@AnyRational.register
class _LowestTerms(NamedTuple):
    """A Fraction takes these over as they are, without a gcd, which is slow on Python's ints."""

    numerator: int
    denominator: int


def fraction(value: Rational) -> Fraction:
    """A finite number as callers get it."""
    return Fraction(_LowestTerms(int(value.numerator), int(value.denominator)))  # type: ignore[call-overload,no-any-return]


def fractions(values: Iterable[Rational]) -> Array:
    zero = Fraction()
    return np.array([fraction(value) if value else zero for value in values], object)
