"""Jobs are tested through the commands that start them."""

import pytest

from gpusimplex.jobs.plan import Plan
from tests.cli.conftest import folder, new_files, no_gpu, run  # noqa: F401


@pytest.fixture
def solved(monkeypatch):
    """The sizes of the chunks that have been solved."""
    sizes, real = [], Plan.solve

    def solve(plan, piece, *rest):
        sizes.append(piece.lps.count)
        return real(plan, piece, *rest)

    monkeypatch.setattr(Plan, "solve", solve)
    return sizes
