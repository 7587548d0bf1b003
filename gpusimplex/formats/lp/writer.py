"""Writes the CPLEX LP format."""

import math
import re
from collections.abc import Iterator

import numpy as np

from gpusimplex.core.precise import Number
from gpusimplex.core.problem import Problem, in_full, precise_numbers
from gpusimplex.formats.expressions import Notation
from gpusimplex.formats.lp.tokens import KEYWORD, OPERATORS
from gpusimplex.formats.numerals import numeral
from gpusimplex.formats.twins import split_twins
from gpusimplex.formats.writable import entries, wrapped

_term = Notation(numeral).term
_FORBIDDEN = re.compile(rf"[{OPERATORS}]|[,;!]$")
_BAD_START = re.compile(r"[\d.,;/(]|(?i:inf|infinity|nan|free|subject|such|lazy|user)$")


def lp_name(name: str) -> str:
    """The nearest name to a printable word that readers of the LP format take."""
    # Outside Gurobi, a square bracket opens a quadratic term.
    name = _FORBIDDEN.sub("_", name.replace("[", "(").replace("]", ")"))
    return "_" + name if _BAD_START.match(name) or KEYWORD.fullmatch(name) else name


def lp_lines(problem: Problem) -> Iterator[str]:
    """The lines of the file for a problem that came from `writable`."""
    # Few readers take `a <= x + y <= b`: neither HiGHS nor GLPK does.
    apart = np.not_equal(in_full(problem, "b_lower"), in_full(problem, "b"))
    problem = split_twins(problem, np.isfinite(problem.b_lower) & np.isfinite(problem.b) & apart)
    names, precise = problem.names or (), precise_numbers(problem)["A"]

    if problem.name:
        yield f"\\Problem name: {problem.name}"
    yield "Maximize" if problem.sense == "max" else "Minimize"
    # Readers number the columns as they meet them, so the objective lists all, zeros included.
    objective = list(map(_term, in_full(problem, "c"), names))
    constant = [_term(offset, "") for offset in in_full(problem, "offset") if offset]
    yield from wrapped(f" {problem.objective_name}:", objective + constant)
    yield "Subject To"
    sides = map(_side, in_full(problem, "b_lower"), in_full(problem, "b"))
    rows = entries(problem.A.tocsr())
    for i, (name, row, side) in enumerate(zip(problem.row_names or (), rows, sides, strict=True)):
        terms = [_term(precise.get((i, j), value), names[j]) for j, value in row]
        terms = terms or [_term(0.0, x) for x in names[:1]]
        yield from wrapped(f" {name}:", [*terms, side])
    lower, upper = in_full(problem, "lower"), in_full(problem, "upper")
    bounds = list(filter(None, map(_bound, names, lower, upper)))
    if bounds:
        yield from ("Bounds", *bounds)
    if problem.integer.any():
        yield "Generals"
        yield from (f" {names[j]}" for j in np.flatnonzero(problem.integer))
    yield "End"


def _side(lower: Number, upper: Number) -> str:
    if lower == upper:
        return f"= {numeral(lower)}"
    return f"<= {numeral(upper)}" if math.isfinite(upper) else f">= {numeral(lower)}"


def _bound(name: str, lower: Number, upper: Number) -> str:
    if lower == upper:
        return f" {name} = {numeral(lower)}"
    if math.isfinite(upper):
        return f" {'-inf' if math.isinf(lower) else numeral(lower)} <= {name} <= {numeral(upper)}"
    if math.isinf(lower):
        return f" {name} free"
    return f" {name} >= {numeral(lower)}" if lower else ""
