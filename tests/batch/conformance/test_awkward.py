"""LPs with the flaws of real data get their clean twins' answers, with no fallback."""

import functools
import math

import numpy as np
import pytest

from gpusimplex import Status
from gpusimplex.batch.strategies.one_by_one import Driven, OneByOne
from gpusimplex.batch.strategies.small import Cold
from tests.batch.conformance.table import TABLE, Path
from tests.support.awkward import FAMILIES, drawn, twin_rows
from tests.support.lps import stacked
from tests.support.peer import highs_answer
from tests.support.proofs import assert_proved
from tests.support.properties import LENGTH
from tests.support.strategies import solve_batch_by

# In these, a point far out turns the rounding in the data into another exact answer.
MAGNIFY_ROUNDING = ("huge bounds", "odd units", "infeasible in odd units")


@functools.cache
def _cases(family):
    lps, twins = drawn(family, 24 * LENGTH)
    return lps, [highs_answer(twin) for twin in twins]


def _confirming(path):
    """A far point is confirmed from cold, so a strategy that cannot start so needs the driver."""
    return path if path.strategy.starts_cold else _WithDriver(*path)


class _WithDriver(Path):
    def solve_batch(self, problem, **options):
        options = self._options(problem) | options
        return solve_batch_by(self.strategy, problem, pilot_by=Driven, **options)

    def solve(self, lp, **options):
        return self.solve_batch(lp, **options)[0]


def test_far_bounds_that_hold_the_point_out_hide_no_contradiction(path):
    path = _confirming(path)
    lps = [twin_rows(1, np.random.default_rng([13, k]))[0] for k in (1, 18, 25, 36, 41, 80, 89)]
    for lp in lps:
        result = path.solve_batch(lp.replace(c=[lp.c, -lp.c]), outputs=[])
        assert (result.status == Status.INFEASIBLE).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_a_flawed_lp_gets_its_twins_answer(path, family):
    lps, expected = _cases(family)
    quick = path.backend == "cpu" and not TABLE[path.strategy].shares
    lps = lps if quick and not issubclass(path.strategy, OneByOne) else lps[: 6 * LENGTH]
    path = _confirming(path) if "twin rows" in family else path
    answers = dict(enumerate(path.answers(stacked(lps))))
    if family == "leaky store" and (
        issubclass(path.strategy, Cold) or TABLE[path.strategy].guesses
    ):
        # Some of its bases are nearly singular, and a batch kernel never refactors.
        answers = {k: a for k, a in answers.items() if a.status != Status.NUMERICAL_TROUBLE}
        assert len(lps) - len(answers) <= math.ceil(len(lps) / 10)
    for k, answer in answers.items():
        status, objective = expected[k]
        assert_proved(lps[k], answer)
        if TABLE[path.strategy].exact and family in MAGNIFY_ROUNDING:
            continue
        assert answer.status == status, k
        if status == Status.OPTIMAL:
            assert answer.objective == pytest.approx(objective, rel=2e-6, abs=2e-6), k
