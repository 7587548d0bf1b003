"""The kernels give the same bits in whatever order blocks, warps and lanes run: no races."""

from functools import partial

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.batch.strategies.gpu import Registers, SharedModel
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.batch.strategies.small import Cold, Shared, Warm
from gpusimplex.generate.families import random_batch
from gpusimplex.simplex.factor import Factor
from tests import simulator
from tests.support.lps import KINDS, assignment, changed, random_lp, rescaled, stacked
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_proved, assert_same_bits
from tests.support.properties import LENGTH
from tests.support.strategies import solve_batch_by, solve_by


def _in_every_order(solve, kernel=None):
    with simulator.counting() as counts:
        first = solve()
    assert kernel is None or kernel in counts.launched
    for order in simulator.ORDERS if LENGTH > 1 else simulator.ORDERS[:2]:
        with simulator.configured(order=order, apart=True):
            assert_same_bits(first, solve())
    return first


@pytest.mark.parametrize("memory", ["shared", "global"])
@pytest.mark.parametrize(("m", "n"), [(5, 6), (33, 20), (4, 150)])
def test_the_batch_kernel_has_no_races(simulated, monkeypatch, memory, m, n):
    if memory == "global":
        monkeypatch.setattr(simulated, "limits", simulated.limits._replace(shared_per_block=512))
    lps = [random_lp(kind, m, n, seed) for seed, kind in enumerate(KINDS)]
    lps.append(random_batch("two-phase", 1, m, n, seed=0)[0])
    problem = stacked(lps + [rescaled(lp, seed=9, decades=3) for lp in lps[:2]])
    result = _in_every_order(
        lambda: solve_batch_by(Cold, problem, backend="cuda"), f"solve_in_{memory}"
    )
    for k, answer in enumerate(result):
        assert_answer(problem[k], answer, *highs_answer(lps[k % len(lps)]))


@pytest.mark.parametrize(("m", "n"), [(5, 6), (30, 27), (33, 31), (3, 150)])
def test_the_kernel_in_float32_has_no_races(simulated, m, n):
    lps = [random_lp(kind, m, n, seed) for seed, kind in enumerate(KINDS)]
    problem = stacked(lps + [rescaled(lp, seed=9, decades=3) for lp in lps[:2]])
    result = _in_every_order(lambda: solve_batch_by(Registers, problem, backend="cuda"))
    assert result.report.fallbacks <= 1
    for k, answer in enumerate(result):
        assert_answer(problem[k], answer, *highs_answer(lps[k % len(lps)]))


@pytest.mark.parametrize("kind", ["general", "infeasible", "unbounded"])
@pytest.mark.parametrize("error", [0, 1e-6], ids=["as found", "refined"])
def test_members_of_a_shared_model_have_no_races(simulated, monkeypatch, kind, error):
    def inexact(*arguments, tableau=Factor.tableau):
        return ((first, block * (1 + error)) for first, block in tableau(*arguments))

    monkeypatch.setattr(Factor, "tableau", inexact)
    lp = rescaled(random_lp(kind, 9, 80, seed=2), seed=2, decades=1)
    basis = np.repeat([gs.BasisStatus.AT_LOWER, gs.BasisStatus.BASIC], [80, 9])
    answer = _in_every_order(partial(solve_by, SharedModel, lp, basis=basis, backend="cuda"))
    assert_answer(lp, answer, *highs_answer(lp))


def test_warm_starts_have_no_races(simulated):
    lp = rescaled(random_lp("general", 37, 45, seed=1), seed=2, decades=3)
    factors = np.array([[1], [1.1], [0.9]])
    problem = changed(
        lp,
        c=lp.c * factors ** np.linspace(0, 1, 45),
        upper=lp.upper + abs(lp.upper) * (factors - 0.8),
    )
    first = _in_every_order(lambda: solve_batch_by(Shared, problem, pilot_by=Cold, backend="cuda"))
    again = _in_every_order(
        lambda: solve_batch_by(Warm, problem, basis=first.basis, backend="cuda")
    )
    assert not again.iterations.any()
    for k, answer in enumerate(first):
        assert_proved(problem[k], answer)


@pytest.mark.parametrize("kind", ["general", "rank-deficient"])
def test_the_driven_kernels_have_no_races(simulated, kind):
    lp = random_lp(kind, 70, 67, seed=3)
    cold = _in_every_order(lambda: solve_by(Driven, lp, backend="cuda"))
    assert_answer(lp, cold, *highs_answer(lp))
    moved = gs.Problem(
        lp.c, lp.A, lp.b * 1.3, b_lower=lp.b_lower * 1.3, lower=lp.lower, upper=lp.upper
    )
    warm = _in_every_order(lambda: solve_by(Driven, moved, backend="cuda", basis=cold.basis))
    assert_answer(moved, warm, *highs_answer(moved))


@pytest.mark.parametrize("memory", ["shared", "global"])
def test_widening_shifting_and_reading_noise_have_no_races(simulated, monkeypatch, memory):
    """Each LP has another status when it is read literally, and is wider than a warp."""
    if memory == "global":
        monkeypatch.setattr(simulated, "limits", simulated.limits._replace(shared_per_block=512))
    rng, size = np.random.default_rng(0), 7
    A, costs = assignment(size, 0).A, rng.uniform(1, 9, size * size)
    sides = rng.dirichlet(np.ones(size), 2).ravel() * np.repeat([1, 1 + 1e-7], size)
    noisy = np.vstack([rng.random((39, 45)), np.full(45, 6e-17)])
    noisy[:, 0] = 6e-17
    cases = [
        (gs.Problem(-costs, A, sides, b_lower=sides), gs.Status.OPTIMAL),
        (gs.Problem(sides, A.T, costs, lower=-np.inf), gs.Status.OPTIMAL),
        (gs.Problem(np.ones(45), noisy, np.ones(40)), gs.Status.UNBOUNDED),
    ]
    for lp, status in cases:
        answer = _in_every_order(partial(solve_by, Cold, lp, backend="cuda"), f"solve_in_{memory}")
        assert answer.status == status != gs.solve(lp, tolerance=0, backend="cpu").status
        assert_proved(lp, answer)
