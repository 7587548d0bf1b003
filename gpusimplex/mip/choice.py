"""Which solver a batch takes. Only integer models load the search."""

from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver


def solver_for(settings: Settings, integer: bool) -> BatchSolver:
    if not integer:
        return BatchSolver(settings)
    from gpusimplex.mip.solver import IntegerSolver

    return IntegerSolver(settings)
