"""A solver for CVXPY, and `solve_batch` for many values of a problem's Parameters."""

from gpusimplex.system.extras import needing

with needing("cvxpy"):
    import cvxpy  # noqa: F401

from gpusimplex.interop.cvxpy.batch import ParameterBatch, solve_batch
from gpusimplex.interop.cvxpy.solver import GPUSIMPLEX

__all__ = ["GPUSIMPLEX", "ParameterBatch", "solve_batch"]
