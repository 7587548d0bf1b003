import pickle

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import gpusimplex as gs
from gpusimplex.interop.linprog import batch
from tests.interop.calls import SIDES, assert_same_result, peer, random_call
from tests.support.properties import examples

KEYS = ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")
CALL = {"c": [-1, -2], "A_ub": [[1, 1], [1, -1]], "b_ub": [4.5, 0]}


@examples(20)
@given(
    own=st.sets(st.sampled_from(KEYS), min_size=1),
    shape=st.sampled_from([(3, 1, 4), (0, 2, 3), (4, 0, 4), (1, 1, 2), (1, 0, 1)]),
    seed=st.integers(0, 1000),
    sparse=st.booleans(),
)
def test_any_argument_may_have_a_first_axis(monkeypatch, own, shape, seed, sparse):
    """There are 4 LPs, and so at times as many as there are rows or variables."""
    monkeypatch.setattr(batch, "_MOST_COPIED", 48)
    first, *_ = drawn = [random_call(seed + k, shape=shape) for k in range(4)]
    if sparse:
        first = first | {key: scipy.sparse.csr_array(first[key]) for key in ("A_ub", "A_eq")}
    calls = [first | {key: call[key] for key in own} for call in drawn]
    found = gs.linprog_batch(**first | {key: np.array([c[key] for c in calls]) for key in own})
    assert (len(found), found.x.shape, found["slack"].shape) == (4, (4, shape[2]), (4, shape[0]))
    for k, (one, call) in enumerate(zip(found, calls, strict=True)):
        assert_same_result(one, peer(call))
        assert (found.status[k], found.message[k]) == (one.status, one.message)
        for side in SIDES:
            wanted = one[side].marginals if one.success else np.nan
            assert_allclose(found[side].marginals[k], wanted)
        assert_allclose(found.x[k], one.x if one.success else np.nan)


@pytest.mark.parametrize(
    ("changes", "fun"),
    [
        ({"bounds": [(0, 1), (0, 2), (0, None)]}, [-3, -6, -9]),
        ({"bounds": [[(0, 1)], [(0, 2)]]}, [-3, -6]),
        ({"bounds": [(0, 1), (0, 2)]}, [-5]),
        ({"A_ub": [[1, 1]], "b_ub": [1, 2, -1]}, [-2, -4, np.nan]),
        ({"b_ub": [[4.5], [0]]}, [-9]),
        ({"integrality": [[0, 0], [1, 1], [0, 0]]}, [-9, -8, -9]),
        ({"integrality": [[0, 0], [0, 0]]}, [-9, -9]),
        ({"integrality": 1, "b_ub": [[4.5, 0], [5.5, 0]]}, [-8, -10]),
        ({"x0": np.zeros((2, 2)), "method": "revised simplex"}, [-9, -9]),
        ({"A_ub": [scipy.sparse.csr_array(np.eye(2) * k) for k in (1, 2)]}, [-4.5, -2.25]),
        ({"c": [[1, 1], [-1, -2]], "options": {"maxiter": 0}}, [0, np.nan]),
        ({"c": [[-1, -2]] * 2, "options": {"time_limit": 0}}, [np.nan] * 2),
        ({"c": np.empty((0, 2))}, []),
        ({"c": np.empty((0, 2)), "integrality": 1}, []),
        ({"c": []}, []),
    ],
    ids=str,
)
def test_short_spellings(changes, fun):
    assert_allclose(gs.linprog_batch(**CALL | changes).fun, fun, strict=False)
    assert len(gs.linprog_batch(**CALL | changes)) == len(fun)


@pytest.mark.parametrize("form", ["dictionaries", "tuples", "lists"])
def test_lps_of_different_shapes_come_back_in_their_order(form):
    calls = [random_call(seed, shape=(2, 1, 3) if seed % 2 else None) for seed in range(20)]
    arguments = {
        "dictionaries": [calls],
        "tuples": [[tuple(call.values()) for call in calls]],
        "lists": [[call[key] for call in calls] for key in KEYS],
    }
    found = gs.linprog_batch(*arguments[form])
    for one, x, call in zip(found, found.x, calls, strict=True):
        assert_same_result(one, peer(call))
        assert x.shape == call["c"].shape
    assert found.success.tolist() == [one.success for one in found[:]]


