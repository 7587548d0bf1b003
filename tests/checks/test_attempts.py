"""Which attempt follows which, and whose answer is given."""

from math import inf

import numpy as np
import pytest
from scipy.sparse import csr_array

import gpusimplex as gs
from gpusimplex import Status
from gpusimplex.checks.attempts import Attempt, Doubt, Fate, Finding, Standing, advance
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.doubts import suffices
from gpusimplex.core.solution import outcome
from tests.support.uncertain import redundant_in_float32

FIRST, WIDE, SETTLED, FINE, WIDE_FINE, LAST_RESORT = Attempt
TAKEN, DROPPED, TROUBLE = Fate
FLOOR, GAIN, SENSITIVE, _ = Doubt
FRAGILE = Doubt.FRAGILE | SENSITIVE


def optimum(objective=1.0, doubts=0, *, passed=True, extent=1.0):
    sensitivity = 1e-3 if doubts & SENSITIVE else 1e-7
    return Finding(Status.OPTIMAL, passed, doubts, objective, sensitivity, extent)


def certificate(status, doubts=0, *, passed=True):
    return Finding(status, passed, doubts, np.nan, np.nan, np.nan)


FAILED = optimum(passed=False)
SLIGHT_PROOF, PROOF = certificate(Status.INFEASIBLE, FLOOR), certificate(Status.INFEASIBLE)
SLIGHT_RAY, RAY = certificate(Status.UNBOUNDED, FLOOR), certificate(Status.UNBOUNDED)

# Each step is an attempt, what the check finds of its answer, and that answer's fate.
COURSES = {
    "no doubt": [(FIRST, optimum(), TAKEN)],
    "a narrow optimum": [(FIRST, optimum(1, SENSITIVE), TAKEN)],
    "a gain is left": [(FIRST, optimum(1, GAIN), TAKEN), (FINE, optimum(2, GAIN), TAKEN)],
    "the floor was not needed": [(FIRST, optimum(1, FLOOR), TAKEN), (FINE, optimum(0), TAKEN)],
    "only the floor gives a point": [
        (FIRST, optimum(1, FLOOR), TAKEN),
        (FINE, SLIGHT_PROOF, TAKEN),
        (LAST_RESORT, optimum(1, FLOOR), TAKEN),
    ],
    "the floor decides the objective": [
        (FIRST, optimum(1, FLOOR | SENSITIVE), TROUBLE),
        (FINE, SLIGHT_PROOF, TAKEN),
        (LAST_RESORT, optimum(1, FLOOR | SENSITIVE), DROPPED),
    ],
    "the floor barely sways a large objective": [
        (FIRST, optimum(100, FLOOR | SENSITIVE), TAKEN),
        (FINE, optimum(100, FLOOR | SENSITIVE), TAKEN),
    ],
    "a firm proof": [(FIRST, optimum(1, FLOOR), TAKEN), (FINE, PROOF, TAKEN)],
    "a slight ray": [(FIRST, SLIGHT_RAY, TAKEN), (FINE, SLIGHT_RAY, TAKEN)],
    "widening frees the optimum": [(FIRST, optimum(1, FRAGILE), TAKEN), (WIDE, optimum(4), TAKEN)],
    "widening frees a ray": [(FIRST, optimum(1, FRAGILE), TAKEN), (WIDE, RAY, DROPPED)],
    "widening gains what its prices explain": [
        (FIRST, optimum(1, FRAGILE), TAKEN),
        (WIDE, optimum(1 + 1e-7), DROPPED),
    ],
    "widening was too generous": [
        (FIRST, optimum(1, FRAGILE), TAKEN),
        (WIDE, optimum(4, FLOOR), DROPPED),
        (WIDE_FINE, optimum(1), DROPPED),
    ],
    "a wide optimum that gains nothing is left unsure": [
        (FIRST, optimum(1, FRAGILE), TAKEN),
        (WIDE, optimum(1, FLOOR), DROPPED),
    ],
    "a wide optimum needs the floor": [
        (FIRST, optimum(1, FRAGILE), TAKEN),
        (WIDE, FAILED, DROPPED),
        (WIDE_FINE, optimum(4, FLOOR), TROUBLE),
    ],
    "a wide optimum fails, but claims no gain": [
        (FIRST, optimum(1, FRAGILE), TAKEN),
        (WIDE, FAILED, DROPPED),
        (WIDE_FINE, FAILED, DROPPED),
    ],
    "a doubt outlasts the widening": [
        (FIRST, optimum(1, FRAGILE | GAIN), TAKEN),
        (WIDE, optimum(1), DROPPED),
        (FINE, optimum(2), TAKEN),
    ],
    "a failure came of rounding": [(FIRST, FAILED, TROUBLE), (WIDE, optimum(-5), TAKEN)],
    "a failure hid a proof": [(FIRST, FAILED, TROUBLE), (WIDE, PROOF, TAKEN)],
    "a failure hid a slight proof": [
        (FIRST, FAILED, TROUBLE),
        (WIDE, SLIGHT_PROOF, DROPPED),
        (FINE, FAILED, TROUBLE),
    ],
}


