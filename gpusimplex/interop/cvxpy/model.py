"""A CVXPY problem as a named `Problem`, in its own sense and with its rows as they were written."""

from typing import Any

import numpy as np

from gpusimplex.core.arrays import Indices
from gpusimplex.core.problem import Problem
from gpusimplex.errors import InputError
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.interop.cvxpy.changes import column_limits, convex_row_limits, row_readings
from gpusimplex.interop.cvxpy.compiled import ZERO, Compiled, title
from gpusimplex.interop.sides import Reading, with_readings
from gpusimplex.interop.translation import distinct


def to_problem(problem: Any) -> Problem:
    for parameter in problem.parameters():
        if parameter.value is None:
            raise InputError(f"the Parameter {parameter.name()!r} has no value: set its value")
    compiled = Compiled(problem)
    lp, (m, n) = compiled.lp, compiled.lp.shape
    names: dict[int, str] = {}
    for variable in problem.variables():
        names |= _entries(variable.name(), compiled.columns(variable))
    row_names: dict[int, str] = {}
    readings: dict[int, Reading] = {}
    convex: list[int] = []
    for position, constraint in enumerate(problem.constraints):
        if (rows := compiled.rows(constraint)) is not None:
            row_names |= _entries(title(constraint, position), rows)
            own = rows.ravel().tolist()
            readings |= dict(zip(own, row_readings(constraint, lp.b[rows]), strict=True))
            if not all(side.is_affine() for side in constraint.args):
                convex += own

    # The user's own come first, in the user's order.
    rows, columns = _order(row_names, m), _order(names, n)
    derived = compiled.derived_bounds()
    converted = Problem(
        compiled.sign * lp.c[columns] + 0.0,
        lp.A.tocsr()[rows][:, columns],
        lp.b[rows],
        b_lower=lp.b_lower[rows],
        lower=np.where(derived, -np.inf, lp.lower)[columns],
        upper=np.where(derived, np.inf, lp.upper)[columns],
        integer=lp.integer[columns],
        sense="min" if compiled.sign > 0 else "max",
        offset=compiled.sign * lp.offset + 0.0,
        names=_completed(names, "_aux", n),
        row_names=_completed(row_names, "_row", m),
    )
    name_of, row_name_of = (
        dict(zip(places.tolist(), given, strict=True))
        for places, given in zip((columns, rows), names_of(converted), strict=True)
    )
    limits = column_limits(problem, compiled, name_of)
    for i in convex:
        limits |= convex_row_limits(row_name_of[i], readings[i].turned)
    return with_readings(converted, dict(enumerate(readings[i] for i in row_names)), limits)


def _entries(name: str, places: Indices | None) -> dict[int, str]:
    """By place, the name of the first entry that stands there."""
    found: dict[int, str] = {}
    for index, place in () if places is None else np.ndenumerate(places):
        if place != ZERO:
            found.setdefault(int(place), f"{name}[{','.join(map(str, index))}]" if index else name)
    return found


def _order(named: dict[int, str], count: int) -> Indices:
    return np.array([*named, *(k for k in range(count) if k not in named)], np.intp)


def _completed(named: dict[int, str], stem: str, count: int) -> list[str]:
    others = (f"{stem}{k}" for k in range(1, count - len(named) + 1))
    return distinct([*named.values(), *others])
