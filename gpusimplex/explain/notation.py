"""How numbers, names and constraints are written. All of it is plain text, for any medium."""

import functools
import math
from collections.abc import Iterable, Sequence
from decimal import Context, Inexact
from fractions import Fraction
from typing import Any

from gpusimplex.core.problem import Problem
from gpusimplex.core.rational import RationalLP, fraction
from gpusimplex.formats.expressions import Notation
from gpusimplex.formats.faults import place as escaped
from gpusimplex.formats.names import Namespace, default_names

Number = Fraction | float  # a missing bound is a float infinity even among Fractions

_LONGEST_FRACTION = 10**18  # numerator times denominator; a longer one is shown rounded


class Names:
    """Printable names, all different, for a problem's parts and for whatever a method adds."""

    def __init__(self, problem: Problem) -> None:
        m, n = problem.shape
        self._taken, rows = Namespace(()), Namespace(())
        named = zip(problem.names or [""] * n, default_names("x", n), strict=True)
        self.variables = [self.fresh(escaped(name) or default) for name, default in named]
        given = enumerate(problem.row_names or [""] * m, 1)
        self.rows = [rows.fresh(escaped(name) or f"row {i}") for i, name in given]
        self.objective, self.shortfall = self.fresh("z"), self.fresh("w")

    def fresh(self, wish: str) -> str:
        return self._taken.fresh(wish)


@functools.lru_cache(maxsize=4096, typed=True)  # most entries of a tableau repeat
def public(value: Any) -> Number:
    """A solver's number as callers get it."""
    return float(value) + 0.0 if isinstance(value, float) else fraction(value)


def number(value: Any) -> str:
    """A fraction in full, or after a ~ if it is too long to read. A float has six digits."""
    if isinstance(value, float):
        return decimal(value)
    if abs(value.numerator) * value.denominator < _LONGEST_FRACTION:
        return str(value).replace("-", "−")
    text, exact = _rounded(value, 6)
    return text if exact else f"~{text}"


def decimal(value: Any, digits: int = 6) -> str:
    """Rounded to that many significant digits, however large or small."""
    if isinstance(value, float) and not math.isfinite(value):
        return str(value).replace("inf", "∞").replace("-", "−")
    return _rounded(value, digits)[0]


def as_given(value: Any) -> str:
    """One of the problem's own numbers, in decimals if they can hold it."""
    text, exact = _rounded(value, 17)
    return text if exact else number(value)


def _rounded(value: Any, digits: int) -> tuple[str, bool]:
    """In decimals, and whether that is exact."""
    top, bottom = map(int, value.as_integer_ratio())
    context = Context(digits, flags=[], traps=[])
    rounded = context.divide(top, bottom).normalize(context)
    plain = -5 < rounded.adjusted() < min(max(digits, 7), 12)
    text = format(rounded, "f" if plain else "e").replace("e+", "e").replace("-", "−")
    return text, not context.flags[Inexact]


def combination(terms: Iterable[tuple[Any, str]], write: Any = number) -> str:
    """Such as `2 x − y + 3`, from coefficients and names. A constant's name is empty."""
    return _typeset(write).sum(terms)


def _typeset(write: Any) -> Notation:
    return Notation(write, minus="−", leading_minus="−", free="is free")


def with_m(constant: Number, multiple: Number) -> str:
    """An entry of the big-M method's objective row."""
    return combination([(multiple, "M"), (constant, "")])


def between(lower: Any, text: str, upper: Any) -> str:
    return _typeset(as_given).between(lower, text, upper)


def left_side(lp: RationalLP, names: Names, row: int) -> str:
    return combination(((a, names.variables[j]) for j, a in sorted(lp.rows[row].items())), as_given)


def statement(lp: RationalLP, names: Names) -> list[tuple[str, str]]:
    """The problem as it was given: lines, each with a label."""
    objective = combination([*zip(lp.c, names.variables, strict=True), (lp.offset, "")], as_given)
    lines = [(f"{lp.sense}imise", f"{names.objective} = {objective}")]
    for i, name in enumerate(names.rows):
        lines.append((name, between(lp.b_lower[i], left_side(lp, names, i), lp.b[i])))
    return [*lines, *bounds(lp.lower, names.variables, lp.upper)]


def bounds(
    lower: Sequence[Any], names: Sequence[str], upper: Sequence[Any]
) -> list[tuple[str, str]]:
    """A labelled line, if there are any variables. Those with the same bounds are together."""
    groups: dict[tuple[Any, Any], list[str]] = {}
    for low, name, up in zip(lower, names, upper, strict=True):
        groups.setdefault((low, up), []).append(name)
    parts = [between(low, ", ".join(group), up) for (low, up), group in groups.items()]
    return [("bounds", "; ".join(parts))] if parts else []


def point(values: Iterable[Any], write: Any = number) -> str:
    return f"({', '.join(map(write, values))})"


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
