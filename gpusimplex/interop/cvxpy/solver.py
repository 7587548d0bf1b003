"""A solver for CVXPY: `problem.solve(solver=GPUSIMPLEX())`."""

import math
import time
from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.reductions import solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import Status
from gpusimplex.interop.translation import checked_options, not_finite
from gpusimplex.solving.single import solve

_STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.GAP_LIMIT: settings.OPTIMAL,  # to the accuracy that the caller asked for
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.ITERATION_LIMIT: settings.USER_LIMIT,
    Status.TIME_LIMIT: settings.USER_LIMIT,
    Status.NODE_LIMIT: settings.USER_LIMIT,
}


class GPUSIMPLEX(ConicSolver):  # type: ignore[misc]
    """A solver for whatever CVXPY can reduce to an LP or a mixed-integer LP.

    `problem.solve` passes on `backend`, `threads`, `tolerance`, `time_limit`, `iteration_limit`,
    `node_limit` and `gap`, which are as for `gpusimplex.solve`. `solver_stats.extra_stats` is its
    answer, and `verbose` shows progress.

    The status is `optimal` also within `gap`, and `user_limit` at any other limit, with the best
    solution found or NaN. Numerical trouble raises `SolverError`. An integer model has no duals.
    An infeasible LP's duals are Farkas multipliers, which CVXPY 1.6 discards.

    >>> import cvxpy as cp
    >>> from gpusimplex.interop.cvxpy import GPUSIMPLEX
    >>> x = cp.Variable(2, nonneg=True)
    >>> plan = cp.Problem(cp.Maximize(3 * x[0] + 2 * x[1]), [cp.sum(x) <= 4, x[0] <= 3])
    >>> float(plan.solve(solver=GPUSIMPLEX())), x.value
    (11.0, array([3., 1.]))
    """

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    # CVXPY keeps a problem's compiled form only while its solver compares equal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "GPUSIMPLEX"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "@misc{gpusimplex, title = {gpusimplex}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """CVXPY minimises c·x with `A x = b` in the first rows, and `A x ≤ b` in the others."""
        data, inverse = super().apply(problem)
        program = data[settings.PARAM_PROB]  # the copy whose bounds have the parameters' values
        c, b = np.ravel(data[settings.C]), np.ravel(data[settings.B])
        lower, upper = (
            np.full(len(c), absent) if given is None else np.array(given, float)
            for given, absent in ((program.lower_bounds, -np.inf), (program.upper_bounds, np.inf))
        )
        whole = [int(index[0]) for index in (*program.x.boolean_idx, *program.x.integer_idx)]
        lp = Problem(
            c,
            data[settings.A],
            **sides(program, b, lower, upper),
            integer=np.isin(np.arange(len(c)), whole),
            sense="min",
        )
        # The offset is NaN while a Parameter in it has no value, which `solve_batch` allows.
        data["problem"] = with_arrays(lp, offset=float(inverse[settings.OFFSET]))
        return data, inverse

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any] | None,
        solver_cache: Any = None,
    ) -> tuple[Solution, float]:
        options = checked_options(
            {key: value for key, value in (solver_opts or {}).items() if key != "use_quad_obj"}
        )
        if not math.isfinite(data["problem"].offset):
            raise not_finite()
        began = time.perf_counter()
        answer = solve(data["problem"], progress=verbose, **options)
        if answer.status == Status.INVALID:
            raise not_finite()
        return answer, time.perf_counter() - began

    def invert(self, solved: tuple[Solution, float], inverse_data: Any) -> Any:
        answer, seconds = solved
        status = _STATUSES.get(answer.status, settings.SOLVER_ERROR)
        facts = {
            settings.SOLVE_TIME: seconds,
            settings.NUM_ITERS: answer.iterations,
            settings.EXTRA_STATS: answer,
        }
        multipliers = answer.farkas if answer.status == Status.INFEASIBLE else 0.0 - answer.duals
        rows = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = {}
        if not np.isnan(multipliers).any():
            duals = utilities.get_dual_values(multipliers, utilities.extract_dual_value, rows)
        if status in settings.SOLUTION_PRESENT:
            x = answer.x if math.isfinite(answer.objective) else np.full(len(answer.x), np.nan)
            values = {inverse_data[self.VAR_ID]: x}
            # CVXPY 1.6 looks up every row in any dictionary of duals, even an empty one.
            return solution.Solution(status, answer.objective, values, duals or None, facts)
        failure = solution.failure_solution(status, facts)
        failure.dual_vars = duals
        return failure


def sides(program: Any, b: Floats, lower: Floats, upper: Floats) -> dict[str, Any]:
    """The four arrays of bounds of a `Problem`, from CVXPY's three. Each may have a batch axis."""
    equations = np.arange(b.shape[-1]) < program.cone_dims.zero
    boolean = np.isin(np.arange(program.x.size), [index[0] for index in program.x.boolean_idx])
    return {
        "b": b,
        "b_lower": np.where(equations, b, -np.inf) if equations.any() else -np.inf,
        "lower": np.where(boolean, lower.clip(min=0), lower),
        "upper": np.where(boolean, upper.clip(max=1), upper),
    }
