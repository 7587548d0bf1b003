"""Members that read one tableau on the GPU, and keep only their own pivots."""

import numpy as np
import pytest
from scipy import sparse

import gpusimplex as gs
from gpusimplex.backends.cuda import launches
from gpusimplex.backends.cuda.transfer import to_device
from gpusimplex.batch.strategies.gpu import SharedModel
from gpusimplex.batch.strategies.small import Cold
from gpusimplex.generate.families import random_batch
from gpusimplex.simplex import effort
from gpusimplex.simplex.factor import Factor
from tests import simulator
from tests.counts.knockout import knockouts_of_two_pivots
from tests.support.lps import around, changed
from tests.support.proofs import assert_proved, assert_same_bits
from tests.support.strategies import only, solve_batch_by


def _scenarios(m, n, count, spread):
    """A sparse model, members with moved costs and sides, and the model's optimal basis."""
    rng = np.random.default_rng(0)
    A = rng.standard_normal((m, n)) * (rng.random((m, n)) < 3 / n)
    lp = around(rng, A, rng.standard_normal(n), rng.random)
    shift = spread * rng.standard_normal((count, n)) * (lp.lower < lp.upper) @ A.T
    moved = {"b": lp.b + shift, "b_lower": lp.b_lower + shift}
    moved["c"] = lp.c * (1 + spread * rng.random((count, n)))
    boxed = {"lower": np.maximum(lp.lower, -9), "upper": np.minimum(lp.upper, 9)}
    lp = changed(lp, A=sparse.csr_array(A), **boxed)
    return changed(lp, **moved), gs.solve(lp, backend="cpu").basis


def test_a_model_too_large_for_a_batch_kernel_takes_a_block_a_member_and_one_copy(simulated):
    problem, basis = _scenarios(300, 450, 6, 0.003)
    assert not effort.is_small(*problem.shape)
    with simulator.counting() as counts:
        result = solve_batch_by(SharedModel, problem, basis=basis, backend="cuda")
    assert set(counts.launched) == {"solve_from_model"}
    assert sum(launch.blocks for launch in counts.launches) == 6
    assert counts.uploaded < 2.2 * 8 * 300 * 450  # the tableau and its transpose
    expected = gs.solve_batch(problem, backend="cpu")
    np.testing.assert_array_equal(result.status, expected.status)
    np.testing.assert_allclose(result.objective, expected.objective, rtol=1e-9)
    assert 0 < result.iterations.mean() < 60
    for k, answer in enumerate(result):
        assert_proved(problem[k], answer)


def test_a_knockout_of_two_pivots_in_a_genomes_network_asks_for_under_10_mb(simulated):
    result, expected, traffic = knockouts_of_two_pivots()
    assert len(result) == 8
    assert 2 <= result.iterations.mean() <= 2.5
    np.testing.assert_allclose(result.objective, expected.objective, rtol=1e-9, atol=1e-12)
    assert 10**6 < traffic < 10**7


@pytest.mark.parametrize("error", [1e-9, 1e-5], ids=["passing the check", "failing it"])
def test_an_answer_from_an_inexact_tableau_is_refined(device, monkeypatch, error):
    problem, basis = _scenarios(20, 30, 12, 1e-4)
    exact, tableau = (
        solve_batch_by(SharedModel, problem, basis=basis, backend="cuda"),
        Factor.tableau,
    )

    def inexact(*arguments):
        return ((first, block * (1 + error)) for first, block in tableau(*arguments))

    monkeypatch.setattr(Factor, "tableau", inexact)
    result = solve_batch_by(SharedModel, problem, basis=basis, backend="cuda")
    assert (result.status == gs.Status.OPTIMAL).all()
    np.testing.assert_allclose(result.x, exact.x, rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(result.duals, exact.duals, rtol=1e-12, atol=1e-12)


def test_a_model_on_the_device_gives_the_same_bits(device):
    problem, basis = _scenarios(20, 30, 5, 0.05)
    problem = changed(problem, A=problem.A.toarray().astype(np.float32))
    result = solve_batch_by(SharedModel, problem, basis=basis, backend="cuda")
    there = changed(problem, A=to_device(device, problem.A), c=to_device(device, problem.c))
    again = solve_batch_by(SharedModel, there, basis=to_device(device, basis))
    assert again.x.get().tobytes() == result.x.tobytes()


def test_a_member_with_no_room_for_its_pivots_is_passed_on(device, monkeypatch):
    problem, basis = _scenarios(20, 30, 12, 0.3)
    whole = solve_batch_by(SharedModel, problem, basis=basis, backend="cuda")
    monkeypatch.setattr(launches, "MOST_WORK", 50 * 3**2)
    monkeypatch.setattr(
        "gpusimplex.backends.cuda.model.allowance", lambda *_: launches.Allowance(99, 99, 1)
    )
    with only(SharedModel, Cold):
        result = gs.solve_batch(problem, basis=basis, backend="cuda")
    assert 0 < result.report.fallbacks <= (whole.iterations >= 4).sum()
    np.testing.assert_array_equal(result.status, whole.status)
    np.testing.assert_allclose(result.objective, whole.objective)


@pytest.mark.parametrize(("spread", "name"), [(0.001, SharedModel.name), (30, Cold.name)])
def test_a_small_model_is_shared_only_if_its_members_need_few_pivots(device, spread, name):
    lp, rng = random_batch("two-phase", 1, 24, 24, seed=1)[0], np.random.default_rng(0)
    problem = changed(
        lp,
        c=lp.c + spread * rng.random((32, 24)) ** 8 @ lp.A,
        b=lp.b + spread * rng.random((32, 24)) ** 8 @ lp.A.T,
    )
    with only(SharedModel, Cold):
        assert gs.solve_batch(problem, backend="cuda").report.solved_by == {name: 32}


def test_a_block_takes_one_member_after_another_and_the_bits_are_the_same(simulated, monkeypatch):
    problem, basis = _scenarios(20, 30, 11, 0.3)
    expected = solve_batch_by(SharedModel, problem, basis=basis, backend="cuda")
    monkeypatch.setattr(launches, "_WORKSPACES", 1)
    monkeypatch.setattr(launches, "_filling", lambda *_: 3)
    with simulator.counting() as counts:
        assert_same_bits(
            expected, solve_batch_by(SharedModel, problem, basis=basis, backend="cuda")
        )
    assert [launch.blocks for launch in counts.launches] == [3]
