"""What the RHS, RANGES and BOUNDS sections of an MPS file mean."""

import math
import re
from collections.abc import Container
from typing import NamedTuple

from gpusimplex.core.precise import Number
from gpusimplex.formats.builder import ModelBuilder
from gpusimplex.formats.faults import Fault, quoted, unsupported
from gpusimplex.formats.numerals import as_bound, number, number_sum

_BOUND_TYPES = ("UP", "LO", "FX", "UI", "LI", "FR", "MI", "PL", "BV")
_BOUNDS_WITHOUT_VALUE = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0.0, 1.0),
}


class Bound(NamedTuple):
    """One line of BOUNDS. None is a side that the line leaves alone."""

    set_name: str
    column: str
    lower: Number | None
    upper: Number | None
    integer: bool


def row_bounds(kind: str, rhs: str, width: str | None) -> tuple[Number | None, Number | None]:
    """The sides of an L, G or E row, from the numerals under RHS and RANGES. None is open."""
    side = number(rhs)
    other = side if kind == "E" else None
    sign = -1 if kind == "L" else 1
    if width is not None:
        size = as_bound(number(width))
        sign = -1 if kind == "E" and size < 0 else sign
        if math.isinf(size):
            other = None
        else:
            other = number_sum(rhs, width, sign) if math.isfinite(as_bound(side)) else side
    return (side, other) if sign > 0 else (other, side)


def parse_bound(fields: list[str], columns: Container[str]) -> Bound:
    """A type, a set, a column and a value. The set may be absent, and so may an idle value."""
    kind, rest = fields[0].upper(), fields[1:]
    if kind in ("SC", "SI"):
        raise unsupported("semi-continuous variables")
    if kind not in _BOUND_TYPES:
        raise Fault(f"{quoted(fields[0])} is not a bound type. Use {', '.join(_BOUND_TYPES)}")
    known = [field in columns for field in rest]
    if kind in _BOUNDS_WITHOUT_VALUE and len(rest) < 3 and known != [True, False]:
        rest.append("")
    elif known == [False, True] and not re.match(r"(?i)[-+.\d]|inf", rest[1]):
        raise Fault(f"the {kind} bound of {quoted(rest[1])} has no value. Add one")
    if len(rest) not in (2, 3):
        raise Fault(f"a bound has {len(fields)} fields. Give a type, a set, a column and a value")
    set_name, column, text = ["", *rest][-3:]
    value = number(text) if text else None
    lower, upper = _BOUNDS_WITHOUT_VALUE.get(kind) or (
        value if kind in ("LO", "LI", "FX") else None,
        value if kind in ("UP", "UI", "FX") else None,
    )
    return Bound(set_name, column, lower, upper, kind in ("BV", "LI", "UI"))


def apply_bound(model: ModelBuilder, bound: Bound, line: int) -> None:
    """Put one line of BOUNDS into the model."""
    column = model.columns.get(bound.column)
    if column is None:
        column = model.stray_column(bound.column, "has a bound but is not in COLUMNS", line)
    model.bound_column(column, bound.lower, bound.upper, line)
    if bound.integer:
        model.integer.add(column)


def fill_default_bounds(model: ModelBuilder, from_pulp: bool) -> None:
    """Settle the bounds that depend on what the whole file left unsaid. PuLP leaves a lower bound
    unsaid only if it is 0."""
    for column in model.integer - model.lower.keys() - model.upper.keys():
        model.upper[column] = 1.0
    for column, name, line in () if from_pulp else model.lone_negative_uppers():
        model.lower[column] = -math.inf
        message = "{} has a negative upper bound and no lower bound, which becomes -inf"
        model.doubts.add(message, name, line)
