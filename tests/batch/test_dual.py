"""Solving by the dual. The conformance suite has the LPs that have no residuals."""

import pickle
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from scipy import sparse

import gpusimplex as gs
from gpusimplex.backends.cpu import duals
from gpusimplex.batch.nested import dual
from gpusimplex.batch.nested.dual import Dual
from gpusimplex.batch.plan import structure
from gpusimplex.batch.strategies import small
from gpusimplex.simplex.residuals import find_residuals
from tests.batch.residual_lps import KINDS, quantile, with_one_matrix, with_own_matrices
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_same_bits
from tests.support.properties import examples, seeds
from tests.support.strategies import only, solve_batch_by, solve_by

INF = np.inf
BASIC, OPTIMAL = gs.BasisStatus.BASIC, gs.Status.OPTIMAL


def by_the_dual(problem, **options):
    return solve_batch_by(Dual, problem, backend="cpu", **options)


def assert_optimal_basis(lp, answer):
    """It has the answer's own point, and another strategy takes no pivot from it."""
    assert np.count_nonzero(answer.basis == BASIC) == lp.shape[0]
    values = np.r_[answer.x, lp.A @ answer.x]
    for code, bounds in (
        (gs.BasisStatus.AT_LOWER, np.r_[lp.lower, lp.b_lower]),
        (gs.BasisStatus.AT_UPPER, np.r_[lp.upper, lp.b]),
    ):
        assert values[answer.basis == code] == pytest.approx(bounds[answer.basis == code], abs=1e-7)
    again = solve_by(small.Warm, lp, basis=answer.basis, backend="cpu")
    assert (again.iterations, again.objective) == (0, pytest.approx(answer.objective))


def assert_right(problem, result):
    for k, answer in enumerate(result):
        assert_answer(problem[k], answer, *highs_answer(problem[k]))
        if answer.status == OPTIMAL:
            assert_optimal_basis(problem[k], answer)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("batch", [with_own_matrices, with_one_matrix])
def test_each_kind_of_model_dense_or_sparse(kind, batch):
    problem = gs.Problem(**batch(kind, 4, 30, 4))
    assert_right(problem, result := by_the_dual(problem))
    A = sparse.csr_array(problem.A) if problem.A.ndim == 2 else [*map(sparse.csr_array, problem.A)]
    assert_same_bits(result, by_the_dual(problem.replace(A=A)))


@pytest.mark.parametrize(
    ("kind", "shape"),
    list(zip(KINDS, [(4, 30), (4, 30), (4, 30), (4, 66), (4, 34), (5, 40)], strict=True)),
)
def test_the_dual_has_a_column_for_each_linear_piece(kind, shape):
    assert (
        find_residuals(gs.Problem(**kind(np.random.default_rng(0), 30, 4)), 5).dual_shape == shape
    )


