"""`solve_batch`: a CVXPY problem, for many values of its Parameters in one call."""

import time
from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.status import Status
from gpusimplex.errors import InputError
from gpusimplex.interop.cvxpy.compiled import ZERO, Compiled
from gpusimplex.interop.cvxpy.tensors import batch_of
from gpusimplex.interop.translation import checked_options
from gpusimplex.simplex.budget import checked_limit
from gpusimplex.solving import batch, single
from gpusimplex.system.shortage import within_memory

_FIELDS = "status", "objective", "x", "duals"


class ParameterBatch:
    """The answers for k values. `status` holds k codes of `gpusimplex.Status`, and `objective` k
    numbers. For an LP with no solution, the objective and all the values are NaN.

    >>> import cvxpy as cp
    >>> from gpusimplex.interop.cvxpy import solve_batch
    >>> x, stock = cp.Variable(nonneg=True), cp.Parameter()
    >>> wood = 2 * x <= stock
    >>> result = solve_batch(cp.Problem(cp.Maximize(3 * x), [wood]), {stock: [4, -1]})
    >>> result.value(x), result.dual_value(wood)
    (array([ 2., nan]), array([1.5, nan]))
    """

    status: NDArray[np.int8]
    objective: Floats

    def __init__(self, problem: Any, compiled: Compiled, found: dict[str, Any]) -> None:
        self.status, self.objective = found["status"], compiled.sign * found["objective"] + 0.0
        self._problem, self._compiled = problem, compiled
        self._x, self._duals = found["x"], found["duals"]
        self._x[np.isnan(self.objective)] = np.nan

    def value(self, variable: Any) -> Floats:
        """The values of a Variable, which may be given by name. The shape is (k, *its shape)."""
        variable = _member(variable, self._problem.variables(), "Variable")
        if (columns := self._compiled.columns(variable)) is None:
            raise InputError(
                f"the Variable {variable.name()!r} is complex or empty: use a real one for each of "
                "its parts"
            )
        unsolved = np.isnan(self.objective).reshape(-1, *[1] * columns.ndim)
        return np.where((columns == ZERO) & ~unsolved, 0.0, self._x[:, columns])

    def dual_value(self, constraint: Any) -> Floats:
        """A constraint's duals, with CVXPY's signs. The shape is (k, *its shape). They are NaN for
        an integer problem."""
        known = any(constraint is each for each in self._problem.constraints)
        if not known or (rows := self._compiled.rows(constraint)) is None:
            raise InputError(
                f"{constraint!s:.80} has no duals here: pass one of the problem's real equations "
                "or inequalities"
            )
        duals: Floats = 0.0 - self._duals[:, rows]
        return duals

    def __len__(self) -> int:
        return len(self.status)

    def __repr__(self) -> str:
        counts = zip(*np.unique(self.status, return_counts=True), strict=True)
        outcomes = "".join(f", {k} {Status(code).name.lower()}" for code, k in counts)
        return f"<ParameterBatch: {len(self)} problems{outcomes}>"


@within_memory
def solve_batch(problem: Any, values: Mapping[Any, Any], **options: Any) -> ParameterBatch:
    """Solve a DPP problem for k values of some of its Parameters, as one batch of LPs.

    `values` maps a Parameter, or its name, to an array of shape (k, *parameter.shape), or to one
    value for all. The others have their own values. No value of the problem is changed. Members
    share A unless a Parameter that varies is in it. A member with a NaN is INVALID.

    The options are those of `GPUSIMPLEX`, and `time_limit` is for the whole call. Problems with
    integer variables are solved one after another.

    >>> import cvxpy as cp
    >>> from gpusimplex.interop.cvxpy import solve_batch
    >>> x, stock = cp.Variable(2, nonneg=True), cp.Parameter()
    >>> plan = cp.Problem(cp.Maximize(3 * x[0] + 2 * x[1]), [cp.sum(x) <= stock, x[0] <= 3])
    >>> solve_batch(plan, {stock: [2, 5]}).objective
    array([ 6., 13.])
    """
    options = checked_options(options)
    if not isinstance(problem, cp.Problem) or not isinstance(values, Mapping):
        raise InputError("pass a cvxpy.Problem, and a dict from its Parameters to their values")
    parameters = problem.parameters()
    given = {_member(key, parameters, "Parameter"): value for key, value in values.items()}
    if len(given) < len(values):
        raise InputError("a Parameter is given both as itself and by its name: give it once")
    for parameter in (each for each in parameters if each not in given):
        if isinstance(parameter, cp.CallbackParam):
            raise InputError(
                f"the CallbackParam {parameter.name()!r} may depend on those that vary: put its "
                "values in values too"
            )
        if parameter.value is None:
            raise InputError(
                f"the Parameter {parameter.name()!r} has no value: set one, or put it in values"
            )
    if problem.is_dcp() and not problem.is_dpp():
        raise InputError(
            "the problem is not DPP, so its numbers are not linear in its Parameters: make each "
            "product or function of Parameters a Parameter of its own"
        )
    compiled = Compiled(problem)
    lps, offsets = batch_of(compiled, given)
    # A gap is relative to the objective with its constant, and a batch has only one of those.
    solve = _one_by_one if lps.integer.any() and options.get("gap") and offsets.any() else _together
    return ParameterBatch(problem, compiled, solve(lps, offsets, options))


def _together(lps: Problem, offsets: Floats, options: dict[str, Any]) -> dict[str, Any]:
    answers = batch.solve_batch(lps, outputs=_FIELDS, **options)
    invalid = ~np.isfinite(offsets)
    answers.status[invalid], answers.objective[invalid] = Status.INVALID, np.nan
    answers.duals[invalid] = np.nan
    found = {field: getattr(answers, field) for field in _FIELDS}
    return found | {"objective": answers.objective + offsets}


def _one_by_one(lps: Problem, offsets: Floats, options: dict[str, Any]) -> dict[str, Any]:
    count, (m, n) = len(offsets), lps.shape
    found = {"status": np.full(count, Status.INVALID, np.int8), "objective": np.full(count, np.nan)}
    found |= {"x": np.full((count, n), np.nan), "duals": np.full((count, m), np.nan)}
    end = time.monotonic() + checked_limit("time_limit", options.get("time_limit"), np.inf)
    for k in np.flatnonzero(np.isfinite(offsets)).tolist():
        left: dict[str, Any] = {"time_limit": max(end - time.monotonic(), 0)}
        answer = single.solve(with_arrays(lps[k], offset=float(offsets[k])), **options | left)
        for field in _FIELDS:
            found[field][k] = getattr(answer, field)
    return found


def _member(key: Any, leaves: list[Any], kind: str) -> Any:
    found = [
        leaf for leaf in leaves if leaf is key or (isinstance(key, str) and leaf.name() == key)
    ]
    if len(found) != 1:
        names = ", ".join(leaf.name() for leaf in leaves[:10]) or "none"
        raise InputError(
            f"the problem has {len(found) or 'no'} {kind}s that are {key!s:.80}: pass the {kind} "
            f"itself. It has {names}"
        )
    return found[0]
