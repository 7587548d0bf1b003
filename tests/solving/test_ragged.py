"""`solve_batch` on LPs of different shapes."""

import pickle
import time
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import gpusimplex as gs
from gpusimplex.batch.settings import checked_settings
from gpusimplex.core.problem import AXES
from gpusimplex.solving.ragged import lists, padding
from gpusimplex.solving.ragged.solve import solve_ragged
from tests.support import awkward, uncertain
from tests.support.lps import random_lp
from tests.support.memory import peak_bytes
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_proved
from tests.support.properties import examples

KINDS = "general", "degenerate", "rank-deficient", "sparse", "infeasible", "unbounded"
TWO = {"c": [[1, 2], [1, 1, 3]], "A": [[[1, 1]], [[1, 1, 1], [0, 0, 1]]], "b": [[4], [5, 2]]}


def drawn(count, seed=0, most=12, sense="max"):
    rng = np.random.default_rng(seed)
    shapes = rng.integers(1, most, (count, 2))
    return [random_lp(KINDS[k % 6], *shapes[k], [seed, k], sense) for k in range(count)]


def as_lists(lps):
    return {key: [getattr(lp, key) for lp in lps] for key in AXES}


def watched(lps, solve=lambda problem, budget: gs.solve_batch(problem), **options):
    """The answers, and the padded problems that were solved for them."""
    seen = []

    def record(problem, basis, budget, advance):
        seen.append(problem)
        return solve(problem, budget)

    settings = checked_settings(**options)
    return solve_ragged(lists.from_problems(lps, None), settings, record, print), seen


@examples(6)
@given(
    seed=st.integers(0, 1000),
    sense=st.sampled_from(["max", "min"]),
    formats=st.sampled_from([["dense"], ["csr"], ["csc", "csr", "coo", "lil", "dense"]]),
)
def test_each_lp_has_a_proved_answer_of_its_own_shape(seed, sense, formats):
    lps = drawn(40, seed, sense=sense)
    arrays = as_lists(lps)
    for k, A in enumerate(arrays["A"]):
        if (form := formats[k % len(formats)]) != "dense":
            arrays["A"][k] = scipy.sparse.coo_array(A).asformat(form)
    result = gs.solve_batch(**arrays, sense=sense)
    for lp, answer in zip(lps, result, strict=True):
        assert_answer(lp, answer, *highs_answer(lp))
        assert (len(answer.basis), (answer.basis == 0).sum()) == (sum(lp.shape), lp.shape[0])
    assert sum(result.report.solved_by.values()) == 40


def test_a_long_list_is_proved_by_the_quickest_kernels():
    lps = [random_lp("general", 5 + k % 4, 4 + k % 3, k) for k in range(600)]
    result = gs.solve_batch(lps, backend="cpu")
    assert result.report.solved_by["float32 lanes"] > 550
    for k in range(0, 600, 7):
        assert_answer(lps[k], result[k], *highs_answer(lps[k]))


def test_padding_changes_no_answer_that_rests_on_a_tolerance(monkeypatch):
    monkeypatch.setattr(padding, "_SPREAD", 30)
    makers = [*awkward.FAMILIES.values(), *uncertain.KINDS.values()]
    lps = [make(np.random.default_rng(k))[0] for make in makers for k in range(3)]
    result, seen = watched(lps)
    assert len(seen) < 10
    alone = [gs.solve(lp) for lp in lps]
    assert result.status.tolist() == [answer.status for answer in alone]
    assert_allclose(result.objective, [answer.objective for answer in alone], 1e-5, 1e-9)


def test_only_the_lps_in_float32_get_its_tolerance():
    """x is 1 + 2⁻²⁰ and also 1, which only the coarser tolerance allows."""
    A, sides = np.ones((2, 1)), np.array([1, 1 + 2.0**-21])
    b = [sides, sides.astype(np.float32), np.ones(3)]
    result = gs.solve_batch([1], [A, A, np.ones((3, 1))], b, b_lower=b)
    alone = [gs.solve_batch([1], A, each, b_lower=each).status[0] for each in b[:2]]
    assert result.status.tolist() == [*alone, 0] == [gs.Status.INFEASIBLE, 0, 0]


def test_empty_invalid_and_crossed_lps_stand_beside_the_others():
    none = np.empty((2, 0))
    result = gs.solve_batch(
        [[], [], [], [1, -1], [1], [np.nan, 1], [1, 1], [1, 2]],
        [np.empty((0, 0)), none, none, [], [], [[1, 1]], [[1, 1]], [[1, 1]]],
        [[], [1, 0], [1, -1], [], [], 1, 1, 4],
        upper=[1, 1, 1, 2, np.inf, 1, [1, -1], 3],
    )
    assert result.status.tolist() == [0, 0, 1, 0, 2, 6, 1, 0]
    assert_allclose(result.objective, [0, 0, np.nan, 2, np.nan, np.nan, np.nan, 7])
    assert [len(x) for x in result.x] == [0, 0, 0, 2, 1, 2, 2, 2]
    assert [result.farkas[2].tolist(), result.ray[4].tolist()] == [[0, 1], [1]]


