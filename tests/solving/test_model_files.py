"""The corpus's model files, solved with the default settings."""

import pytest

import gpusimplex as gs
from gpusimplex.simplex.effort import is_small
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
    # With a limit, a small LP goes to the driver too.
    for limit in {None, 3600 if is_small(*lp.shape) else None}:
        answer = gs.solve(lp, relax=True, time_limit=limit)
        assert_answer(lp, answer, gs.Status[case.status.upper()], case.objective)
