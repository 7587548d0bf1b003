"""One presolve for a whole batch: when it is used, and what becomes of each member."""

import pickle
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusimplex as gs
from gpusimplex.backends.cpu.kernels.presolve.layout import Rule
from gpusimplex.batch.nested import reduced
from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.batch.sample import spread_over
from gpusimplex.batch.strategies.small import Warm
from gpusimplex.core.problem import varying
from tests.presolving.models import (
    as_rows,
    assert_restored,
    by_presolve,
    inf,
    planned,
    rules_used,
    unreduced,
    untidy,
    varied,
)
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_proved, assert_same_bits
from tests.support.properties import examples
from tests.support.sparse_lps import scenarios, sparse_lp
from tests.support.strategies import only

TROUBLE = gs.Status.NUMERICAL_TROUBLE
STAIRS = sparse_lp("staircase", "general", 60, seed=1)
WRITTEN = as_rows(scenarios(STAIRS, ["sides", "bounds"], 300, seed=1))


def assert_same_answers(result, expected):
    np.testing.assert_array_equal(result.status, expected.status)
    np.testing.assert_allclose(result.objective, expected.objective, rtol=1e-9, atol=1e-9)


def test_random_models_get_the_same_answers_by_presolve_alone():
    used, statuses = Counter(), Counter()
    for seed in range(400):
        lp = untidy(seed)
        answer = by_presolve(lp)[0]
        statuses[answer.status] += 1
        if answer.status != TROUBLE:
            assert_restored(lp, answer)
            assert_same_answers(answer, unreduced(lp)[0])
            used.update(rules_used(lp))
    assert statuses.pop(TROUBLE, 0) <= 4
    assert len(statuses) == 3
    assert len(used) == 12
    assert min(used.values()) >= 20


@examples(80)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(["c", "b", "lower"]), min_size=1))
def test_random_batches_get_the_same_answers_with_presolve_and_without(seed, keys):
    batch = varied(untidy(seed), sorted(keys), 11, seed)
    with only(Reduced, Warm):
        result = gs.solve_batch(batch, backend="cpu")
    assert_same_answers(result, unreduced(batch))
    for k, answer in enumerate(result):
        assert_proved(batch[k], answer)
    assert not ((by_presolve(batch).status == TROUBLE) & (result.status == gs.Status.OPTIMAL)).any()


@pytest.mark.parametrize("backend", ["cpu", "cuda"], indirect=True)
def test_a_model_with_its_bounds_as_rows_is_presolved_by_default(backend):
    result = gs.solve_batch(WRITTEN[:40], backend=backend)
    assert (result.report.solved_by, result.backend) == ({"presolve": 40}, backend)
    for k in range(0, 40, 7):
        assert_answer(WRITTEN[k], result[k], *highs_answer(WRITTEN[k]))


def test_one_large_lp_is_presolved_by_default_unless_it_has_a_basis():
    lp = as_rows(sparse_lp("staircase", "general", 300, seed=2))
    answer = gs.solve(lp)
    assert answer.report.solved_by == {"presolve": 1}
    assert_answer(lp[0], answer, *highs_answer(lp[0]))
    again = gs.solve(lp, basis=answer.basis)
    assert (again.iterations, again.report.solved_by) == (0, {"factored tableau": 1})


@pytest.mark.parametrize(
    "problem",
    [untidy(3), gs.Problem(np.ones((900, 40)), np.random.default_rng(0).random((40, 40)), 1)],
    ids=["small", "dense"],
)
def test_presolve_is_not_even_compiled_where_it_cannot_pay(problem, monkeypatch):
    monkeypatch.delattr("gpusimplex.presolving.reduction.load_kernels")
    assert "presolve" not in gs.solve_batch(problem).report.solved_by


def test_a_member_that_breaks_what_the_sample_had_in_common_goes_on_unreduced():
    """Its equations have become ranges."""
    odd = np.setdiff1d(np.arange(300), spread_over(300))[:5]
    b = WRITTEN.b.copy()
    b[odd, :60] += 0.5
    batch = WRITTEN.replace(b=b)
    result = gs.solve_batch(batch)
    assert (result.report.solved_by["presolve"], result.report.fallbacks) == (295, 5)
    assert_same_answers(result, unreduced(batch))


