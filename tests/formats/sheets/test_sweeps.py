"""Sweeps, factors and names with a *, as the plain numbers that they set."""

import itertools
from decimal import Decimal

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import gpusimplex as gs
from gpusimplex.core.problem import with_arrays
from gpusimplex.core.written import Written
from gpusimplex.formats.sheets import sweeps
from tests.formats.sheets.reading import changes
from tests.support.properties import examples

inf = np.inf
A = [[1, 0, 2, 0], [0, 3, 0, 0], [4, 5, 0, 6], [1, 1, 1, 1], [1, 0, 0, 1], [0, 0, 1, 1]]
MODEL = gs.Problem(
    [5, 4, 0, 2],
    A,
    [inf, inf, 3, 9, 1e30, 24],
    b_lower=[10, 20, 3, 2, -inf, -inf],
    upper=[7, inf, 8, 1e30],
    names=["x[1]", "x[2]", "x*", "y=z"],
    row_names=["demand_a", "demand_b", "balance", "ranged", "free", "x_wood"],
)


def values(vary):
    return [own["b", 5] for _, own in changes(None, MODEL, vary=vary)]


def one(change, value, model=MODEL):
    """What it sets, which is the same in a sweep and in each form of a table."""
    ((_, found),) = changes(None, model, vary=f"{change}={value}")
    assert changes({change: [value]}, model) == [(0, found)]
    assert changes({"scenario": "a", "change": change, "value": value}, model) == [("a", found)]
    assert changes({"": [change], "a": [value]}, model) == [("a", found)]
    return found


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("0:0.5:0.1", [0, 0.1, 0.2, 0.3, 0.4, 0.5]),
        ("3:1:1", [3, 2, 1]),
        ("3:1:-1", [3, 2, 1]),
        ("-1:-2:.5", [-1, -1.5, -2]),
        ("0:10:4", [0, 4, 8, 10]),
        ("5:5:1", [5]),
        (" 1e3 : 2E3 : 500 ", [1000, 1500, 2000]),
        ("3, 9,-1,inf", [3, 9, -1, inf]),
        ("100,200", [100, 200]),
        ("7", [7]),
    ],
)
def test_a_range_or_a_list(text, meant):
    assert values(f"rhs:x_wood={text}") == values({"rhs:x_wood": text}) == meant


@examples(40)
@given(st.integers(-9999, 9999), st.integers(1, 999), st.integers(0, 40), st.integers(-9, 4))
def test_a_range_has_the_values_that_one_would_type(first, step, count, exponent):
    typed = [Decimal(first + k * step).scaleb(exponent) for k in range(count + 1)]
    meant, stride = [*map(float, typed)], Decimal(step).scaleb(exponent)
    assert values(f"rhs:x_wood={typed[0]}:{typed[-1]}:{stride}") == meant
    assert values(f"rhs:x_wood={typed[-1]}:{typed[0]}:{stride}") == meant[::-1]


@pytest.mark.parametrize(
    "given",
    [[1, 2], (1, 2), range(1, 3), np.arange(1, 3), iter([1, 2]), {2, 1}, pandas.Series([1.0, 2])],
    ids=lambda given: type(given).__name__,
)
def test_python_gives_values_in_any_sequence(given):
    assert values({"rhs:x_wood": given}) == [1, 2]


def test_python_gives_texts_pairs_or_one_number():
    assert values(["rhs:x_wood=1,2"]) == values([("rhs:x_wood", [1, 2])]) == [1, 2]
    assert values({"rhs:x_wood": 4}) == values({"rhs:x_wood": np.array(4.0)}) == [4]


def test_a_table_is_crossed_with_the_grid():
    table = {"scenario": ["dry", "wet"], "cost:x[2]": [None, 1]}
    found = changes(table, MODEL, vary=["cost:y=z=3,9", "cost:x[1]=0.1:0.3:0.1"])
    assert found == [
        (f"{case}, cost:y=z={a}, cost:x[1]={b}", {("c", 0): b, **own, ("c", 3): a})
        for case, own in [("dry", {}), ("wet", {("c", 1): 1})]
        for a in (3, 9)
        for b in (0.1, 0.2, 0.3)
    ]
    assert [*found[-1][1]] == [("c", 0), ("c", 1), ("c", 3)]  # in the order of their places


@pytest.mark.parametrize(
    ("change", "meant"),
    [
        ("factor:cost:x[1]", {("c", 0): 10}),
        ("Factor : RHS : Demand *", {("b_lower", 0): 20, ("b_lower", 1): 40}),
        ("factor:rhs:balance", {("b_lower", 2): 6, ("b", 2): 6}),
        ("factor:rhs:ranged", {("b_lower", 3): 4, ("b", 3): 18}),
        ("factor:upper:ranged", {("b", 3): 18}),
        ("rhs:*an*_*", {("b_lower", 0): 2, ("b_lower", 1): 2}),
        ("rhs:*a", {("b_lower", 0): 2}),
        ("cost:x*", {("c", 2): 2}),  # which is a name as it stands
        ("cost:x[*]", {("c", 0): 2, ("c", 1): 2}),
        ("cost:*", {("c", j): 2 for j in range(4)}),
        ("upper:row:x*", {("b", 5): 2}),
        ("lower:variable:*1*", {("lower", 0): 2}),
        ("entry:demand_*:x[1]", {("A", 0): 2, ("A", 1): 2}),
        ("factor:entry:demand_*:*", {("A", 0): 2, ("A", 7): 6, ("A", 12): 4}),
        ("factor:entry:balance:x[2]", {("A", 8): 10}),
    ],
)
@pytest.mark.parametrize("matrix", [np.array, sparse.csc_array])
def test_factors_and_stars(change, meant, matrix):
    assert one(change, 2, MODEL.replace(A=matrix(np.array(A, float)))) == meant


