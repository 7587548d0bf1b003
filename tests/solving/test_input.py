"""What callers may pass, and what they are told when they may not."""

import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import coo_matrix

import gpusimplex as gs
from gpusimplex.generate.families import random_batch
from tests.support.proofs import assert_same_bits

PROBLEM = random_batch("mixed", 6, 3, 4, seed=0)
GOOD = {"c": PROBLEM.c, "A": PROBLEM.A, "b": PROBLEM.b}


def _read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def _misaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


FORMS = {
    "lists": np.ndarray.tolist,
    "integers": lambda a: a.astype(np.int8),
    "float32": lambda a: a.astype(np.float32),
    "long double": lambda a: a.astype(np.longdouble),
    "big-endian": lambda a: a.astype(">f8"),
    "Fortran order": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "read-only": _read_only,
    "misaligned": _misaligned,
    "fractions": np.frompyfunc(Fraction, 1, 1),
    "decimals": np.frompyfunc(Decimal, 1, 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_the_same_numbers_gives_the_same_bits(backend, form):
    given = {key: FORMS[form](array) for key, array in GOOD.items()}
    assert_same_bits(
        gs.solve_batch(**given, backend=backend), gs.solve_batch(**GOOD, backend=backend)
    )
    for key, array in GOOD.items():
        assert np.array_equal(given[key], array)


def test_a_shared_matrix_may_be_sparse_or_broadcast(backend):
    A = PROBLEM.A[0]
    expected = gs.solve_batch(PROBLEM.c, A, PROBLEM.b, backend=backend)
    for same in (coo_matrix(A), np.broadcast_to(A, (6, 3, 4)), A[None]):
        found = gs.solve_batch(PROBLEM.c, same, PROBLEM.b, backend=backend)
        np.testing.assert_allclose(found.objective, expected.objective)


def test_masked_entries_are_not_taken_for_their_hidden_values():
    c = np.ma.masked_array([[1, 1], [1, 1]], [[0, 0], [0, 1]])
    assert gs.solve_batch(c, [[1, 1]], [1]).status.tolist() == [
        gs.Status.OPTIMAL,
        gs.Status.INVALID,
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": np.ones(5)}, r"c has shape \(5,\), but A has 4 columns"),
        ({"c": 1.0}, r"c has shape \(\)"),
        ({"b": np.ones((3, 1))}, r"b has shape \(3, 1\), but A has 3 rows"),
        ({"upper": np.ones((5, 4))}, "number of LPs: .* upper has 5"),
        ({"A": np.ones(4)}, r"A has shape \(4,\)"),
        ({"A": [[1, 2], [3]]}, "A is not a rectangular array"),
        ({"b": ["1", "2", "3"]}, "b is not numeric: it holds text"),
        ({"lower": None}, "lower is not numeric.*write inf"),
        ({"upper": [1, None, 1, 1]}, "upper is not numeric"),
        ({"c": [10**400, 1, 1, 1]}, r"c\[0\] does not fit in doubles"),
        ({"c": PROBLEM.c + 0j}, "c is complex"),
        ({"b": None}, "b is missing"),
        ({"sense": "maximum"}, "sense is 'maximum'"),
        ({"backend": "gpu"}, "backend is 'gpu'.*cuda"),
        ({"threads": 0}, "threads is 0"),
        ({"threads": 1.5}, "threads is 1.5"),
        ({"c": PROBLEM}, "has its own arrays"),
    ],
)
def test_mistakes_name_the_argument_and_the_cause(change, message):
    with pytest.raises(gs.InputError, match=message) as caught:
        gs.solve_batch(**GOOD | change)
    assert isinstance(caught.value, ValueError)


def test_work_too_big_for_memory_is_refused_before_it_starts():
    with pytest.raises(gs.InputError, match=r"too big for memory.*need 164\.0 TB"):
        gs.solve_batch(np.broadcast_to(np.ones(4), (10**12, 4)), np.ones((3, 4)), np.ones(3))
    size = 10**6
    huge = gs.Problem(np.ones(size), coo_matrix(([1], ([0], [0])), (size, size)), 1)
    with pytest.raises(gs.InputError, match=r"A is too big for memory.*needs 24\.0 TB"):
        gs.solve(huge, backend="numpy")


def test_integrality_is_dropped_only_on_request():
    problem = gs.Problem([1], [[2]], [3], integer=True)
    assert gs.solve(problem).objective == gs.solve_batch(problem)[0].objective == 1
    assert gs.solve(problem, relax=True).objective == 1.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problem": PROBLEM}, "batch of 6"),
        ({"problem": "model.mps"}, "gs.read"),
        ({"basis": [0, 1]}, "7 in all"),
        ({"basis": [9] * 7}, "BasisStatus"),
        ({"time_limit": np.nan}, "time_limit is nan"),
        ({"iteration_limit": -1}, "iteration_limit is -1"),
    ],
)
def test_solve_names_its_mistakes(arguments, message):
    with pytest.raises(gs.InputError, match=message):
        gs.solve(**{"problem": PROBLEM[0]} | arguments)


def test_results_index_like_a_sequence():
    result = gs.solve_batch(PROBLEM)
    assert [answer.status for answer in result] == result.status.tolist()
    assert_same_bits(result[-1], result[4:][1])
    with pytest.raises(IndexError):
        result[6]


def test_importing_loads_nothing_heavy():
    heavy = {"numba", "cupy", "scipy", "rich"}
    names = "Model, Problem, read, solve, solve_batch, write"
    code = f"import sys; from gpusimplex import {names}; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_an_empty_batch_gives_empty_arrays(backend):
    result = gs.solve_batch(np.empty((0, 3)), np.ones((2, 3)), [1, 1], backend=backend)
    assert (len(result), result.x.shape, result.duals.shape) == (0, (0, 3), (0, 2))
