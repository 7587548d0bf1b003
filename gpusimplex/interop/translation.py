"""What the translations of other libraries' models, and the solvers for them, have in common."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from gpusimplex.core.problem import Problem, Sense
from gpusimplex.errors import InputError
from gpusimplex.formats.names import Namespace

_OPTIONS = ("backend", "threads", "tolerance", "time_limit", "iteration_limit", "node_limit", "gap")

Terms = Iterable[tuple[int, float]]  # columns with their coefficients; repeats are summed


class Column(NamedTuple):
    name: str
    lower: float | None  # None is no bound
    upper: float | None
    integer: bool = False


class Row(NamedTuple):
    name: str
    terms: Terms
    lower: float | None
    upper: float | None


def assembled(
    columns: Sequence[Column],
    rows: Sequence[Row],
    costs: Terms,
    *,
    sense: Sense,
    offset: float,
    name: str,
    objective_name: str = "",
) -> Problem:
    """A sparse `Problem` with distinct names."""
    forms = [*(row.terms for row in rows), costs]
    entries = [(i, j, value) for i, terms in enumerate(forms) for j, value in terms]
    i, j, values = np.array(entries, float).reshape(-1, 3).T
    shape = len(forms), len(columns)
    table = scipy.sparse.csr_array((values, (i.astype(int), j.astype(int))), shape)
    table.eliminate_zeros()

    def limits(values: Iterable[float | None], absent: float) -> Any:
        return np.array([absent if value is None else value for value in values], float)

    return Problem(
        table[-1:].toarray()[0],
        table[:-1],
        limits((row.upper for row in rows), math.inf),
        b_lower=limits((row.lower for row in rows), -math.inf),
        lower=limits((column.lower for column in columns), -math.inf),
        upper=limits((column.upper for column in columns), math.inf),
        integer=np.array([column.integer for column in columns], bool),
        sense=sense,
        offset=float(offset),
        names=distinct([column.name for column in columns]),
        row_names=distinct([row.name for row in rows]),
        name=name,
        objective_name=objective_name,
    )


def distinct(names: Sequence[str]) -> list[str]:
    """The first holder of a name keeps it, and the others get a number after it."""
    first = {name: k for k, name in reversed(list(enumerate(names)))}
    taken = Namespace(first)
    return [name if first[name] == k else taken.fresh(name) for k, name in enumerate(names)]


def not_linear(what: str) -> InputError:
    return InputError(
        f"{what} is not linear. Restate it with linear rows and integer variables, or remove it"
    )


def not_finite() -> InputError:
    return InputError(
        "the problem has a NaN, or an infinity where none may stand. Keep its data finite"
    )


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `gpusimplex.solve` that another library may pass on."""
    if unknown := sorted(set(options) - set(_OPTIONS)):
        raise InputError(f"{unknown[0]} is not an option: choose from {', '.join(_OPTIONS)}")
    return dict(options)