def test_a_factor_multiplies_a_converted_row_as_it_was_written():
    model = with_arrays(MODEL, _written=Written(constants={"x_wood": 6.0}))
    assert one("factor:rhs:x_wood", 2, model) == {("b", 5): 60}


def test_a_factor_says_what_it_cannot_move():
    with pytest.warns(gs.ModelFileWarning, match=r'2 of its 4 values .* "x\[2\]" is infinite'):
        assert one("factor:upper:variable:*", 2) == {("upper", 0): 14, ("upper", 2): 16}


def test_a_sheet_has_factors_too(tmp_path):
    (path := tmp_path / "sheet.csv").write_text("Plan\ncase;factor:rhs:demand_*\nlow;0,5\nusual;\n")
    assert changes(path, MODEL) == [("low", {("b_lower", 0): 5, ("b_lower", 1): 10}), ("usual", {})]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ("rhs:x_wood", "not CHANGE=VALUES"),
        ("=1,2", "not CHANGE=VALUES"),
        ("x_wood=1,2", "no kind of change"),
        ("factor:x_wood=1,2", "Write factor: and then cost:NAME"),
        ("facter:rhs:x_wood=1", 'Did you mean "factor:rhs:x_wood"'),
        ("rhs:x_wool=1", 'nearest name is "x_wood"'),
        ("rhs:x_wood=", "no values"),
        ("rhs:x_wood=1:5", "FIRST:LAST:STEP"),
        ("rhs:x_wood=1:5:0", "step is 0"),
        ("rhs:x_wood=1:5:-1", "swap the ends"),
        ("rhs:x_wood=1:inf:1", "Only a list"),
        ("rhs:x_wood=1,500:3200:100", "no thousands separators"),
        ("rhs:x_wood=1,000,2,000", "thousands separators"),
        ("rhs:x_wood=1,,2", "a value is missing"),
        ("rhs:x_wood=nan", "not a number"),
        ("rhs:x_wood=90%,110%", "as a factor"),
        ("rhs:x_wood=1e999", "does not fit"),
        ("rhs:x_wood=0:1e300:1e-300", "more than 10,000,000 values"),
        (["rhs:x_wood=1:9999:1", "cost:x*=1:9999:1"], "9,999 × 9,999 has more than"),
        ("cost:x*=inf", "a cost cannot be inf"),
        ("rhs:x_wood=-inf", "cannot be -inf"),
        ("rhs:*=1", 'the row "ranged" has two bounds'),
        ("rhs:supply_*=1", 'no row of the model fits "supply_*"'),
        ("rhs:demand_?*=1", "no row of the model fits"),
        ("upper:*=1", "fits both variables and rows"),
        ("entry:y*:demand_a=1", "with the row first"),
        ("factor:cost:x*=2", 'the cost of "x*" is 0'),
        ("factor:upper:y=z=2", "is infinite"),
        ("factor:rhs:free=2", "is infinite"),
        ("factor:entry:demand_*:y*=2", "is 0"),
        ("factor:upper:variable:*=0", "Give a factor above 0"),
        ("factor:rhs:x_wood=inf", "a factor cannot be infinite"),
        ("factor:cost:x[1]=1e308", "a cost cannot be inf"),
        (
            ["rhs:demand_b=1", "factor:rhs:demand_*=2"],
            'both set the lower side of the row "demand_b"',
        ),
        (["rhs:x_wood=1", "upper:x_wood=1"], "is varied too"),
        ({"rhs:x_wood": []}, "no values"),
        ({"rhs:x_wood": [1, None]}, "None is not a number"),
        ({"rhs:x_wood": [np.nan]}, "nan is not a number"),
        ({"rhs:x_wood": np.ones((2, 2))}, "a flat list"),
        ({"rhs:x_wood": {"low": 1}}, "a dict"),
        ([1, 2], "give texts"),
        (3, "give a dict"),
        (pandas.DataFrame({"rhs:x_wood": [1]}), "pass it as the table"),
        ({}, "there are no scenarios"),
    ],
)
def test_a_bad_sweep_is_refused_with_its_cause(vary, cause):
    with pytest.raises(gs.InputError) as refusal:
        changes(None, MODEL, vary=vary)
    assert cause in str(refusal.value)


def test_overlapping_changes_are_refused_where_they_meet():
    table = {"factor:rhs:demand_*": [2, None, 1], "rhs:demand_b": [None, 5, 20]}
    assert [own["b_lower", 1] for _, own in changes(table, MODEL)] == [40, 5, 20]
    with pytest.raises(gs.InputError, match=r'row 2 .* of the row "demand_b" to 60, in row 2'):
        changes(table | {"factor:rhs:demand_*": [2, None, 3]}, MODEL)
    with pytest.raises(gs.InputError, match="is in the table of scenarios"):
        changes(table, MODEL, vary="rhs:demand_a=1,2")


def test_endless_values_are_refused(monkeypatch):
    monkeypatch.setattr(sweeps, "MOST_SCENARIOS", 9)
    with pytest.raises(gs.InputError, match="more than 9 values"):
        changes(None, MODEL, vary={"rhs:x_wood": itertools.count()})


def test_a_grid_that_memory_cannot_hold_is_refused_before_it_is_made(monkeypatch):
    monkeypatch.setattr("gpusimplex.system.memory.free_memory", lambda: 2**30)
    monkeypatch.setattr(sweeps, "applied", lambda *_: pytest.fail("work began"))
    with pytest.raises(gs.InputError, match=r"3,000 × 3,000 scenarios need .* longer steps"):
        changes(None, MODEL, vary=["cost:*=1:3000:1", "rhs:demand_*=1:3000:1"])
