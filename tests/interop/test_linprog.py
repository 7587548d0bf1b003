"""`gs.linprog` beside SciPy's, which is the specification."""

import inspect
import itertools
import json
import warnings

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from numpy import inf, nan
from numpy.testing import assert_allclose
from scipy.optimize import OptimizeWarning

import gpusimplex as gs
from tests.interop.calls import SIDES, assert_same_result, knapsack, peer, random_call
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.versions import needs

CALL = {"c": [-1, -2], "A_ub": [[1, 1], [1, -1]], "b_ub": [4.5, 0]}


def test_the_signature_begins_with_scipys():
    def listed(function):
        return [
            (p.name, p.default, p.kind) for p in inspect.signature(function).parameters.values()
        ]

    theirs = listed(scipy.optimize.linprog)
    assert listed(gs.linprog)[: len(theirs)] == listed(gs.linprog_batch)[: len(theirs)] == theirs


def test_random_calls_have_scipys_status_objective_and_marginals():
    """With data from a continuous distribution, the optimum and its marginals are unique."""
    seen = set()
    for seed in range(100):
        call = random_call(seed)
        expected = peer(call)
        assert_same_result(gs.linprog(**call), expected)
        seen.add(expected.status)
    assert seen == {0, 2, 3}


@needs("scipy", 1, 15)
def test_degenerate_calls_have_marginals_that_prove_the_optimum():
    for seed in range(50):
        call = random_call(seed, whole=True)
        found, expected = gs.linprog(**call), peer(call)
        assert (found.status, found.fun) == (expected.status, pytest.approx(expected.fun, abs=1e-9))
        if found.success:
            y, z, low, high = (found[side].marginals for side in SIDES)
            assert_allclose(
                call["A_ub"].T @ y + call["A_eq"].T @ z + low + high, call["c"], 0, 1e-9
            )
            assert (np.r_[-y, low, -high] >= -1e-12).all()
            for side in SIDES:
                assert_allclose(found[side].residual[abs(found[side].marginals) > 1e-9], 0, 0, 1e-9)


@pytest.mark.parametrize("kinds", [[0, 1], [0, 1, 2, 3]])
def test_random_integer_calls_have_scipys_objective(kinds):
    for seed in range(15):
        rng, call = np.random.default_rng(seed), random_call(seed)
        lower = rng.integers(0, 3, len(call["c"]))
        call |= {"bounds": np.c_[lower, lower + 4], "integrality": rng.choice(kinds, len(lower))}
        call |= {"A_eq": None, "b_eq": None, "b_ub": call["b_ub"] + 4}
        found, expected = gs.linprog(**call), peer(call)
        assert (found.status, found.fun) == (expected.status, pytest.approx(expected.fun, abs=1e-5))
        if found.success and call["integrality"].any():
            assert (found.mip_gap, found.mip_dual_bound) == pytest.approx((0, found.fun), abs=1e-6)
            assert not (found.x % 1)[call["integrality"] % 2 == 1].any()
            assert not found.lower.marginals.any()


@pytest.mark.parametrize(
    ("bounds", "at_least", "kind", "x"),
    [
        ((2, 5), 0, 2, 0),
        ((2, 5), 1, 2, 2),
        ((2.5, 5), 1, 3, 3),
        ((2, None), 1e-3, 2, 2),
        ((2, None), 123456.5, 2, 123456.5),
        ((2, 1e15), 1e-3, 2, 2),
        ((2, 3000), 3001, 2, None),
        ((-5, -2), -1, 2, 0),
        ((None, -2), -9999.5, 2, -9999.5),
        ((5, 2), -9, 2, 0),
        ((inf, None), -9, 3, 0),
    ],
)
def test_a_semi_continuous_variable_is_zero_or_within_its_bounds(bounds, at_least, kind, x):
    found = gs.linprog([1], [[-1]], [-at_least], bounds=bounds, integrality=kind)
    assert (found.status, found.fun) == (2 * (x is None), pytest.approx(x))


