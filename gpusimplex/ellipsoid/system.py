"""An LP as the ellipsoid method sees it: inequalities `row·x ≤ limit` in free variables."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from gmpy2 import lcm, mpq, mpz

from gpusimplex.core.rational import Rational, RationalLP, Row


class InequalityOrigin(NamedTuple):
    """Where an inequality comes from. `number` is the row's or the variable's, from 0."""

    kind: Literal["row", "bound", "objective", "dual"]
    number: int = 0
    upper: bool = True


class Inequality(NamedTuple):
    """`row·x ≤ limit`, which is its source divided by `scale` to make the largest entry ±1."""

    row: Row
    limit: Rational
    scale: Rational
    side: InequalityOrigin

    def excess(self, x: Sequence[Rational]) -> Rational:
        return activity(self.row, x) - self.limit


System = list[Inequality]


def activity(row: Row, x: Sequence[Rational]) -> Rational:
    return sum((a * x[j] for j, a in row.items()), mpq())


def inequality(row: Row, limit: Rational, side: InequalityOrigin) -> Inequality:
    scale = mpq(max(map(abs, row.values()), default=1))
    return Inequality({j: a / scale for j, a in row.items()}, limit / scale, scale, side)


def negated(row: Row) -> Row:
    return {j: -a for j, a in row.items()}


def inequalities(lp: RationalLP) -> System:
    """One for each finite side of a row, and then of a variable."""
    units = [{j: mpq(1)} for j in range(len(lp.c))]
    return [
        *_sides("row", zip(lp.rows, lp.b_lower, lp.b, strict=True)),
        *_sides("bound", zip(units, lp.lower, lp.upper, strict=True)),
    ]


def _sides(
    kind: Literal["row", "bound"], ranges: Iterable[tuple[Row, Rational, Rational]]
) -> Iterable[Inequality]:
    for number, (row, lower, upper) in enumerate(ranges):
        if upper != math.inf:
            yield inequality(row, upper, InequalityOrigin(kind, number, True))
        if lower != -math.inf:
            yield inequality(negated(row), -lower, InequalityOrigin(kind, number, False))


def objective(lp: RationalLP) -> Inequality:
    """The objective as a row to make small. Its limit is for the search to set."""
    row = {j: cost for j, cost in enumerate(lp.c) if cost}
    return inequality(
        negated(row) if lp.sense == "max" else row, mpq(), InequalityOrigin("objective")
    )


def opposites(system: System) -> list[int | None]:
    """For each inequality, the tightest one that faces it, of those whose limits never change."""
    tightest: dict[frozenset[tuple[int, Rational]], int] = {}
    for i in sorted(range(len(system)), key=lambda i: system[i].limit):
        if system[i].side.kind != "objective":
            tightest.setdefault(frozenset(system[i].row.items()), i)
    return [tightest.get(frozenset(negated(each.row).items())) for each in system]


def size(system: System, n: int) -> int:
    """Khachiyan's L: the bits that the system takes, once each row is multiplied into integers."""
    m = len(system)
    bits = 4 + _log2(n) + _log2(m) + 2 * m * (n + 1)
    for each in system:
        values = [value * each.scale for value in (*each.row.values(), each.limit)]
        multiple = lcm(1, *(value.denominator for value in values))
        bits += sum(_log2(value * multiple) for value in values)
    return bits


def exponent(value: Rational) -> int:
    """The binary logarithm of a nonzero magnitude, to within one."""
    return int(value.numerator.bit_length() - value.denominator.bit_length())


def _log2(whole: Rational) -> int:
    return max(0, int(mpz(whole).bit_length()) - 1)
