import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import diags_array

import gpusimplex as gs
from gpusimplex.mip.presolve.verify import compare
from gpusimplex.presolving import draft
from tests.mip import models
from tests.mip.models import inf
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.peer import highs_answer
from tests.support.properties import examples


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_random_models_keep_their_status_and_optimum(first):
    seeds = range(first, first + 100)
    statuses = {models.assert_presolve_keeps_the_answer(models.drawn(seed))[1] for seed in seeds}
    assert statuses == {gs.Status.OPTIMAL, gs.Status.INFEASIBLE, gs.Status.UNBOUNDED}


@examples(60)
@given(st.integers(0, 10**6))
def test_the_report_adds_up_and_nothing_is_left_to_do(seed):
    problem = models.awkward(seed)
    result = gs.presolve(problem)
    if result.status != gs.Status.INFEASIBLE:
        removed = np.sum(list(result.report.values()), axis=0)[:2]
        assert (removed + result.problem.shape == problem.shape).all()
        assert gs.presolve(result.problem).problem.shape == result.problem.shape


@needs_corpus
def test_the_lp_bound_is_never_weaker_and_never_passes_the_optimum():
    for row in csv.DictReader((CORPUS / "miplib/expected.csv").read_text().splitlines()):
        bound = highs_answer(gs.presolve(gs.read(CORPUS / "miplib" / row["file"])).problem)[1]
        assert float(row["lp_relaxation"]) * (1 - 1e-9) <= bound <= float(row["objective"])


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(
    ("A", "b", "upper"),
    [
        ([[1, -0.5], [-0.5, 1]], 0, 1e6),  # halves for ever
        ([[1, -1, 0], [0, 1, -1], [-1, 0, 1]], -1, 1e9),  # falls by 1 at a time
        ([[2, -1], [-1, 2]], -1, inf),  # doubles for ever
    ],
)
def test_bounds_that_could_move_for_ever_come_to_rest(A, b, upper, integer):
    problem = gs.Problem(np.ones(len(A)), A, b, upper=upper, integer=integer)
    result = gs.presolve(problem)
    assert result.complete
    assert result.status is not None or highs_answer(result.problem)[0] == highs_answer(problem)[0]


def test_a_chain_is_followed_up_to_the_limit_on_work(monkeypatch):
    A = diags_array([1.0, -1.0], offsets=[0, 1], shape=(39, 40))
    problem = gs.Problem(np.ones(40), A, 0, b_lower=0, upper=[0] + [inf] * 39)
    assert gs.presolve(problem).status == gs.Status.OPTIMAL
    monkeypatch.setattr(draft, "_WORK_ALLOWED", 50)
    monkeypatch.setattr(draft, "_WORK_PER_ENTRY", 0)
    result = models.assert_presolve_keeps_the_answer(problem)[0]
    assert (result.complete, result.status) == (False, None)


def test_the_input_is_left_as_it_is():
    problem = models.drawn(3)
    before = [problem.A.toarray(), problem.b.copy(), problem.lower.copy(), problem.upper.copy()]
    assert any(map(any, gs.presolve(problem).report.values()))
    after = [problem.A.toarray(), problem.b, problem.lower, problem.upper]
    assert all(map(np.array_equal, before, after))


def test_variables_keep_the_names_that_a_file_would_give_them():
    problem = gs.Problem([1, 1, 1], [[1, 0, 0], [1, 2, 3]], [0, 6])
    reduced = gs.presolve(problem).problem
    assert (reduced.names, reduced.row_names, problem.names) == (("x2", "x3"), ("c2",), None)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        ("model.mps", "gs.read"),
        (gs.Problem([[1], [2]], [[1]], [1]), "batch of 2"),
        (gs.Problem([np.nan], [[1]], [1]), "NaN"),
        (gs.Problem([1e300], [[1]], [inf], lower=1e300, upper=1e300), "overflow"),
    ],
)
def test_what_cannot_be_presolved_is_refused(problem, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.presolve(problem)


@pytest.mark.parametrize(("x", "cause"), [([1], "has 2 variables"), ([1, np.nan], "NaN")])
def test_restore_refuses_what_is_no_solution(x, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.presolve(gs.Problem([1, 1], [[2, 3]], [6])).restore(x)


@pytest.mark.parametrize(("key", "wrong"), [("b", [7.0]), ("offset", 1.0), ("lower", [9.0, 0])])
def test_verifying_notices_a_faulty_reduction(key, wrong):
    problem = gs.Problem([1, 1], [[2, 3]], [6], upper=9, names=["x", "y"], row_names=["r"])
    result = gs.presolve(problem)
    assert compare(problem, result, gs.solve).agrees
    result.problem.upper[:] = 9
    setattr(result.problem, key, np.array(wrong) if key != "offset" else wrong)
    assert compare(problem, result, gs.solve).agrees is False


@pytest.mark.parametrize("x", [1 / 3, 2 / 3, 61 / 3, 20 / 7])
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("held_by", ["a row", "a bound"])
def test_digits_lost_by_cancellation_do_not_make_a_model_infeasible(x, way, held_by):
    """The first row gives x to only eight digits, and x has no room on one side."""
    A, point = np.array([[0.00017, 4300, 0], [7500, 0, way]]), np.array([x, 3, 0])
    lower, upper = np.array([0.0, 3, 0]), np.array([99.0, 3, 1])
    if held_by == "a bound":
        A, (lower if way > 0 else upper)[0] = A[:1], x
    problem = gs.Problem([1, 0, 0], A, A @ point, b_lower=A @ point, lower=lower, upper=upper)
    presolved = gs.presolve(problem)
    answer = gs.solve(presolved.problem)
    assert (presolved.status or answer.status) == gs.Status.OPTIMAL
    models.assert_solution(problem, presolved.restore(answer.x), x)


@pytest.mark.parametrize("x", [1 / 3, 2 / 3, 61 / 3, 20 / 7])
@pytest.mark.parametrize("room", [5, 1e-10], ids=["tightening", "forcing"])
def test_a_row_with_much_larger_terms_does_not_cut_off_the_optimum(x, room):
    bounds = {"lower": [x - room, 3], "upper": [99, 4]}
    problem = gs.Problem([1, 1], [[0.1, 4300]], [0.1 * x + 4300 * 3], **bounds)
    presolved = gs.presolve(problem)
    assert x <= presolved.restore(presolved.problem.upper)[0]
