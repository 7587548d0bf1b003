"""What each change means, and the refusal of those that mean nothing or two things."""

import numpy as np
import pytest

import gpusimplex as gs
from tests.formats.sheets.reading import MODEL, changes

ODD = gs.Problem(
    np.ones(7),
    np.ones((4, 7)),
    1,
    names=["a", "A", "both", "b:c", "c", "twice", "twice"],
    row_names=["both", "r", "r:b", "row:r"],
)


@pytest.mark.parametrize(
    ("model", "change", "places"),
    [
        (MODEL, "cost:side_tables", [("c", 1)]),
        (MODEL, " Lower : Side Tables", [("lower", 1)]),
        (MODEL, "upper:SideTables", [("upper", 1)]),
        (MODEL, "rhs:wood", [("b", 0)]),
        (MODEL, "rhs:orders", [("b_lower", 1)]),
        (MODEL, "rhs:balance", [("b", 2), ("b_lower", 2)]),
        (MODEL, "lower:ranged", [("b_lower", 3)]),
        (MODEL, "upper:free", [("b", 4)]),
        (MODEL, "entry:ORDERS:side_tables", [("A", 6)]),
        (MODEL.replace(names=None, row_names=None), "entry:c2:x2", [("A", 6)]),
        (ODD, "cost:A", [("c", 1)]),
        (ODD, "cost:both", [("c", 2)]),
        (ODD, "rhs:both", [("b", 0)]),
        (ODD, "upper:variable:both", [("upper", 2)]),
        (ODD, "upper:row:both", [("b", 0)]),
        (ODD, "upper:row:r", [("b", 3)]),
        (ODD, "entry:r:b:b:c", [("A", 14)]),
    ],
)
def test_what_a_change_sets(model, change, places):
    meant = [("s", dict.fromkeys(places, 7))]
    assert changes({"scenario": "s", change: [7]}, model) == meant
    assert changes({"scenario": "s", "change": [change], "value": 7}, model) == meant


@pytest.mark.parametrize(
    ("model", "change", "message"),
    [
        (MODEL, "cost:chiars", 'no variable "chiars". The nearest name is "chairs"'),
        (MODEL, "upper:wod", 'no variable or row "wod". The nearest name is "wood"'),
        (MODEL, "entry:wood:chair", 'no variable "chair". The nearest name is "chairs"'),
        (MODEL, "entry:woood:chairs", 'no row "woood". The nearest name is "wood"'),
        (MODEL, "entry:chairs:wood", "the variable first"),
        (MODEL, "entry:wood", "needs two names"),
        (MODEL, "rhs:chairs", "only a variable of that name"),
        (MODEL, "rhs:ranged", 'two bounds.* "lower:ranged" or "upper:ranged"'),
        (MODEL, "rhs:free", "no bound"),
        (MODEL, "cots:chiars", 'Did you mean "cost:chiars"'),
        (MODEL, "ub:chairs", "no kind of change"),
        (MODEL, "price:chiars", "no kind of change"),
        (MODEL, "cost_chairs", "cost:NAME"),
        (MODEL, "chairs", "cost:NAME"),
        (MODEL, "cost:\x1b[2J", r'"\\x1b\[2J"'),
        (ODD, "lower:both", '"lower:variable:both" or "lower:row:both"'),
        (ODD, "cost:twice", "fits 2 places"),
        (ODD, "entry:r:b:c", "fits 2 places"),
        (ODD.replace(names=["ab", "Ab", *"cdefg"]), "cost:AB", 'may be "ab" or "Ab"'),
    ],
)
def test_a_change_that_is_unknown_or_ambiguous_is_refused(model, change, message, tmp_path):
    with pytest.raises(gs.InputError, match=f"the table, column .*{message}"):
        changes({change: [7]}, model)
    with pytest.raises(gs.InputError, match=f'row 1 of column "change": .*{message}'):
        changes({"scenario": "s", "change": [None, change], "value": None}, model)


def test_a_change_may_be_repeated_but_not_contradicted():
    table = {"rhs:balance": [4, 4, None], "upper:balance": [4, None, 6], "cost:chairs": None}
    assert [len(each) for _, each in changes(table)] == [2, 2, 1]
    with pytest.raises(gs.InputError, match=r'row 1 of column "upper:balance".* 4, in row 1 of'):
        changes(table | {"upper:balance": [4, 5, 6]})


def test_an_infinity_removes_a_bound():
    table = {"rhs:wood": ["inf"], "lower:chairs": ["-∞"], "upper:chairs": [np.inf]}
    assert changes(table)[0][1] == {("b", 0): np.inf, ("lower", 0): -np.inf, ("upper", 0): np.inf}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"cost:chairs": [1, np.inf]}, "row 1 of .* a cost cannot be inf"),
        ({"entry:wood:chairs": [-np.inf]}, "an entry cannot be -inf"),
        ({"rhs:balance": [np.inf]}, "bound cannot be inf"),
        ({"upper:chairs": [-np.inf]}, "bound cannot be -inf"),
        ({"upper:chairs": [10**400]}, "does not fit"),
        ({"upper:chairs": [1, True]}, "row 1 of .* not a number"),
        ({"upper:chairs": np.ones((2, 2))}, "not a number"),
        ({"upper:chairs": {"a": 1}}, "no order"),
        ({"scenario": ["a"], "rhs:wood": [1, 2]}, "one length"),
        ({"senario": [7], "rhs:wood": [1]}, "or scenario if it is a label"),
        ({"scenario": ["a", None], "change": "rhs:wood", "value": 1}, "names its scenario"),
        ({"scenario": "a", "change": [""], "value": 1}, "names its change"),
        ({"scenario": [["a"]], "change": "rhs:wood", "value": 1}, "holds a list"),
        ({"change": ["rhs:wood"], "value": 1}, 'no column "scenario"'),
        ({"scenario": "a", "change": "rhs:wood", "value": 1, "cost:chairs": 2}, "one form"),
        ({"scenario": ["a"], "price": [1]}, "no column is a change"),
        ({"what": ["rhs:wood"]}, "changes but no scenarios"),
        ([{"rhs:wood": 1}], "table is a list"),
        ("no such file.csv", "cannot read it"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused(table, message):
    with pytest.raises(gs.InputError, match=message):
        changes(table)
