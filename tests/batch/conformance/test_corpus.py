"""LPs on which public solvers, or this one, were reported to go wrong."""

from gpusimplex.batch.strategies.one_by_one import Driven, Oracle
from gpusimplex.core.status import DEFINITE
from tests.support.corpus import needs_corpus
from tests.support.proofs import assert_proved
from tests.support.reports import GEOMETRIC, each_report
from tests.support.strategies import solve_by


@needs_corpus
@each_report
def test_a_reported_lp_gets_its_right_answer(path, report):
    answer = path.solve(report.lp)
    if path.strategy is Oracle and report.name in GEOMETRIC and answer.status not in DEFINITE:
        # It never refactors, so it may pass these on.
        answer = solve_by(Driven, report.lp, backend=path.backend)
    report.assert_matches(answer.status, answer.objective)
    assert_proved(report.lp, answer)
