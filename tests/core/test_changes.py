"""Arrays that are kept as their changes, against the same changes made in plain NumPy."""

import pickle
from contextlib import ExitStack

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from gpusimplex.core.changes import Changed, Changes
from gpusimplex.core.stacks import SparseStack
from tests.support.properties import examples, seeds

FORMS = {
    "vector": np.array,
    "matrix": np.array,
    "fortran": np.asfortranarray,
    "sparse": sparse.csc_array,
}


def _drawn(rng, form):
    """The changes make new entries and zeros, and leave some members alone."""
    shape, count = rng.integers(0, 5, 1 if form == "vector" else 2), rng.integers(7)
    base = rng.integers(-3, 4, shape) * (rng.random(shape) < 0.5) * 1.0
    touched = rng.random((count, base.size)) < rng.choice([0, 0.2, 1], (count, 1))
    owners, places = np.nonzero(touched)
    values, plain = rng.integers(-2, 3, len(places)) / 2, np.zeros((count, *shape)) + base
    for k, place, value in zip(owners, places, values, strict=True):
        plain[k][np.unravel_index(place, shape, "F")] = value
    changes = Changes(np.append(0, touched.sum(axis=1).cumsum()), places, values)
    return Changed(FORMS[form](base), changes), plain


def _indices(rng, count):
    ends = [None, *range(-count - 1, count + 2)]
    yield slice(*rng.choice(ends, 2))
    yield slice(*rng.choice(ends, 2), rng.choice([-2, -1, 2]))
    yield rng.random(count) < 0.5
    yield rng.integers(-count, count or 1, 9 * bool(count))


def _assert_equal(found, expected):
    assert found.shape == expected.shape
    if isinstance(found, SparseStack):
        for k, each in enumerate(expected):
            _assert_equal(found[k], each)
    elif sparse.issparse(found):
        assert sparse.csc_array(
            (found.data, found.indices, found.indptr), found.shape
        ).has_canonical_format
        np.testing.assert_array_equal(found.toarray(), expected)
    else:
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("form", FORMS)
@examples(40)
@given(seed=seeds)
def test_any_members_may_be_picked_and_picked_again(form, seed):
    changed, plain = _drawn(rng := np.random.default_rng(seed), form)
    _assert_equal(pickle.loads(pickle.dumps(changed)).formed(), plain)
    for k in range(-len(plain), len(plain)):
        _assert_equal(changed[k], plain[k])
    for index in _indices(rng, len(plain)):
        assert changed[index].shape == plain[index].shape
        for again in _indices(rng, len(plain[index])):
            _assert_equal(changed[index][again].formed(), plain[index][again])
    with pytest.raises(IndexError):
        changed[len(plain)]


@pytest.mark.parametrize("form", FORMS)
@examples(40)
@given(seed=seeds, at_once=st.integers(1, 3))
def test_a_loan_shows_no_trace_of_earlier_ones_or_of_those_beside_it(form, seed, at_once):
    changed, plain = _drawn(rng := np.random.default_rng(seed), form)
    own = changed.formed()
    for _ in range(5):
        picks = [*_indices(rng, len(plain))][:: rng.choice([1, -1])][:at_once]
        with ExitStack() as loans:
            arrays = [loans.enter_context(changed[index].lent()) for index in picks]
            for array, index in zip(arrays, picks, strict=True):
                _assert_equal(array, plain[index])
    _assert_equal(own, plain)


def test_a_returned_loan_serves_the_next_members():
    changed = Changed(np.zeros(3), Changes(np.arange(5), np.arange(4) % 3, np.ones(4)))
    with changed[:2].lent() as first:
        pass
    with changed[2:].lent() as second:
        assert np.shares_memory(first, second)