def anything(rng):
    """Small whole numbers make ties, and each variable and row has any kind of bounds. A point is
    feasible and some prices are too, so there is an optimum. Some rows share a free residual."""
    points, terms, pairs = rng.integers(3, 12), rng.integers(1, 5), rng.integers(3)
    owners = np.repeat(np.arange(points), rng.integers(4, size=points))
    m, n = points + 2 * pairs, terms + len(owners) + pairs
    A = np.zeros((m, n))
    A[:, :terms] = rng.integers(-2, 3, (m, terms))
    A[:3, :terms] = rng.choice([-1, 1, 2], (3, terms))
    rows = np.r_[owners, points + np.arange(2 * pairs)]
    columns = terms + np.r_[np.arange(len(owners)), len(owners) + np.arange(2 * pairs) // 2]
    A[rows, columns] = rng.choice([-2, -1, 0.5, 1, 3], len(rows))
    x = rng.integers(-2, 3, n)
    values, is_paired = np.r_[x, A @ x], (np.arange(n + m) >= n - pairs) & (np.arange(n + m) < n)
    below, above = (np.where(is_paired, INF, rng.choice([0, 0, 1, 2, INF], n + m)) for _ in "lu")
    is_free = (below == INF) & (above == INF)
    below[is_free & ~is_paired & (np.arange(n + m) >= terms)] = 1  # two would leave no kink
    prices = rng.integers(-2, 3, n + m) * 1.0
    prices[(prices > 0) & (above == INF) | (prices < 0) & (below == INF)] = 0
    lower, upper, sign = values - below, values + above, rng.choice([-1, 1])
    i, j = rng.permutation(m), rng.permutation(n)
    return gs.Problem(
        sign * (prices[:n] + A.T @ prices[n:])[j],
        A[i][:, j],
        upper[n:][i],
        b_lower=lower[n:][i],
        lower=lower[j],
        upper=upper[j],
        sense="max" if sign > 0 else "min",
        offset=2.5,
    )


@examples(150)
@given(seeds)
def test_any_bounds_ties_and_pairs(seed):
    """Only a point that is no vertex is passed on, with a variable at zero between its bounds."""
    lp = anything(np.random.default_rng(seed))
    if (result := by_the_dual(lp)).status[0] == OPTIMAL:
        assert_right(lp, result)
    else:
        at_zero = result.basis[0, : lp.shape[1]] == gs.BasisStatus.AT_ZERO
        assert (at_zero & (np.isfinite(lp.lower) | np.isfinite(lp.upper))).any()


def test_a_point_that_is_no_vertex_goes_on():
    lp = quantile(np.random.default_rng(0), 20, 3)
    lp["A"][:, 2], lp["lower"][2] = 0, -1
    with only(Dual, small.Warm):
        result = gs.solve_batch(**lp, backend="cpu")
    assert (result.report.solved_by, result.x[0, 2]) == ({"warm tableau": 1}, -1)


def test_a_member_with_fewer_pieces_than_the_sample():
    lps = with_one_matrix(KINDS[3], 6, 20, 3)
    for key, narrow in ("b_lower", lps["b"]), ("lower", -INF):
        lps[key] = np.tile(lps[key], (6, 1))
        lps[key][::2, :3] = np.broadcast_to(narrow, 20)[:3]
    assert_right(problem := gs.Problem(**lps), by_the_dual(problem))


def test_terms_in_any_units():
    lps = with_own_matrices(quantile, 3, 30, 4)
    lps["A"][:, :, :4] *= 10.0 ** np.arange(-6, 6, 3)
    assert_right(problem := gs.Problem(**lps), by_the_dual(problem))


def test_noise_in_the_matrix_is_zero_to_the_check_too():
    lp = quantile(np.random.default_rng(0), 30, 3)
    y = np.r_[lp["b"] + 1e5 * lp["A"][:, 1], 0]
    noisy = lp | {"A": np.vstack([lp["A"], 9e-15 * np.eye(1, 63, 1)]), "b": y, "b_lower": y}
    assert by_the_dual(gs.Problem(**noisy)).objective == pytest.approx(
        gs.solve_batch(**lp).objective
    )


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_members_that_do_not_fit_or_have_no_optimum_go_on(form):
    lps = with_own_matrices(quantile, 12, 30, 3)
    lps["upper"] = np.full((12, 63), INF)
    lps["A"][4, 7, 20] = 0.5  # outside the sample's pattern
    lps["A"][5, 7, 10] = 0  # a residual is missing
    lps["lower"][6, 0] = -1  # which needs one more piece
    lps["c"][7, 5] = -9  # unbounded
    lps["c"][8, 0] = 1e3  # likewise, but that shows only when its dual is solved
    lps["upper"][9, 3:] = lps["lower"][9, :3] = lps["upper"][9, :3] = 0  # infeasible
    lps["A"][10, 3, 50] = lps["b"][11, 2] = np.nan
    problem = gs.Problem(**lps | {"A": [*map(form, lps["A"])]})
    first_two = mock.patch.object(
        structure, "find_residuals", lambda it, *_: find_residuals(it[:2], 3)
    )
    with only(Dual, small.Cold), first_two:
        result = gs.solve_batch(problem, backend="cpu")
    assert result.report.solved_by == {"dual": 4, "cold tableau": 8}
    assert result.status[7:].tolist() == [2, 2, 1, *[gs.Status.INVALID] * 2]
    assert_right(problem[:10], result[:10])


@pytest.mark.parametrize(("field", "change"), [("duals", 1e-4), ("x", 1e-4)])
def test_a_spoilt_answer_to_the_dual_does_not_get_out(monkeypatch, field, change):
    restore = duals.Duals.restore

    def spoil(self, chunk):
        getattr(self.group.answers, field)[1] += change
        return restore(self, chunk)

    monkeypatch.setattr(duals.Duals, "restore", spoil)
    result = by_the_dual(gs.Problem(**with_own_matrices(quantile, 3, 30, 4)), threads=1)
    assert result.status.tolist() == [OPTIMAL, gs.Status.NUMERICAL_TROUBLE, OPTIMAL]
    assert np.isnan(result.x[1]).all()


def test_a_bound_that_a_shared_residual_needs_is_not_ignored():
    lp = KINDS[1](np.random.default_rng(0), 30, 3)
    problem = gs.Problem(**lp | {"b": lp["b"] + 0.5})  # errors below 0.5 are free
    with only(Dual, small.Warm):
        result = gs.solve_batch(problem, backend="cpu")
    assert result.report.solved_by == {"warm tableau": 1}
    assert_right(problem, result)


@pytest.mark.parametrize("batch", [with_own_matrices, with_one_matrix])
def test_threads_chunks_and_the_form_of_the_input_change_no_bit(batch, monkeypatch):
    lps = batch(quantile, 40, 64, 3)
    lps["A"] = lps["A"].astype(np.float32)
    problem = gs.Problem(**lps)
    whole = by_the_dual(problem, threads=1)
    monkeypatch.setattr(dual, "_CHUNK_BYTES", 2**14)
    assert_same_bits(whole, by_the_dual(problem, threads=2))
    assert_same_bits(whole, by_the_dual(problem.replace(A=np.asfortranarray(problem.A))))
    some = by_the_dual(problem, outputs=["objective"])
    assert (some.objective.tolist(), some.basis) == (whole.objective.tolist(), None)


def test_limits_leave_a_basis_to_go_on_from():
    problem = gs.Problem(**with_own_matrices(quantile, 3, 40, 5))
    stopped, whole = by_the_dual(problem, iteration_limit=2), by_the_dual(problem)
    assert set(stopped.status) == {gs.Status.ITERATION_LIMIT}
    assert set(stopped.iterations) == {2}
    assert set((stopped.basis == BASIC).sum(axis=1)) == {40}
    assert gs.solve_batch(problem, basis=stopped.basis).objective == pytest.approx(whole.objective)
    with only(Dual):
        assert set(gs.solve_batch(problem, time_limit=0).status) == {gs.Status.TIME_LIMIT}


def test_a_solver_keeps_it_and_can_be_pickled():
    lps = with_one_matrix(quantile, 90, 100, 4)
    costs = lps["c"].reshape(3, 30, -1)
    solver = gs.Solver(gs.Problem(**lps)[0], backend="cpu")
    assert solver.solve(c=costs[0]).report.solved_by == {"dual": 30}
    twin = pickle.loads(pickle.dumps(solver))
    for c in *costs, *costs:
        assert_same_bits(result := solver.solve(c=c), twin.solve(c=c))
        expected = solve_batch_by(small.Cold, gs.Problem(**lps | {"c": c}), backend="cpu")
        assert result.objective == pytest.approx(expected.objective)


@pytest.mark.parametrize(
    ("batch", "count", "points", "terms", "pays"),
    [
        (with_own_matrices, 30, 100, 5, True),
        (with_one_matrix, 30, 100, 20, True),
        (with_own_matrices, 1, 500, 5, True),
        (with_own_matrices, 30, 100, 20, False),
        (with_own_matrices, 2, 100, 5, False),
        (with_one_matrix, 2000, 30, 2, False),
    ],
)
def test_it_is_chosen_where_the_shapes_say_that_it_pays(batch, count, points, terms, pays):
    result = gs.solve_batch(**batch(quantile, count, points, terms), backend="cpu")
    assert (result.report.solved_by == {"dual": count}) == pays


def test_it_is_dropped_if_the_members_of_one_model_have_no_optimum():
    lps = with_one_matrix(quantile, 30, 100, 5)
    lps["c"][:, 0] = 1e4
    result = gs.solve_batch(**lps, backend="cpu")
    assert (set(result.status), result.report.fallbacks) == ({gs.Status.UNBOUNDED}, 0)


@pytest.mark.parametrize(("spread", "pays"), [(1e-4, False), (1, True)])
def test_members_near_one_model_keep_their_pool(spread, pays):
    lp = quantile(rng := np.random.default_rng(0), 100, 5)
    y = lp["b"] + spread * rng.normal(size=(200, 100))
    result = gs.solve_batch(**lp | {"b": y, "b_lower": y}, backend="cpu")
    assert ("dual" in result.report.solved_by) == pays


@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_other_lps_have_no_residuals(form):
    rng, transport = np.random.default_rng(0), np.r_[np.eye(9).repeat(9, 1), np.tile(np.eye(9), 9)]
    for A in rng.random((40, 40)), rng.random((40, 80)) < 0.1, transport, np.ones((1, 20)):
        assert find_residuals(gs.Problem(np.ones(A.shape[1]), form(A), 1), 10) is None