@pytest.mark.parametrize(
    "changes",
    [
        *({"bounds": b} for b in (None, [], [[]], (1, 3), [(1, 3)], [[1], [3]], (None, 3), (2, 2))),
        *({"bounds": b} for b in ([(0, 1), (None, 3)], np.array([[nan, 1], [0, inf]]), (3, 1))),
        *({"bounds": b} for b in ((inf, None), (None, -inf), (-1e30, 1e30), ("0", "1"))),
        {"c": [[-1], [-2]], "b_ub": [[[4.5, 0]]]},
        {"c": -1, "A_ub": [[2]], "b_ub": 3},
        {"c": np.array([-1, -2], "f4"), "A_ub": np.array([[True, True], [True, False]])},
        {"A_ub": scipy.sparse.lil_matrix(CALL["A_ub"]), "A_eq": [[1, 0]], "b_eq": 1},
        {"A_ub": scipy.sparse.coo_array(([1, 1, 1], ([0, 0, 0], [0, 1, 1])), (2, 2)), "c": [1, -2]},
        {"A_ub": None, "b_ub": None},
        {"A_ub": np.empty((0, 2)), "b_ub": [], "bounds": (0, 1)},
        {"b_ub": [1e20, 0]},
        *({"method": name} for name in ("HiGHS", "highs-ds", "highs-ipm")),
        *({"integrality": kinds} for kinds in (1, [0, 1], [False, True], [1.0])),
        pytest.param({"integrality": [0, 0, 0]}, marks=needs("scipy", 1, 15)),
        {"options": {"presolve": False, "maxiter": None, "dual_feasibility_tolerance": 1e-9}},
    ],
    ids=str,
)
def test_every_spelling_means_what_it_does_to_scipy(changes):
    assert_same_result(gs.linprog(**CALL | changes), peer(CALL | changes))


@pytest.mark.parametrize("method", ["simplex", "revised simplex", "interior-point"])
def test_scipys_older_methods_and_their_options_are_accepted(method):
    assert gs.linprog(**CALL, method=method, options={"tol": 1e-9, "rr": False}).fun == -9


WRONG = [
    *(
        {key: bad}
        for key, bad in itertools.product(["c", "b_ub", "x0"], ["a", [1, nan], [1, None]])
    ),
    *({"c": bad} for bad in (None, [], [[1, 2], [3, 4]], [1, 2, 3], [1j, 1], [1, [2]], [1, inf])),
    *({"A_ub": bad} for bad in (None, [], [1, 1], [[1, 1], [1]], [[[1, 1]]], [[1, inf], [0, 0]])),
    *({"b_ub": bad} for bad in (None, [1], [1, inf], np.eye(2), scipy.sparse.eye_array(1, 2))),
    *({"bounds": bad} for bad in (1, (1, 2, 3), [(0, 1)] * 3, [(0, 1), None], "ab", [[[0, 1]]])),
    {"bounds": scipy.optimize.Bounds(0, 1)},
    {"c": [1, 2, 3], "A_ub": None, "b_ub": None, "bounds": [[0, 0, 0], [1, 1, 1]]},
    {"A_ub": scipy.sparse.csr_array([[1, 0], [nan, 1]])},
    {"A_eq": [[1, 1]]},
    {"b_eq": [1]},
    {"x0": [1, 2, 3]},
    {"method": "ekki"},
    {"callback": print},
    *({"integrality": bad} for bad in ([1, 0, 1], [[1, 0]], "a", [None, 1])),
    pytest.param({"options": {"maxiter": 1.5}}, marks=needs("scipy", 1, 15)),
    pytest.param({"options": {"time_limit": "a"}}, marks=needs("scipy", 1, 15)),
]


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize("changes", WRONG, ids=str)
def test_bad_input_raises_scipys_type_of_error(changes):
    with pytest.raises((ValueError, TypeError, NotImplementedError)) as theirs:
        scipy.optimize.linprog(**CALL | changes)
    with pytest.raises(theirs.type) as ours:
        gs.linprog(**CALL | changes)
    assert isinstance(ours.value, gs.Error)
    assert isinstance(ours.value, TypeError) == isinstance(theirs.value, TypeError)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"A_ub": [[1, 1], [nan, 1]]}, r"A_ub\[1, 0\]"),
        ({"A_ub": scipy.sparse.csc_array([[1, inf], [0, 1]])}, r"A_ub\[0, 1\]"),
        ({"A_ub": scipy.sparse.csr_array(([inf], ([7], [1])), (10**6, 2))}, r"A_ub\[7, 1\]"),
        ({"integrality": 4}, "3 .semi-integer"),
        ({"options": [1]}, "dictionary"),
        ({"backend": "tpu"}, "backend"),
    ],
)
def test_a_refusal_names_its_cause(changes, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.linprog(**CALL | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"options": {"unheard_of": 1}},
        {"options": {"maxiter": -1}},
        {"x0": [0, 0]},
        {"method": "highs-ds", "integrality": 1},
    ],
)
def test_what_is_ignored_gets_scipys_warning_at_the_callers_line(changes):
    with pytest.warns(OptimizeWarning):
        expected = scipy.optimize.linprog(**CALL | changes)
    with warnings.catch_warnings(record=True, action="always") as seen:
        assert_same_result(gs.linprog(**CALL | changes), expected)
    assert [(each.category, each.filename) for each in seen] == [(OptimizeWarning, __file__)]