def test_padding_shows_in_no_field_and_the_input_may_change_afterwards():
    calls = [random_call(seed) for seed in range(150)]
    wanted, found = list(map(peer, calls)), gs.linprog_batch(calls)
    for call in calls:
        call["b_ub"][:] = 0
    for k, (one, call) in enumerate(zip(wanted, calls, strict=True)):
        assert_same_result(found[k], one)
        lengths = found.slack[k], found.eqlin.marginals[k], found.upper.residual[k]
        assert [*map(len, lengths)] == [len(call[key]) for key in ("b_ub", "b_eq", "c")]
    assert found.message.tolist() == [one.message for one in found]


def test_a_list_takes_the_other_arguments_as_defaults_and_is_solved_by_size(monkeypatch, capsys):
    sizes = []

    def counted(problem, **options):
        sizes.append(problem.count)
        return gs.solve_batch(problem, **options)

    monkeypatch.setattr(batch, "solve_batch", counted)
    lps = [CALL, {"c": [-1]}, CALL | {"bounds": (0, 9)}, CALL | {"integrality": 1}, ([1, 1],)]
    lps.append(CALL | {"options": {"maxiter": 0}})
    found = gs.linprog_batch(lps, bounds=(0, 2.5), options={"disp": True})
    assert_allclose(found.fun, [-7, -2.5, -9, -6, 0, np.nan])
    assert sizes == [4, 1]
    assert capsys.readouterr().out == "<LinprogBatch: 6 LPs, 5 optimal, 1 at a limit>\n"
    assert pickle.loads(pickle.dumps(found))[-3].x.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"c": np.ones((3, 2)), "b_ub": np.ones((4, 2))}, "c has 3, b_ub has 4"),
        ({"c": np.ones((3, 2)), "integrality": np.zeros((4, 2))}, "c has 3, integrality has 4"),
        ({"b_ub": [[1, 1], [1, 1], [np.nan, 1]]}, r"b_ub\[2, 0\]"),
        ({"c": np.ones((3, 3))}, r"c has shape \(3, 3\)"),
        ({"A_ub": np.ones((1, 1, 2, 2))}, "three for many LPs"),
        ({"bounds": np.ones((3, 3, 2))}, "bounds has shape"),
        ({"c": [[1], [1, 2]], "b_ub": [[1], [1], [1]]}, "c has 2, b_ub has 3"),
        ({"c": [CALL, CALL | {"b_ub": [1]}]}, "LP 1: .*b_ub has shape"),
        ({"c": [CALL] * 300 + [CALL | {"b_ub": [1, np.nan]}]}, r"LP 300: .*b_ub\[1\]"),
        ({"c": [CALL, CALL | {"A_ub": [[1, None], [1, 1]]}]}, r"LP 1: .*A_ub\[0, 1\]"),
        ({"c": [CALL, CALL | {"A_eq": [[1, 1]]}]}, "LP 1: .*b_eq has shape"),
        ({"c": [CALL, CALL | {"bounds": [(0, 1)] * 3}]}, "LP 1: .*bounds has shape"),
        ({"c": [CALL, CALL | {"method": "best"}]}, "LP 1: .*Unknown solver"),
        ({"c": [CALL, {"cost": [1]}]}, "LP 1 must be"),
        ({"c": [CALL, 3]}, "LP 1 must be"),
        ({"c": [], "threads": 0}, "threads"),
    ],
)
def test_mistakes_name_the_argument_and_the_lp(changes, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.linprog_batch(**CALL | changes)


def test_generators_and_columns_of_objects_serve_as_lists():
    lps = ({"c": [-k], "bounds": (0, 1.5)} for k in (1, 2))
    results = gs.linprog_batch(lps, integrality=np.array([1], object), options={"maxiter": 10**400})
    assert results.fun.tolist() == [-1, -2]
    with pytest.raises(TypeError):
        results[np.array([0, 1])]
