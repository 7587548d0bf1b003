"""Rounded and finely scaled LPs get the answers that follow from how they were built."""

import functools

import numpy as np
import pytest

from gpusimplex import Status
from gpusimplex.batch.strategies.one_by_one import OneByOne
from gpusimplex.batch.strategies.sparse import Factored
from tests.support.lps import stacked
from tests.support.proofs import assert_proved
from tests.support.properties import LENGTH
from tests.support.uncertain import KINDS, shut_state

# A tableau that is never rebuilt loses some of these to rounding, and passes them on.
DELICATE = "trace ray", "enzymes", "minimax fit"


@functools.cache
def _cases(kind):
    return [KINDS[kind](np.random.default_rng([23, k])) for k in range(16 * LENGTH)]


@pytest.mark.parametrize("kind", KINDS)
def test_the_answer_is_the_one_that_was_meant(path, kind):
    rebuilds = issubclass(path.strategy, OneByOne | Factored)
    quick = path.backend == "cpu" and not issubclass(path.strategy, OneByOne)
    cases = _cases(kind) if quick else _cases(kind)[: 3 * LENGTH]
    answers, passed_on = path.answers(stacked([lp for lp, _, _ in cases])), 0
    for (lp, status, objective), answer in zip(cases, answers, strict=True):
        if answer.status == Status.NUMERICAL_TROUBLE:
            passed_on += 1
            continue
        assert answer.status == status
        assert_proved(lp, answer, 1e-6 if lp.A.dtype == np.float32 else 1e-7)
        if status == Status.OPTIMAL:
            assert answer.objective == pytest.approx(objective, rel=1e-5, abs=1e-5)
    assert passed_on <= (0.4 * len(cases) if kind in DELICATE and not rebuilds else 0)


def test_a_point_that_only_the_floor_allows_loses_to_the_proof(path):
    lps = shut_state(np.random.default_rng(23), states=10)
    statuses = [answer.status for answer in path.answers(lps)]
    assert set(statuses) <= {Status.INFEASIBLE, Status.NUMERICAL_TROUBLE}
    assert statuses.count(Status.INFEASIBLE) >= len(statuses) / 2
