import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import inf
from scipy.sparse import csc_array

import gpusimplex as gs
from gpusimplex.simplex import factor
from tests.support.lps import changed, random_lp, rescaled
from tests.support.memory import peak_bytes
from tests.support.peer import highs_answer
from tests.support.properties import examples
from tests.support.sparse_lps import MATRICES, chain, sparse_lp

FACTORY = gs.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], [4, 12, 18])


def test_the_textbook_example():
    found = gs.ranging(FACTORY, gs.solve(FACTORY))
    np.testing.assert_allclose(found.cost, [[0, 7.5], [2, inf]], atol=1e-12)
    np.testing.assert_allclose(found.rhs, [[2, inf], [6, 18], [12, 24]])


def _probes(value, ends):
    """Values just inside and just outside each end, with whether they are inside."""
    for end, way in zip(ends, (-1, 1), strict=True):
        if np.isinf(end):
            yield value + 100 * way, True
        else:
            yield value + 0.999 * (end - value), True
            yield end + 0.05 * way * (1 + abs(end - value)), False


def _follows(lp, prediction):
    status, objective = highs_answer(lp)
    return status == gs.Status.OPTIMAL and objective == pytest.approx(
        prediction, rel=1e-9, abs=1e-8
    )


@examples(12)
@given(seed=st.integers(0, 2**31), sense=st.sampled_from(["max", "min"]))
def test_the_optimum_is_linear_exactly_within_each_range(seed, sense):
    lp = random_lp("general", 5, 6, seed, sense)
    lp = changed(lp, lower=np.maximum(lp.lower, -9), upper=np.minimum(lp.upper, 9))
    # Beyond a range the optimum must bend only if no reduced cost is zero by coincidence.
    lp = changed(lp, c=lp.c + np.random.default_rng(seed + 1).uniform(0.1, 0.5, 6))
    answer = gs.solve(lp)
    found = gs.ranging(lp, answer)
    for j, ends in enumerate(found.cost):
        for value, inside in _probes(lp.c[j], ends):
            c = np.where(np.arange(6) == j, value, lp.c)
            assert _follows(changed(lp, c=c), c @ answer.x) == inside
    for i, ends in enumerate(found.rhs):
        at_lower = answer.basis[6 + i] == gs.BasisStatus.AT_LOWER or np.isinf(lp.b[i])
        keys = ["b", "b_lower"] if lp.b[i] == lp.b_lower[i] else ["b_lower" if at_lower else "b"]
        now = getattr(lp, keys[0])[i]
        for value, inside in _probes(now, ends) if np.isfinite(now) else ():
            moved = {key: np.where(np.arange(5) == i, value, getattr(lp, key)) for key in keys}
            prediction = answer.objective + answer.duals[i] * (value - now)
            crossed = (changed(lp, **moved).b_lower > changed(lp, **moved).b).any()
            assert (not crossed and _follows(changed(lp, **moved), prediction)) == inside


@pytest.mark.parametrize("matrix", MATRICES)
def test_a_sparse_matrix_gives_the_ranges_of_its_dense_twin(monkeypatch, matrix):
    lp = sparse_lp(matrix, "general", 80, seed=0)
    answer = gs.solve(lp)
    expected = gs.ranging(lp.replace(A=lp.A.toarray()), answer)
    monkeypatch.setattr(factor, "blocks", lambda m, _: (slice(i, i + 30) for i in range(0, m, 30)))
    for found, wanted in zip(gs.ranging(lp, answer), expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("kind", [np.array, csc_array])
@pytest.mark.parametrize(
    ("c", "A", "cost", "rhs"),
    [
        ([-1, -2], [[1, 1]], [[-inf, 0], [-inf, 0]], [[0, inf]]),
        ([-1], np.empty((0, 1)), [[-inf, 0]], []),
        ([3], [[2]], [[0, inf]], [[0, inf]]),
    ],
    ids=["no basic column", "no rows", "no nonbasic column"],
)
def test_bases_at_the_extremes(kind, c, A, cost, rhs):
    lp = gs.Problem(c, kind(A), 1)
    assert [part.tolist() for part in gs.ranging(lp, gs.solve(lp))] == [cost, rhs]


def test_memory_follows_the_nonzeros():
    lp = chain(20_000)
    answer = gs.solve(lp)
    found, peak = peak_bytes(lambda: gs.ranging(lp, answer))
    assert ((found.cost[:, 0] <= lp.c) & (lp.c <= found.cost[:, 1])).all()
    assert peak < 2000 * lp.A.nnz


def test_ranges_follow_a_change_of_units():
    other = rescaled(FACTORY, seed=1)
    plain, found = (gs.ranging(lp, gs.solve(lp)) for lp in (FACTORY, other))
    np.testing.assert_allclose(found.rhs * (FACTORY.b / other.b)[:, None], plain.rhs)
    np.testing.assert_allclose(found.cost * (FACTORY.c / other.c)[:, None], plain.cost, atol=1e-12)


def test_a_solution_that_does_not_fit_is_refused():
    with pytest.raises(gs.InputError, match="not optimal for this problem"):
        gs.ranging(changed(FACTORY, c=[9, 1]), gs.solve(FACTORY))
    with pytest.raises(gs.InputError, match="OPTIMAL"):
        gs.ranging(FACTORY, gs.solve(FACTORY, iteration_limit=0))
