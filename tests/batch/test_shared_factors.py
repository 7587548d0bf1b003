"""Batches whose members start from the factors of a few solved ones."""

import gc
import pickle
import weakref

import dask.array as da
import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cpu import starts
from gpusimplex.batch.sample import sample_of
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.batch.strategies.sparse import Pooled
from gpusimplex.core.problem import varying
from gpusimplex.generate.families import random_batch
from tests.support.lps import ARRAYS
from tests.support.pacing import in_chunks_of
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_proved, assert_same_bits
from tests.support.sparse_lps import CHANGES, infeasible, scenarios, sparse_lp, unbounded
from tests.support.strategies import only, solve_batch_by, without_presolve

MODELS = [
    ("staircase", "general"),
    ("network", "standard"),
    ("matching", "boxed"),
    ("bordered", "degenerate"),
]
STAIRS = sparse_lp("staircase", "general", 120, seed=1)


def _assert_right(problem, result, members=None):
    for k in range(problem.count) if members is None else members:
        assert_answer(problem[k], result[k], *highs_answer(problem[k]))


@pytest.mark.parametrize("changes", [*zip(CHANGES), CHANGES], ids="+".join)
@pytest.mark.parametrize(("matrix", "form"), MODELS)
def test_members_near_the_pilot_and_far_from_it(matrix, form, changes):
    lp = sparse_lp(matrix, form, 100, seed=2)
    near, far = scenarios(lp, changes, 1200, 2, share=0.02), scenarios(lp, changes, 2, 2, 1, 0.5)
    arrays = {key: np.vstack([getattr(near, key), getattr(far, key)]) for key in varying(near)}
    result = solve_batch_by(Pooled, problem := lp.replace(**arrays))
    assert (result.status <= gs.Status.UNBOUNDED).all()
    firsts = np.unique(result.status, return_index=True)[1]
    _assert_right(problem, result, {*firsts.tolist(), 1199, 1200, 1201})


def _spoiled(status, members):
    """A batch in which those members have that status."""
    lp = unbounded(infeasible(STAIRS, seed=3), seed=3)
    c, b_lower, upper = (np.tile(each, (24, 1)) for each in (lp.c, lp.b_lower, lp.upper))
    b_lower[:, -1], upper[:, :-1], upper[:, -1] = -np.inf, STAIRS.upper, np.linspace(0, 1, 24)
    if status == gs.Status.INFEASIBLE:
        b_lower[members, -1], upper[members, -1] = lp.b_lower[-1], 0
    elif status == gs.Status.UNBOUNDED:
        upper[members] = lp.upper
    else:
        c[members, 5] = np.nan
    return lp.replace(c=c, b_lower=b_lower, upper=upper)


@pytest.mark.parametrize("members", [[0], [7, 23], range(20), range(24)], ids=str)
@pytest.mark.parametrize("status", ["INFEASIBLE", "UNBOUNDED", "INVALID"])
def test_members_with_no_optimum_leave_the_others_alone(status, members):
    """If they are most of the batch, the pilot is one of them."""
    problem = _spoiled(gs.Status[status], members)
    result = solve_batch_by(Pooled, problem)
    assert result.status.tolist() == [gs.Status[status] * (k in members) for k in range(24)]
    _assert_right(problem, result, {0, 7, 22, 23} - set(members if status == "INVALID" else ()))


def test_members_in_very_different_units():
    plain, rng = scenarios(STAIRS, ["opened"], 24, seed=4), np.random.default_rng(4)
    prices, amounts = 10.0 ** rng.integers(-8, 9, (2, 24, 1))
    bounds = {key: getattr(plain, key) * amounts for key in ARRAYS[2:]}
    problem = plain.replace(c=plain.c * prices, **bounds)
    for k, answer in enumerate(solve_batch_by(Pooled, problem)):
        status, objective = highs_answer(plain[k])
        assert_proved(problem[k], answer)
        assert answer.status == status
        assert answer.objective / (prices[k, 0] * amounts[k, 0]) == pytest.approx(objective, 1e-7)


