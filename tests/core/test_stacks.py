"""A list of sparse matrices works wherever an array of shape (k, m, n) does."""

import copy
import pickle
from fractions import Fraction

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import gpusimplex as gs
from gpusimplex.batch.strategies.sparse import Factored
from gpusimplex.core.stacks import SparseStack
from gpusimplex.diagnostics.crosscheck import CrossCheck, available_engines
from tests.support.lps import ARRAYS, KINDS, random_lp, stacked
from tests.support.memory import peak_bytes
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_same_bits
from tests.support.sparse_lps import chain, sparse_lp
from tests.support.strategies import solve_batch_by

DENSE = stacked([random_lp(kind, 5, 7, seed=3) for kind in KINDS])
LISTED = DENSE.replace(A=list(map(sparse.csr_array, DENSE.A)))


def _with_three_axes(A):
    try:
        return sparse.coo_array(A)
    except (TypeError, ValueError):
        pytest.skip("this SciPy has no sparse arrays of three axes")


def _halved_twice(A):
    """Unsorted, and with each entry stored twice."""
    i, j = (np.tile(axis[::-1], 2) for axis in np.nonzero(A))
    return sparse.coo_array((A[i, j] / 2, (i, j)), A.shape)


def _of_all_kinds(A):
    kinds = sparse.lil_matrix, sparse.dok_array, np.array, sparse.csc_matrix, list, sparse.bsr_array
    return tuple(kind(each) for kind, each in zip(kinds, A, strict=True))


SPELLINGS = {
    "csr": lambda A: list(map(sparse.csr_array, A)),
    "csc": lambda A: list(map(sparse.csc_array, A)),
    "duplicates": lambda A: list(map(_halved_twice, A)),
    "mixed": _of_all_kinds,
    "objects": lambda A: np.array(list(map(sparse.csr_array, A))),
    "three axes": _with_three_axes,
}


def _dense(A):
    return A.toarray() if sparse.issparse(A) else np.asarray(A)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_gives_the_same_matrices(spelling):
    problem = DENSE.replace(A=SPELLINGS[spelling](DENSE.A))
    assert (type(problem.A), problem.count, problem.shape) == (SparseStack, 6, (5, 7))
    assert_array_equal(_dense(problem.A), DENSE.A)
    assert_same_bits(solve_batch_by(Factored, problem), solve_batch_by(Factored, LISTED))


@pytest.mark.parametrize(
    "index",
    [
        2,
        -1,
        np.int8(4),
        slice(2, 5),
        slice(None, None, -2),
        slice(3, 3),
        [4, 0, 4],
        [],
        DENSE.c[:, 0] > 0,
    ],
    ids=str,
)
def test_members_are_picked_as_from_an_array(index):
    part = LISTED[index]
    for each in part, pickle.loads(pickle.dumps(part)), copy.deepcopy(part):
        assert each.count == DENSE[index].count
        assert_array_equal(_dense(each.A), DENSE.A[index], strict=True)
        assert_array_equal(_dense(each[-1:].A), DENSE[index][-1:].A, strict=True)
    assert_array_equal(gs.solve_batch(part).status, gs.solve_batch(DENSE[index]).status)


def test_a_pickled_slice_leaves_the_other_members_behind():
    problem = DENSE[0].replace(A=[sparse.csr_array(DENSE.A[0])] * 500)
    assert len(pickle.dumps(problem[7:9])) < len(pickle.dumps(problem)) / 20


