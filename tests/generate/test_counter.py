import hashlib

import numpy as np
import pytest
from scipy import stats

import gpusimplex as gs
from gpusimplex.generate.counter import MATRIX, Drawn, counter_batch, normal, philox, words
from gpusimplex.generate.families import FAMILIES, random_batch

# The known answers that are published with Random123: counter, key and result.
PUBLISHED = [
    ("0 0 0 0", "0 0", "5f6fb709 0d893f64 4f121f81 4f730a48"),
    ("ffffffff " * 4, "ffffffff " * 2, "5207ddc2 45165e59 4d8ee751 8c52f662"),
    (
        "243f6a88 85a308d3 13198a2e 03707344",
        "a4093822 299f31d0",
        "4dfccaba 190a87f0 c47362ba b6b5242a",
    ),
]


@pytest.mark.parametrize("case", PUBLISHED)
def test_philox_gives_the_published_words(case):
    counter, key, expected = ([int(word, 16) for word in text.split()] for text in case)
    assert philox(counter, key).tolist() == expected


def test_the_polynomials_give_box_and_mullers_numbers_even_at_the_ends():
    ends = np.array([0, 1, 2**8, 2**31 - 1, 2**31, 2**32 - 2**8 - 1, 2**32 - 1], np.uint32)
    drawn = words(Drawn("", 0, 0, 1, 0, 50_000), MATRIX, 2)
    pairs = np.concatenate([np.stack(np.meshgrid(ends, ends), -1).reshape(-1, 2), drawn])
    radius = np.sqrt(-2 * np.log(((pairs[:, 0] >> 8) + 1) / 2**24))
    angle = np.pi * ((pairs[:, 1].view(np.int32) >> 8) / 2**24 + (pairs[:, 1] & 1))
    expected = radius[:, None] * np.stack([np.cos(angle), np.sin(angle)], -1)
    assert abs(normal(pairs) - expected).max() < 1e-5


def test_normal_entries_are_normal_and_uncorrelated():
    A = counter_batch(Drawn("two-phase", 3, 3, 0, 0, 40_000)).A.reshape(-1, 9)
    assert stats.kstest(A.ravel(), "norm").pvalue > 0.01
    for values in A, A**2:
        neighbours = np.hstack([values[1:], values[:-1]])
        assert abs(np.corrcoef(neighbours.T) - np.eye(18)).max() < 4.5 / 200


@pytest.mark.parametrize("family", FAMILIES)
def test_the_families_have_the_distributions_of_the_default_draw(family):
    ours, theirs = (
        counter_batch(Drawn(family, 5, 7, 3, 0, 4000)),
        random_batch(family, 4000, 5, 7, 3),
    )
    pairs = [(getattr(ours, key), getattr(theirs, key)) for key in "cAb"]
    pairs = [[array.reshape(4000, -1)[:, -1] for array in pair] for pair in pairs]
    pairs.append([gs.solve_batch(lps).iterations for lps in (ours, theirs)])
    assert min(stats.ks_2samp(*pair).pvalue for pair in pairs) > 0.001


def test_two_phase_lps_are_all_optimal():
    assert not gs.solve_batch(counter_batch(Drawn("two-phase", 9, 7, 0, 0, 2000))).status.any()


def test_the_draw_never_changes():
    batches = [counter_batch(Drawn(family, 5, 7, 2**63 + 5, 2**32 - 2, 4)) for family in FAMILIES]
    data = b"".join(getattr(lps, key).astype("<f8").tobytes() for lps in batches for key in "cAb")
    assert hashlib.sha256(data).hexdigest()[:16] == "aa878b90253f92f0"
