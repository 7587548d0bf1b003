"""Solve many linear programs at once, on a GPU or on the CPU."""

from gpusimplex.core.errors import BackendError, Error, InputError
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution, Solution
from gpusimplex.core.status import BasisStatus, Status

__version__ = "0.1.0"

__all__ = [
    "BackendError",
    "BasisStatus",
    "BatchSolution",
    "Error",
    "InputError",
    "Problem",
    "Solution",
    "Status",
]
