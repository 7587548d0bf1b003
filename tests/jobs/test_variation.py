import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gpusimplex.jobs.variation import Variation
from tests.support.properties import examples, seeds


@examples(30)
@given(seeds, st.integers(1, 60))
def test_chunks_change_neither_the_order_of_the_columns_nor_the_sample(seed, chunks):
    rng = np.random.default_rng(seed)
    rows = 1e4 + rng.standard_normal((900, 6)).cumsum(0) * [1, 1, 1, 1, 1e-13, 0]
    whole, parts = Variation(6, room=600), Variation(6, room=600)
    whole.add(rows)
    for part in np.split(rows, np.sort(rng.integers(0, 900, chunks))):
        parts.add(part)
    assert parts.moving().tolist() == np.argsort(-rows.std(0))[:4].tolist()
    assert np.array_equal([parts.least, parts.greatest], [rows.min(0), rows.max(0)])
    assert np.array_equal(parts.sample(0), whole.sample(0))
    assert 25 < len(parts.sample(0)) <= 100
    assert np.isin(parts.sample(0), rows[:, 0]).all()


def test_tiny_numbers_move_unless_they_are_lost_beside_the_others():
    for steady, moving in (3e-11, [1]), (3.0, []):
        (variation := Variation(2)).add(np.array([[steady, 1e-11], [steady, 2e-11]]))
        assert variation.moving().tolist() == moving
