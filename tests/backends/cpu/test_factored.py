"""The factored tableau, on LPs that are large enough for it to update and refactorise."""

import _thread
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import gpusimplex as gs
from gpusimplex.backends.cpu import engine, factored
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.batch.strategies.small import Warm
from gpusimplex.batch.strategies.sparse import Factored
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from tests.support import awkward
from tests.support.lps import ARRAYS, rescaled
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_same_bits
from tests.support.sparse_lps import FORMS, MATRICES, infeasible, sparse_lp, unbounded
from tests.support.strategies import only, solve_batch_by, solve_by


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("matrix", MATRICES)
def test_each_outcome_is_proved(matrix, form):
    lp = sparse_lp(matrix, form, 300, seed=1)
    assert_answer(lp, solve_by(Factored, lp), *highs_answer(lp))
    for change, status in (infeasible, gs.Status.INFEASIBLE), (unbounded, gs.Status.UNBOUNDED):
        other = change(lp, seed=1)
        assert_answer(other, solve_by(Factored, other), status)


def test_a_member_with_no_basis_starts_as_from_cold():
    lp = sparse_lp(next(iter(MATRICES)), "standard", 150, seed=2)
    cold = solve_by(Factored, lp)
    bases = np.array([cold.basis, np.full_like(cold.basis, gs.BasisStatus.NONE)])
    result = solve_batch_by(Factored, lp.replace(c=np.tile(lp.c, (2, 1))), basis=bases)
    assert result.iterations.tolist() == [0, cold.iterations]


@pytest.mark.parametrize("form", ["general", "standard"])
@pytest.mark.parametrize("matrix", MATRICES)
def test_any_codes_are_a_usable_start(matrix, form):
    lp, rng = sparse_lp(matrix, form, 150, seed=2), np.random.default_rng(2)
    first, expected = solve_by(Factored, lp), highs_answer(lp)
    singular, size = rng.permutation(first.basis), len(first.basis)
    for basis in singular, rng.integers(0, 4, size), np.full(size, gs.BasisStatus.BASIC):
        assert_answer(lp, solve_by(Factored, lp, basis=basis), *expected)
    again = solve_by(Factored, lp, basis=first.basis)
    assert_answer(lp, again, *expected)
    assert again.iterations == 0


@pytest.mark.parametrize("matrix", MATRICES)
def test_units_do_not_matter(matrix):
    lp = sparse_lp(matrix, "general", 150, seed=3)
    other = rescaled(lp.replace(A=lp.A.toarray()), seed=3)
    assert_answer(other, solve_by(Factored, other), *highs_answer(lp))


def _beside(first, second):
    vectors = {k: np.append(getattr(first, k), getattr(second, k)) for k in ARRAYS if k != "A"}
    return gs.Problem(A=sparse.block_diag([first.A, sparse.csc_array(second.A)]), **vectors)


@pytest.mark.parametrize("family", awkward.FAMILIES)
def test_an_awkward_block_keeps_its_answer_within_a_large_lp(family):
    large = sparse_lp("staircase", "general", 100, seed=4)
    rest = highs_answer(large)[1]
    for lp, twin in zip(*awkward.drawn(family, 6), strict=True):
        answer, (status, objective) = solve_by(Factored, _beside(large, lp)), highs_answer(twin)
        assert answer.status == status
        assert answer.objective == pytest.approx(rest + objective, rel=1e-6, nan_ok=True)


def test_bits_do_not_depend_on_threads_neighbours_or_the_form_of_a():
    lps = [sparse_lp("scattered", form, 100, seed) for seed in range(3) for form in FORMS[:2]]
    problem = gs.Problem(**{key: [getattr(lp, key) for lp in lps] for key in ARRAYS})
    whole = solve_batch_by(Factored, problem, threads=1)
    assert_same_bits(whole, solve_batch_by(Factored, problem, threads=3))
    assert_same_bits(whole[::-1], solve_batch_by(Factored, problem[::-1], threads=1))
    assert_same_bits(whole, solve_batch_by(Factored, problem.replace(A=np.asarray(problem.A))))
    assert_same_bits(whole[4], solve_by(Factored, lps[4]))


@pytest.mark.parametrize(("dense", "m"), [(Warm, 150), (Driven, 400)])
def test_a_dense_tableau_takes_over_when_the_factors_cost_too_much(monkeypatch, dense, m):
    monkeypatch.setattr(effort, "dense_cost", lambda A, floats: effort.DensePivotCost(1.0, 1e5))
    lp = sparse_lp("scattered", "boxed", m, seed=5)
    with only(Factored, dense):
        answer = gs.solve(lp, backend="cpu")
    assert (answer.report.solved_by, answer.report.fallbacks) == ({dense.name: 1}, 1)
    assert_answer(lp, answer, *highs_answer(lp))


