"""`variable_ranges`, against one LP of HiGHS's for each end."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import gpusimplex as gs
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.simplex.budget import Budget
from gpusimplex.solving import ranges
from tests.support.corpus import needs_corpus
from tests.support.memory import peak_bytes
from tests.support.peer import highs_answer
from tests.support.properties import examples, seeds
from tests.support.real_batches import metabolism

inf = np.inf


def highs_ranges(lp, fraction, columns):
    A = sparse.csr_array(lp.A).toarray()
    status, best = highs_answer(lp.replace(c=lp.c * (fraction is not None)))
    if status != gs.Status.OPTIMAL:
        return np.full((len(columns), 2), np.nan)
    low, high = -inf, inf
    if fraction is not None:
        worse = best * (fraction if (best > 0) == (lp.sense == "max") else 2 - fraction)
        low, high = (worse - lp.offset, inf) if lp.sense == "max" else (-inf, worse - lp.offset)
    lp = lp.replace(row_names=None)
    held = lp.replace(A=np.vstack([A, lp.c]), b=[*lp.b, high], b_lower=[*lp.b_lower, low], offset=0)
    ends = []
    for j, sense in itertools.product(columns, ["min", "max"]):
        status, value = highs_answer(held.replace(c=1.0 * (np.arange(len(lp.c)) == j), sense=sense))
        ends.append(value if status != gs.Status.UNBOUNDED else inf if sense == "max" else -inf)
    return np.reshape(ends, (-1, 2))


def model(rng, m, n, density):
    A = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < density)
    activity = A @ rng.integers(0, 3, n) + rng.choice([0, 0, 0, 40]) * (np.arange(m) == 0)
    free = rng.choice([0, 0.1, 0.5])
    return gs.Problem(
        rng.integers(-3, 4, n) * rng.choice([0, 1, 1, 1]),
        sparse.csr_array(A) if rng.integers(2) else A,
        activity + rng.choice([0, 3, inf], m),
        b_lower=activity - rng.choice([0, 2, inf], m),
        lower=np.where(rng.random(n) < free, -inf, 0),
        upper=np.where(rng.random(n) < free, inf, rng.integers(2, 9, n)),
        sense=str(rng.choice(["min", "max"])),
        offset=rng.choice([0, 30, -30]),
    )


@examples(60)
@given(
    seed=seeds,
    fraction=st.sampled_from([None, 0, 0.5, 0.9, 1]),
    size=st.sampled_from([(3, 3, 0.8), (6, 5, 0.6), (14, 24, 0.3), (150, 220, 0.02)]),
)
def test_ranges_are_those_of_an_lp_for_each_end(seed, fraction, size):
    rng = np.random.default_rng(seed)
    lp, columns = model(rng, *size), rng.permutation(size[1])[:8]
    expected = highs_ranges(lp, fraction, columns)
    np.testing.assert_allclose(gs.variable_ranges(lp, fraction)[columns], expected, 1e-6, 1e-6)
    np.testing.assert_allclose(
        gs.variable_ranges(lp, fraction, variables=columns), expected, 1e-6, 1e-6
    )


@pytest.mark.parametrize(
    ("sense", "offset", "fraction", "expected"),
    [
        ("max", 0, None, [2, 10]),
        ("max", 0, 0.9, [9, 10]),
        ("max", 10, 0.9, [8, 10]),
        ("max", -30, 0.9, [8, 10]),
        ("max", -10, 0.5, [10, 10]),
        ("min", 0, 0.9, [2, 2.2]),
        ("min", -12, 0.9, [2, 3]),
        ("min", 0, 1, [2, 2]),
    ],
)
def test_what_a_fraction_means(sense, offset, fraction, expected):
    lp = gs.Problem([1], [[1]], 10, b_lower=2, sense=sense, offset=offset)
    assert gs.variable_ranges(lp, fraction).tolist() == [pytest.approx(expected)]


def test_infinite_and_undefined_ranges(tmp_path):
    lp = gs.Problem([1, 0], [[1, -1]], 1, lower=[0, -1e25])
    gs.write(lp, tmp_path / "model.mps")
    assert gs.variable_ranges(tmp_path / "model.mps").tolist() == [[0, inf], [-1, inf]]
    assert np.isnan(gs.variable_ranges(lp, 0.9)).all()
    assert np.isnan(gs.variable_ranges(lp.replace(upper=-5))).all()
    assert np.isnan(gs.variable_ranges(lp, time_limit=0)).all()
    assert gs.variable_ranges(lp.replace(lower=1, upper=1)).tolist() == [[1, 1], [1, 1]]


def test_an_end_that_is_not_decided_is_nan(monkeypatch):
    def late_once_planned(solver, lps, basis, budget, *_, solve=BatchSolver.solve):
        return solve(solver, lps, basis, Budget(9, time_limit=0) if solver.plan else budget)

    monkeypatch.setattr(BatchSolver, "solve", late_once_planned)
    np.testing.assert_equal(gs.variable_ranges(gs.Problem([1], [[1]], 1)), [[0, np.nan]])


@pytest.mark.parametrize("fraction", [None, 0.8])
def test_integers_are_kept_unless_relaxed(fraction):
    lp = gs.Problem([5, 4], [[2, 3], [2, 1]], [23, 13], integer=True)
    grid = np.array(list(itertools.product(range(9), repeat=2)))
    points = grid[(grid @ lp.A.T <= lp.b).all(axis=1)]
    points = points[points @ lp.c >= (fraction or 0) * max(points @ lp.c)]
    assert gs.variable_ranges(lp, fraction).T.tolist() == [[*points.min(0)], [*points.max(0)]]
    relaxed = highs_ranges(lp.replace(integer=False), fraction, [0, 1])
    np.testing.assert_allclose(gs.variable_ranges(lp, fraction, relax=True), relaxed)


@pytest.mark.parametrize("upper", [5, inf])
def test_one_answer_settles_the_ends_that_it_reaches(upper, monkeypatch):
    """All the variables are equal, so the first point or ray serves for them all."""
    solved, add, n = [], ranges._Box.add, 100
    monkeypatch.setattr(ranges._Box, "add", lambda *all: solved.append(len(all[2])) or add(*all))
    lp = gs.Problem(np.ones(n), np.diff(np.eye(n), axis=0), 0, b_lower=0, upper=upper)
    assert gs.variable_ranges(lp).tolist() == [[0, upper]] * n
    assert 0 < sum(solved) <= 16


BOX = gs.Problem(np.ones(3), np.eye(3), [1, 2, 3], names=["in_a", "out", "in_b"])


@pytest.mark.parametrize(
    ("variables", "greatest"),
    [
        ("out", [2]),
        (0, [1]),
        (["in_b", 0, -2, "in_b"], [3, 1, 2, 3]),
        ("in_*", [1, 3]),
        (np.array([False, True, True]), [2, 3]),
        ([], []),
    ],
)
def test_only_the_named_variables_are_solved_for(variables, greatest, monkeypatch):
    solved, add = [], ranges._Box.add
    monkeypatch.setattr(ranges._Box, "add", lambda *all: solved.extend(all[1] // 2) or add(*all))
    found = gs.variable_ranges(BOX, variables=variables)
    assert (found.shape, found[:, 1].tolist()) == ((len(greatest), 2), greatest)
    assert {j + 1 for j in solved} == set(greatest)
    assert gs.variable_ranges(BOX.replace(lower=9), variables=variables).shape == found.shape


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ("ou", 'nearest name is "out"'),
        ("c1", "only a row of that name$"),
        (3, "outside"),
        ([1.0], "no name"),
        ([True], "mask of 3"),
    ],
)
def test_a_variable_that_the_model_lacks_is_refused(variables, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.variable_ranges(BOX, variables=variables)


def test_memory_does_not_follow_the_square_of_the_columns(monkeypatch):
    monkeypatch.setattr(ranges, "PIECE_BYTES", 10**6)
    n = 3000
    lp = gs.Problem(np.ones(n), np.ones((1, n)), 1)
    found, peak = peak_bytes(lambda: gs.variable_ranges(lp, threads=1))
    assert (found.tolist(), peak < 8 * n * n / 4) == ([[0, 1]] * n, True)


@needs_corpus
@pytest.mark.parametrize("fraction", [0.9, 1])
def test_flux_variability(fraction):
    expected = highs_ranges(lp := metabolism(), fraction, range(len(lp.c)))
    np.testing.assert_allclose(gs.variable_ranges(lp, fraction), expected, 1e-6, 1e-6)


@pytest.mark.parametrize("fraction", [90, -0.1, np.nan, "0.9", True])
def test_a_fraction_is_from_0_to_1(fraction):
    with pytest.raises(gs.InputError, match="from 0 to 1"):
        gs.variable_ranges(gs.Problem([1], [[1]], 1), fraction)


@pytest.mark.parametrize("unit", [1e-18, 1e-9, 1, 1e12])
def test_the_objective_holds_in_any_units(unit):
    lp = gs.Problem(unit * np.array([2, 1]), [[1, 1]], [4])
    assert gs.variable_ranges(lp, 0.75) == pytest.approx(np.array([[2, 4], [0, 2]]))


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize("seed", range(12))
def test_the_optimal_face_is_neither_widened_nor_cut_by_noise(backend, seed):
    """The objective is a mix of two rows, so the face is where those are met, whatever the rest."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((9, 6))
    b = A @ rng.random(6) + np.r_[0, 0, rng.random(7)]
    lp = gs.Problem(rng.uniform(0.1, 1, 2) @ A[:2], A, b, upper=2)
    face = lp.replace(b_lower=np.r_[b[:2], np.full(7, -np.inf)])
    expected = highs_ranges(face, None, range(6))
    np.testing.assert_allclose(gs.variable_ranges(lp, 1, backend=backend), expected, 1e-9, 1e-9)
