"""The corpus's model files, solved with the default settings and by the driver alone."""

import pytest

import gpusimplex as gs
from gpusimplex.batch.strategies.one_by_one import Driven
from tests.formats.corpus_cases import REFUSED, cases
from tests.support.corpus import SLIGHTLY_INFEASIBLE, needs_corpus
from tests.support.proofs import assert_answer, assert_proved
from tests.support.strategies import solve_by

# The larger ones are left to python -m bench netlib.
QUICK = [
    case
    for case in cases()
    if case.status not in REFUSED and (case.rows or 0) * (case.columns or 0) <= 2_500_000
]


@needs_corpus
@pytest.mark.parametrize("case", QUICK or [None], ids=lambda case: case and case.name)
def test_each_file_gives_its_expected_answer(case):
    lp = case.problem()
    tolerance = 0 if case.name in SLIGHTLY_INFEASIBLE else 1e-7
    answers = [gs.solve(lp, relax=True, tolerance=tolerance)]
    if answers[0].report.solved_by != {Driven.name: 1}:
        answers.append(solve_by(Driven, lp, relax=True, tolerance=tolerance))
    for answer in answers:
        assert_answer(lp, answer, gs.Status[case.status.upper()], case.objective, tolerance)


@needs_corpus
@pytest.mark.parametrize("name", SLIGHTLY_INFEASIBLE)
def test_a_point_within_the_tolerance_outweighs_a_proof_that_there_is_none(name):
    (lp,) = (case.problem() for case in QUICK if case.name == name)
    answer = gs.solve(lp)
    assert answer.status == gs.Status.OPTIMAL
    assert_proved(lp, answer)
