"""Warm starts on the float32 tableau, with no other strategy to hide a fault."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.batch.strategies.float32 import Lined
from gpusimplex.generate.families import random_batch
from tests.support.lps import KINDS, changed, random_lp, rescaled
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_same_bits
from tests.support.strategies import only, solve_batch_by, solve_by

# By rows and by columns, with and without delayed updates.
each_shape = pytest.mark.parametrize("shape", [(7, 7), (33, 18), (5, 201), (203, 6), (64, 128)])


@each_shape
@pytest.mark.parametrize("kind", ["general", "degenerate", "rank-deficient"])
def test_an_optimal_basis_takes_no_pivot(shape, kind):
    for seed in range(4):
        lp = rescaled(random_lp(kind, *shape, seed), seed, decades=3 * (seed == 0))
        first = gs.solve(lp)
        again = solve_by(Lined, lp, basis=first.basis)
        assert_answer(lp, again, first.status, first.objective)
        assert again.iterations == 0


def test_each_member_starts_from_its_own_basis_after_a_small_change():
    lps, noise = random_batch("two-phase", 6, 50, 60, seed=1), np.random.default_rng(1).random
    first = gs.solve_batch(lps)
    for change in {"b": lps.b + 0.3 * noise((6, 50))}, {"c": lps.c - 0.3 * noise((6, 60))}:
        near = changed(lps, **change)
        result = solve_batch_by(Lined, near, basis=first.basis)
        assert 0 < result.iterations.sum() < first.iterations.sum() / 4
        for k in range(6):
            assert_answer(near[k], result[k], *highs_answer(near[k]))


@each_shape
def test_any_codes_lead_to_the_right_answer_or_to_none(shape):
    proved = 0
    for seed, kind in enumerate(2 * list(KINDS)):
        lp, codes = random_lp(kind, *shape, seed), np.random.default_rng(seed).integers
        with only(Lined):
            answer = gs.solve(lp, basis=codes(0, 4, sum(shape)))
        if answer.status != gs.Status.NUMERICAL_TROUBLE:
            assert_answer(lp, answer, *highs_answer(lp))
            proved += 1
    assert proved >= len(KINDS)


def test_a_member_with_no_basis_starts_from_cold():
    lps = random_batch("two-phase", 2, 50, 60, seed=1)
    cold = solve_batch_by(Lined, lps)
    bases = np.array([np.full(110, gs.BasisStatus.NONE), cold.basis[1]])
    result = solve_batch_by(Lined, lps, basis=bases)
    assert_same_bits(result[0], cold[0])
    assert result.iterations[1] == 0
