"""A Solver gives solve_batch's answers, whatever it has seen, and gains from what it has."""

import copy
import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import inf
from scipy import sparse

import gpusimplex as gs
from gpusimplex import Status
from gpusimplex.batch import learning
from gpusimplex.batch.learning import LearningSolver
from gpusimplex.batch.repeat import Repeat
from gpusimplex.batch.strategies.float32 import Interleaved
from tests.support.lps import KINDS, random_lp
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_same_bits
from tests.support.properties import examples, seeds
from tests.support.strategies import guessing, without_networks
from tests.support.uncertain import trace_limit

TOY = gs.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], [4, 12, 18])
VECTORS = "c", "b", "b_lower", "lower", "upper"


def stock(periods=60):
    """Make and store goods to meet each period's demand, which is b."""
    eye, rng = sparse.eye_array(periods), np.random.default_rng(0)
    A = sparse.hstack([eye, sparse.eye_array(periods, k=-1) - eye])
    c, demand = np.r_[1 + rng.random(periods), np.full(periods, 0.1)], np.full(periods, 5.0)
    upper = np.repeat([12, inf], periods)
    return gs.Problem(c, A, demand, b_lower=demand, upper=upper, sense="min")


def demands(model, calls, count, pace, seed=1):
    """Each call moves that share of the way to new ones."""
    rng, shape = np.random.default_rng(seed), (count, model.shape[0])
    demand = rng.uniform(1, 10, shape)
    for _ in range(calls):
        demand = (1 - pace) * demand + pace * rng.uniform(1, 10, shape)
        yield {"b": demand, "b_lower": demand}


def assert_right(lps, result):
    assert len(result) == (lps.count or 1)
    for k, answer in enumerate(result):
        assert_answer(lps[k], answer, *highs_answer(lps[k]))


@examples(25)
@given(kind=st.sampled_from(KINDS), seed=seeds, is_sparse=st.booleans())
def test_any_calls_in_any_order_get_highss_answers(kind, seed, is_sparse):
    rng = np.random.default_rng(seed)
    model = random_lp(kind, *rng.integers(1, 9, 2), seed)
    model = model.replace(A=sparse.csr_array(model.A)) if is_sparse else model
    solver = gs.Solver(model)
    for _ in range(4):
        (m, n), count = model.shape, rng.integers(1, 4)
        keys = [key for key in VECTORS if rng.random() < 0.4]
        for _ in range(rng.integers(1, 5)):  # calls of one form, so that some are repeats
            arrays = {}
            for key in keys:
                step = rng.integers(0, 3, (count, len(getattr(model, key)))[key == "upper" :])
                arrays[key] = getattr(model, key) + (-1.0 if "lower" in key else 1.0) * step
            assert_right(model.replace(**arrays), solver.solve(**arrays))
        places, values = rng.choice(m * n, min(2, m * n), False), rng.integers(-3, 4, (count, 2))
        A = np.tile(sparse.csr_array(model.A).toarray().ravel(), (count, 1))
        A[:, places] = values = values[:, : len(places)]
        result = solver.solve(entries=(places // n, places % n, values))
        assert_right(model.replace(A=A.reshape(count, m, n)), result)
        solver.add_rows(row := rng.integers(-2, 3, n), 7)
        model = solver.problem
        assert (sparse.csr_array(model.A).toarray()[m:] == row).all()
        assert (model.b[m:].tolist(), model.b_lower[m:].tolist()) == ([7], [-inf])


def test_the_first_call_is_solve_batch():
    model = stock()
    (call,) = demands(model, 1, 400, 1)
    assert_same_bits(gs.Solver(model).solve(**call), gs.solve_batch(model.replace(**call)))


def test_an_array_that_is_left_out_is_the_models():
    solver = gs.Solver(TOY)
    for _ in range(12):
        assert solver.solve(b=np.array([4.0, 12, 24])).objective == [42]
    assert solver.solve(b=np.array([4.0, 12, 24]), upper=np.ones(2)).objective == [8]
    assert solver.solve().objective == [36]
    assert solver.solve(c=np.array([1.0, 0])).objective == [4]
    assert solver.solve(upper=1).objective == [8]


def test_neither_the_callers_arrays_nor_earlier_results_are_shared():
    model, b = copy.deepcopy(TOY), np.zeros(3)
    solver, results = gs.Solver(model), []
    model.A[:], solver.problem.c[:] = 0, 0
    for scale in range(1, 80):
        b[:] = scale * TOY.b
        results.append(solver.solve(b=b))
    assert np.allclose([result.x[0] for result in results], np.outer(range(1, 80), [2, 6]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"b": np.ones(7)}, r"b has shape \(7,\)"),
        ({"c": np.ones((2, 120)), "b": np.ones((3, 60))}, "disagree on the number"),
        ({"c": "cheap"}, "c is not numeric"),
        ({"entries": ([0], [1])}, r"must be \(rows, columns, values\)"),
        ({"entries": ([60], [1], [2])}, "names row 60, but A has 60 rows"),
        ({"entries": ([0.5], [1], [2])}, "must be a list of integers"),
        ({"entries": ([0, 0], [1, 1], [2, 3])}, r"names A\[0, 1\] twice"),
        ({"entries": ([0, 1], [1, 2, 3], [2, 3])}, "2 rows and 3 columns"),
        ({"entries": ([0], [1], [[2, 3]])}, "names 1 entries"),
        ({"entries": ([0], [1], [[2], [3]]), "b": np.ones((3, 60))}, "entries has 2"),
        ({"A": np.ones((1, 3)), "b": 1}, "the model has 120 columns"),
        ({"A": np.ones((2, 120)), "b": [1, 2, 3]}, r"b has shape \(3,\)"),
    ],
)
def test_a_refused_call_leaves_the_solver_as_it_was(call, message):
    refused, spared = gs.Solver(stock()), gs.Solver(stock())
    for number, arrays in enumerate(demands(stock(), 12, 1, 0.3)):
        if number % 4 == 0:
            with pytest.raises(gs.InputError, match=message):
                (refused.add_rows if "A" in call else refused.solve)(**call)
        assert_same_bits(refused.solve(**arrays), spared.solve(**arrays))


