import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.checks.doubles import Standard
from gpusimplex.simplex import factor
from gpusimplex.simplex.scaled import Scaled


@pytest.mark.parametrize(("condition", "dtype"), [(1e2, np.float32), (1e10, np.float64)])
def test_a_large_core_is_kept_in_floats_only_if_refinement_converges(monkeypatch, condition, dtype):
    monkeypatch.setattr(factor, "_LARGE_CORE", 30)
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.standard_normal((30, 30)))[0] for _ in range(2))
    A = (left * np.geomspace(8, 8 / condition, 30)) @ right
    scaled = Scaled(Standard(gs.Problem(np.ones(30), A, np.ones(30)), 0))
    found = factor.Factor(scaled, np.arange(30))
    assert found._dense[0].dtype == dtype
    ((_, inverse),) = found.tableau(np.arange(30, 60))
    core = A * scaled.R[:, None] * scaled.C
    assert abs(inverse @ core - np.eye(30)).max() < 1e-14 * condition
