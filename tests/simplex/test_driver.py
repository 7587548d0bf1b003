"""The driver's phases, warm starts, limits and repairs, on every back end."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

import gpusimplex as gs
from gpusimplex.backends.reference.two_phase import Textbook
from gpusimplex.backends.selection import select
from gpusimplex.batch.plan import order
from gpusimplex.batch.strategies.one_by_one import Driven, Fractions
from gpusimplex.checks.doubles import Standard
from gpusimplex.generate.families import random_batch
from gpusimplex.simplex import dense_lu, factor
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.driver import Driver
from gpusimplex.simplex.scaled import Scaled
from tests.support.lps import KINDS, assignment, changed, random_lp
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer
from tests.support.properties import examples
from tests.support.strategies import only, solve_by

TWO_PHASE = random_batch("two-phase", 1, 24, 30, seed=1)[0]


def _scaled(lp):
    return Scaled(Standard(lp, 1e-7))


def _drive(lp, backend, basis=None, spoil=lambda tableau: None):
    """The driver, its checked answer, and the phases in which it pivoted."""
    phases, done = [], [0]

    def watch(progress):
        if progress.iterations > done[0] and progress.phase not in phases:
            phases.append(progress.phase)
        done[0] = progress.iterations

    tableau = select(backend, 1).tableau(*lp.shape)
    spoil(tableau)
    driver = Driver(_scaled(lp), tableau, Budget(10**5, watcher=watch), basis)
    answer = driver.solve()
    assert_answer(lp, answer, *highs_answer(lp))
    return driver, answer, phases


def test_a_feasible_start_has_no_phase_one(backend):
    assert _drive(random_batch("packing", 1, 9, 9, seed=1)[0], backend)[2] == ["phase 2"]


def test_only_violated_rows_get_an_artificial_variable(backend):
    phase1_costs = []

    def spy(tableau):
        begin = tableau.begin
        tableau.begin = lambda position, rules: (
            phase1_costs.append(position.phase1_cost),
            begin(position, rules),
        )

    assert _drive(TWO_PHASE, backend, spoil=spy)[2] == ["phase 1", "phase 2"]
    assert np.array_equal(phase1_costs[0] != 0, TWO_PHASE.b < 0)


def test_one_long_step_passes_many_bounds():
    """x ≥ 1, x ≥ 2, ... x ≥ 40: a step that stopped at each bound would take 40 pivots."""
    lp = gs.Problem([0], np.ones((40, 1)), np.inf, b_lower=np.arange(1.0, 41))
    assert _drive(lp, "cpu")[1].iterations == 1


@pytest.mark.parametrize("reward", [1, -1])
def test_an_objective_that_outbids_the_violations_is_set_aside(backend, reward):
    """The last row's dual is a million, and without that row the objective has no bound."""
    A = np.array([[1.0, 1, 0], [0, 1, -1], [1, -1 - 1e-6, 0], [-1, 1, 0]])
    _drive(gs.Problem([reward, 0, 0], -A, [-5, -1, 0, 1]), backend)


def test_leftover_artificials_leave_and_redundant_rows_are_found(backend):
    A = np.array([[1.0, -1, 0, 0], [0, 1, -1, 0], [1, 0, -1, 0], [1, 1, 1, 1]])
    lp = gs.Problem([1, 1, 1, 0], A, [0, 0, 0, 6], b_lower=[0, 0, 0, -np.inf])
    driver, _, phases = _drive(lp, backend)
    assert phases == ["removing artificials", "phase 2"]
    assert driver.redundant_rows in ([0], [1], [2])
    assert len(_drive(assignment(4, seed=0), backend)[0].redundant_rows) == 1


def test_the_textbook_method_finds_the_redundant_row():
    lp = gs.Problem([1.0, 2], np.array([[1.0, 1], [2, 2], [1, 0]]), [2, 4, 9], b_lower=[2, 4, -9])
    method = Textbook(_scaled(lp), Budget(99))
    claim = method.solve()
    assert method.redundant_rows in ([0], [1])
    assert (claim.values * _scaled(lp).scale)[:2].tolist() == [0, 2]
    assert method.basis.max() < 2 + 3


def test_an_optimal_basis_needs_no_pivot(backend):
    first = solve_by(Driven, TWO_PHASE, backend=backend)
    assert solve_by(Driven, TWO_PHASE, backend=backend, basis=first.basis).iterations == 0


def test_an_optimal_basis_takes_one_lu_and_no_tableau(monkeypatch):
    basis, sizes, lu = gs.solve(TWO_PHASE).basis, [], factor.lu_in_place
    monkeypatch.setattr(
        factor, "lu_in_place", lambda a, check: sizes.append(len(a)) or lu(a, check)
    )
    answer = Driver(_scaled(TWO_PHASE), None, Budget(0), basis).solve()
    assert_answer(TWO_PHASE, answer, *highs_answer(TWO_PHASE))
    assert sizes == [(basis[:30] == gs.BasisStatus.BASIC).sum()]


