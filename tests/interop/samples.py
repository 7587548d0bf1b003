"""Random models with every kind of bound and row, for each library's tests to build its own way."""

from typing import NamedTuple

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose

import gpusimplex as gs

SEEDS = range(8)  # each sense, with and without integers, twice


class Sample(NamedTuple):
    c: list
    offset: float
    maximise: bool
    columns: list  # of (lower, upper, integer), with None for no bound
    rows: list  # of (coefficients, lower, upper)


def sample(seed):
    """It has a whole feasible point, and ranged rows hold in the variables that lack a bound."""
    rng = np.random.default_rng(seed)
    point = rng.integers(-3, 4, 7)
    below, above = point - rng.integers(1, 4, 7), point + rng.integers(1, 4, 7)
    lower, upper = below.tolist(), above.tolist()
    lower[0] = upper[0] = lower[1] = upper[2] = None
    lower[3] = upper[3] = int(point[3])
    A = np.vstack([rng.normal(size=(4, 7)).round(2), np.eye(3, 7) + 0.1 * rng.random((3, 7))])
    A[0, 6] = A[0, 6] or 1  # the equation has a continuous variable
    values = A @ point
    low, high = (values - 0.5 - rng.random(7)).tolist(), (values + 0.5 + rng.random(7)).tolist()
    low[0] = high[0] = float(values[0])
    low[1] = high[2] = None
    integer = [seed % 4 > 1 and j in (0, 2, 4) for j in range(7)]
    return Sample(
        rng.normal(size=7).tolist(),
        7.5,
        bool(seed % 2),
        list(zip(lower, upper, integer, strict=True)),
        list(zip(A.tolist(), low, high, strict=True)),
    )


def dot(coefficients, variables):
    return sum(a * x for a, x in zip(coefficients, variables, strict=True))


def assert_same_optimum(model, objective, values):
    """`values` has the library's own solution, by the names that the Problem should have."""
    problem = gs.from_model(model)
    answer = gs.solve(problem)
    assert answer.objective == pytest.approx(objective, abs=1e-6)
    found = dict(zip(problem.names, answer.x, strict=True))
    assert {name: found[name] for name in values} == pytest.approx(values, abs=1e-5)
    return problem


def assert_ranges_and_scenarios(model, names, row, given):
    """Against SciPy on the sample's own numbers. `row` names its third row, which is a·x ≥ b."""
    lower, upper, whole = np.array(given.columns, float).T
    A = np.array([a for a, *_ in given.rows])
    least, most = np.array([sides for _, *sides in given.rows], float).T
    bounds = np.fmax(lower, -np.inf), np.fmin(upper, np.inf)
    least, most = np.fmax(least, -np.inf), np.fmin(most, np.inf)

    def lowest(c, least=least):
        how = {"integrality": whole, "options": {"mip_rel_gap": 0}}
        return scipy.optimize.milp(c, bounds=bounds, constraints=(A, least, most), **how).fun

    problem = gs.from_model(model)
    ranges = gs.variable_ranges(problem)[[*map(problem.names.index, names)]]
    assert_allclose(ranges, [[lowest(unit), -lowest(-unit)] for unit in np.eye(7)], atol=1e-6)
    sign, c = -1 if given.maximise else 1, np.array([4, *given.c[1:]])
    raised = least + 0.5 * np.eye(7)[2]
    found = gs.solve_scenarios(problem, {f"rhs:{row}": [raised[2]], f"cost:{names[0]}": [4]})
    assert found.objective[0] == pytest.approx(sign * lowest(sign * c, raised) + given.offset)
