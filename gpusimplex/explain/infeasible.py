"""`why_infeasible`: the rows and bounds that are to blame."""

import os

from gpusimplex.backends.selection import Backend
from gpusimplex.batch.settings import checked_settings
from gpusimplex.checks.reading import tolerance_for
from gpusimplex.conflicts.conflict import Conflict
from gpusimplex.conflicts.search import find_conflict
from gpusimplex.core.problem import Problem, on_the_host, require_doubles, require_problem
from gpusimplex.errors import InputError
from gpusimplex.formats.models import read
from gpusimplex.modeling.model import Model
from gpusimplex.system.shortage import within_memory


@within_memory
def why_infeasible(
    problem: Problem | Model | str | os.PathLike[str],
    *,
    exact: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
    tolerance: float | None = None,
    time_limit: float | None = None,
) -> Conflict:
    """Rows and bounds that cannot all hold, although without any one of them the rest can. This
    is an irreducible infeasible set (IIS). It prints as the constraints themselves.

    >>> import gpusimplex as gs
    >>> problem = gs.Problem(
    ...     [30, 50], [[2, 4], [1, 1], [3, 1]], [40, float("inf"), 90], b_lower=[0, 30, 0],
    ...     names=["chairs", "tables"], row_names=["labour", "orders", "wood"],
    ... )
    >>> why = gs.why_infeasible(problem)
    >>> why
    2 rows and 1 bound cannot all hold, but without any one of them the rest can:
      labour: 2 chairs + 4 tables ≤ 40
      orders: chairs + tables ≥ 30
      tables ≥ 0
    To end this conflict, the lower limit of orders would have to fall by 10, to 20.
    >>> why.rows, why.bounds
    ({'labour': 'upper', 'orders': 'lower'}, {'tables': 'lower'})

    The answer has these attributes:

    - `rows` and `bounds` map each name to the side that takes part: "lower", "upper", or "both"
      if the lower limit exceeds the upper one. Unnamed rows are c1, c2, ... and unnamed variables
      are x1, x2, ...
    - `move` has the `name`, `kind`, `side` and `limit` of one row or bound. Its `needed` is the
      nearest value of that limit that would end this conflict. The model may have other conflicts.
    - `irreducible` is true if each row and bound has been shown to be needed. A time limit or an
      undecided solve can prevent that, but the set is infeasible even so.

    If no conflict is found, the answer is empty and false, and prints the reason: the model is
    feasible, or only its integer variables can be to blame, or the `time_limit` ran out.

    `problem` may also be a `Model` or the path of a model file. With `exact`, or an exact `Model`,
    the conflict is proved in fractions. The other arguments are those of `solve`.
    """
    if isinstance(problem, Model):
        exact = exact or problem.exact
        tolerance = problem._tolerance if tolerance is None else tolerance
        problem = problem.to_problem()
    elif isinstance(problem, str | os.PathLike):
        problem = read(problem)
    require_problem(problem)
    if problem.count not in (None, 1):
        raise InputError(f"problem is a batch of {problem.count:,} LPs: pass one, as problem[i]")
    lp = on_the_host(problem)
    if not exact:
        require_doubles(lp)
    settings = checked_settings(backend, threads, tolerance, None, None, time_limit)
    settings = settings._replace(tolerance=tolerance_for(lp, settings.tolerance))
    return find_conflict(lp, settings, settings.budget(*lp.shape), exact=exact)
