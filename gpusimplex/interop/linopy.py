"""Models of linopy, which PyPSA builds, and a solver for them: `solve(model)`."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.problem import Problem
from gpusimplex.core.status import Status
from gpusimplex.errors import InputError
from gpusimplex.interop.translation import checked_options, distinct, not_finite, not_linear
from gpusimplex.solving import single
from gpusimplex.system.extras import needing
from gpusimplex.system.shortage import within_memory

with needing("linopy"):
    import linopy
    from linopy import constants

__all__ = ["solve"]

_CONDITIONS = {
    Status.OPTIMAL: "optimal",
    Status.GAP_LIMIT: "optimal",  # as near as was asked
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    Status.ITERATION_LIMIT: "iteration_limit",
    Status.TIME_LIMIT: "time_limit",
    Status.NODE_LIMIT: "terminated_by_limit",
    Status.NUMERICAL_TROUBLE: "internal_solver_error",
}


class _Translation(NamedTuple):
    problem: Problem  # with no names
    columns: Indices  # linopy's label for each
    rows: Indices


@within_memory
def solve(model: Any, *, progress: bool = False, **options: Any) -> tuple[str, str]:
    """Solve a `linopy.Model` in place of `model.solve()`, and give its status and its termination
    condition, such as `("ok", "optimal")`.

    This sets each variable's `solution`, each constraint's `dual` and the objective's `value`, with
    linopy's own signs and coordinates, and NaN where they are masked. An integer model has no
    duals. The options are `backend`, `threads`, `tolerance`, `time_limit`, `iteration_limit`,
    `node_limit`, `gap` and `progress`, as for `gpusimplex.solve`.

    The status is "ok" only if there is a solution. At a limit with none it is "aborted", and for
    an infeasible or unbounded model it is "warning". An earlier solution is then removed.

    >>> import linopy
    >>> from gpusimplex.interop.linopy import solve
    >>> model = linopy.Model()
    >>> chairs = model.add_variables(0, name="chairs")
    >>> wood = model.add_constraints(2 * chairs <= 4, name="wood")
    >>> _ = model.add_objective(3 * chairs, sense="max")
    >>> solve(model), float(chairs.solution), float(wood.dual)
    (('ok', 'optimal'), 2.0, 1.5)
    """
    if not isinstance(model, linopy.Model):
        raise InputError(
            f"model is a {type(model).__name__}: pass a linopy.Model. For a PyPSA network, that is "
            "network.optimize.create_model()"
        )
    problem, columns, rows = _translated(model)
    answer = single.solve(problem, progress=progress, **checked_options(options))
    if answer.status == Status.INVALID:
        raise not_finite()
    condition, solved = _CONDITIONS[answer.status], math.isfinite(answer.objective)
    status = constants.SolverStatus.from_termination_condition(condition).value
    model.solver = None
    model.reset_solution()
    model.status = "aborted" if status == "ok" and not solved else status
    model.termination_condition = condition
    model.objective.set_value(answer.objective)
    if solved:
        _assign(model.variables, "solution", columns, answer.x)
    if solved and not problem.integer.any():
        _assign(model.constraints, "dual", rows, answer.duals)
    return model.status, condition


def to_problem(model: Any) -> Problem:
    """The columns and rows are in the order of linopy's labels, less those that are masked."""
    problem, columns, rows = _translated(model)
    names, row_names = _names(model.variables, columns), _names(model.constraints, rows)
    return problem.replace(names=names, row_names=row_names)


def _translated(model: Any) -> _Translation:
    if not hasattr(model.objective, "linear_terms"):
        raise InputError(f"linopy {linopy.__version__} is too old: install version 0.10 or later")
    _require_linear(model)
    index, variables = model.variables.label_index, list(model.variables.data.values())
    n = len(index.vlabels)

    def by_column(values: Iterable[Any]) -> Floats:
        pairs = zip(values, (each.labels.values != -1 for each in variables), strict=True)
        return np.concatenate([[], *(np.broadcast_to(a, used.shape)[used] for a, used in pairs)])

    none = scipy.sparse.csr_array((0, n)), np.empty(0, np.intp), np.empty(0), np.empty(0, str)
    blocks = [none, *(each.to_matrix_with_rhs(index) for each in model.constraints.data.values())]
    matrices, *vectors = zip(*blocks, strict=True)
    rows, sides, signs = map(np.concatenate, vectors)
    labels, costs = model.objective.linear_terms()
    problem = Problem(
        np.bincount(index.label_to_pos[labels], costs, n).astype(float),
        scipy.sparse.vstack(matrices, "csr"),
        np.where(signs == ">", math.inf, sides),
        b_lower=np.where(signs == "<", -math.inf, sides),
        lower=by_column(each.lower for each in variables),
        upper=by_column(each.upper for each in variables),
        integer=by_column(each.attrs["binary"] or each.attrs["integer"] for each in variables),
        sense=model.objective.sense,
    )
    return _Translation(problem, index.vlabels, rows)


def _require_linear(model: Any) -> None:
    if not model.objective.is_linear:
        raise not_linear("the objective, which has products of variables,")
    for name in model.variables.sos:
        raise InputError(
            f"the variable {name!r} has an SOS constraint, which is not supported. Restate it with "
            "binary variables, as model.apply_sos_reformulation() does"
        )
    for name in model.variables.semi_continuous:
        raise not_linear(f"the semi-continuous variable {name!r}")
    for name in model.constraints.indicator:
        raise not_linear(f"the indicator constraint {name!r}")


def _assign(parts: Any, field: str, labels: Indices, values: Floats) -> None:
    """To each of these variables or constraints. A masked place has the label −1."""
    ends = (each.range[1] for each in parts.data.values())
    by_label = np.full(max(ends, default=0) + 1, np.nan)
    by_label[labels] = values + 0.0
    for each in parts.data.values():
        places = each.labels
        setattr(each, field, places.copy(data=by_label[places.values]).rename(None))


def _names(parts: Any, labels: Indices) -> list[str]:
    """As linopy prints them. The labels of one variable or constraint count through its array."""
    by_label: dict[int, str] = {}
    for name, each in parts.items():
        by_label.update(zip(range(*each.range), _spelt(name, each.labels), strict=True))
    return distinct([by_label[label] for label in labels.tolist()])


def _spelt(name: str, labels: Any) -> Iterator[str]:
    def text(key: Any) -> str:
        return f"({', '.join(map(str, key))})" if isinstance(key, tuple) else str(key)

    axes = [list(map(text, labels.get_index(axis))) for axis in labels.dims]
    return (f"{name}[{', '.join(keys)}]" if keys else name for keys in itertools.product(*axes))
