from gpusimplex.batch.plan import ORDER
from tests.batch.conformance.table import PATHS


def test_every_strategy_is_under_test_and_has_its_own_name():
    assert {path.strategy for path in PATHS} == set(ORDER)
    assert len({strategy.name for strategy in ORDER}) == len(ORDER)