def test_only_a_problem_makes_a_solver():
    with pytest.raises(gs.InputError, match=r"gs\.Problem"):
        gs.Solver([1, 2])
    with pytest.raises(gs.InputError, match="backend is"):
        gs.Solver(TOY, backend="gpu")


def pivots(solver, calls):
    return np.array([solver.solve(**call).iterations.mean() for call in calls])


def test_members_that_barely_move_start_from_their_last_bases():
    model = stock(200)
    taken = pivots(gs.Solver(model), demands(model, 6, 10, 0.01))
    assert taken[0] > 20 > 2 > taken[1:].max()


@without_networks()
def test_unrelated_members_go_back_to_the_pool():
    model, solver = stock(), gs.Solver(stock())
    reports = [solver.solve(**call).report for call in demands(model, 40, 20, 1)]
    assert sum("shared factors" in report.solved_by for report in reports) >= 35


@without_networks()
def test_the_pool_grows_with_use():
    rng, model = np.random.default_rng(0), stock()
    ways = rng.uniform(0, 3, (2, 60))
    sides = 1 + rng.random((1500, 2)) @ ways
    taken = pivots(gs.Solver(model), ({"b": side, "b_lower": side} for side in sides))
    assert taken[-500:].mean() < taken[10:70].mean() / 2


@pytest.mark.parametrize("is_sparse", [False, True])
def test_cuts_keep_the_bases(is_sparse):
    model = stock(100)
    model = model if is_sparse else model.replace(A=model.A.toarray())
    solver = gs.Solver(model)
    first = last = solver.solve()
    for _ in range(10):
        j = last.x[0, :100].argmax()
        solver.add_rows(sparse.eye_array(1, 200, k=j), last.x[0, j] - 1)
        assert_right(solver.problem, last := solver.solve())
        assert 0 < last.iterations[0] <= 5 < first.iterations[0]


def test_a_model_in_float32_keeps_its_tolerance_when_it_gains_rows():
    solver = gs.Solver(gs.Problem([1], np.float32([[1], [-1]]), np.float32([1, -1.0000005])))
    solver.add_rows([1.0], 5.0)
    assert solver.solve().status == Status.OPTIMAL


def test_a_given_basis_starts_the_first_call():
    model = stock()
    solver = gs.Solver(model, basis=gs.solve(model).basis)
    assert [solver.solve().iterations[0] for _ in range(3)] == [0, 0, 0]


def test_entries_copy_no_matrix_for_each_member():
    """Efficiency scores, whose matrices would take 26 MB."""
    units, rng = 800, np.random.default_rng(0)
    inputs, outputs = rng.uniform(1, 9, (2, units)), rng.uniform(1, 9, (3, units))
    A, b = np.c_[np.vstack([inputs, -outputs]), np.zeros(5)], np.c_[inputs.T, 0 * outputs.T]
    model = gs.Problem(np.eye(units + 1)[-1], A, b[0])
    solver = gs.Solver(model, outputs=["objective"], threads=1)
    gs.Solver(model).solve(b=b[:50], entries=([2, 3, 4], units, outputs.T[:50]))  # compiles
    tracemalloc.start()
    scores = solver.solve(b=b, entries=([2, 3, 4], units, outputs.T)).objective
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 13e6
    for k in 0, 399, 799:
        A[2:, -1] = outputs[:, k]
        assert scores[k] == pytest.approx(highs_answer(model.replace(A=A, b=b[k]))[1])


def test_members_that_change_a_sparse_matrix_start_from_the_models_basis():
    model, losses = stock(200), np.linspace(0.8, 1, 30)[:, None]
    result = gs.Solver(model).solve(entries=([50], [249], losses))
    assert result.iterations.max() <= 5 < gs.solve(model).iterations
    A = model.A.tolil()
    A[50, 249] = losses[0, 0]
    assert_right(model.replace(A=A), result[:1])