def test_the_time_limit_is_heard_within_a_large_lu(monkeypatch):
    monkeypatch.setattr(dense_lu, "_AT_ONCE", 4)
    monkeypatch.setattr(dense_lu, "_PANEL", 4)
    basis = gs.solve(TWO_PHASE).basis
    answer = Driver(_scaled(TWO_PHASE), None, Budget(0, time_limit=0), basis).solve()
    assert answer.status == gs.Status.TIME_LIMIT
    assert np.array_equal(answer.basis, basis)


def test_new_bounds_take_dual_pivots_and_new_costs_primal_ones(backend):
    _, first, _ = _drive(TWO_PHASE, backend)
    noise = np.random.default_rng(0).random
    for change, phase in [
        ({"b": TWO_PHASE.b + noise(24)}, "dual simplex"),
        ({"upper": np.where(first.x > 1, 0.9 * first.x, np.inf)}, "dual simplex"),
        ({"c": TWO_PHASE.c - noise(30)}, "phase 2"),
    ]:
        _, warm, phases = _drive(changed(TWO_PHASE, **change), backend, first.basis)
        assert phases == [phase]
        assert warm.iterations < first.iterations / 2


@examples(20)
@given(kind=st.sampled_from(KINDS), seed=st.integers(0, 2**31), sparse=st.booleans())
def test_any_basis_at_all_leads_to_the_answer(backend, kind, seed, sparse):
    lp, rng = random_lp(kind, 9, 11, seed), np.random.default_rng(seed)
    basis = rng.integers(1, 4, 20).astype(np.int8)
    basis[rng.permutation(20)[: rng.choice([9, 9, 9, 0, 4, 20])]] = gs.BasisStatus.BASIC
    _drive(changed(lp, A=csr_array(lp.A)) if sparse else lp, backend, basis)


def test_a_tableau_that_has_drifted_is_rebuilt(backend):
    def spoil_first_build(tableau):
        write = tableau.write

        def spoilt(start, block):
            tableau.write = write
            write(start, block + 1e-3 * np.random.default_rng(0).standard_normal(block.shape))

        tableau.write = spoilt

    assert _drive(TWO_PHASE, backend)[0].runner.rebuilds == 1
    assert _drive(TWO_PHASE, backend, spoil=spoil_first_build)[0].runner.rebuilds == 2


def test_a_doubtful_pivot_is_taken_when_there_is_no_other(backend):
    lp = gs.Problem([1.0, 0], np.array([[1e-8, 1], [-1, 1]]), [1.0, 1])
    scaled, stops = _scaled(lp), []
    tableau = select(backend, 1).tableau(2, 2)
    run = tableau.run
    tableau.run = lambda most: (stops.append(report := run(most)), report)[1]
    assert_answer(lp, Driver(scaled, tableau, Budget(100)).solve(), gs.Status.OPTIMAL, 1e8)
    assert [report.stop.name for report in stops] == ["DOUBTFUL", "DONE"]


def test_stalling_is_met_by_a_perturbation_that_leaves_no_trace(backend, monkeypatch):
    from gpusimplex.simplex.vertex import Vertex

    calls, perturb = [], Vertex.perturb_bounds
    monkeypatch.setattr(Vertex, "perturb_bounds", lambda self: calls.append(perturb(self)))
    monkeypatch.setattr("gpusimplex.simplex.runs._RUN", 16)
    rng = np.random.default_rng(0)
    A = rng.integers(-3, 4, (45, 30)).astype(float)
    answer = _drive(gs.Problem(rng.integers(1, 9, 30) * 1.0, A, np.zeros(45), upper=1), backend)[1]
    assert calls
    assert (A @ answer.x).max() < 1e-12


def test_limits_stop_the_solve_with_a_basis_to_go_on_from(backend):
    stopped = solve_by(Driven, TWO_PHASE, backend=backend, iteration_limit=5)
    assert (stopped.status, stopped.iterations) == (gs.Status.ITERATION_LIMIT, 5)
    assert np.isnan(stopped.objective)
    resumed = solve_by(Driven, TWO_PHASE, backend=backend, basis=stopped.basis)
    assert_answer(TWO_PHASE, resumed, *highs_answer(TWO_PHASE))
    with only(Driven):
        assert gs.solve(TWO_PHASE, backend=backend, time_limit=0).status == gs.Status.TIME_LIMIT
    needed = solve_by(Driven, TWO_PHASE, backend=backend, iteration_limit=999).iterations
    assert (
        solve_by(Driven, TWO_PHASE, backend=backend, iteration_limit=needed).status
        == gs.Status.OPTIMAL
    )


def test_when_doubles_fail_a_small_lp_is_solved_exactly_and_a_large_one_says_so(monkeypatch):
    monkeypatch.setattr("gpusimplex.simplex.driver.ROUNDS", ())
    small, large = random_lp("general", 6, 7, seed=0), random_lp("general", 60, 70, seed=0)
    monkeypatch.setattr(order, "ORDER", {kind: order.ORDER[kind] for kind in (Driven, Fractions)})
    answer = gs.solve(small, backend="numpy")
    assert answer.report.solved_by == {Fractions.name: 1}
    assert_answer(small, answer, *highs_answer(small))
    answer = gs.solve(large, backend="numpy")
    assert answer.status == gs.Status.NUMERICAL_TROUBLE
    assert np.isnan(answer.x).all()
