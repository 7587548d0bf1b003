"""A CVXPY problem as a named `Problem`, in its own sense and with its rows as they were written."""

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse

from gpusimplex.core.arrays import Indices
from gpusimplex.core.errors import InputError
from gpusimplex.core.problem import Problem
from gpusimplex.interop.cvxpy.compiled import ZERO, Compiled, title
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
    turned = np.zeros(m, bool)
    for position, constraint in enumerate(problem.constraints):
        if (rows := compiled.rows(constraint)) is not None:
            row_names |= _entries(title(constraint, position), rows)
            turned[rows] = _is_negated(constraint)

    # The user's own come first, in the user's order.
    rows, columns = _order(row_names, m), _order(names, n)
    A = scipy.sparse.diags_array(np.where(turned, -1.0, 1.0), shape=(m, m)) @ lp.A
    return Problem(
        compiled.sign * lp.c[columns] + 0.0,
        A.tocsr()[rows][:, columns],
        np.where(turned, 0.0 - lp.b_lower, lp.b + 0.0)[rows],
        b_lower=np.where(turned, 0.0 - lp.b, lp.b_lower + 0.0)[rows],
        lower=lp.lower[columns],
        upper=lp.upper[columns],
        integer=lp.integer[columns],
        sense="min" if compiled.sign > 0 else "max",
        offset=compiled.sign * lp.offset + 0.0,
        names=_completed(names, "_aux", n),
        row_names=_completed(row_names, "_row", m),
    )


def _entries(name: str, places: Indices | None) -> dict[int, str]:
    """By place, the name of the first entry that stands there."""
    found: dict[int, str] = {}
    for index, place in () if places is None else np.ndenumerate(places):
        if place != ZERO:
            found.setdefault(int(place), f"{name}[{','.join(map(str, index))}]" if index else name)
    return found


def _is_negated(constraint: Any) -> bool:
    """CVXPY holds `a·x ≥ b` as `−a·x ≤ −b`, where a scenario's b would have the wrong sign."""
    if isinstance(constraint, cp.constraints.NonNeg):
        return True
    return len(constraint.args) == 2 and bool(constraint.args[0].is_constant())


def _order(named: dict[int, str], count: int) -> Indices:
    return np.array([*named, *(k for k in range(count) if k not in named)], np.intp)


def _completed(named: dict[int, str], stem: str, count: int) -> list[str]:
    others = (f"{stem}{k}" for k in range(1, count - len(named) + 1))
    return distinct([*named.values(), *others])
