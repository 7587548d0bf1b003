"""Jobs are tested through the commands that start them."""

import pytest

from gpusimplex.batch.solver import BatchSolver
from tests.cli.conftest import folder, new_files, no_gpu, run  # noqa: F401


@pytest.fixture
def solved(monkeypatch):
    """The sizes of the chunks that have been solved, by a plan that was made for their job."""
    sizes, real = [], BatchSolver.solve

    def solve(solver, lps, *rest, **options):
        sizes.extend([lps.count] if solver.plan else [])
        return real(solver, lps, *rest, **options)

    monkeypatch.setattr(BatchSolver, "solve", solve)
    return sizes
