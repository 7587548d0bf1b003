"""pandas objects go by their labels."""

import subprocess
import sys
from fractions import Fraction

import dask.array as da
import numpy as np
import pandas as pd
import pytest

import gpusimplex as gs

GOODS, ROWS, DAYS = ["chairs", "tables", "desks"], ["wood", "hours"], ["mon", "tue", "wed", "thu"]
A = pd.DataFrame([[1.0, 2, 4], [3, 1, 2]], ROWS, GOODS)
ONE = {
    "c": pd.Series([3.0, 2, 7], GOODS),
    "b": pd.Series([11.0, 9], ROWS),
    "b_lower": pd.Series([10.0, 0], ROWS),
    "lower": pd.Series([0, 0.5, 0], GOODS),
    "upper": pd.Series([1.0, 5, 2], GOODS),
}
MANY = {
    key: pd.DataFrame(np.outer([1, 1.1, 1.2, 1.3], one), DAYS, one.index)
    for key, one in ONE.items()
}


def plain(arguments):
    return {key: value.to_numpy() for key, value in arguments.items()}


def rolled(value, axis):
    """Not its own inverse, as a reversal would be."""
    return value.take(np.roll(range(value.shape[axis]), 1), axis=axis)


def assert_holds(problem, arguments):
    for key, value in arguments.items():
        assert np.asarray(getattr(problem, key)).tolist() == value.to_numpy().tolist(), key


@pytest.mark.parametrize("key", [*ONE, "integer", "names"])
def test_a_series_is_put_in_the_order_of_the_matrix(key):
    marks, names = pd.Series([True, False, False], GOODS), pd.Series(["x", "y", "z"], GOODS)
    given = ONE | {"A": A, "integer": marks, "names": names}
    change = {key: rolled(given[key], 0)}
    assert_holds(gs.Problem(**given | change), given)
    problem = gs.Problem(**given)
    assert_holds(problem.replace(**change), given)
    setattr(problem, key, change[key])
    assert_holds(problem, given)


@pytest.mark.parametrize("key", ["b", "b_lower", "lower", "upper"])
def test_a_batch_is_in_the_order_of_its_first_frame(key):
    expected = gs.solve_batch(A=A.to_numpy(), **plain(MANY))
    change = {key: rolled(rolled(MANY[key], 0), 1)}
    assert gs.solve_batch(A=A, **MANY | change).x.tolist() == expected.x.tolist()
    lazy = gs.solve_batch(A=da.from_array(A.to_numpy()), **MANY | {key: rolled(MANY[key], 0)})
    np.testing.assert_allclose(lazy.compute().x, expected.x)
    part = gs.Problem(A=A, **MANY)[[3, 0, 1]]
    setattr(part, key, change[key].drop("wed"))
    assert_holds(part, {key: MANY[key].iloc[[3, 0, 1]]})


@pytest.mark.parametrize(
    "matrix", [A.to_numpy(), pd.DataFrame(A.to_numpy())], ids=["array", "bare"]
)
def test_vectors_agree_with_each_other_where_the_matrix_has_no_labels(matrix):
    change = {key: rolled(ONE[key], 0) for key in ("upper", "b_lower")}
    assert_holds(gs.Problem(A=matrix, **ONE | change), ONE)


def test_lists_of_series_and_of_frames_are_aligned():
    problem = gs.Problem([rolled(ONE["c"], 0), ONE["c"]], [A, rolled(rolled(A, 0), 1)], ONE["b"])
    assert problem.c.tolist() == [ONE["c"].tolist()] * 2
    assert problem.A.tolist() == [A.to_numpy().tolist()] * 2
    assert_holds(gs.Problem(ONE["c"], [A.iloc[0], rolled(A.iloc[1], 0)], 1), {"A": A})


def test_names_set_the_order():
    assert_holds(gs.Problem(ONE["c"], rolled(A, 1), 1, names=iter(GOODS)), {"A": A})
    problem = gs.Problem(A=A.to_numpy(), **plain(ONE), names=GOODS, row_names=ROWS)
    problem.upper, problem.b = rolled(ONE["upper"], 0), rolled(ONE["b"], 0)
    assert_holds(problem, ONE)


def test_a_problem_keeps_its_order_while_it_keeps_anything_in_that_order():
    problem, other = gs.Problem(MANY["c"], A, ONE["b"]), rolled(A, 1)
    assert_holds(problem.replace(A=other), {"A": A})
    assert_holds(problem.replace(A=other, c=ONE["c"]), {"A": other, "c": rolled(ONE["c"], 0)})
    problem.c = rolled(MANY["c"], 0)
    assert_holds(problem, {"c": rolled(MANY["c"], 0)})