def test_problems_keep_their_own_senses_and_offsets():
    first = gs.Problem([1, 2], [[1, 1]], [4], offset=10)
    second = gs.Problem([[1]], scipy.sparse.eye_array(1), 5, lower=2, sense="min", offset=-1)
    assert gs.solve_batch([first, second, first]).objective.tolist() == [18, 1, 18]
    assert (len(gs.solve_batch([])), gs.solve_batch((first,)).x[0].tolist()) == (0, [0, 4])


def test_arrays_may_be_shared_or_stacked_where_they_fit():
    A = [np.ones((1, 2)), np.eye(2), np.ones((3, 2), bool)]
    c, upper = np.array([[1, 2], [2, 1], [3, 1]]), [[3, 1]]
    assert gs.solve_batch(c, A, 2, upper=upper).objective.tolist() == [3, 5, 6]
    assert gs.solve_batch([1, 2], A, [1, [2, 3], Fraction(1, 2)]).objective.tolist() == [2, 8, 1]
    assert gs.solve_batch([1, 2], [[1, 1]], [1, [2]]).objective.tolist() == [2, 4]


def test_a_tables_columns_serve_as_lists_and_labels_are_matched():
    pd = pytest.importorskip("pandas")
    table = pd.DataFrame(TWO, index=["p", "q"])
    assert gs.solve_batch(table.c, table.A, table.b).objective.tolist() == [8, 9]
    with pytest.raises(gs.InputError, match="label the LPs differently"):
        gs.solve_batch(table.c[::-1], table.A, table.b)
    A = [pd.DataFrame({"x": [1], "y": [2]}), pd.DataFrame({"y": [2, 0], "x": [1, 1]})]
    for c in pd.Series({"y": 6, "x": 1}), pd.DataFrame({"y": [6, 6], "x": [1, 1]}):
        assert [x.tolist() for x in gs.solve_batch(c, A, 2).x] == [[0, 1], [1, 0]]


def test_the_result_is_indexed_like_any_other():
    result = gs.solve_batch(lps := drawn(12), outputs=["objective", "x"])
    assert (result.duals, result.iterations, result[3].basis) == (None, None, None)
    assert (result.status.dtype, result.objective.shape) == (np.int8, (12,))
    good = np.flatnonzero(result.status == 0)
    for part, places in (result[2:9:3], [2, 5, 8]), (result[result.status == 0], good):
        assert [len(answer.x) for answer in part] == [lps[k].shape[1] for k in places]
        assert_array_equal(part.x[-1], result.x[places[-1]])
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_the_bases_of_a_result_start_the_next_call():
    lps = [lp for lp in drawn(60) if highs_answer(lp)[0] == 0]
    cold = gs.solve_batch(lps)
    assert gs.solve_batch(**as_lists(lps), basis=cold.basis).iterations.sum() == 0
    some = gs.solve_batch(lps, basis=[None, *cold.basis[1:]])
    assert some.iterations.sum() == some.iterations[0] > 0
    for lp, answer in zip(lps, gs.solve_batch(lps, basis=[0 * b for b in cold.basis]), strict=True):
        assert_proved(lp, answer)


def test_a_few_huge_lps_do_not_enlarge_the_others():
    wide = gs.Problem(np.ones(200_000), np.ones((1, 200_000)), 1)
    tall = gs.Problem([1], np.ones((20_000, 1)), 1)
    chain = gs.Problem(-np.ones(9000), scipy.sparse.eye_array(9000), 1)
    lps = [wide, *drawn(200), tall, chain, chain.replace(A=scipy.sparse.eye_array(9001, 9000), b=1)]
    result, seen = watched(lps)
    assert result.objective[[0, -3, -2, -1]].tolist() == [1, 1, 0, 0]
    assert sum(each.count for each in seen if max(each.shape) > 12) == 4
    assert any(each.A is wide.A for each in seen)
    assert peak_bytes(lambda: gs.solve_batch(lps[-2:]))[1] < 9000**2


