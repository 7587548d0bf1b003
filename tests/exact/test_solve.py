"""Exact answers, by every way to them, against a proof checker of the tests' own."""

import csv
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusimplex as gs
from gpusimplex.checks import rationals
from gpusimplex.core.rational import rational_lp
from gpusimplex.exact.simplex import Simplex
from gpusimplex.generate.families import random_batch
from gpusimplex.simplex.budget import Budget
from gpusimplex.solving.methods import EXACT_RULES
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.exact_proofs import assert_exactly_proved
from tests.support.lps import KINDS, assignment, changed, klee_minty, random_lp, wild_lp
from tests.support.properties import examples

TINY = Fraction(1, 10**40)
sizes, seeds = st.integers(1, 9), st.integers(0, 2**32 - 1)
lps = st.builds(
    random_lp, st.sampled_from(KINDS), sizes, sizes, seeds, st.sampled_from(["max", "min"])
)


@pytest.fixture
def no_tableau(monkeypatch):
    monkeypatch.setattr(Simplex, "solve", lambda *_: pytest.fail("exact pivots were needed"))


@pytest.mark.parametrize("rule", [None, *EXACT_RULES])
@examples(60)
@given(lp=lps | st.builds(wild_lp, sizes, sizes, seeds))
def test_every_answer_is_proved(rule, lp):
    assert_exactly_proved(lp, gs.solve(lp, exact=True, rule=rule))


@examples(80)
@given(lp=lps, seed=seeds, rule=st.sampled_from([None, "bland"]))
def test_any_codes_are_a_usable_start(lp, seed, rule):
    basis = np.random.default_rng(seed).integers(-1, 4, sum(lp.shape))
    assert_exactly_proved(lp, gs.solve(lp, exact=True, rule=rule, basis=basis))


@examples(60)
@given(lp=lps)
def test_an_optimal_basis_needs_no_pivot(lp):
    first = gs.solve(changed(lp, upper=lp.upper + 1), exact=True)  # with no fixed variable
    again = gs.solve(changed(lp, upper=lp.upper + 1), exact=True, rule="bland", basis=first.basis)
    assert first.status == again.status
    assert first.status != gs.Status.OPTIMAL or again.iterations == 0


@pytest.mark.parametrize("kind", ["general", "infeasible", "unbounded"])
def test_each_back_ends_basis_is_proved_without_a_tableau(backend, kind, no_tableau):
    lp = changed(lp := random_lp(kind, 16, 24, seed=5), upper=lp.upper + 1, b=lp.b + 0.25)
    for limit in None, 1e9:  # by the batch kernel, and by the driver
        assert_exactly_proved(lp, gs.solve(lp, exact=True, backend=backend, time_limit=limit))


@pytest.mark.parametrize(
    ("data", "rounded", "status", "objective"),
    [
        ({"c": [1], "A": [[1], [-1]], "b": [1, -1 - TINY]}, "OPTIMAL", "INFEASIBLE", None),
        ({"c": [1, -1 + TINY], "A": [[1, -1]], "b": [1]}, "OPTIMAL", "UNBOUNDED", None),
        ({"c": [1, 1 + TINY], "A": [[1, 1]], "b": [1]}, "OPTIMAL", "OPTIMAL", 1 + TINY),
        (
            {"c": [1, 0], "A": [[1, -1], [-1, 1 + TINY]], "b": [1, 0]},
            "UNBOUNDED",
            "OPTIMAL",
            1 / TINY + 1,
        ),
        (
            {"c": [-1, 0], "A": [[1, -1], [-1 - TINY, 1]], "b": [-1, 0]},
            "INFEASIBLE",
            "OPTIMAL",
            -1 / TINY,
        ),
        ({"c": [1, 1], "A": np.eye(2), "b": [0.1, 0.2]}, "OPTIMAL", "OPTIMAL", Fraction(3, 10)),
    ],
)
def test_where_doubles_differ_the_rationals_win(data, rounded, status, objective):
    lp = gs.Problem(**data)
    answer = gs.solve(lp, exact=True)
    assert (gs.solve(lp).status.name, answer.status.name) == (rounded, status)
    assert objective is None or answer.objective == objective
    assert_exactly_proved(lp, answer, **data)


@pytest.mark.parametrize("key", ["c", "b"])
def test_refinement_mends_a_basis_that_doubles_cannot_fault(key, no_tableau):
    lp, rng = assignment(7, seed=1), np.random.default_rng(0)
    lp = changed(lp, b_lower=np.where(np.arange(14) < 7, 1, -np.inf))
    nudges = rng.integers(0, 99, len(getattr(lp, key))).astype(object)
    nudged = {key: getattr(lp, key).astype(int) + nudges * TINY}
    assert_exactly_proved(lp, gs.solve(changed(lp, **nudged), exact=True), **nudged)


@pytest.mark.parametrize("rule", EXACT_RULES)
def test_no_rule_cycles_on_beales_example(rule):
    A = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    lp = gs.Problem([0.75, -150, 0.02, -6], A, [0, 0, 1])
    assert gs.solve(lp, exact=True, rule=rule).objective == Fraction(1, 20)


