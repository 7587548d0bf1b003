"""Solve many linear programs at once, on a GPU or on the CPU."""

from gpusimplex.core.errors import BackendError, Error, InputError
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution, Solution
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.formats.models import ModelFileWarning, read, write
from gpusimplex.simplex.sensitivity import Ranging
from gpusimplex.solving.batch import solve_batch
from gpusimplex.solving.single import ranging, solve

__version__ = "0.1.0"

__all__ = [
    "BackendError",
    "BasisStatus",
    "BatchSolution",
    "Error",
    "InputError",
    "ModelFileWarning",
    "Problem",
    "Ranging",
    "Solution",
    "Status",
    "ranging",
    "read",
    "solve",
    "solve_batch",
    "write",
]
