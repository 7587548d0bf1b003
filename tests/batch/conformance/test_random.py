"""Seeded random LPs against HiGHS."""

import itertools
import math

import numpy as np
import pytest

from gpusimplex import Status
from gpusimplex.generate.families import FAMILIES, random_batch
from tests.batch.conformance.table import TABLE
from tests.support.lps import ARRAYS, KINDS, changed, random_lp, rescaled, stacked
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_proved
from tests.support.properties import LENGTH


def _drawn(count, kinds=KINDS):
    """Seeds, with their LPs."""
    for seed in range(count * LENGTH):
        rng = np.random.default_rng([seed, count])
        kind, sense = kinds[seed % len(kinds)], rng.choice(["max", "min"]).item()
        yield seed, random_lp(kind, *rng.integers(1, 19, 2), seed, sense)


def test_answers_match_highs(path):
    for _, lp in _drawn(60):
        assert_answer(lp, path.solve(lp), *highs_answer(lp))


def test_odd_units_change_no_answer(path):
    """A strategy may pass on one such LP in a hundred. test_hard_lps.py follows those further."""
    passed_on = []
    for seed, lp in _drawn(48):
        answer = path.solve(same := rescaled(lp, seed + 1))
        if answer.status == Status.NUMERICAL_TROUBLE:
            passed_on.append(seed)
        elif TABLE[path.strategy].exact:
            assert_proved(same, answer)
        else:
            assert_answer(same, answer, *highs_answer(lp))
    assert len(passed_on) <= math.ceil(48 * LENGTH / 100)


def test_huge_bounds_in_place_of_infinite_ones_change_nothing(path):
    for seed, lp in _drawn(20, KINDS[:4]):
        huge = (1e9, 1e12, 1e15, 1e20, 1e30)[seed % 5]
        boxed = changed(lp, **{key: np.clip(getattr(lp, key), -huge, huge) for key in ARRAYS[2:]})
        assert_answer(boxed, path.solve(boxed), *highs_answer(lp))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_random_families(batch_path, family):
    shapes = [(8, 8), (33, 31), (3, 150), (150, 3)]
    for m, n in [shape for shape in shapes if batch_path.takes(*shape)]:
        problem = batch_path.suited(random_batch(family, 5, m, n, seed=1))
        for k, answer in enumerate(batch_path.solve_batch(problem)):
            assert_answer(problem[k], answer, *highs_answer(problem[k]))


def test_each_array_may_be_shared_or_per_lp(batch_path):
    batch = stacked([random_lp("general", 4, 5, seed) for seed in range(3)])
    batch = changed(batch, lower=np.minimum(batch.lower, -2), b_lower=np.minimum(batch.b_lower, -9))
    for size in (1, 5, 6):
        for keys in itertools.combinations(ARRAYS, size):
            problem = changed(batch[0], **{key: getattr(batch, key) for key in keys})
            problem = batch_path.suited(problem)
            for k, answer in enumerate(batch_path.solve_batch(problem)):
                assert_answer(problem[k], answer, *highs_answer(problem[k]))
