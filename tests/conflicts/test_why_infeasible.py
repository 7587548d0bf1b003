"""`why_infeasible` on models that can be worked out by hand."""

import time
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import gpusimplex as gs
from gpusimplex.conflicts import doubles
from gpusimplex.conflicts.deletion import Candidate, Deletion, filtered

INF = np.inf


def workshop(**changes):
    """Orders for 30 pieces take at least 60 hours."""
    return gs.Problem(
        [30, 50],
        [[2, 4], [1, 1], [3, 1]],
        [40, INF, 90],
        b_lower=[0, 30, 0],
        names=["chairs", "tables"],
        row_names=["labour", "orders", "wood"],
    ).replace(**changes)


def chain(links):
    """Each variable exceeds the last by 1, from 0, and the last may not reach that."""
    A = sparse.eye_array(links, links + 1, k=1) - sparse.eye_array(links, links + 1)
    lower, upper = np.full(links + 1, -INF), np.full(links + 1, INF)
    lower[0], upper[-1] = 0, links - 0.5
    return gs.Problem(np.zeros(links + 1), A, INF, b_lower=1, lower=lower, upper=upper)


@pytest.mark.parametrize("how", [{}, {"exact": True}, {"backend": "numpy"}, {"tolerance": 0}])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_it_prints_the_constraints_and_a_move(form, how):
    why = gs.why_infeasible(workshop(A=form(workshop().A)), **how)
    assert str(why).splitlines() == [
        "2 rows and 1 bound cannot all hold, but without any one of them the rest can:",
        "  labour: 2 chairs + 4 tables ≤ 40",
        "  orders: chairs + tables ≥ 30",
        "  tables ≥ 0",
        "To end this conflict, the lower limit of orders would have to fall by 10, to 20.",
    ]
    assert (why.rows, why.bounds) == ({"labour": "upper", "orders": "lower"}, {"tables": "lower"})
    assert why.irreducible
    assert why.move == ("orders", "row", "lower", 30, pytest.approx(20))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("A", "sides", "rows", "bounds", "needed"),
    [
        ([[1, 1]], {"b": 9, "b_lower": 9, "upper": 4}, {"c1": "lower"}, "upper upper", 8),
        ([[1, 1]], {"b": 1, "b_lower": 1, "lower": 2}, {"c1": "upper"}, "lower lower", -1),
        ([[1, 1]], {"b": 20, "b_lower": 9, "upper": 4}, {"c1": "lower"}, "upper upper", 8),
        ([[1, 1]], {"b": 9, "lower": [5, 0], "upper": [3, 9]}, {}, "both", 3),
        ([[1, 1]], {"b": 2, "b_lower": 3}, {"c1": "both"}, "", 2),
        ([[0, 0]], {"b": -2}, {"c1": "upper"}, "", 0),
        ([[0, 0]], {"b": 2, "b_lower": 3}, {"c1": "lower"}, "", 0),
        ([[1, 1], [-2, -2]], {"b": [1, -8], "lower": -INF}, {"c1": "upper", "c2": "upper"}, "", -2),
        (np.empty((0, 2)), {"b": [], "lower": [5, 0], "upper": 4}, {}, "both", 4),
    ],
    ids=str,
)
def test_only_the_sides_that_take_part_are_named(A, sides, rows, bounds, needed, exact):
    why = gs.why_infeasible(gs.Problem([1, 1], A, **sides), exact=exact)
    assert (why.rows, list(why.bounds.values()), why.irreducible) == (rows, bounds.split(), True)
    assert why.move.needed == pytest.approx(needed)


def test_the_side_of_an_equation_is_printed_as_such():
    why = gs.why_infeasible(gs.Problem([1, 1], [[1, 1]], 9, b_lower=9, lower=[4, 0], upper=4))
    assert "c1: x1 + x2 ≥ 9 (one side of an equation)\n  x1 ≤ 4 (it is fixed)\n" in str(why)


def test_long_rows_and_big_sets_are_abbreviated():
    lines = str(gs.why_infeasible(gs.Problem(np.ones(50), np.ones((1, 50)), -1))).splitlines()
    assert lines[1].endswith("+ x8 + ... (42 more terms) ≤ -1")
    assert (len(lines), lines[-2]) == (16, "  ... and 38 more bounds")
    why = gs.why_infeasible(chain(300))
    assert (len(why.rows), why.irreducible) == (300, True)
    assert "... and 288 more rows" in str(why)
    assert "rise by 0.5, to 300." in str(why)


