"""What the calls that solve many variations of one model share."""

import os

from gpusimplex.batch.settings import Settings
from gpusimplex.checks.reading import tolerance_for
from gpusimplex.core.problem import Problem, in_doubles, on_the_host, require_doubles
from gpusimplex.formats.models import read


def base_model(
    problem: Problem | str | os.PathLike[str], settings: Settings, relax: bool = False
) -> tuple[Problem, Settings]:
    """The caller's, or the one in a file, as one LP on the host in doubles. The settings get the
    tolerance for the precision that it came in."""
    if isinstance(problem, str | os.PathLike):
        problem = read(problem)
    lp = in_doubles(on_the_host(problem))
    require_doubles(lp)
    settings = settings._replace(tolerance=tolerance_for(problem, settings.tolerance))
    return lp.replace(integer=False) if relax else lp, settings
