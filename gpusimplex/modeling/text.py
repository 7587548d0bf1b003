"""Expressions and constraints as they are written in Python."""

from collections.abc import Iterable

from gpusimplex.core.precise import compact
from gpusimplex.core.rational import Rational
from gpusimplex.formats.expressions import Notation


def _number(value: Rational) -> str:
    """A decimal where that is exact and short, and else a fraction."""
    return str(compact(value)).removesuffix(".0")


_PYTHON = Notation(_number, times="*", at_most="<=", at_least=">=", equals="==")


def sum_text(terms: Iterable[tuple[str | None, Rational]]) -> str:
    """From names with their coefficients. The constant has None, and is put last."""
    ordered = sorted(terms, key=lambda term: term[0] is None)
    return _PYTHON.sum((a, "" if name is None else _printable(name)) for name, a in ordered)


def relation_text(body: str, lower: Rational, upper: Rational) -> str:
    return _PYTHON.between(lower, body, upper)


def _printable(name: str) -> str:
    return name if name and name.isprintable() else ascii(name)
