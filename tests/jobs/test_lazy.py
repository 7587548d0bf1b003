import dask
import dask.array as da
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusimplex as gs
from gpusimplex.core.solution import kept_fields
from gpusimplex.generate.families import random_batch
from gpusimplex.stores import batches
from tests.jobs.stores import assert_same_bits

LPS = random_batch("two-phase", 300, 6, 5, seed=1)
NEAR = {key: getattr(LPS, key)[0] + getattr(LPS, key) / 9 for key in "cAb"}


@settings(max_examples=15)
@given(st.data())
def test_lazy_results_have_the_bits_of_one_call(data):
    bases = gs.solve_batch(LPS).basis
    whole = NEAR | {"upper": 9 + LPS.c} | data.draw(st.sampled_from([{}, {"basis": bases}]))
    forms = st.sampled_from([slice(None), 0])
    arrays = {key: array[data.draw(forms)] for key, array in whole.items()}
    if arrays.get("basis", bases[0]).ndim == 2:
        arrays["b"] = whole["b"]
    lazy = {
        key: da.from_array(arrays[key], (data.draw(st.sampled_from([70, 299, -1])), 4, 4)[:axes])
        for key in data.draw(st.sets(st.sampled_from(sorted(arrays)), min_size=1))
        for axes in [arrays[key].ndim]
    }
    found = gs.solve_batch(**arrays | lazy, sense="min").compute(scheduler="sync")
    assert_same_bits(vars(found), gs.solve_batch(**arrays, sense="min"))


def test_each_chunk_is_solved_once_and_only_when_it_is_needed(solved, backend):
    lps = LPS[:12]
    result = gs.solve_batch(lps.c, da.from_array(lps.A, (5, 2, 2)), lps.b, backend=backend)
    assert (repr(result), result.x.shape) == ("<BatchSolution: 12 LPs in 3 lazy chunks>", (12, 5))
    assert solved == []
    expected = gs.solve_batch(lps, backend=backend)
    assert (result[-1].objective, solved) == (expected.objective[-1], [2])
    found = result.compute(scheduler="sync")
    assert_same_bits(vars(found), expected)
    assert (type(found), found.backend) == (gs.BatchSolution, backend)
    assert sorted(solved) == [2, 2, 5, 5]


def test_a_persisted_result_is_not_solved_again(solved):
    result = gs.solve_batch(da.from_array(LPS.c, (200, 5)), LPS.A, LPS.b).persist()
    expected = gs.solve_batch(LPS)
    assert [one.objective for one in result] == expected.objective.tolist()
    assert (result.status == gs.Status.OPTIMAL).sum().compute() == 300
    assert repr(dask.compute(result)[0]) == repr(expected)
    assert sorted(solved) == [100, 200]


@pytest.mark.parametrize(
    "A", [scipy.sparse.csr_array(LPS.A[0]), np.broadcast_to(LPS.A[0], LPS.A.shape), LPS.A[:1]]
)
def test_a_shared_matrix_in_any_form_gives_the_warm_start(A):
    found = gs.solve_batch(da.from_array(NEAR["c"], 99), A, NEAR["b"], upper=da.asarray(50.0))
    assert_same_bits(vars(found.compute()), gs.solve_batch(NEAR["c"], A, NEAR["b"], upper=50))


def test_a_chunk_whose_answers_would_be_too_big_is_split(monkeypatch):
    monkeypatch.setattr(batches, "PIECE_BYTES", 8000)
    lengths = gs.solve_batch(da.from_array(LPS.c, -1), LPS.A[0], LPS.b[0]).x.chunks[0]
    assert (sum(lengths), len(lengths)) == (300, 3)


def test_a_billion_lps_cost_nothing_until_they_are_computed():
    result = gs.solve_batch([1.0], [[2.0]], da.ones((10**9, 1), chunks=((10**9 - 9, 9), 1)))
    assert (len(result), result[-1].objective) == (10**9, 0.5)


def test_only_the_named_fields_are_in_a_lazy_result():
    result = gs.solve_batch(da.from_array(LPS.c, 200), LPS.A, LPS.b, outputs=["objective"])
    expected = gs.solve_batch(LPS, outputs=["objective"])
    for each in result, result[:9], result.persist(), result.compute():
        assert kept_fields(each) == ("status", "objective")
    assert_same_bits(vars(result.compute()), expected)
    assert (result[7].objective, result[7].x) == (expected.objective[7], None)


def test_the_tolerance_and_the_iteration_limit_reach_the_chunks():
    near = [1, 0], [[-1, -1], [1, 1]], da.from_array([[-1.000001, 1]] * 2, (1, 2))
    assert gs.solve_batch(*near)[1].status == gs.Status.INFEASIBLE
    assert gs.solve_batch(*near, tolerance=1e-5)[1].status == gs.Status.OPTIMAL
    found = gs.solve_batch(da.from_array(LPS.c, 299), LPS.A, LPS.b, iteration_limit=3).compute()
    assert set(found.status) == {gs.Status.OPTIMAL, gs.Status.ITERATION_LIMIT}
    assert_same_bits(vars(found), gs.solve_batch(LPS, iteration_limit=3))


@pytest.mark.parametrize("index", [[299, -300, 5, 5], np.arange(300) % 7 == 0, [], range(3)])
def test_a_mask_or_indices_give_a_lazy_result(solved, index):
    picked = gs.solve_batch(da.from_array(LPS.c, 100), LPS.A, LPS.b)[index]
    assert solved == []
    expected = gs.solve_batch(LPS)[index]
    assert_same_bits(vars(picked.compute()), expected)
    assert [one.objective for one in picked] == expected.objective.tolist()


def test_a_mask_may_be_lazy_itself():
    result = gs.solve_batch(da.from_array(LPS.c, 100), LPS.A, LPS.b)
    expected = gs.solve_batch(LPS)
    found = result[result.objective > 0].compute()
    assert_same_bits(vars(found), expected[expected.objective > 0])
    with pytest.raises(IndexError, match="300 booleans"):
        result[np.ones(299, bool)]


def test_an_empty_batch():
    found = gs.solve_batch(da.zeros((0, 5)), LPS.A[0], LPS.b[0]).compute()
    assert (len(found), found.x.shape) == (0, (0, 5))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"b": da.ones((299, 6))}, "disagree"),
        ({"b": da.ones((300, 7))}, "b has shape"),
        ({"b": da.ones(6, dtype=complex)}, "complex"),
        ({"b": da.ones(6)[da.ones(6) > 0]}, "compute_chunk_sizes"),
        ({"basis": da.ones(3)}, "basis has shape"),
        ({"sense": "most"}, "sense"),
        ({"backend": "tpu"}, "backend"),
        ({"threads": 0}, "threads"),
        ({"tolerance": 1}, "tolerance"),
        ({"outputs": ["y"]}, "outputs"),
        ({"time_limit": 9}, "no time_limit"),
    ],
)
def test_mistakes_are_refused_at_once(changes, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.solve_batch(**{"c": da.from_array(LPS.c), "A": LPS.A, "b": LPS.b} | changes)