@pytest.mark.parametrize("size", [(9, 9), (300, 440)])
@pytest.mark.parametrize("options", [{"maxiter": 1}, {"time_limit": 0}])
def test_a_limit_gives_status_1_and_no_point(size, options):
    A = np.random.default_rng(0).random(size)
    found = gs.linprog(-A.sum(0), A, A.sum(1), options=options)
    assert (found.status, found.success, found.x, found.fun) == (1, False, None, None)
    assert found.nit <= 1
    assert ("Time" if "time_limit" in options else "Iteration") in found.message


@pytest.mark.parametrize("dense_equations", [False, True])
def test_a_large_sparse_lp(dense_equations):
    rng = np.random.default_rng(0)
    A, E = (scipy.sparse.random_array((m, 500), density=0.02, random_state=rng) for m in (300, 270))
    call = {"c": rng.normal(size=500), "A_ub": A, "b_ub": A.sum(1) + rng.random(300)}
    call |= {"A_eq": E.toarray() if dense_equations else E, "b_eq": E.sum(1), "bounds": (0, 3)}
    assert_same_result(gs.linprog(**call), peer(call))


def test_a_limit_that_is_just_enough_changes_nothing():
    free = gs.linprog(**CALL)
    assert_same_result(gs.linprog(**CALL, options={"maxiter": free.nit, "time_limit": 9}), free)


def test_a_tree_that_is_cut_short_keeps_its_best_point_and_its_bound():
    call = knapsack()
    best = peer(call).fun
    stopped, near = (
        gs.linprog(**call, options=o) for o in ({"mip_max_nodes": 1}, {"mip_rel_gap": 0.2})
    )
    assert (stopped.status, stopped.mip_node_count, near.status) == (1, 1, 0)
    assert 0 < near.mip_gap <= 0.2
    for found in (stopped, near):
        assert found.mip_dual_bound <= best <= found.fun == call["c"] @ found.x
        assert (found.slack >= 0).all()


def test_disp_prints_the_outcome(capsys):
    gs.linprog(**CALL)
    gs.linprog(**CALL, options={"disp": True})
    assert capsys.readouterr().out.startswith(
        "Optimization terminated successfully. Objective: -9."
    )


def test_the_arguments_are_left_as_they_were(backend):
    call = {key: np.array(value, float) for key, value in (CALL | {"bounds": [(1, 9)] * 2}).items()}
    for array in call.values():
        array.flags.writeable = False
    assert gs.linprog(**call, backend=backend).fun == -8
    assert gs.linprog(**call, backend=backend, integrality=2).fun == -9


@needs_corpus
def test_lps_on_which_public_solvers_went_wrong():
    cases = [json.loads(path.read_text()) for path in sorted(CORPUS.glob("pitfalls/*.json"))]
    numeric = [case for case in cases if "c" in case]
    assert len(numeric) >= 9
    for case in numeric:
        found = gs.linprog(*(case[k] for k in ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")))
        assert found.status == {"optimal": 0, "infeasible": 2, "unbounded": 3}[case["status"]]
        assert found.fun == (case["objective"] and pytest.approx(case["objective"], rel=1e-9))