def test_lps_with_one_matrix_share_it_and_long_groups_are_cut(monkeypatch):
    one, other = drawn(2)
    lps = [lp.replace(c=k * lp.c) for k in range(70) for lp in (one, other)]
    assert [(each.count, each.A.ndim) for each in watched(lps)[1]] == [(70, 2), (70, 2)]
    monkeypatch.setattr(padding, "_MOST_ENTRIES", 500)
    result, seen = watched(lps)
    assert len(seen) > 4
    assert_allclose(result.objective[::2], np.arange(70) * highs_answer(one)[1], atol=1e-9)


def test_an_lp_in_trouble_is_tried_again_in_its_own_shape():
    def troubled(problem, budget):
        answers = gs.solve_batch(problem)
        answers.status[:] = gs.Status.NUMERICAL_TROUBLE * (problem.shape == (2, 3))
        return answers

    lps = [gs.Problem(*arrays) for arrays in zip(*TWO.values(), strict=True)]
    assert watched(lps, troubled)[0].status.tolist() == [0, gs.Status.NUMERICAL_TROUBLE]


def test_the_groups_share_one_clock():
    def slow(problem, budget):
        time.sleep(0.3)
        assert budget.out_of_time()
        return gs.solve_batch(problem)

    lps = [random_lp("general", size, size, 0) for size in (40, 2, 20)]
    result, seen = watched(lps, slow, time_limit=0.3)
    assert (len(seen), result.status.tolist()) == (1, [4, 0, 4])
    assert (np.isnan(result.x[0]).sum(), result.basis[2].tolist()) == (40, [-1] * 40)
    assert result.report.seconds >= 0.3


def test_the_options_reach_every_group(capsys):
    lps = [random_lp("general", size, size, 0) for size in (40, 6, 7)]
    assert gs.solve_batch(lps, time_limit=0).status.tolist() == [4] * 3
    assert gs.solve_batch(lps, iteration_limit=1).status.tolist() == [3] * 3
    assert gs.solve_batch(lps, backend="numpy", progress=True).backend == "numpy"
    shown = capsys.readouterr().err
    assert (shown.count("Solving"), "3 LPs" in shown, "100%" in shown) == (1, True, True)


def test_arrays_on_a_gpu_are_solved_there_and_answered_on_the_host(device):
    import cupy

    on_gpu = {key: [cupy.asarray(each, float) for each in arrays] for key, arrays in TWO.items()}
    result = gs.solve_batch(**on_gpu, backend="cuda")
    assert (result.backend, result.x[1].tolist()[2], result.objective.tolist()) == (
        "cuda",
        2,
        [8, 9],
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"c": [[1, 2], [1, 1]]}, r"LP 1: c has shape \(2,\), but A has 3 columns"),
        ({"c": [[1, 2], 1]}, r"LP 1: c has shape \(\)"),
        ({"b": [[4, 1], [5, 2]]}, r"LP 0: b has shape \(2,\), but A has 1 row:"),
        ({"lower": [0, -1]}, "LP 1: lower has shape.*one vector for all"),
        ({"b": [[4], [5, 2], [1]]}, "c has 2, A has 2, b has 3"),
        ({"A": [[[1, 1]], [[1, 1, 1], [0, 1]]]}, "LP 1: A is not a rectangular"),
        ({"A": [[[1, 1]], [1, 1, 1]]}, r"LP 1: A has shape \(3,\)"),
        ({"upper": [None, [1, 1, 1]]}, "LP 0: upper is not numeric"),
        ({"b": [np.ones(1), np.ones(2) * 1j]}, "LP 1: b is complex"),
        ({"b": [[10**400], [5, 2]]}, r"LP 0: b\[0\] does not fit in doubles"),
        ({"c": [[1, 2], scipy.sparse.eye_array(3)]}, "LP 1: c is sparse"),
        ({"basis": [np.zeros(3, int), np.zeros(4, int)]}, "LP 1: basis must hold .* 5 in all"),
        ({"basis": [np.full(3, 256), np.zeros(5, int)]}, "LP 0: basis must hold"),
        ({"sense": "maximum"}, "sense is 'maximum'"),
        ({"threads": 0}, "threads"),
    ],
)
def test_mistakes_name_the_lp_and_the_array(changes, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.solve_batch(**TWO | changes)


def test_a_list_of_problems_holds_single_lps_and_nothing_else():
    lp = gs.Problem([1], [[1]], 1)
    for other, cause in (
        (lp.replace(c=[[1], [2]]), "LP 1: it is a batch of 2"),
        ([1], "LP 1: problem is a list"),
    ):
        with pytest.raises(gs.InputError, match=cause):
            gs.solve_batch([lp, other])
    with pytest.raises(gs.InputError, match="its own arrays and sense"):
        gs.solve_batch([lp], sense="min")
    with pytest.raises(gs.InputError, match="problems has 1, basis has 2"):
        gs.solve_batch([lp], basis=[[0, 1], [0, 1]])
