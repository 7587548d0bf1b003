import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpusimplex.backends.cpu.draw import draw
from gpusimplex.generate.counter import CODES, Drawn, counter_batch
from tests.support.properties import examples

WHOLE = st.integers(0, 2**64 - 9) | st.integers(2**32 - 4, 2**32)


def assert_as_defined(lps, drawn):
    expected = counter_batch(drawn)
    assert (lps.count, lps.shape) == (drawn.size, expected.shape)
    for key in "cAb":
        assert getattr(lps, key).tobytes() == getattr(expected, key).tobytes(), key


@examples(150)
@given(st.sampled_from(list(CODES)), *[st.integers(0, 70)] * 2, WHOLE, WHOLE, st.integers(0, 4))
def test_the_compiled_draw_has_the_bits_of_the_definition(family, m, n, seed, first, size):
    drawn = Drawn(family, m, n, seed, first, size)
    assert_as_defined(draw(drawn, None), drawn)


@pytest.mark.parametrize("family", CODES)
@pytest.mark.parametrize("shape", [(2, 3001), (3001, 2)])
def test_vectors_may_be_longer_than_a_tile(family, shape):
    drawn = Drawn(family, *shape, 1, 0, 2)
    assert_as_defined(draw(drawn, None), drawn)


def test_spare_arrays_are_used_only_if_they_fit():
    spare = draw(first := Drawn("mixed", 3, 5, 0, 0, 4), None)
    for size, m, fits in (4, 3, True), (1, 3, True), (5, 3, False), (2, 4, False):
        lps = draw(drawn := first._replace(family="two-phase", m=m, size=size), spare)
        assert_as_defined(lps, drawn)
        assert np.shares_memory(lps.A, spare.A) == fits
