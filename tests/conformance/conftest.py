import pytest

import gpusimplex as gs


@pytest.fixture(params=["batch", "driven"])
def solve(request, backend):
    """Solves one LP in one of the two ways, on one of the three back ends."""
    if request.param == "batch":
        return lambda lp: gs.solve_batch(lp, backend=backend)[0]
    # A limit, here a generous one, is something that only the driver honours.
    return lambda lp: gs.solve(lp, backend=backend, time_limit=3600)