def test_precise_numbers_move_with_their_labels():
    b = pd.Series({"hours": 9, "wood": Fraction(1, 3)})
    assert gs.solve(gs.Problem(ONE["c"], A, b), exact=True).objective == 1


@pytest.mark.parametrize("labels", [[0, 1, 2], ["x", "y", "z"], ["chairs", "Tables", "desks"]])
def test_other_labels_go_by_position(labels):
    assert_holds(gs.Problem(ONE["c"].set_axis(labels), A, 1), {"c": ONE["c"]})


def test_shifted_numbers_and_lagged_batches_go_by_position():
    c, b = MANY["c"].set_axis([1, 2, 3], axis=1)[1:], MANY["b"][:-1]
    assert_holds(gs.Problem(c, A.set_axis([0, 1, 2], axis=1), b), {"c": c, "b": b})


def test_labels_that_cannot_be_matched_are_refused():
    with pytest.raises(gs.InputError, match="c has the label 'Desks', which is not among the col"):
        gs.Problem(ONE["c"].set_axis(["Desks", "chairs", "tables"]), A, 1)
    twice = A.set_axis(["x", "x", "y"], axis=1)
    assert_holds(gs.Problem(twice.iloc[0], twice, 1), {"c": A.iloc[0]})
    with pytest.raises(gs.InputError, match="repeats the label 'x'"):
        gs.Problem(rolled(twice.iloc[0], 0), twice, 1)
    with pytest.raises(gs.InputError, match="c has shape"):
        gs.Problem(ONE["c"][1:], A, 1)


@pytest.mark.parametrize("dtype", ["Float64", "Float32", "Int64", object, list])
def test_a_missing_value_spoils_only_its_own_lp(dtype):
    rows = [[11, 9], [pd.NA, 9], [4, 9]]
    result = gs.solve_batch(ONE["c"], A, rows if dtype is list else pd.DataFrame(rows, dtype=dtype))
    assert [answer.status.name for answer in result] == ["OPTIMAL", "INVALID", "OPTIMAL"]
    assert result.objective[[0, 2]] == pytest.approx([21, 10.5])


def test_a_nullable_column_keeps_its_long_integers():
    b = pd.DataFrame([[2**53 + 1], [pd.NA]], dtype="Int64")
    assert gs.solve(gs.Problem([1], [[1]], b)[0], exact=True).objective == 2**53 + 1


CALL = {
    "c": -ONE["c"],
    "A_ub": A,
    "b_ub": ONE["b"],
    "A_eq": pd.DataFrame([[1.0, -1, 0], [0, 0, 1]], ROWS[::-1], GOODS),
    "b_eq": pd.Series([-0.5, 1], ROWS[::-1]),
    "bounds": pd.DataFrame({"min": ONE["lower"], "max": [2.0, 5, 1]}),
    "integrality": pd.Series([1, 0, 0], GOODS),
}


@pytest.mark.parametrize(
    "change",
    [
        *({key: rolled(value, 0)} for key, value in CALL.items()),
        *({key: rolled(CALL[key], 0).to_frame()} for key in ("c", "b_ub", "b_eq")),
        {"A_eq": rolled(CALL["A_eq"], 1)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_linprog_goes_by_labels(change):
    assert gs.linprog(**CALL | change).x == pytest.approx([1, 1.5, 1])
    assert gs.linprog_batch([CALL | change])[0].x == pytest.approx([1, 1.5, 1])


def test_linprog_batch_goes_by_labels():
    bounds = pd.DataFrame({"min": 0, "max": [1, 2, 1.5, 0.5]}, DAYS)
    given = {"c": -MANY["c"], "A_ub": A, "b_ub": MANY["b"], "bounds": bounds}
    change = {"c": rolled(given["c"], 1), "b_ub": MANY["b"].iloc[::-1, ::-1]}
    found = gs.linprog_batch(**given | change | {"bounds": rolled(bounds, 0)})
    assert found.x.tolist() == gs.linprog_batch(**plain(given)).x.tolist()


def test_linprog_takes_a_missing_value_as_it_takes_nan():
    bounds = pd.DataFrame([[0, pd.NA], [0, 1]], dtype="Int64")
    assert gs.linprog([-1, -2], [[1, 1]], [5], bounds=bounds).x.tolist() == [4, 1]
    with pytest.raises(gs.InputError, match=r"as c\[0, 1\] does"):
        gs.linprog_batch(bounds, [[1, 1]], [5])


def test_pandas_is_not_imported():
    code = "import sys, gpusimplex as gs; gs.linprog([1], backend='numpy'); print(*sys.modules)"
    assert "pandas" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
