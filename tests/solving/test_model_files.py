"""The corpus's model files, solved with the default settings."""

import pytest

import gpusimplex as gs
from tests.formats.corpus_cases import REFUSED, cases
from tests.support.corpus import needs_corpus
from tests.support.proofs import assert_answer

# The larger ones are left to bench/netlib.py.
QUICK = [
    case
    for case in cases()
    if case.status not in REFUSED and (case.rows or 0) * (case.columns or 0) <= 2_500_000
]


@needs_corpus
@pytest.mark.parametrize("case", QUICK or [None], ids=lambda case: case and case.name)
def test_each_file_gives_its_expected_answer(case):
    lp = case.problem()
    assert_answer(lp, gs.solve(lp, relax=True), gs.Status[case.status.upper()], case.objective)
