"""What the calls that solve many variations of one model share."""

import os

from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.checks.reading import tolerance_for
from gpusimplex.core.problem import (
    Problem,
    in_doubles,
    is_resident,
    require_doubles,
    require_one_lp,
)
from gpusimplex.errors import InputError
from gpusimplex.formats.models import read


def base_model(
    problem: Problem | str | os.PathLike[str], settings: Settings, relax: bool = False
) -> tuple[Problem, Settings]:
    """The caller's, or the one in a file, as one LP on the host in doubles. The settings get the
    tolerance for the precision that it came in."""
    if isinstance(problem, str | os.PathLike):
        problem = read(problem)
    require_one_lp(problem)
    require_doubles(problem)
    if is_resident(problem):
        raise InputError("this call works from the host: copy the problem's arrays there")
    lp = in_doubles(problem[0])
    settings = settings._replace(tolerance=tolerance_for(problem, settings.tolerance))
    return lp.replace(integer=False) if relax else lp, settings


def solver_for(model: Problem, settings: Settings) -> BatchSolver:
    if not model.integer.any():
        return BatchSolver(settings)
    from gpusimplex.solving.integer import IntegerSolver

    return IntegerSolver(settings)
