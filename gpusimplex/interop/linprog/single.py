"""`linprog`"""

from collections.abc import Mapping
from typing import Any

from scipy.optimize import OptimizeResult

from gpusimplex.backends.selection import Backend
from gpusimplex.interop.linprog.arguments import read
from gpusimplex.interop.linprog.form import Form
from gpusimplex.interop.linprog.results import Table, result, tabulate
from gpusimplex.interop.linprog.settings import LinprogOptions, settle
from gpusimplex.solving.single import solve
from gpusimplex.system.shortage import within_memory


@within_memory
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

    The arguments, the result, its marginals' signs and the types of error are those of
    `scipy.optimize.linprog`. Each error is also an `InputError`. `backend`, `threads` and
    `tolerance` are as for `solve`.

    Any of SciPy's six names for `method` means this package's simplex. As in SciPy, only "highs"
    heeds `integrality`, which is 0, 1, 2 (semi-continuous) or 3 (semi-integer), and the others
    warn. A limit of 1e20 or more is none. `x0` is checked and not used. A `callback` raises
    `NotImplementedError`.

    The `options` that count are maxiter, time_limit, mip_max_nodes, mip_rel_gap and disp. The
    lesser of the primal and dual feasibility tolerances, brought within 1e-9 to 1e-4, is the
    `tolerance` unless that is given. Options that tune SciPy's own methods are ignored, and any
    other gets an `OptimizeWarning`.

    >>> import gpusimplex as gs
    >>> result = gs.linprog([-3, -2], A_ub=[[1, 1], [1, 0]], b_ub=[4, 3])
    >>> result.fun, result.x, result.ineqlin.marginals
    (-11.0, array([3., 1.]), array([-2., -1.]))
    """
    given = dict(locals())
    settings = settle(given)
    found = result(solve_one(read(given, batched=False), settings, backend, threads))
    if settings.shown:
        objective = "" if found.fun is None else f" Objective: {found.fun:.10g}."
        print(f"{found.message}{objective} Iterations: {found.nit:,}.")
    return found


def solve_one(form: Form, settings: LinprogOptions, backend: Backend, threads: int | None) -> Table:
    whole = form.integrality.any()
    problem = form.integer_problem(settings.tolerance) if whole else form.problem()
    options = settings._asdict()
    shown = options.pop("shown")
    answer = solve(problem, backend=backend, threads=threads, progress=shown, **options)
    return tabulate(form, vars(answer))
