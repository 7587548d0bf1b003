"""The tolerance, the outputs and the limits mean the same to every strategy."""

import numpy as np
import pytest

from gpusimplex import Problem, Status
from gpusimplex.core.solution import FIELDS
from gpusimplex.generate.families import random_batch
from tests.support.lps import KINDS, random_lp
from tests.support.proofs import assert_proved, assert_same_bits

BATCH = random_batch("mixed", 6, 6, 7, seed=4)


@pytest.mark.parametrize("tolerance", [1e-9, 1e-7, 1e-4])
def test_the_tolerance_decides_a_near_miss_and_a_slight_ray(path, tolerance):
    for times, statuses in (1, [Status.OPTIMAL] * 2), (9, [Status.INFEASIBLE, Status.UNBOUNDED]):
        miss = Problem([1], [[1], [-1]], [1, -1 - times * tolerance])
        ray = Problem([1, -1 + times * tolerance], [[1, -1]], [1])
        for lp, status in zip([miss, ray], statuses, strict=True):
            answer = path.solve(lp, tolerance=tolerance)
            assert answer.status == status
            assert_proved(lp, answer, tolerance)


# Each LP, with its status under the default tolerance and under none.
READINGS = {
    "near miss": (Problem([1], [[1], [-1]], [1, -1 - 1e-8]), Status.OPTIMAL, Status.INFEASIBLE),
    "huge bound": (Problem([1], [[1]], [1e30]), Status.UNBOUNDED, Status.OPTIMAL),
    "noise": (Problem([1, 0], [[1e-16, 1]], [1]), Status.UNBOUNDED, Status.OPTIMAL),
    "barely crossed": (
        Problem([1], [[1]], [0.3], b_lower=0.1 + 0.2),
        Status.OPTIMAL,
        Status.INFEASIBLE,
    ),
}


@pytest.mark.parametrize("name", READINGS)
def test_a_tolerance_of_zero_takes_every_number_literally(path, name):
    lp, usual, literal = READINGS[name]
    assert (path.solve(lp).status, path.solve(lp, tolerance=0).status) == (usual, literal)


def test_only_the_named_outputs_are_kept_and_they_have_the_same_bits(batch_path):
    problem = batch_path.suited(BATCH)
    whole = batch_path.solve_batch(problem)
    for outputs in [], ["objective"], ["duals", "farkas"], ["x", "ray", "basis", "iterations"]:
        part = batch_path.solve_batch(problem, outputs=outputs)
        for name in FIELDS:
            if name in ["status", *outputs]:
                assert getattr(part, name).tobytes() == getattr(whole, name).tobytes()
            else:
                assert getattr(part, name) is None


def test_limits_that_are_not_reached_change_no_bit(batch_path):
    problem = batch_path.suited(BATCH)
    limited = batch_path.solve_batch(problem, time_limit=3600, iteration_limit=10**6)
    assert_same_bits(batch_path.solve_batch(problem), limited)


def test_an_lps_own_iteration_count_is_enough_and_one_less_is_not(path):
    for seed, kind in enumerate(KINDS * 2):
        lp = random_lp(kind, 7, 8, seed)
        answer = path.solve(lp)
        assert_same_bits(answer, path.solve(lp, iteration_limit=answer.iterations))
        if answer.iterations:
            short = path.solve(lp, iteration_limit=answer.iterations - 1)
            assert short.status == Status.ITERATION_LIMIT
            assert short.iterations < answer.iterations


def test_members_within_the_iteration_limit_keep_their_answers(batch_path):
    problem = batch_path.suited(BATCH)
    whole = batch_path.solve_batch(problem)
    limit = int(whole.iterations.max()) - 1
    result, within = (
        batch_path.solve_batch(problem, iteration_limit=limit),
        whole.iterations <= limit,
    )
    assert within.any()
    assert_same_bits(result[within], whole[within])
    assert (result.status[~within] == Status.ITERATION_LIMIT).all()
    assert np.isnan(result.objective[~within]).all()
