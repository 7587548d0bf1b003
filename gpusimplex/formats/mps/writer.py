"""Writes free-format MPS, lined up with the fixed columns wherever the fields fit them."""

import math
from collections.abc import Iterator
from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np

from gpusimplex.core.precise import Number, nearest, plus
from gpusimplex.core.problem import Problem, in_full, precise_numbers
from gpusimplex.formats.names import Namespace
from gpusimplex.formats.numerals import INFINITE, number_sum, numeral
from gpusimplex.formats.twins import split_twins
from gpusimplex.formats.writable import entries

# Some readers take these for headers, markers or comments wherever they stand.
_RESERVED = ("NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION", "'MARKER'", "*")


class _MpsRow(NamedTuple):
    kind: str
    rhs: Number
    width: str = ""  # the numeral under RANGES, if there is one


def mps_name(name: str) -> str:
    """The nearest name to a printable word that readers of MPS take."""
    return "_" + name if name.startswith("$") or name.upper() in _RESERVED else name


def mps_lines(problem: Problem) -> Iterator[str]:
    """The lines of the file for a problem that came from `writable`."""
    # RANGES can state neither a negative width nor one that would be read as infinite.
    width = problem.b - problem.b_lower
    crossed = np.greater(in_full(problem, "b_lower"), in_full(problem, "b"))
    problem = split_twins(problem, np.isfinite(width) & (crossed | (width > INFINITE / 2)))
    names, row_names = problem.names or (), problem.row_names or ()
    sides = map(_row, in_full(problem, "b_lower"), in_full(problem, "b"))
    rows = dict(zip(row_names, sides, strict=True))
    # Readers that let the set name be left out would take a row's or a column's name for that.
    sets = Namespace([*names, *row_names, problem.objective_name])
    rhs_set, range_set, bound_set = map(sets.fresh, ("RHS", "RNG", "BND"))

    yield f"NAME          {problem.name}".rstrip()
    if problem.sense == "max":
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", _card("N", problem.objective_name))
    yield from (_card(row.kind, name) for name, row in rows.items())
    yield "COLUMNS"
    yield from _columns(problem)
    yield "RHS"
    if offset := in_full(problem, "offset")[0]:
        yield _card("", rhs_set, problem.objective_name, numeral(-offset))
    yield from (_card("", rhs_set, name, numeral(row.rhs)) for name, row in rows.items() if row.rhs)
    ranges = [_card("", range_set, name, row.width) for name, row in rows.items() if row.width]
    if ranges:
        yield from ("RANGES", *ranges)
    columns = zip(
        names, in_full(problem, "lower"), in_full(problem, "upper"), problem.integer, strict=True
    )
    bounds = [
        _card(kind, bound_set, name, value)
        for name, lower, upper, integer in columns
        for kind, value in _bounds(lower, upper, integer)
    ]
    if bounds:
        yield from ("BOUNDS", *bounds)
    yield "ENDATA"


def _card(kind: str, first: str, second: str = "", value: str = "") -> str:
    return f" {kind:2} {first:8}  {second:8}  {value}".rstrip()


def _columns(problem: Problem) -> Iterator[str]:
    names, row_names = problem.names or (), problem.row_names or ()
    costs, precise = in_full(problem, "c"), precise_numbers(problem)["A"]
    columns = zip(names, costs, problem.integer, entries(problem.A), strict=True)
    between_markers = False
    for j, (name, cost, integer, column) in enumerate(columns):
        if integer != between_markers:
            between_markers = integer
            yield _marker("INTORG" if integer else "INTEND")
        if cost or not column:  # a column exists only through its entries
            yield _card("", name, problem.objective_name, numeral(cost))
        for i, value in column:
            yield _card("", name, row_names[i], numeral(precise.get((i, j), value)))
    if between_markers:
        yield _marker("INTEND")


def _marker(word: str) -> str:
    return _card("", "MARKER", "'MARKER'", f"{'':15}'{word}'")


def _bounds(lower: Number, upper: Number, integer: bool) -> Iterator[tuple[str, str]]:
    """The types and values that leave nothing to a default on which readers disagree."""
    if lower == upper:
        yield "FX", numeral(lower)
    elif math.isinf(lower) and math.isinf(upper):
        yield "FR", ""
    else:
        # Some readers let MI set the upper bound, or a negative UP the lower. Hence this order.
        if math.isinf(lower):
            yield "MI", ""
        if math.isfinite(upper):
            yield "UP", numeral(upper)
        elif integer:
            yield "PL", ""
        if math.isfinite(lower) and (lower or upper < 0):
            yield "LO", numeral(lower)


def _row(lower: Number, upper: Number) -> _MpsRow:
    if lower == upper:
        return _MpsRow("E", lower)
    if math.isinf(lower):  # a free row too: readers would drop it as a second N row
        return _MpsRow("L", upper)
    if math.isinf(upper):
        return _MpsRow("G", lower)
    if isinstance(lower, float) and isinstance(upper, float):
        return _ranged_row(lower, upper)
    kind, rhs = ("G", lower) if abs(lower) <= abs(upper) else ("L", upper)
    return _MpsRow(kind, rhs, numeral(plus(upper, -lower)))


def _ranged_row(lower: float, upper: float) -> _MpsRow:
    """A side and a width that give the other side exactly when they are added as decimals.

    Most readers add them as doubles, so a pair that is exact in that way too is preferred.
    """
    starts = [("G", lower, 1, upper), ("L", upper, -1, lower)]
    starts.sort(key=lambda start: abs(start[1]))  # from the smaller side, some width always fits
    exact = []
    for kind, rhs, sign, other in starts:
        for width in _widths(rhs, other):
            if nearest(number_sum(numeral(rhs), width, sign)) == other:
                exact.append(_MpsRow(kind, rhs, width))
                if rhs + sign * float(width) == other:
                    return exact[-1]
    return exact[0]


def _widths(rhs: float, other: float) -> Iterator[str]:
    """Numerals near the distance between two sides, the shortest first."""
    gap = abs(other - rhs)
    yield f"{gap:.15g}"
    for width in (gap, math.nextafter(gap, 0), math.nextafter(gap, math.inf)):
        yield numeral(width)
    # With 20 digits, the error is far below the spacing of doubles at the larger side.
    yield f"{Context(prec=20).subtract(Decimal(other), Decimal(numeral(rhs))).copy_abs():g}"
