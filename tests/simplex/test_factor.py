import numpy as np
import pytest
import scipy.linalg
from scipy.sparse import csr_array

import gpusimplex as gs
from gpusimplex.checks.doubles import Standard
from gpusimplex.simplex import dense_lu, factor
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


@pytest.fixture
def small_panels(monkeypatch):
    monkeypatch.setattr(dense_lu, "_AT_ONCE", 8)
    monkeypatch.setattr(dense_lu, "_PANEL", 8)


@pytest.mark.parametrize("size", [8, 9, 24, 37])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_lu_by_panels_is_that_of_lapack(small_panels, size, dtype):
    a = np.random.default_rng(size).standard_normal((size, size)).astype(dtype, order="F")
    expected, swaps = scipy.linalg.lu_factor(a)
    found = dense_lu.lu_in_place(a, lambda: None)
    assert np.shares_memory(found[0], a)
    assert np.array_equal(found[1], swaps)
    np.testing.assert_allclose(found[0], expected, atol=1000 * np.finfo(dtype).eps)


def test_an_lu_by_panels_finds_a_singular_basis(small_panels):
    A = np.random.default_rng(0).standard_normal((20, 20))
    A[:, 3] = 0
    with pytest.raises(factor.SingularBasis):
        factor.Factor(Scaled(Standard(gs.Problem(np.ones(20), A, np.ones(20)), 0)), np.arange(20))


@pytest.mark.parametrize("form", [np.asarray, csr_array])
@pytest.mark.parametrize(("m", "n", "core"), [(30, 9, 0), (30, 9, 7), (9, 30, 9), (12, 12, 10)])
def test_the_tableau_gives_the_basic_variables_in_terms_of_the_others(form, m, n, core):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((m, n)) * 10.0 ** rng.integers(-3, 4, (m, 1))
    scaled = Scaled(Standard(gs.Problem(np.ones(n), form(A), np.ones(m)), 0))
    basic = rng.permutation([*rng.permutation(n)[:core], *n + rng.permutation(m)[core:]])
    nonbasic = rng.permutation(np.setdiff1d(np.arange(n + m), basic))
    ((_, found),) = factor.Factor(scaled, basic).tableau(nonbasic)
    whole = np.hstack([A * scaled.R[:, None] * scaled.C, -np.eye(m)])
    np.testing.assert_allclose(
        found, -np.linalg.solve(whole[:, basic], whole[:, nonbasic]), 0, 1e-9
    )