def test_steepest_edge_cuts_across_the_klee_minty_cube():
    counts = [gs.solve(klee_minty(9), exact=True, rule=rule).iterations for rule in EXACT_RULES]
    assert counts[0] > 100
    assert counts[1:] == [1, 1]


@pytest.mark.parametrize("rule", EXACT_RULES[1:])
def test_the_updated_weights_are_the_columns_norms(rule):
    simplex, budget = Simplex(rule), Budget(1000)
    simplex.solve(rational_lp(random_batch("two-phase", 1, 8, 9, seed=2)[0]), budget)
    norms = [1 + sum(a**2 for a in simplex.tableau.column(j).values()) for j in range(9)]
    assert budget.iterations > 5
    if rule == "steepest-edge":
        np.testing.assert_allclose(simplex.pricing.weights, np.array(norms, float), rtol=1e-9)
    else:
        assert simplex.pricing.weights == norms


def test_rows_are_integers_in_lowest_terms_and_redundant_ones_go():
    A = [[2, 4, 6, 2], [1, -1, 0, 3], [3, 3, 6, 5], [0.5, 0, 0.25, 1]]
    simplex = Simplex()
    lp = gs.Problem([1, 1, 1, 0], A, [14, 3, 17, 9], b_lower=[14, 3, 17, -np.inf])
    simplex.solve(rational_lp(lp), Budget(99))
    assert len(simplex.redundant_rows) == 1
    assert len(simplex.tableau.rows) == 3
    for row in simplex.tableau.rows:
        assert np.gcd.reduce([int(a) for a in (row.denom(), *row.numer().coeffs())]) == 1


@pytest.mark.parametrize("rule", [None, "bland"])
def test_a_limit_leaves_a_basis_to_go_on_from(rule):
    lp = random_batch("two-phase", 1, 9, 9, seed=1)[0]
    assert gs.solve(lp, exact=True, rule=rule, time_limit=0).status == gs.Status.TIME_LIMIT
    stopped = gs.solve(lp, exact=True, rule=rule, iteration_limit=3)
    assert (stopped.status, stopped.iterations) == (gs.Status.ITERATION_LIMIT, 3)
    assert (stopped.basis[:9] == gs.BasisStatus.BASIC).any()
    assert_exactly_proved(lp, gs.solve(lp, exact=True, rule=rule, basis=stopped.basis))


@pytest.mark.parametrize("rule", [None, "bland"])
@pytest.mark.parametrize(
    ("lp", "status"),
    [
        (gs.Problem([], np.empty((0, 0)), [], offset=0.1), "OPTIMAL"),
        (gs.Problem([1], [], []), "UNBOUNDED"),
        (gs.Problem([], np.empty((1, 0)), [-1]), "INFEASIBLE"),
        (gs.Problem([1], [[1]], [1], lower=2, upper=1), "INFEASIBLE"),
        (gs.Problem([1], [[np.nan]], [1]), "INVALID"),
        (gs.Problem([np.inf], [[1]], [1]), "INVALID"),
        (gs.Problem([1], [[1]], [-np.inf]), "INVALID"),
    ],
)
def test_empty_crossed_and_invalid_lps(lp, status, rule):
    answer = gs.solve(lp, exact=True, rule=rule)
    assert answer.status.name == status
    if status != "INVALID":
        assert_exactly_proved(lp, answer)


def test_the_check_has_no_tolerance():
    lp = rational_lp(gs.Problem([1, 1], [[3, 0], [0, 1], [1, -1]], [1, 1, 5]))
    x, y = [Fraction(1, 3), 1], [Fraction(1, 3), 1, 0]
    assert rationals.feasible(lp, x)
    assert rationals.optimal(lp, x, y)
    assert not rationals.feasible(lp, [x[0] + TINY, 1])
    assert not rationals.optimal(lp, [x[0] - TINY, 1], y)
    assert not rationals.optimal(lp, x, [y[0] - TINY, 1, 0])
    assert not rationals.is_farkas_certificate(lp, y)
    assert not rationals.is_ray(lp, [TINY, 0])


@needs_corpus
@pytest.mark.parametrize("name", ["afiro", "blend", "boeing2", "e226", "forplan", "stair"])
def test_netlib_to_thirty_digits(name):
    rows = csv.DictReader((CORPUS / "netlib/expected.csv").read_text().splitlines())
    (published,) = (row["published"] for row in rows if row["file"] == f"{name}.mps.gz")
    lp = gs.read(CORPUS / f"netlib/{name}.mps.gz")
    optimum = gs.solve(lp, exact=True).objective - Fraction(repr(lp.offset))
    assert abs(optimum / Fraction(published) - 1) < 1e-30


def test_a_guess_that_overflows_gives_no_warning():
    lp = gs.Problem([1e200, 1], [[1e-310, 1], [1e308, 1]], [1, 1e200])
    assert_exactly_proved(lp, gs.solve(lp, exact=True))
