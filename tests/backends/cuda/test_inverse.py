"""Beside a GPU, the host refines a large LP's answer by the tableau, and makes no LU."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda.tableau import CudaTableau
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.checks.doubles import Standard
from gpusimplex.generate.families import random_batch
from gpusimplex.simplex import effort
from gpusimplex.simplex.factor import Factor
from gpusimplex.simplex.scaled import Scaled
from gpusimplex.simplex.vertex import Vertex
from tests.support.lps import KINDS, random_lp, rescaled
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer
from tests.support.strategies import solve_by

LP = random_batch("two-phase", 1, 37, 45, seed=1)[0]


@pytest.fixture
def factorised(monkeypatch):
    """Any LP counts as large. Gives a list that grows with each LU."""
    made, factorise = [], Factor._factorise
    monkeypatch.setattr(effort, "burdens_the_host", lambda m, n: True)
    monkeypatch.setattr(Factor, "_factorise", lambda self: made.append(factorise(self)))
    return made


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_answer_is_right(device, factorised, kind):
    lp = random_lp(kind, 21, 34, seed=5)
    answer = solve_by(Driven, rescaled(lp, seed=1, decades=2), backend="cuda")
    assert_answer(rescaled(lp, seed=1, decades=2), answer, *highs_answer(lp))
    assert not factorised


@pytest.mark.parametrize(("error", "factors"), [(0, 0), (1e-8, 0), (1e-3, 1)])
def test_an_inexact_tableau_costs_no_digits(device, factorised, monkeypatch, error, factors):
    expected, times = solve_by(Driven, LP, backend="cpu"), CudaTableau.times
    factorised.clear()
    monkeypatch.setattr(CudaTableau, "times", lambda *given: times(*given) * (1 + error))
    answer = solve_by(Driven, LP, backend="cuda")
    assert len(factorised) == factors
    for name in "x", "duals":
        wanted = getattr(expected, name)
        np.testing.assert_allclose(getattr(answer, name), wanted, 0, 1e-12 * abs(wanted).max())


@pytest.mark.parametrize("of_columns", [False, True])
def test_the_tableau_gives_the_sketch_that_factors_would(device, of_columns):
    scaled = Scaled(Standard(LP, 1e-7))
    vertex, tableau = Vertex(scaled, gs.solve(LP).basis), CudaTableau(device, *LP.shape)
    expected = vertex.sketch(of_columns)
    for start, block in vertex.factor().tableau(vertex.nonbasic):
        tableau.write(start, block)
    vertex.multiplier, vertex.stale, vertex._factor = tableau, False, None
    np.testing.assert_allclose(vertex.sketch(of_columns), expected, atol=1e-9)
    assert vertex._factor is None


@pytest.mark.parametrize("name", ["values", "reduced"])
def test_some_part_of_the_matrix_shows_a_drift_in_any_equation(name):
    lp = rescaled(LP, seed=1, decades=2)
    vertex, (m, n) = Vertex(Scaled(Standard(lp, 1e-7)), gs.solve(lp).basis), lp.shape
    vertex.restore()
    assert max(vertex.drift(part, 8) for part in range(8)) < 1e-13
    for k in range(n, n + m) if name == "values" else range(n):
        getattr(vertex, name)[k] += 1e-4
        drifts = sorted(vertex.drift(part, 8) for part in range(8))
        assert drifts[-2] < 1e-13 < drifts[-1] == pytest.approx(vertex.drift())
        getattr(vertex, name)[k] -= 1e-4
