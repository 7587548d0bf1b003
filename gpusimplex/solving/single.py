"""`solve` and `ranging`, for one LP of any size."""

import math
import numbers

from numpy.typing import ArrayLike

from gpusimplex.backends.engine import Engine
from gpusimplex.core.checks import screen
from gpusimplex.core.errors import InputError
from gpusimplex.core.problem import Problem, in_doubles, is_resident
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import Status
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.scaling import Scaled
from gpusimplex.simplex.sensitivity import Ranging, ranges
from gpusimplex.solving.careful import solve_carefully
from gpusimplex.solving.progress import progress_line
from gpusimplex.solving.running import run_batch
from gpusimplex.solving.selection import Backend, select
from gpusimplex.solving.warm import basis_codes


def solve(
    problem: Problem,
    *,
    backend: Backend = "auto",
    relax: bool = False,
    basis: ArrayLike | None = None,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Solution:
    """Solve one LP, and check the answer against it.

    `relax` drops integrality; without it, a problem with integer variables is refused. `basis` is
    an earlier `Solution.basis` to start from. At `time_limit` seconds or `iteration_limit`
    iterations, the status says so and the basis is the last one, from which to go on. `progress`
    shows a live line on standard error. `backend` and `threads` are as for `solve_batch`.
    """
    _require_one_lp(problem)
    if problem.integer.any() and not relax:
        raise InputError(
            f"the problem has {int(problem.integer.sum()):,} integer variables, and only LPs can "
            "be solved: ask for the LP relaxation with relax=True, or --relax on the command line"
        )
    m, n = problem.shape
    budget = Budget(
        int(
            min(_limit("iteration_limit", iteration_limit, effort.iteration_limit(m, n)), 2**31 - 1)
        ),
        _limit("time_limit", time_limit, math.inf),
    )
    engine = engine_for(problem, backend, threads)
    start = None if basis is None else engine.fetch(basis_codes(basis, m + n))
    if start is None and time_limit is None and iteration_limit is None and effort.is_small(m, n):
        return run_batch(problem, engine, None, may_leave_gpu=backend == "auto")[0]
    with progress_line(progress) as budget.watcher:
        return solve_carefully(
            problem, engine, may_leave_gpu=backend == "auto", budget=budget, basis=start
        )


def engine_for(problem: Problem, backend: Backend, threads: int | None) -> Engine:
    """The back end that `solve` uses."""
    return select(backend, threads, effort.work(*problem.shape), is_resident(problem))


def ranging(problem: Problem, solution: Solution) -> Ranging:
    """The ranges of costs and of right-hand sides over which an optimal basis stays optimal."""
    _require_one_lp(problem)
    if not isinstance(solution, Solution) or solution.status != Status.OPTIMAL:
        raise InputError("ranging needs an OPTIMAL Solution of the problem: check its status first")
    if is_resident(problem):
        raise InputError("ranging works on the host: copy the problem's arrays there")
    lp, basis = in_doubles(problem), basis_codes(solution.basis, sum(problem.shape))
    if screen(lp) is not None:
        raise InputError("the solution is not of this problem, which has none: solve it again")
    return ranges(Scaled(lp), basis)


def _require_one_lp(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem is a {type(problem).__name__}: make one with gs.Problem(c, A, b) or gs.read"
        )
    if problem.count not in (None, 1):
        raise InputError(
            f"problem is a batch of {problem.count:,} LPs: use solve_batch, or pass problem[i]"
        )


def _limit(name: str, value: float | None, default: float) -> float:
    if value is None:
        return default
    if not isinstance(value, float | numbers.Real) or not value >= 0:
        raise InputError(f"{name} is {value!r:.40}: give a number from 0, or None for no limit")
    return float(value)