def test_a_slight_cost_that_the_sample_lacks_still_reaches_its_distant_bound():
    """The third variable is sent to zero for the sample, where it costs something."""
    odd, c = np.setdiff1d(np.arange(300), spread_over(300))[0], np.tile([1.0, 1, -1], (300, 1))
    c[odd, 2] = 1e-9
    A = [[1, 2, 0], [3, 1, 0], [1, 1, 1]]
    with only(Reduced, Warm):
        result = gs.solve_batch(gs.Problem(c, A, [4, 6, 1e8]))
    assert result.report.fallbacks == 1
    assert result.objective[odd] == pytest.approx(2.9)


def test_knockouts_that_the_sample_lacks_are_foreseen(monkeypatch):
    lp = sparse_lp("bordered", "boxed", 400, seed=3)
    lp = lp.replace(b=0, b_lower=0, lower=-abs(lp.lower), upper=abs(lp.upper))
    shut = np.eye(lp.shape[1], dtype=bool)
    batch = lp.replace(lower=np.where(shut, 0, lp.lower), upper=np.where(shut, 0, lp.upper))
    assert batch.count > 500
    result = by_presolve(batch)
    proved = result.status != TROUBLE  # a few optima are fragile, and need a wide attempt
    assert_same_answers(result[proved], unreduced(batch)[proved])
    monkeypatch.setattr("gpusimplex.presolving.spans._SCATTERED", inf)
    assert 3 * (~proved).sum() < (by_presolve(batch).status == TROUBLE).sum()


def _with_idle_rows(count):
    """Few of the 60 rows can bind, until a member's sides change."""
    rng = np.random.default_rng(4)
    A = rng.uniform(0.5, 1.5, (60, 12)) * (rng.random((60, 12)) < 0.35)
    A[:6] = rng.uniform(0.5, 1.5, (6, 12))
    b = np.r_[np.ones(6), np.full(54, 9)] * rng.uniform(0.9, 1.1, (count, 60))
    return gs.Problem(rng.uniform(1, 2, 12), A, b)


@pytest.mark.parametrize("unit", [1, 1e-9], ids=["plain", "a trace"])
def test_rows_that_bind_in_no_sampled_member_are_dropped_but_still_checked(unit):
    batch = _with_idle_rows(2400)
    odd = np.setdiff1d(np.arange(2400), spread_over(2400))[:3]
    batch.b[odd, 6:] = 0.01
    units = np.repeat([1, unit], [6, 54])
    batch = batch.replace(A=batch.A * units[:, None], b=batch.b * units)
    with only(Reduced, Warm):
        assert planned(batch).plan.strategies[0].reduction.A.shape[0] <= 6
        result = gs.solve_batch(batch)
    assert result.report.solved_by == {"presolve": 2397, "warm tableau": 3}
    assert_same_answers(result, unreduced(batch))
    for k in 0, 1000, *odd:
        assert_restored(batch[k], result[k])


def test_members_that_come_out_the_same_are_solved_once(monkeypatch):
    sizes, run = [], reduced.run
    monkeypatch.setattr(reduced, "run", lambda *a: (sizes.append(len(a[2].answers)), run(*a)))
    batch = WRITTEN[np.arange(200) % 7]
    assert_same_answers(by_presolve(batch, threads=1), unreduced(batch))
    assert sizes == [7]
    batch.b[100] += 1e-13 * (batch.b[100] > batch.b_lower[100])
    by_presolve(batch, threads=1)
    assert sizes == [7, 8]
    monkeypatch.setattr(reduced, "_MEMBERS", 16)
    monkeypatch.setattr(reduced, "_LEAST_BYTES", 0)
    assert_same_answers(by_presolve(batch, threads=1), unreduced(batch))
    assert sizes[2:] == [7, 1]


def test_members_that_push_variables_in_a_fixed_ratio_are_solved_once(monkeypatch):
    sizes, run = [], reduced.run
    monkeypatch.setattr(reduced, "run", lambda *a: (sizes.append(len(a[2].answers)), run(*a)))
    A = [[1, -3, 0, 0], [0, 1, 2, 1], [0, 2, 1, 3], [0, 1, -1, -1]]  # x₀ = 3x₁
    lp = gs.Problem(np.eye(4)[[0, 1]], A, [0, 4, 6, 1], b_lower=[0, 1, 2, -inf], upper=9)
    result = by_presolve(lp)
    assert sizes == [1]
    for k in range(2):
        assert_restored(lp[k], result[k])