def test_a_solve_goes_on_from_its_iteration_limit():
    lp = sparse_lp("staircase", "boxed", 300, seed=6)
    whole = solve_by(Factored, lp)
    part = solve_by(Factored, lp, iteration_limit=(limit := whole.iterations * 3 // 4))
    assert (part.status, part.iterations) == (gs.Status.ITERATION_LIMIT, limit)
    rest = solve_by(Factored, lp, basis=part.basis)
    assert_answer(lp, rest, *highs_answer(lp))
    assert rest.iterations < whole.iterations


@pytest.fixture(scope="module")
def long_lp():
    """It takes over a pivot a row, and many seconds."""
    return sparse_lp("staircase", "boxed", 40_000, seed=7)


def test_the_time_limit_stops_a_running_kernel(monkeypatch, long_lp):
    signals, new_signal = [], engine.Signal
    monkeypatch.setattr(engine, "Signal", lambda: signals.append(new_signal()) or signals[-1])
    monkeypatch.setattr(Budget, "out_of_time", lambda _: any(each.iterations for each in signals))
    answer = solve_by(Factored, long_lp, time_limit=1000)
    assert answer.status == gs.Status.TIME_LIMIT
    assert 0 < answer.iterations < 20_000
    assert (answer.basis == gs.BasisStatus.BASIC).sum() == 40_000


def test_progress_is_shown_and_ctrl_c_is_heard_during_one_solve(monkeypatch, long_lp):
    shown, reached, run_kernel = [], [], factored.run_kernel

    def watcher(budget):
        if budget.iterations and not shown:
            shown.append(budget.iterations)
            _thread.interrupt_main()

    def spy(*arguments):
        finished = run_kernel(*arguments)
        reached.append(arguments[0].answers[0])
        return finished

    monkeypatch.setattr("gpusimplex.solving.single.progress_line", lambda _: nullcontext(watcher))
    monkeypatch.setattr(factored, "run_kernel", spy)
    with pytest.raises(KeyboardInterrupt):
        solve_by(Factored, long_lp, progress=True)
    assert shown[0] <= reached[0].iterations < 20_000


_HUGE = """
import pathlib, re
import gpusimplex as gs
from tests.support.proofs import assert_proved
from tests.support.sparse_lps import chain
from tests.support.strategies import without_networks, without_presolve
without_networks().start()
without_presolve().start()
lp = chain(100_000)
lp.c -= 1
assert_proved(lp, answer := gs.solve(lp))
assert answer.report.solved_by == {"factored tableau": 1} and answer.objective > 0
assert abs(gs.linprog(-lp.c, lp.A, lp.b).fun + answer.objective) < 1e-9
print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
def test_memory_follows_the_nonzeros():
    """A dense tableau would take 80 GB."""
    library("factored")  # so that the child need not compile
    root = Path(__file__).parents[3]
    assert int(subprocess.check_output([sys.executable, "-c", _HUGE], cwd=root)) < 500_000  # kB


def test_a_models_own_slack_variables_give_its_first_basis():
    """A least-deviations fit, in which each equation has a residual of either sign."""
    rng, m = np.random.default_rng(8), 300
    X, y, each = rng.normal(size=(m, 4)), rng.normal(size=m), sparse.eye_array(m)
    A, lower = (
        sparse.hstack([sparse.csc_array(X), each, -each]),
        np.repeat([-np.inf, 0], [4, 2 * m]),
    )
    lp = gs.Problem(np.repeat([0, -1], [4, 2 * m]), A, y, b_lower=y, lower=lower)
    answer = solve_by(Factored, lp)
    assert_answer(lp, answer, *highs_answer(lp))
    assert answer.iterations < m  # which it takes to pivot out all the equations


def test_a_crash_basis_solves_a_triangular_system_without_pivots():
    A = sparse.diags_array([1.0, -0.5], offsets=[0, 1], shape=(300, 300))
    lp = gs.Problem(np.zeros(300), A, 1, b_lower=1, lower=-np.inf)
    answer = solve_by(Factored, lp)
    assert_answer(lp, answer, gs.Status.OPTIMAL, 0)
    assert answer.iterations == 0


def test_the_dual_ratio_test_passes_boxed_variables():
    """Each row must have half of its own hundred variables at their upper bounds."""
    A = sparse.kron(sparse.eye_array(20), np.ones((1, 100)), "csc")
    lp = gs.Problem(-np.random.default_rng(9).random(2000), A, np.inf, b_lower=50.5, upper=1)
    answer = solve_by(Factored, lp)
    assert_answer(lp, answer, *highs_answer(lp))
    assert answer.iterations < 20 * 50 / 4


def test_a_local_contradiction_is_found_before_the_costs_are_attended_to():
    """Making a basis dual feasible would take a pivot for most of the rows."""
    m, rng = 1500, np.random.default_rng(10)
    A = sparse.diags_array([1.0, 0.5], offsets=[0, 1], shape=(m, m), format="csr")
    clash = A[[7]] + A[[9]]
    b_lower = np.append(np.full(m, -np.inf), 2.5)
    lp = gs.Problem(
        1 + rng.random(m), sparse.vstack([A, clash]), np.append(np.ones(m), 9), b_lower=b_lower
    )
    answer = solve_by(Factored, lp)
    assert_answer(lp, answer, gs.Status.INFEASIBLE)
    assert answer.iterations < 20
    possible = lp.replace(b_lower=b_lower - 1)
    assert_answer(possible, solve_by(Factored, possible), *highs_answer(possible))


def test_a_given_basis_starts_with_its_steepest_edge_weights():
    """Row i of the inverse of a chain has m − i ones. So the last variable is the first to leave,
    though the first is three times as far beyond its bound."""
    m = 100
    A = sparse.hstack([sparse.eye_array(m) - sparse.eye_array(m, k=1), sparse.eye_array(m)])
    b, upper = np.eye(m)[-1] * 4, np.append(np.linspace(1, 3, m), np.full(m, np.inf))
    lp = gs.Problem(np.repeat([0, -1], m), A, b, b_lower=b, upper=upper)
    basis = np.repeat([gs.BasisStatus.BASIC, gs.BasisStatus.AT_LOWER], [m, 2 * m])
    after = solve_by(Factored, lp, basis=basis, iteration_limit=1).basis
    assert np.flatnonzero(after[:m] != gs.BasisStatus.BASIC).tolist() == [m - 1]