def test_pandas_objects_are_matched_by_label():
    A = pd.DataFrame(TOY.A, ["wood", "paint", "hours"], ["chairs", "tables"])
    solver = gs.Solver(gs.Problem(TOY.c, A, TOY.b))
    for _ in range(4):
        assert solver.solve(b=pd.Series({"hours": 24.0, "wood": 4, "paint": 12})).objective == [42]
    solver.add_rows(pd.Series({"tables": 1, "chairs": 0}, name="space"), 3)
    limits = pd.Series({"space": 5.0, "hours": 24, "wood": 4, "paint": 12})
    assert (solver.solve().objective, solver.solve(b=limits).objective) == ([27], [37])


@pytest.mark.parametrize("model", [stock(), stock(4), stock(12).replace(A=stock(12).A.toarray())])
@pytest.mark.parametrize("pace", [0.02, 1])
def test_a_repeated_call_has_the_general_paths_bits(model, pace):
    calls = list(demands(model, 90, 2, pace))
    calls[50]["b"][0, 0], calls[60]["b"][1, 0] = np.nan, 99  # invalid, and infeasible
    with mock.patch.object(Repeat, "solve", autospec=True, side_effect=Repeat.solve) as repeats:
        solver = gs.Solver(model)
        quick = [solver.solve(**call) for call in calls]
    assert repeats.call_count > 60
    with mock.patch.object(LearningSolver, "repeat", return_value=None):
        solver = gs.Solver(model)
        for call, result in zip(calls, quick, strict=True):
            assert_same_bits(result, general := solver.solve(**call))
            assert result.report.solved_by == general.report.solved_by


def test_a_repeat_leaves_what_its_kernel_cannot_prove_to_the_general_path():
    model, _, objective = trace_limit(np.random.default_rng(0))
    solver = gs.Solver(model)
    with guessing(Interleaved):
        results = [solver.solve(c=model.c) for _ in range(12)]
    assert all(result.report.fallbacks for result in results)
    assert np.allclose([result.objective for result in results], objective)


def test_a_repeat_that_runs_long_is_done_again_in_full(monkeypatch):
    monkeypatch.setattr(learning, "repeatable_iterations", lambda *_: 2)
    model, solver = stock(), gs.Solver(stock())
    for call in demands(model, 12, 1, 1):
        assert_right(model.replace(**call), solver.solve(**call))


def test_writing_to_a_result_changes_no_later_one():
    model, one, other = stock(), gs.Solver(stock()), gs.Solver(stock())
    for call in demands(model, 8, 3, 0.01):
        assert_same_bits(result := one.solve(**call), other.solve(**call))
        result.basis[:] = gs.BasisStatus.NONE


def test_the_limits_and_outputs_hold_for_each_call():
    model = stock()
    timed, short = gs.Solver(model, time_limit=0), gs.Solver(model, iteration_limit=1)
    lean = gs.Solver(model, outputs=["objective"], progress=True)
    for call in demands(model, 5, 2, 1):
        assert (timed.solve(**call).status == Status.TIME_LIMIT).all()
        assert (short.solve(**call).status == Status.ITERATION_LIMIT).all()
        result = lean.solve(**call)
        assert (result.x, result.basis, result.iterations) == (None, None, None)
        assert result.objective == pytest.approx(gs.solve_batch(model.replace(**call)).objective)
    assert len(lean.solve(c=np.empty((0, 120)))) == 0


def test_threads_never_change_the_bits():
    model = stock()
    one, two = gs.Solver(model, threads=1), gs.Solver(model, threads=2)
    for call in demands(model, 12, 150, 0.2):
        assert_same_bits(one.solve(**call), two.solve(**call))


def test_calls_from_several_threads_take_turns():
    solver, scales = gs.Solver(TOY), np.arange(1.0, 2000)
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda scale: solver.solve(b=scale * TOY.b).objective[0], scales)
    assert list(found) == pytest.approx(36 * scales)


@pytest.mark.parametrize(
    "duplicate", [copy.copy, lambda solver: pickle.loads(pickle.dumps(solver))]
)
def test_a_copy_goes_on_by_itself_with_the_same_bits(duplicate):
    model, solver = stock(), gs.Solver(stock())
    calls = list(demands(model, 120, 3, 0.5))
    pivots(solver, calls[:30])
    twin = duplicate(solver)
    for call, result in [(call, solver.solve(**call)) for call in calls[30:]]:
        assert_same_bits(twin.solve(**call), result)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_goes_on_by_itself():
    solver, forking = gs.Solver(stock()), multiprocessing.get_context("fork")
    *calls, last = demands(stock(), 30, 1, 0.5)
    pivots(solver, calls)
    here, there = forking.Pipe()
    child = forking.Process(target=lambda: there.send(solver.solve(**last)))
    with ThreadPoolExecutor(1) as pool:  # as if another thread were in a call
        pool.submit(solver._lock.acquire).result()
        child.start()
        pool.submit(solver._lock.release).result()
    assert here.poll(30)
    assert_same_bits(here.recv(), solver.solve(**last))
    child.join()
