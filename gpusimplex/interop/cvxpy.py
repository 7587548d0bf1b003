"""A solver for CVXPY: `problem.solve(solver=GPUSIMPLEX())`."""

import math
import time
from typing import Any

import numpy as np

from gpusimplex.core.errors import InputError
from gpusimplex.core.extras import needing
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import Status
from gpusimplex.solving.single import solve

with needing("cvxpy"):
    from cvxpy import settings
    from cvxpy.reductions import solution
    from cvxpy.reductions.solvers import utilities
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

__all__ = ["GPUSIMPLEX"]

_OPTIONS = ("backend", "threads", "tolerance", "time_limit", "iteration_limit", "node_limit", "gap")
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
    """For whatever CVXPY can reduce to an LP or a mixed-integer LP.

    `problem.solve` passes on `backend`, `threads`, `tolerance`, `time_limit`, `iteration_limit`,
    `node_limit` and `gap`, which are as for `gpusimplex.solve`. `solver_stats.extra_stats` is its
    answer.
    """

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def name(self) -> str:
        return "GPUSIMPLEX"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "@misc{gpusimplex, title = {gpusimplex}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """CVXPY minimises c·x with `A x = b` in the first rows, and `A x ≤ b` in the others."""
        data, inverse = super().apply(problem)
        problem = data[settings.PARAM_PROB]  # the copy whose bounds have the parameters' values
        c, b = np.ravel(data[settings.C]), np.ravel(data[settings.B])
        lower, upper = (
            np.full(len(c), absent) if given is None else np.array(given, float)
            for given, absent in ((problem.lower_bounds, -np.inf), (problem.upper_bounds, np.inf))
        )
        boolean, whole = (
            [int(index[0]) for index in indices]
            for indices in (problem.x.boolean_idx, problem.x.integer_idx)
        )
        lower[boolean], upper[boolean] = lower[boolean].clip(min=0), upper[boolean].clip(max=1)
        data["problem"] = Problem(
            c,
            data[settings.A],
            b,
            b_lower=np.where(np.arange(len(b)) < data[self.DIMS].zero, b, -np.inf),
            lower=lower,
            upper=upper,
            integer=np.isin(np.arange(len(c)), boolean + whole),
            sense="min",
            offset=float(inverse[settings.OFFSET]),
        )
        return data, inverse

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any] | None,
        solver_cache: Any = None,
    ) -> tuple[Solution, float]:
        options = {k: v for k, v in (solver_opts or {}).items() if k != "use_quad_obj"}
        if unknown := sorted(set(options) - set(_OPTIONS)):
            raise InputError(f"{unknown[0]} is not an option: choose from {', '.join(_OPTIONS)}")
        began = time.perf_counter()
        answer = solve(data["problem"], progress=verbose, **options)
        if answer.status == Status.INVALID:
            raise InputError(
                "the problem has a NaN, or an infinity where none may stand. Keep its data finite"
            )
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
