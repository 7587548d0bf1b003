"""`solve` and `ranging`, for one problem of any size. Each method is loaded at its first use."""

import math
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from gpusimplex.backends.selection import Backend
from gpusimplex.batch.settings import checked_basis, checked_settings
from gpusimplex.batch.solver import guesser, solve_one
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.reading import checked_tolerance, screen, tolerance_for
from gpusimplex.core.arrays import on_host
from gpusimplex.core.problem import (
    AXES,
    Problem,
    in_doubles,
    on_the_host,
    require_doubles,
    require_one_lp,
    with_arrays,
)
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.errors import InputError
from gpusimplex.simplex.budget import checked_limit
from gpusimplex.simplex.scaled import Scaled
from gpusimplex.simplex.sensitivity import Ranging, ranges
from gpusimplex.solving.methods import Method, route
from gpusimplex.solving.progress import progress_line
from gpusimplex.system.shortage import within_memory

if TYPE_CHECKING:
    from gpusimplex.ellipsoid.options import Callback, CutName, Radius, RowChoice, Strategy
    from gpusimplex.textbook.starts import Start


@within_memory
def solve(
    problem: Problem,
    *,
    backend: Backend = "auto",
    method: Method = "simplex",
    exact: bool = False,
    relax: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    basis: ArrayLike | None = None,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    node_limit: int | None = None,
    gap: float | None = None,
    threads: int | None = None,
    progress: bool = False,
    rule: str | None = None,
    start: "Start | None" = None,
    seed: int | None = None,
    cut: "CutName | None" = None,
    radius: "Radius" = None,
    row_choice: "RowChoice | None" = None,
    strategy: "Strategy | None" = None,
    callback: "Callback | None" = None,
) -> Solution:
    """Solve one LP or mixed-integer program, and check the answer against it.

    `basis` is an earlier `Solution.basis` to start from. A solve that reaches `time_limit` seconds
    or `iteration_limit` iterations has that limit as its status, and can be resumed from its
    `basis`. `progress` shows a live line on standard error. `backend`, `threads` and `tolerance`
    are as for `solve_batch`.

    With `exact`, the answer is in Fractions and is proved with no tolerance. A float in the problem
    means its shortest decimal form. See docs/exact.md.

    A model with integer variables is solved by branch and bound, which gives an `IntegerSolution`.
    The search stops at `node_limit` nodes, or within a relative `gap` of its bound. With `relax`,
    the integer variables are treated as continuous instead. See docs/integers.md.

    `rule` and `start` choose a pivot rule and a first basis (docs/explaining.md). `cut`, `radius`,
    `row_choice`, `strategy` and `callback` are for `method="ellipsoid"` (docs/ellipsoid.md). `seed`
    is for the random choices of either.

    >>> import gpusimplex as gs
    >>> problem = gs.Problem([1, 1], [[3, 0], [0, 2]], [1, 1])
    >>> round(gs.solve(problem).objective, 4)
    0.8333
    >>> gs.solve(problem, exact=True).objective
    Fraction(5, 6)
    """
    require_one_lp(problem)
    choices: dict[str, Any] = {
        "cut": cut,
        "radius": radius,
        "row_choice": row_choice,
        "strategy": strategy,
        "callback": callback,
        "seed": seed,
    }
    way = route(
        backend=backend,
        method=method,
        exact=exact,
        integer=not relax and bool(problem.integer.any()),
        basis=basis,
        rule=rule,
        start=start,
        **choices,
    )
    m, n = problem.shape
    settings = checked_settings(backend, threads, tolerance, None, iteration_limit, time_limit)
    budget, tolerance = settings.budget(m, n), tolerance_for(problem, settings.tolerance)
    nodes, share = checked_limit("node_limit", node_limit, math.inf), checked_limit("gap", gap, 0)
    if not exact:
        require_doubles(problem)
    if way in ("engine", "integer"):
        lp = problem if problem.count is None else problem[0]
    else:
        lp = on_the_host(problem)
    with progress_line(progress) as budget.watcher:
        if way == "ellipsoid":
            from gpusimplex.ellipsoid.options import Options
            from gpusimplex.ellipsoid.solve import solve_by_ellipsoid

            return solve_by_ellipsoid(
                lp,
                Options(**{name: value for name, value in choices.items() if value is not None}),
                exact=exact,
                tolerance=tolerance,
                time_limit=time_limit,
                iteration_limit=iteration_limit,
                watcher=budget.watcher,
            )
        if way == "textbook":
            from gpusimplex.textbook.by_rule import Choices, solve_by_rule

            return solve_by_rule(lp, Choices(rule, start, seed, exact), budget, tolerance)  # type: ignore[arg-type]

        settings = settings._replace(tolerance=tolerance)
        if way == "integer":
            from gpusimplex.mip.single import branch_and_bound

            budget.iteration_limit = settings.search_budget().iteration_limit
            return branch_and_bound(lp, settings._replace(gap=share, node_limit=nodes), budget)

        codes = checked_basis(basis, m + n)
        if way == "engine":
            return solve_one(lp, codes, settings, budget)
        from gpusimplex.exact.solve import solve_exactly

        guess = guesser(settings, budget) if way == "exact" else None
        return solve_exactly(lp, budget, basis=codes, rule=rule, guess=guess)


@within_memory
def ranging(
    problem: Problem, solution: Solution, *, tolerance: float = DEFAULT_TOLERANCE
) -> Ranging:
    """The ranges of costs and of right-hand sides over which an optimal basis stays optimal.

    If the solve was given a `tolerance`, pass the same one, so that the problem is read alike.

    >>> import gpusimplex as gs
    >>> problem = gs.Problem([3, 2], [[1, 1], [1, 0]], [4, 3])
    >>> gs.ranging(problem, gs.solve(problem)).cost[1]  # x stays best while c[1] is from 0 to 3
    array([0., 3.])
    """
    require_one_lp(problem)
    if not isinstance(solution, Solution) or solution.status != Status.OPTIMAL:
        raise InputError("ranging needs an OPTIMAL Solution of the problem: check its status first")
    lp = problem[0]
    lp = with_arrays(lp, **{key: on_host(getattr(lp, key)) for key in AXES})
    standard = Standard(in_doubles(lp), tolerance_for(lp, checked_tolerance(tolerance)))
    basis = checked_basis(solution.basis, sum(problem.shape))
    if basis is None or (basis == BasisStatus.NONE).any():
        raise InputError("ranging needs a basis: solve the LP by the simplex method")
    require_doubles(problem)
    if screen(standard.lp) is not None:
        raise InputError("the solution is not of this problem, which has none: solve it again")
    return ranges(Scaled(standard), basis)
