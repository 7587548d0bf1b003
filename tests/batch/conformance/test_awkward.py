"""LPs with the flaws of real data get their clean twins' answers, with no fallback."""

import functools
import math

import numpy as np
import pytest

from gpusimplex import Status
from gpusimplex.batch.strategies.one_by_one import OneByOne
from gpusimplex.batch.strategies.small import Cold
from tests.batch.conformance.table import TABLE
from tests.support.awkward import FAMILIES, drawn, twin_rows
from tests.support.lps import stacked
from tests.support.peer import highs_answer
from tests.support.proofs import assert_proved
from tests.support.properties import LENGTH


@functools.cache
def _cases(family):
    lps, twins = drawn(family, 24 * LENGTH)
    return lps, [highs_answer(twin) for twin in twins]


def test_far_bounds_that_hold_the_point_out_hide_no_contradiction(batch_path):
    lps = [twin_rows(1, np.random.default_rng([13, k]))[0] for k in (1, 25, 36, 41, 80, 89)]
    for lp in lps:
        for answer in batch_path.solve_batch(lp.replace(c=[lp.c, -lp.c]), outputs=[]):
            assert answer.status == Status.INFEASIBLE


@pytest.mark.parametrize("family", FAMILIES)
def test_a_flawed_lp_gets_its_twins_answer(path, family):
    lps, expected = _cases(family)
    quick = path.backend == "cpu" and not TABLE[path.strategy].shares
    lps = lps if quick and not issubclass(path.strategy, OneByOne) else lps[: 6 * LENGTH]
    answers = dict(enumerate(path.answers(stacked(lps))))
    if family == "leaky store" and issubclass(path.strategy, Cold):
        # Some of its bases are nearly singular, and a batch kernel never refactors.
        answers = {k: a for k, a in answers.items() if a.status != Status.NUMERICAL_TROUBLE}
        assert len(lps) - len(answers) <= math.ceil(len(lps) / 10)
    for k, answer in answers.items():
        status, objective = expected[k]
        assert_proved(lps[k], answer)
        if TABLE[path.strategy].exact and "odd units" in family:
            continue  # a change of units rounds, and parallel rows then truly meet
        assert answer.status == status, k
        if status == Status.OPTIMAL:
            assert answer.objective == pytest.approx(objective, rel=2e-6, abs=2e-6), k