def test_names_stay_text_and_repeated_ones_are_told_apart():
    why = gs.why_infeasible(workshop(names=["a\x1b[2J", "b\n"], row_names=["cap", "cap", "wood"]))
    assert (list(why.rows), list(why.bounds)) == (["cap#1", "cap#2"], ["b\n"])
    assert all(line.isprintable() for line in why.lines())
    assert "a\\x1b[2J" in str(why)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("problem", [workshop(b=[60, INF, 90]), workshop(b=INF)])
def test_a_feasible_or_unbounded_model_has_no_conflict(problem, exact):
    why = gs.why_infeasible(problem, exact=exact)
    assert (bool(why), why.rows, why.bounds, why.move, why.irreducible) == (0, {}, {}, None, 0)
    assert str(why) == "The model is feasible, so it has no conflict."


def test_an_integer_model_is_told_of_its_relaxation():
    odd = gs.why_infeasible(gs.Problem([1], [[2]], 3, b_lower=3, integer=True))
    assert not odd
    assert str(odd).startswith("The relaxation is feasible")
    assert list(gs.why_infeasible(workshop(integer=True)).rows) == ["labour", "orders"]


def test_a_conflict_within_the_tolerance_is_called_so():
    A, b = np.vstack([np.eye(3), np.ones(3)]), [0.33333333] * 3 + [1]
    why = gs.why_infeasible(gs.Problem([1, 2, 3], A, b, b_lower=b))
    assert len(why.rows) == 4
    assert "within the tolerance" in str(why)
    assert "by 1e-08, to 0.99999999." in str(why)


def test_a_model_is_taken_as_it_is_and_an_exact_one_in_fractions():
    x, y = gs.Variable("x"), gs.Variable("y")
    hair = Fraction(1, 10**30)
    constraints = [x + y <= Fraction(1, 3), y >= 0, x >= Fraction(1, 3) + hair]
    why = gs.why_infeasible(gs.Model(constraints, exact=True))
    assert why.irreducible
    assert abs(why.move.needed - why.move.limit) == hair
    assert isinstance(why.move.needed, Fraction)
    assert "c1: x + y ≤ 1/3" in str(why)
    longer = gs.Model([x <= Fraction(1, 3) - hair, x >= 1, x <= 7], exact=True)
    assert "by about 0.666666666666667, to about 0.33333" in str(gs.why_infeasible(longer))
    assert not gs.why_infeasible(gs.Model(constraints))


def test_a_file_is_read(tmp_path):
    gs.write(workshop(), tmp_path / "workshop.mps")
    assert list(gs.why_infeasible(tmp_path / "workshop.mps").bounds) == ["tables"]


@pytest.mark.parametrize(
    ("problem", "how", "message"),
    [
        (workshop(b=[[40, INF, 90]] * 2), {}, r"batch of 2 LPs: pass one, as problem\[i\]"),
        (workshop(b=[40, INF, np.nan]), {}, "has a NaN"),
        (workshop(b=[40, INF, np.nan]), {"exact": True}, "has a NaN"),
        ([1, 2], {}, "problem is a list"),
        (workshop(), {"time_limit": -1}, "time_limit is -1"),
        (workshop(), {"backend": "tpu"}, "tpu"),
    ],
)
def test_bad_input_is_refused(problem, how, message):
    with pytest.raises(gs.InputError, match=message):
        gs.why_infeasible(problem, **how)


def test_with_no_time_nothing_is_claimed():
    why = gs.why_infeasible(workshop(), time_limit=0)
    assert not why
    assert "none was ruled out: the time ran out" in str(why)


@pytest.mark.parametrize("solves", [2, 3, 4])
def test_a_search_that_is_cut_short_does_not_claim_irreducible(monkeypatch, solves):
    solve, calls = doubles.InDoubles._solve, iter(range(1, 100))

    def late(self, *arguments):
        if next(calls) == solves:
            self._budget._start[0] = time.monotonic() - 1000
        return solve(self, *arguments)

    monkeypatch.setattr(doubles.InDoubles, "_solve", late)
    why = gs.why_infeasible(chain(100), time_limit=100)
    assert (len(why.rows), why.irreducible) == (100, False)
    assert "may not be needed for the conflict: the time ran out" in str(why)
    assert "without any one" not in str(why)


def test_an_undecided_trial_leaves_a_doubt():
    statuses = gs.Status.INFEASIBLE, gs.Status.NUMERICAL_TROUBLE, gs.Status.OPTIMAL
    found = filtered([Candidate(np.arange(2), True)], lambda _: map(Deletion, statuses))
    assert found.doubt == gs.Status.NUMERICAL_TROUBLE
