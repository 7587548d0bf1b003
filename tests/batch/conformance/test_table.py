from gpusimplex.batch.plan.order import ORDER
from gpusimplex.batch.strategies.network import Network
from tests.batch.conformance.table import PATHS


def test_every_strategy_is_under_test_and_has_its_own_name():
    """The network simplex takes only networks, and has test_network.py to itself."""
    assert {Network, *(path.strategy for path in PATHS)} == set(ORDER)
    assert len({strategy.name for strategy in ORDER}) == len(ORDER)
