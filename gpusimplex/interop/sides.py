"""Which side of a constraint is its right-hand side, which a scenario's `rhs` replaces.

Pyomo and CVXPY take terms on both sides, and hold `a >= b` as `b <= a`. So the right-hand side is
the one with no variables, or else the only one with a constant.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy.sparse

from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.written import Limit, Written

_REMEDY = "Write the constraint with its variables on one side and a number on the other"
_NO_SIDE = Limit(f"nothing shows which part of that constraint is its right-hand side. {_REMEDY}")
_NO_SIGN = Limit(f"that constraint has variables on both sides, so the sign is in doubt. {_REMEDY}")


class Side(NamedTuple):
    has_variables: bool
    constant: float  # NaN if it cannot be told
    has_constant: bool  # even a parameter whose value is zero


class Reading(NamedTuple):
    """How a scenario changes a row that is held as one side less the other."""

    turned: bool = False  # the row has to be negated
    constant: float = 0.0  # which stands among its terms; NaN if it has no right-hand side
    two_sided: bool = False


IN_DOUBT = Reading(constant=math.nan, two_sided=True)


def reading(first: Side, second: Side) -> Reading:
    """Of the row `first − second`."""
    if not second.has_variables:
        return Reading(constant=first.constant)
    if not first.has_variables:
        return Reading(turned=True, constant=second.constant)
    if first.has_constant == second.has_constant:
        return IN_DOUBT
    return Reading(turned=first.has_constant, two_sided=True)


def with_readings(
    problem: Problem, readings: Mapping[int, Reading], limits: Mapping[tuple[str, str], Limit]
) -> Problem:
    """With these rows turned as they were written, and the rest of their readings and the `limits`
    kept for scenarios. The problem is sparse, and has names."""
    assert problem.row_names is not None
    m, written = problem.shape[0], Written(limits=dict(limits))
    turned = np.zeros(m, bool)
    for i, (turned[i], constant, two_sided) in readings.items():
        name = problem.row_names[i]
        if not math.isfinite(constant):
            written.limits["b", name] = written.limits["b_lower", name] = _NO_SIDE
        elif constant:
            written.constants[name] = constant
        if two_sided:
            written.limits["A", name] = _NO_SIGN
    return with_arrays(problem, _written=written).replace(
        A=scipy.sparse.diags_array(np.where(turned, -1.0, 1.0), shape=(m, m)) @ problem.A,
        b=np.where(turned, 0.0 - problem.b_lower, problem.b + 0.0),
        b_lower=np.where(turned, 0.0 - problem.b, problem.b_lower + 0.0),
    )


def domain_limits(
    name: str, least: float, most: float, reason: str
) -> dict[tuple[str, str], Limit]:
    """For a variable whose bounds may not be widened beyond these."""
    sides = {"lower": Limit(reason, least, math.inf), "upper": Limit(reason, -math.inf, most)}
    return {
        (key, name): limit for key, limit in sides.items() if any(map(math.isfinite, limit[1:]))
    }