def test_an_assignment_is_converted_and_checked():
    problem = copy.copy(DENSE)
    problem.A = SPELLINGS["csc"](2 * DENSE.A)
    assert_array_equal(problem[1].A.toarray(), 2 * DENSE.A[1])
    with pytest.raises(gs.InputError, match="disagree on the number of LPs"):
        problem.A = SPELLINGS["csc"](DENSE.A[:2])
    problem.A = [sparse.csr_array(DENSE.A[3])]
    assert_array_equal(problem.A.toarray(), DENSE.A[3])


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (sparse.eye_array(2, 3), r"A\[1\] has shape \(2, 3\): it must have that of A\[0\]"),
        ([1, 2], r"A\[1\] has shape \(2,\)"),
        (1j * sparse.eye_array(2), r"A\[1\] is complex"),
        (None, r"A\[1\] is not numeric"),
        ("text", r"A\[1\] is not numeric"),
    ],
)
def test_a_matrix_that_does_not_fit_is_named(second, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.Problem([1, 1], [sparse.eye_array(2), second], [1, 1])


def test_an_empty_list_means_no_rows():
    with pytest.raises(gs.InputError, match="A has 0 rows"):
        gs.solve_batch([1, 1], [], [1, 1])


@pytest.mark.parametrize("spelling", ["csr", "three axes"])
def test_long_integers_reach_an_exact_solve(spelling):
    long = 2**60 + 1
    problem = gs.Problem([1, 0], SPELLINGS[spelling](np.array([[[3, 0]], [[long, 1]]])), 1)
    for lp in problem[1], problem[::-1][0], problem[[1]]:
        assert gs.solve(lp, exact=True).objective == Fraction(1, long)


def test_a_dense_member_keeps_its_fractions():
    problem = gs.Problem([1], [sparse.eye_array(1), [[Fraction(1, 3)]]], 1)
    assert gs.solve(problem[1], exact=True).objective == 3


def test_each_back_end_takes_a_list(backend):
    A = SPELLINGS["csr"](DENSE.A)
    A[1] = A[1] * np.nan
    for k, answer in enumerate(gs.solve_batch(DENSE.replace(A=A), backend=backend)):
        if k == 1:
            assert answer.status == gs.Status.INVALID
        else:
            assert_answer(DENSE[k], answer, *highs_answer(DENSE[k]))


def test_a_cross_check_takes_a_list(device):
    check = CrossCheck(available_engines()[0])
    check.compare(LISTED, "a list", 0, lambda _: None)
    assert (len(check.worst), check.first) == (3, None)


@pytest.mark.parametrize("as_given", [True, False])
def test_a_lazy_batch_has_the_bits_of_one_call(as_given):
    lps = [sparse_lp("staircase", "general", 60, seed) for seed in range(7)]
    arrays = {key: [getattr(lp, key) for lp in lps] for key in ARRAYS}
    problem = gs.Problem(**arrays)
    arrays |= {"c": da.from_array(problem.c, (3, -1))} | ({} if as_given else {"A": problem.A})
    assert_same_bits(gs.solve_batch(**arrays).compute(), gs.solve_batch(problem))


@pytest.mark.parametrize("spelling", ["csr", "three axes"])
@pytest.mark.parametrize("equations", ["none", "listed", "array", "shared", "shared sparse"])
def test_linprog_batch_takes_lists(spelling, equations):
    rng = np.random.default_rng(0)
    A, E = (rng.random((4, m, 6)) * (rng.random((4, m, 6)) < 0.7) for m in (5, 2))
    E = E[0] if "shared" in equations else E
    call = {"c": -rng.random(6), "b_ub": A.sum(axis=2), "bounds": (0, 2)}
    call |= {} if equations == "none" else {"A_eq": E, "b_eq": E.sum(axis=-1)}
    expected = gs.linprog_batch(**call, A_ub=A)
    if how := {"listed": SPELLINGS[spelling], "shared sparse": sparse.csr_matrix}.get(equations):
        call["A_eq"] = how(E)
    for A_ub in SPELLINGS[spelling](A), A:
        found = gs.linprog_batch(**call, A_ub=A_ub)
        assert found.success.all()
        for key in "fun", "x", "slack", "con":
            assert_allclose(found[key], expected[key], atol=1e-12)
            assert found[key].shape == expected[key].shape


def test_linprog_batch_names_an_entry_that_is_not_finite():
    A = [sparse.csr_array([[1, 0, 2], [0, 1, last]]) for last in (1, np.inf, 1)]
    with pytest.raises(gs.InputError, match=r"A_ub\[1, 1, 2\]"):
        gs.linprog_batch([1, 1, 1], A, [1, 1])


LARGE = chain(5000)
_EQUATION = {"A_eq": sparse.eye_array(1, 5000), "b_eq": [0.5]}
_SIDES = np.repeat([[1.0], [2.0], [3.0]], 5000, axis=1)
CALLS = {
    "a list": lambda: gs.solve_batch(LARGE.c, [LARGE.A] * 3, _SIDES),
    "a list with far bounds": lambda: gs.solve_batch(
        -LARGE.c, [LARGE.A] * 2, 1, lower=-1e15, upper=1e15
    ),
    "Dask, a list": lambda: gs.solve_batch(
        LARGE.c, [LARGE.A] * 3, da.from_array(_SIDES, (2, -1))
    ).compute(),
    "Dask, shared": lambda: gs.solve_batch(
        LARGE.c, LARGE.A, da.from_array(_SIDES, (1, -1))
    ).compute(),
    "linprog, a list": lambda: gs.linprog_batch(-LARGE.c, [LARGE.A] * 3, _SIDES, **_EQUATION),
    "linprog, shared": lambda: gs.linprog_batch(-LARGE.c, LARGE.A, _SIDES, **_EQUATION),
    "linprog, shared beside an array": lambda: gs.linprog_batch(
        -LARGE.c, LARGE.A, _SIDES, _SIDES[:, None], [1]
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_large_sparse_matrix_is_never_made_dense(name):
    result, peak = peak_bytes(CALLS[name])
    assert (result.status == 0).all()
    assert peak < 5000**2


@pytest.mark.parametrize("problem", [DENSE, LISTED])
def test_a_slice_of_one_member_counts_as_one_lp(problem):
    one, answer = problem[:1], gs.solve(DENSE[0])
    assert_allclose(gs.ranging(one, answer).cost, gs.ranging(DENSE[0], answer).cost, atol=1e-12)
    assert_array_equal(gs.find_point(one).x, gs.find_point(problem[0]).x)
