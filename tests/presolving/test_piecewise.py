"""Parallel columns as one variable with a kinked cost, on a pool of dense tableaux."""

import pickle

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cpu.piecewise import parallel_pairs
from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.batch.strategies.piecewise import Piecewise
from gpusimplex.batch.strategies.small import Warm
from tests.presolving.models import assert_restored, by_presolve, inf, planned, unreduced
from tests.support.pacing import in_chunks_of
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_same_bits
from tests.support.strategies import only


@pytest.fixture
def answered(monkeypatch):
    """Counts the members that the piecewise tableau is given, and those that it passes on."""
    counts, solve = np.zeros(2, int), Piecewise.solve

    def spy(*arguments):
        finished = solve(*arguments)
        counts[:] += finished.size, len(finished.unproved)
        return finished

    monkeypatch.setattr(Piecewise, "solve", spy)
    return counts


def tracking(seed, count=260, steps=12):
    """Steer two states to zero, at a cost for the size of each state and force."""
    rng = np.random.default_rng(seed)
    motion, push = np.eye(2) + 0.3 * rng.normal(size=(2, 2)), rng.normal(size=(2, 1))
    A = np.c_[
        np.eye(2 * steps) - np.kron(np.eye(steps, k=-1), motion), np.kron(np.eye(steps), push)
    ]
    b = np.zeros((count, len(A)))
    b[:, :2] = rng.uniform(-3, 3, (count, 2))
    upper = np.tile(np.repeat([4.0, 0.5], [2 * steps, steps]), 2)
    return gs.Problem(np.ones(len(upper)), np.c_[A, -A], b, b_lower=b, upper=upper, sense="min")


def tiered(seed, count=260):
    """Most columns have a twin, of either sign, with another cost. Rows and bounds of every kind
    move, and some members are infeasible."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(4, 14), rng.integers(8, 20)
    A = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.35)
    A = np.c_[A, (A * rng.choice([-2, -1, 0.5, 1], n))[:, 2:]] * np.exp(rng.normal(size=(m, 1)))
    n = A.shape[1]
    lower = rng.choice([0, 0, -1], n) * rng.uniform(0.8, 1.2, (count, n))
    upper = rng.uniform(1, 2, n) * (rng.random((count, n)) < 0.98)
    middle = A @ rng.random(n) * rng.uniform(0, 2, (count, m))
    below, above = rng.choice([0, 1, inf], (2, m))
    bounds = {"b_lower": middle - below, "lower": lower, "upper": upper}
    return gs.Problem(rng.normal(size=n), A, middle + above, **bounds)


def test_columns_are_paired_with_their_multiples():
    A = np.array([[1, 0, -2, 3, 0, 1, 0], [2, 0, -4, 6.1, 1, 2, 0]])
    one, other, factors = parallel_pairs(A)
    assert (one.tolist(), other.tolist(), factors.tolist()) == ([0], [2], [-2])


def test_a_tracking_problem_is_solved_so_by_default(answered):
    batch = tracking(1, 600)
    result, expected = gs.solve_batch(batch), unreduced(batch)
    assert result.report.solved_by == {"presolve": 600}
    assert answered[0] >= 600
    assert not answered[1]
    np.testing.assert_allclose(result.objective, expected.objective, rtol=1e-9)
    assert_answer(batch[0], result[0], *highs_answer(batch[0]))


@pytest.mark.parametrize("make", [tracking, tiered])
def test_random_batches_get_their_answers_with_no_other_tableau(answered, make):
    statuses = []
    for seed in range(12):
        batch = make(seed)
        result, expected = by_presolve(batch), unreduced(batch)
        statuses.append(result.status)
        proved = result.status != gs.Status.NUMERICAL_TROUBLE
        np.testing.assert_array_equal(result.status[proved], expected.status[proved])
        np.testing.assert_allclose(result.objective[proved], expected.objective[proved], 1e-9, 1e-9)
        for k in np.flatnonzero(proved)[::40]:
            assert_restored(batch[k], result[k])
    counts = np.bincount(np.concatenate(statuses), minlength=6)
    assert min(counts[:2]) > 50 > 5 * counts[gs.Status.NUMERICAL_TROUBLE]
    assert answered[0] > 8 * 260
    assert answered[1] < 5


@only(Reduced, Warm)
def test_bits_do_not_depend_on_the_members_before(answered, monkeypatch):
    batch = tiered(3, 900)
    whole = gs.solve_batch(batch, threads=1)
    assert answered[0] >= 900
    assert_same_bits(whole[::-7], pickle.loads(pickle.dumps(planned(batch))).solve(batch[::-7]))
    in_chunks_of(monkeypatch, 11)
    assert_same_bits(whole, gs.solve_batch(batch, threads=3))


def test_a_member_stops_at_the_iteration_limit_with_a_basis():
    batch = tracking(2, 600)
    whole, stopped = gs.solve_batch(batch), gs.solve_batch(batch, iteration_limit=1)
    late = whole.iterations > 1
    assert 0 < late.mean() < 1
    assert (stopped.status[late] == gs.Status.ITERATION_LIMIT).all()
    assert ((stopped.basis == gs.BasisStatus.BASIC).sum(axis=1) == batch.shape[0]).all()
