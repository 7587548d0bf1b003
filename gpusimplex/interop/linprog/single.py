"""`linprog`"""

from collections.abc import Mapping
from typing import Any

from scipy.optimize import OptimizeResult

from gpusimplex.backends.selection import Backend
from gpusimplex.interop.linprog.arguments import read
from gpusimplex.interop.linprog.form import Form
from gpusimplex.interop.linprog.results import Table, result, tabulate
from gpusimplex.interop.linprog.settings import Settings, settle
from gpusimplex.solving.single import solve


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
    *,
    backend: Backend = "auto",
    threads: int | None = None,
    tolerance: float | None = None,
) -> OptimizeResult:
    """Minimise `c·x` subject to `A_ub x ≤ b_ub`, `A_eq x = b_eq` and `bounds`.

    The arguments, the result and the types of error are those of `scipy.optimize.linprog`. Any of
    SciPy's names for `method` means this package's simplex. The `options` that count are maxiter,
    time_limit, mip_max_nodes, mip_rel_gap, disp and the two feasibility tolerances. `backend`,
    `threads` and `tolerance`, which overrides those two, are as for `solve`. docs/interop.md
    lists the differences.
    """
    given = dict(locals())
    settings = settle(given)
    found = result(solve_one(read(given, batched=False), settings, backend, threads))
    if settings.shown:
        objective = "" if found.fun is None else f" Objective: {found.fun:.10g}."
        print(f"{found.message}{objective} Iterations: {found.nit:,}.")
    return found


def solve_one(form: Form, settings: Settings, backend: Backend, threads: int | None) -> Table:
    whole = form.integrality.any()
    problem = form.integer_problem(settings.tolerance) if whole else form.problem()
    options = settings._asdict()
    shown = options.pop("shown")
    answer = solve(problem, backend=backend, threads=threads, progress=shown, **options)
    return tabulate(form, vars(answer))
