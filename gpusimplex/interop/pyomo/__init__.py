"""A solver for Pyomo. Once this is imported, `SolverFactory("gpusimplex")` gives one too."""

from gpusimplex.system.extras import needing

with needing("pyomo"):
    import pyomo.environ  # noqa: F401

from gpusimplex.interop.pyomo.solver import GPUSIMPLEX

__all__ = ["GPUSIMPLEX"]