@pytest.mark.parametrize("name", COURSES)
def test_the_course_of_the_attempts(name):
    standing = Standing(FIRST, False, -inf, 1.0)
    for attempt, found, fate in COURSES[name]:
        assert standing.attempt == attempt
        standing, given = advance(standing, found, 1e-7)
        assert given == fate
    assert standing.attempt == SETTLED


def test_a_literal_lp_is_never_widened():
    assert advance(Standing(FIRST, False, 0, 1), FAILED, 0)[0].attempt == FINE


@pytest.mark.parametrize(
    ("found", "zoom"),
    [
        (optimum(1, FLOOR, extent=1e-3), 2**-9),
        (optimum(1, FLOOR | SENSITIVE, extent=1e-3), 2**-9),
        (optimum(1e-4, FLOOR | SENSITIVE, extent=1e-3), 1),
        (optimum(1, FLOOR, extent=1e-14), 1),
        (optimum(1, GAIN, extent=1e-3), 1),
    ],
)
def test_a_small_point_is_looked_at_closely_unless_it_may_be_noise(found, zoom):
    assert advance(Standing(FIRST, False, 0, 1), found, 1e-7)[0].zoom == zoom


def test_a_slight_ray_must_come_from_the_finest_pivots():
    lp = gs.Problem([1, -1 + 1e-8], [[1, -1]], [1])
    ray = outcome(Status.UNBOUNDED, 1, 2, x=np.zeros(2), ray=np.ones(2))
    standard = Standard(lp, 1e-7).for_attempt(FINE, ray).provisional(lp)
    assert (suffices(standard, ray), suffices(standard, ray, finest=True)) == (False, True)


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_rows_with_a_price_are_met_exactly_if_the_others_can_take_the_rounding(backend):
    b = [4.1, 1.36666667]
    answer = gs.solve(gs.Problem([1, 0], [[1, 3], [0.33333333, 1]], b, b_lower=b), backend=backend)
    (priced,) = np.flatnonzero(answer.duals)
    assert answer.objective * [1, 0.33333333][priced] == pytest.approx(b[priced], rel=1e-12)


def test_float32_data_is_uncertain_in_its_seventh_digit():
    for seed in range(30):
        lp, _, objective = redundant_in_float32(np.random.default_rng(seed))
        assert gs.solve(lp).objective == pytest.approx(objective, rel=1e-5, abs=1e-5)
        in_sparse = lp.replace(A=csr_array(lp.A), b=lp.b.astype(float), b_lower=lp.b.astype(float))
        assert gs.solve(in_sparse).objective == pytest.approx(objective, rel=1e-5, abs=1e-5)
    sides = np.float32([1, -1.0000005])
    assert gs.solve(gs.Problem([1], [[1], [-1]], sides)).status == Status.OPTIMAL
    assert gs.solve(gs.Problem([1], [[1], [-1]], sides.astype(float))).status == Status.INFEASIBLE
