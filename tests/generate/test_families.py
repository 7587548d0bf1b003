import numpy as np
import pytest

from gpusimplex.generate.families import FAMILIES, random_batch


@pytest.mark.parametrize("family", FAMILIES)
def test_an_lp_depends_on_the_seed_and_its_number_alone(family):
    whole = random_batch(family, 200, 60, 50, seed=7)
    chunks = [random_batch(family, 40, 60, 50, seed=7, first=first) for first in range(0, 200, 40)]
    assert np.array_equal(np.concatenate([chunk.A for chunk in chunks]), whole.A)
    assert np.array_equal(random_batch(family, 3, 60, 50, seed=7).b, whole.b[:3])
    assert not np.array_equal(random_batch(family, 3, 60, 50, seed=8).b, whole.b[:3])


def test_the_recipes_have_their_stated_ranges():
    packing, mixed = (random_batch(family, 200, 8, 12, seed=0) for family in ("packing", "mixed"))
    assert [packing.A.min(), packing.A.max()] == pytest.approx([1, 100], abs=0.1)
    assert [packing.b.min(), packing.b.max()] == pytest.approx([150, 300], abs=1)
    assert np.unique(mixed.A).tolist() == np.unique(mixed.c).tolist() == [-3, -2, -1, 0, 1, 2, 3]
    assert np.unique(mixed.b).tolist() == [-2, -1, 0, 1, 2, 3, 4]
    assert 0.35 < (random_batch("two-phase", 50, 32, 32, seed=0).b < 0).mean() < 0.5