@without_presolve()
def test_an_array_that_is_mostly_zeros_is_solved_as_a_sparse_one():
    problem = scenarios(sparse_lp("staircase", "general", 300, seed=5), CHANGES, 50, 5, share=0.005)
    results = [gs.solve_batch(problem.replace(A=A)) for A in (problem.A, problem.A.toarray())]
    assert [each.report.solved_by for each in results] == [{Pooled.name: 50}] * 2
    assert_same_bits(*results)


def test_a_large_dense_matrix_is_shared_too():
    lp = random_batch("packing", 1, 370, 370, seed=6)[0]
    problem = scenarios(lp, ["costs", "sides"], 20, seed=6, spread=1e-3)
    result = solve_batch_by(Pooled, problem, pilot_by=Driven, backend="cpu")
    assert (result.status == gs.Status.OPTIMAL).all()
    _assert_right(problem, result, [19])


def _in_clusters(change):
    """The members are of six kinds, and each kind is far from the others."""
    kinds = scenarios(sparse_lp("staircase", "boxed", 100, seed=7), [change], 6, 7, 0.2, 0.5)
    return kinds[np.random.default_rng(7).integers(6, size=2000)]


@pytest.mark.parametrize("change", ["costs", "sides"])
def test_several_starts_save_pivots(monkeypatch, change):
    problem = _in_clusters(change)
    pooled = solve_batch_by(Pooled, problem)
    monkeypatch.setattr(starts.Starts, "grow", lambda *_: False)
    alone = solve_batch_by(Pooled, problem)
    assert pooled.iterations.sum() < alone.iterations.sum() / 2
    np.testing.assert_allclose(pooled.objective, alone.objective, rtol=1e-9)
    _assert_right(problem, pooled, range(6))


@pytest.mark.parametrize("changes", [["costs"], ["sides"], CHANGES], ids="+".join)
@only(Pooled)
def test_bits_do_not_depend_on_how_the_batch_is_run(monkeypatch, changes):
    problem = scenarios(sparse_lp("network", "general", 60, seed=8), changes, 1500, 8, 1, 0.05)
    whole = gs.solve_batch(problem, threads=1)
    assert whole.iterations.any()

    solver, budget = BatchSolver(Settings()), Settings().budget(*problem.shape)
    solver.prepare(sample_of(problem, None), problem.count, None, budget)
    assert len(solver.plan.strategies[0].starts) > 1 or changes == CHANGES
    sent = pickle.loads(pickle.dumps(solver))
    for each in sent, pickle.loads(pickle.dumps(sent)):
        starts._rebuilt.clear()  # as in a new process
        assert_same_bits(whole[::-7], each.solve(problem[::-7]))

    arrays = {key: getattr(problem, key) for key in ARRAYS}
    arrays |= {key: da.from_array(arrays[key], (400, -1)) for key in varying(problem)}
    assert_same_bits(whole, gs.solve_batch(**arrays).compute())

    for name in "objective", "duals", "basis", "farkas":
        found = gs.solve_batch(problem, outputs=[name])
        assert getattr(found, name).tobytes() == getattr(whole, name).tobytes()
    in_chunks_of(monkeypatch, 11)
    assert_same_bits(whole, gs.solve_batch(problem, threads=3))


def test_the_factors_are_freed_when_the_call_returns(monkeypatch):
    made, build = [], starts._Built.__init__
    monkeypatch.setattr(
        starts._Built, "__init__", lambda *a: made.append(weakref.ref(a[0])) or build(*a)
    )
    gc.disable()
    try:
        solve_batch_by(Pooled, scenarios(STAIRS, ["opened"], 24, seed=9))
        assert [each() for each in made] == [None]
    finally:
        gc.enable()
