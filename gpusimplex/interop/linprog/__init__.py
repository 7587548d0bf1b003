"""`scipy.optimize.linprog`'s arguments and results, for one LP or for many."""

from gpusimplex.system.address_space import prepare_scipy

prepare_scipy()  # which scipy.optimize is about to load
