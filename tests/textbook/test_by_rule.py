"""`gs.solve` by each rule and start."""

import itertools
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.core.solution import VECTORS
from gpusimplex.textbook import standard_form, verdict
from tests.explain.models import BOUNDED, RULES, STARTS, covering, inf, whole_number_lp
from tests.support.lps import KINDS, assignment, klee_minty, random_lp, rescaled
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer

PAIRS = list(itertools.product(RULES, STARTS))
WHOLE = 16  # LPs in whole numbers


def in_floats(answer):
    vectors = {key: getattr(answer, key).astype(float) for key in VECTORS}
    return replace(answer, objective=float(answer.objective), **vectors)


@pytest.fixture(scope="module")
def solved():
    """LPs with the oracle's answers, which HiGHS confirms."""
    lps = [whole_number_lp(seed) for seed in range(WHOLE)]
    lps += [random_lp(kind, 7, 6, seed) for seed, kind in enumerate(KINDS)]
    pairs = [(lp, gs.solve(lp, backend="numpy")) for lp in lps]
    for lp, oracle in pairs:
        assert_answer(lp, oracle, *highs_answer(lp))
    assert min(Counter(oracle.status for _, oracle in pairs[:WHOLE])[k] for k in range(3)) >= 3
    return pairs


@pytest.fixture
def no_second_try(monkeypatch):
    """Fractions would hide a fault of the method in floats."""
    monkeypatch.setattr("gpusimplex.simplex.effort.suits_fractions", lambda m, n: False)


@pytest.mark.parametrize(("rule", "start"), PAIRS)
def test_every_rule_with_every_start_agrees_with_the_oracle(solved, no_second_try, rule, start):
    for k, (lp, oracle) in enumerate(solved):
        answer = gs.solve(lp, rule=rule, start=start, seed=k)
        assert_answer(lp, answer, oracle.status, oracle.objective)
        if k < WHOLE:  # the others are feasible only to within rounding
            exact = gs.solve(lp, rule=rule, start=start, seed=k, exact=True)
            assert_answer(lp, in_floats(exact), oracle.status, oracle.objective)
            assert exact.iterations == answer.iterations
            proof = (exact.duals, exact.farkas, exact.ray)[exact.status]
            assert all(isinstance(entry, Fraction) for entry in proof)


@pytest.mark.parametrize("start", STARTS)
def test_floats_cope_with_size_degeneracy_and_odd_units(no_second_try, start):
    general = random_lp("general", 40, 50, 1)
    for lp, like in (general, general), (rescaled(general, 1, 3), general), [assignment(6, 0)] * 2:
        assert_answer(lp, gs.solve(lp, rule="dantzig", start=start), *highs_answer(like))


def test_dantzigs_rule_visits_every_vertex_of_klee_and_mintys_cube():
    counts = {
        rule: gs.solve(klee_minty(6), rule=rule, start="artificial").iterations for rule in RULES
    }
    assert (counts["dantzig"], counts["greatest-improvement"], counts["steepest-edge"]) == (
        63,
        1,
        1,
    )


@pytest.mark.parametrize("exact", [False, True])
def test_no_cost_outweighs_m(no_second_try, exact):
    """With any M below 1e300, it would pay to keep the artificial variable."""
    lp = gs.Problem([1e200], [[1e-100]], inf, b_lower=1, sense="min")
    answer = gs.solve(lp, start="big-m", exact=exact)
    assert float(answer.objective) == pytest.approx(1e300)


def test_an_answer_that_fails_its_check_is_withheld_or_found_in_fractions(monkeypatch):
    monkeypatch.setattr(standard_form.FloatForm, "reduced_costs", lambda self, cost: 0 * cost)
    assert_answer(BOUNDED, gs.solve(BOUNDED, rule="bland"), gs.Status.OPTIMAL, -16)
    assert gs.trace(BOUNDED, exact=False).solution.status == gs.Status.NUMERICAL_TROUBLE
    assert gs.trace(BOUNDED, exact=False).steps[-1].action == "stopped"
    monkeypatch.setattr(verdict, "_proof", lambda form, last: form.zeros(form.m))
    assert gs.solve(BOUNDED, rule="dantzig", exact=True).status == gs.Status.NUMERICAL_TROUBLE


@pytest.mark.parametrize("start", STARTS)
def test_a_limit_leaves_a_basis_to_go_on_from(start):
    lp = covering(5)
    assert gs.solve(lp, start=start, time_limit=0).status == gs.Status.TIME_LIMIT
    needed = gs.solve(lp, start=start).iterations
    assert gs.solve(lp, start=start, iteration_limit=needed).status == gs.Status.OPTIMAL
    for limit in range(needed):
        stopped = gs.solve(lp, start=start, iteration_limit=limit)
        assert (stopped.status, stopped.iterations) == (gs.Status.ITERATION_LIMIT, limit)
        assert np.isnan(stopped.x).all()
        assert (stopped.basis == gs.BasisStatus.BASIC).sum() == 3
        assert gs.solve(lp, basis=stopped.basis, backend="numpy").objective == pytest.approx(4)


@pytest.mark.parametrize("exact", [False, True])
def test_lps_that_take_no_pivot(exact):
    def solve(*arrays, **more):
        return gs.solve(gs.Problem(*arrays, **more), start="big-m", exact=exact)

    assert solve([np.nan], [[1]], [1]).status == gs.Status.INVALID
    assert solve([1], [[1]], [1], lower=2, upper=1).farkas.tolist() == [0]
    assert solve([1], [[1]], [1], b_lower=2).status == gs.Status.INFEASIBLE
    assert solve([], np.empty((1, 0)), [-1]).status == gs.Status.INFEASIBLE
    assert solve([], np.empty((0, 0)), [], offset=2).objective == 2


@pytest.mark.parametrize("choice", [{"rule": "bland"}, {"start": "big-m"}])
def test_a_tuned_back_end_says_what_it_lacks(choice):
    with pytest.raises(gs.InputError, match=r"cpu back end has one rule.*numpy"):
        gs.solve(BOUNDED, backend="cpu", **choice)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"rule": "devex"}, "rule is 'devex': choose one of dantzig"),
        ({"start": ["big-m"]}, "start is .*balinski-gomory"),
        ({"rule": "random", "seed": -1}, "seed is -1"),
        ({"rule": "random", "seed": 1.5}, "seed is 1.5"),
    ],
)
def test_an_unknown_choice_is_refused(choice, message):
    for call in gs.solve, gs.trace:
        with pytest.raises(gs.InputError, match=message):
            call(BOUNDED, **choice)
