"""A large batch's `ray` and `farkas` begin as shared pages of NaN, yet act as ordinary arrays."""

import copy
import os
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpusimplex as gs
from gpusimplex.backends import engine
from gpusimplex.batch.strategies import small, sparse
from gpusimplex.system.blanks import began_blank, blank
from tests.support.proofs import assert_same_bits
from tests.support.sparse_lps import CHANGES, scenarios, sparse_lp
from tests.support.strategies import solve_batch_by

pytestmark = pytest.mark.skipif(blank(4000, 100) is None, reason="this system has no such pages")


def test_a_write_changes_one_entry_of_one_array():
    first, second = blank(4001, 99), blank(4001, 99)
    first[0, 0] = first[-1, -1] = 1
    assert np.flatnonzero(first == first).tolist() == [0, first.size - 1]
    assert np.isnan(second).all()
    assert np.isnan(blank(4001, 99)).all()


def test_slices_and_copies_outlive_the_array(tmp_path):
    array = blank(4000, 100)
    array[3000] = np.arange(100)
    np.save(tmp_path / "saved.npy", array)
    expected, part = np.array(array), array[2999:3002]
    copies = [copy.deepcopy(array), np.load(tmp_path / "saved.npy")]
    copies += [pickle.loads(pickle.dumps(array, protocol)) for protocol in (4, 5)]
    del array
    assert began_blank(part)
    assert_array_equal(part, expected[2999:3002])
    for each in copies:
        assert_array_equal(each, expected)
        assert (each.flags.writeable, began_blank(each)) == (True, False)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_has_pages_of_its_own():
    array = blank(4000, 100)
    array[0, 0] = 1
    if not (child := os.fork()):
        inherited = np.nansum(array) == 1
        array[:] = 2
        os._exit(0 if inherited else 1)
    assert os.waitpid(child, 0)[1] == 0
    assert np.nansum(array) == 1


def test_no_descriptor_is_kept_for_the_program_to_close():
    blank(4000, 100)
    held = [os.path.realpath(entry.path) for entry in os.scandir("/proc/self/fd")]
    assert not [name for name in held if "gpusimplex" in name and "memfd" in name]


@pytest.mark.parametrize("strategy", [sparse.Pooled, sparse.Factored, small.Shared, small.Cold])
def test_answers_are_nan_exactly_where_the_status_says(monkeypatch, strategy):
    problem = scenarios(sparse_lp("staircase", "general", 50, seed=1), CHANGES, 2700, 1, 1, 0.02)
    problem.c[5] = np.nan
    how = {"backend": "cpu", "pilot_by": small.Cold if strategy is small.Shared else None}
    result = solve_batch_by(strategy, problem, **how)
    for array, status in (result.ray, gs.Status.UNBOUNDED), (result.farkas, gs.Status.INFEASIBLE):
        assert began_blank(array)
        assert (result.status == status).any()
        assert ((result.status != status) == np.isnan(array).T).all()
    monkeypatch.setattr(engine, "blank", lambda *_: None)
    assert_same_bits(result, solve_batch_by(strategy, problem, **how))