def test_bits_do_not_depend_on_threads_chunks_or_the_process(monkeypatch):
    whole = gs.solve_batch(WRITTEN, threads=1)
    assert whole.report.solved_by == {"presolve": 300}
    sent = pickle.loads(pickle.dumps(planned(WRITTEN)))
    assert_same_bits(whole[::-7], sent.solve(WRITTEN[::-7]))
    assert_same_bits(whole[5:8], sent.solve(WRITTEN[5:8]))
    assert_same_bits(whole[9:10], sent.solve(WRITTEN[9]))
    for name in "objective", "x", "duals", "basis":
        found = gs.solve_batch(WRITTEN, outputs=[name])
        assert getattr(found, name).tobytes() == getattr(whole, name).tobytes()
    for name, value in {"_MEMBERS": 19, "_LEAST_BYTES": 0, "_WORTH_A_THREAD": 1}.items():
        monkeypatch.setattr(reduced, name, value)
    strided = {key: np.asfortranarray(getattr(WRITTEN, key)) for key in varying(WRITTEN)}
    assert_same_bits(whole, gs.solve_batch(WRITTEN.replace(**strided), threads=3))


@pytest.mark.parametrize("value", [np.nan, inf, -inf, 1e20, -1e20, 1e9, -1e9])
@pytest.mark.parametrize("key", ["b", "b_lower", "c"])
def test_an_odd_number_is_read_as_it_is_without_presolve(key, value):
    array = np.array(np.broadcast_to(getattr(WRITTEN, key), (300, getattr(WRITTEN, key).shape[-1])))
    places = np.arange(0, array.shape[1], 5)
    array[places % 300, places] = value
    batch = WRITTEN.replace(**{key: array})
    result, expected = gs.solve_batch(batch), unreduced(batch)
    assert result.report.solved_by["presolve"] > 200
    np.testing.assert_array_equal(result.status, expected.status)
    np.testing.assert_allclose(result.objective, expected.objective, rtol=1e-7)


def test_a_stopped_member_has_a_basis_to_go_on_from():
    lp = as_rows(sparse_lp("staircase", "general", 300, seed=2))
    whole = gs.solve(lp)
    stopped = gs.solve(lp, iteration_limit=whole.iterations - 5)
    assert (stopped.status, stopped.iterations) == (gs.Status.ITERATION_LIMIT, whole.iterations - 5)
    assert (stopped.basis == gs.BasisStatus.BASIC).sum() == lp.shape[0]
    rest = gs.solve(lp, basis=stopped.basis)
    assert rest.iterations < whole.iterations / 2
    assert rest.objective == pytest.approx(whole.objective)
    assert gs.solve(lp, time_limit=0).status == gs.Status.TIME_LIMIT


def test_a_row_that_no_member_can_meet_is_all_that_the_proof_needs():
    lp = as_rows(sparse_lp("staircase", "boxed", 300, seed=2))[0]
    lp.b_lower[7] = lp.b[7] = 1e6
    answer = gs.solve(lp)
    assert_answer(lp, answer, gs.Status.INFEASIBLE)
    assert answer.iterations <= 20
    assert Rule.SINGLETON_ROWS in rules_used(lp)


def test_a_solver_keeps_its_presolve_and_is_right_when_a_call_changes_other_arrays():
    model, solver = WRITTEN[0], gs.Solver(WRITTEN[0], threads=1)
    rng = np.random.default_rng(5)
    sides = [{"b": WRITTEN.b[k : k + 60], "b_lower": WRITTEN.b_lower[k : k + 60]} for k in (0, 60)]
    costs = {"c": model.c * rng.uniform(-1, 2, (60, len(model.c)))}
    calls = *sides, costs, {"upper": rng.uniform(2, 9, (60, len(model.c)))}
    results = [solver.solve(**call) for call in calls]
    assert results[0].report.solved_by == {"presolve": 60}
    for result, call in zip(results, calls, strict=True):
        assert_same_answers(result, unreduced(model.replace(**call)))
