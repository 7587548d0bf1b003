"""A Solver's members that go on from the dense tableaux in which the last call left them."""

import copy
import pickle
from unittest import mock

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.batch import learning
from gpusimplex.batch.experience import Experience
from gpusimplex.batch.strategies.kept import Kept
from tests.support.lps import random_lp
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_same_bits
from tests.support.sparse_lps import CHANGES, scenarios, sparse_lp

MODEL = sparse_lp("staircase", "general", 20, seed=1)


@pytest.fixture(autouse=True)
def _always_from_the_last_bases(monkeypatch):
    monkeypatch.setattr(Experience, "route", lambda self: self.from_last or self.usual)


def _call(model, seed, count=3):
    lps = scenarios(model, CHANGES, count, seed, spread=0.3, share=0.3)
    return {key: getattr(lps, key) for key in ("c", "b", "b_lower", "lower", "upper")}


def _assert_right(model, call, result):
    lps = model.replace(**call)
    assert result.report.solved_by == {Kept.name: len(result)}
    for k, answer in enumerate(result):
        if np.isnan(lps[k].b).any():
            assert answer.status == gs.Status.INVALID
        else:
            assert_answer(lps[k], answer, *highs_answer(lps[k]))


@pytest.mark.parametrize("form", ["general", "boxed", "degenerate"])
def test_calls_of_any_length_get_highss_answers(form):
    model = sparse_lp("staircase", form, 20, seed=2)
    units = 10.0 ** np.random.default_rng(2).integers(-3, 4, model.shape[0])
    A, b, b_lower = model.A.toarray() * units[:, None], model.b * units, model.b_lower * units
    solver = gs.Solver(model := model.replace(A=A, b=b, b_lower=b_lower))
    solver.solve()
    for seed, count in enumerate([2, 2, 2, 2, 1, 4, 3, 3, 3]):
        call = _call(model, seed, count)
        _assert_right(model, call, solver.solve(**call))


def test_a_member_with_no_optimum_spoils_no_later_call():
    solver, statuses = gs.Solver(MODEL), set()
    solver.solve()
    for seed in range(9):
        call = _call(MODEL, seed)
        if seed % 2:
            call["b"][0, 0], call["upper"][1] = np.nan, call["lower"][1].clip(-1e3) + 1e-3
            call["b"][2], call["b_lower"][2], call["upper"][2] = np.inf, -np.inf, np.inf
        _assert_right(MODEL, call, result := solver.solve(**call))
        statuses |= set(result.status.tolist())
    assert statuses >= {gs.Status[name] for name in ("INFEASIBLE", "UNBOUNDED", "INVALID")}


def test_a_member_takes_up_its_own_tableau_and_not_its_basis():
    """The record of the last bases is spoilt, so that pivoting to those would show."""
    model = random_lp("packing", 20, 30, 3)
    solver, c = gs.Solver(model), model.c * np.random.default_rng(3).uniform(0.5, 2, (4, 30))
    assert [solver.solve(c=c).iterations.all() for _ in range(2)] == [True, False]
    for _ in range(5):
        (each,) = solver._solvers.values()
        bases = each.experience.bases
        bases[bases == gs.BasisStatus.BASIC] = gs.BasisStatus.AT_LOWER
        assert not solver.solve(c=c).iterations.any()


def test_rounding_does_not_build_up():
    model = sparse_lp("staircase", "boxed", 20, seed=4)
    solver, costs = gs.Solver(model), np.random.default_rng(4).normal(size=(7, len(model.c)))
    first = [solver.solve(c=c).objective for c in costs]
    for _ in range(300):
        results = [solver.solve(c=c) for c in costs]
    assert sum(each.iterations.sum() for each in results) > 70
    np.testing.assert_allclose([each.objective for each in results], first, rtol=1e-12)


@pytest.mark.parametrize("clone", [copy.copy, lambda solver: pickle.loads(pickle.dumps(solver))])
def test_a_copy_goes_on_by_itself_with_the_same_bits(clone):
    solver, calls = gs.Solver(MODEL), [_call(MODEL, seed) for seed in range(12)]
    for call in calls[:5]:
        solver.solve(**call)
    twin = clone(solver)
    results = [solver.solve(**call) for call in calls[5:]]
    for call, result in zip(calls[5:], results, strict=True):
        assert_same_bits(result, twin.solve(**call))


def test_a_repeat_that_is_given_up_leaves_the_tableaux_as_they_were():
    calls, results = [_call(MODEL, seed, 1 if seed % 3 == 2 else 3) for seed in range(14)], []
    for most in 0, 1:  # no repeats, and repeats that are all made again
        with mock.patch.object(learning, "repeatable_iterations", return_value=most):
            solver = gs.Solver(MODEL)
            results.append([solver.solve(**call) for call in calls])
    for pair in zip(*results, strict=True):
        assert_same_bits(*pair)
