"""The network simplex. It takes only networks, so this stands in for the conformance suite."""

import pickle
from unittest import mock

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import breadth_first_order

import gpusimplex as gs
from gpusimplex import Status
from gpusimplex.backends.cpu import network
from gpusimplex.backends.cpu.layout import aligned
from gpusimplex.batch.strategies.network import Network
from gpusimplex.core.solution import FIELDS
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from tests.support.networks import grid, incidence, paths, random_network, transport
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_proved, assert_same_bits
from tests.support.properties import LENGTH
from tests.support.strategies import only, solve_batch_by, solve_by

VECTORS = "c", "b", "b_lower", "lower", "upper"


def _clouds(count, m, n, seed=0):
    """Transport whose masses add up to 1 only as nearly as doubles do."""
    rng = np.random.default_rng(seed)
    cost = ((rng.random((count, m, 1, 2)) - rng.random((count, 1, n, 2))) ** 2).sum(-1)
    return transport(rng.dirichlet(np.ones(m), count), rng.dirichlet(np.ones(n), count), cost)


def _assert_right(lps, result):
    for k, answer in enumerate(result):
        assert_answer(lps[k], answer, *highs_answer(lps[k]))


def test_random_networks_match_highs_from_cold_and_from_any_codes():
    statuses = set()
    for seed in range(200 * LENGTH):
        lp = random_network(seed, *(None, None) if seed % 17 else (60, 200))
        expected, codes = (
            highs_answer(lp),
            np.random.default_rng(seed).integers(4, size=sum(lp.shape)),
        )
        for basis in None, codes:
            assert_answer(lp, solve_by(Network, lp, basis=basis), *expected)
        statuses.add(expected[0])
    assert len(statuses) == 3


def test_an_optimal_basis_is_one_to_the_other_strategies_and_theirs_to_it():
    for seed in range(40):
        lp = random_network(seed)
        own, other = solve_by(Network, lp), gs.solve(lp)
        if own.status == Status.OPTIMAL:
            assert solve_by(Network, lp, basis=other.basis).iterations == 0
            assert gs.solve(lp, basis=own.basis).iterations == 0


@pytest.mark.parametrize("key", [*VECTORS, "all"])
def test_each_vector_may_be_shared_or_differ(key):
    for seed in 1, 2, 6:
        lps = random_network(seed, 9, 21, count=4)
        if key != "all":
            own = getattr(lps, key)
            shared = {"lower": lps.lower.min(0), "b_lower": lps.b_lower.min(0), "c": lps.c[0]}
            lps = lps.replace(**shared | {"upper": lps.upper.max(0), "b": lps.b.max(0), key: own})
        _assert_right(lps, solve_batch_by(Network, lps))


@pytest.mark.parametrize(("m", "n"), [(3, 4), (10, 10), (9, 23), (23, 9)])
def test_transport_in_either_order_of_the_columns(m, n):
    lps = _clouds(3, m, n)
    turned = np.arange(m * n).reshape(m, n).T.ravel()
    for each in lps, lps.replace(A=lps.A[:, turned], c=lps.c[:, turned]):
        _assert_right(each, solve_batch_by(Network, each))


@pytest.mark.parametrize("both_ways", [False, True])
def test_a_shortest_path_takes_no_pivot_whatever_the_signs_of_its_rows(both_ways):
    lps, signs = paths(11, 3, both_ways), np.random.default_rng(0).choice([-1.0, 1.0], 121)
    lps = lps.replace(A=sparse.diags_array(signs) @ lps.A, b=signs * lps.b, b_lower=signs * lps.b)
    _assert_right(lps, result := solve_batch_by(Network, lps))
    assert not result.iterations.any()


@pytest.mark.parametrize("patience", [0, 10**6])
@pytest.mark.parametrize("upper", [1.0, np.inf])
def test_degenerate_assignments_end_with_whole_flows(patience, upper):
    """With no patience, the first pivot that sends no flow makes the tree strongly feasible."""
    cost = np.random.default_rng(0).integers(4, size=(20, 30, 30)) ** 2.0
    lps = transport(np.ones(30), np.ones(30), cost + np.arange(30) % 3, upper=upper, sense="max")
    with mock.patch.object(effort, "patience", return_value=patience):
        result = solve_batch_by(Network, lps)
    for k, each in enumerate(lps.c.reshape(cost.shape)):
        assert_answer(lps[k], result[k], 0, each[linear_sum_assignment(each, True)].sum())
    assert np.isin(result.x, (0, 1)).all()


def test_pivots_keep_a_tree_strongly_feasible():
    """Each tree arc with no flow must lead towards the root, from a worker to a task."""
    side, checked = 30, 0
    lp = transport(np.ones(side), np.ones(side), np.random.default_rng(0).random((side, side)))
    for limit in range(0, solve_by(Network, lp).iterations, 3):
        basic = solve_by(Network, lp, iteration_limit=limit).basis == gs.BasisStatus.BASIC
        workers, tasks = np.divmod(np.flatnonzero(basic[: side**2]), side)
        hung = np.flatnonzero(basic[side**2 :])
        ends = np.r_[workers, hung], np.r_[side + tasks, np.full(len(hung), 2 * side)]
        tree = sparse.csr_array((np.ones(2 * side), ends), (2 * side + 1,) * 2)
        order, parents = breadth_first_order(tree, 2 * side, directed=False)
        surplus = np.repeat([1, -1, 0], [side, side, 1])
        for node in order[:0:-1]:
            surplus[parents[node]] += surplus[node]
            if node >= side and parents[node] < side:
                assert surplus[node] < 0
                checked += 1
    assert checked > 100


def test_strongly_feasible_trees_give_the_same_answers():
    with mock.patch.object(effort, "patience", return_value=0):
        for seed in range(1, 80 * LENGTH, 2):
            lp = random_network(seed)
            assert_answer(lp, solve_by(Network, lp), *highs_answer(lp))


@pytest.mark.parametrize("digits", [9, 12, "float32"])
def test_rounded_masses_are_taken_as_they_were_meant(digits):
    lps = _clouds(20, 40, 30)
    mass = lps.b.astype(digits) if digits == "float32" else lps.b.round(digits)
    rounded, exact = lps.replace(b=mass, b_lower=mass), solve_batch_by(Network, lps)
    result = solve_batch_by(Network, rounded)
    assert result.objective == pytest.approx(exact.objective, rel=1e-6)
    for k, answer in enumerate(result):
        assert_proved(rounded[k], answer, 1e-6 if digits == "float32" else 1e-7)


@pytest.mark.parametrize("tolerance", [1e-9, 1e-7, 1e-4])
def test_the_tolerance_decides_whether_the_masses_balance(tolerance):
    lp = _clouds(1, 12, 12)[0]
    for times, status in (1, Status.OPTIMAL), (-1, Status.OPTIMAL), (40, Status.INFEASIBLE):
        mass = lp.b * np.repeat([1 + times * tolerance, 1], 12)
        answer = solve_by(Network, off := lp.replace(b=mass, b_lower=mass), tolerance=tolerance)
        assert answer.status == status
        assert_proved(off, answer, tolerance)
        assert solve_by(Network, off, tolerance=0).status == Status.INFEASIBLE


def test_histograms_with_vanishing_tails_are_solved():
    rng, bins = np.random.default_rng(0), np.arange(60)
    centres, widths = rng.uniform(10, 50, (2, 20, 1)), rng.uniform(2, 8, (2, 20, 1))
    bells = np.exp(-(((bins - centres) / widths) ** 2))
    masses = bells / bells.sum(axis=2, keepdims=True)
    lps = transport(*masses, abs(bins[:, None] - bins) / 60)
    result = solve_batch_by(Network, lps)
    assert result.objective == pytest.approx(abs((masses[0] - masses[1]).cumsum(1)).sum(1) / 60)
    for k, answer in enumerate(result):
        assert_proved(lps[k], answer)


def test_a_small_demand_beside_large_flows_is_not_taken_for_rounding():
    A = incidence(3, [3, 0, 0], [0, 1, 2])
    lp = gs.Problem([0, 0, 0], A, b := [0, -1, -1e-9], b_lower=b, upper=[np.inf, np.inf, 1])
    assert solve_by(Network, lp).x[2] == 1e-9


def test_costs_of_very_different_sizes_all_count():
    lps = _clouds(5, 15, 15)
    forbidden = np.random.default_rng(1).random(lps.c.shape) < 0.2
    dear, shut = lps.replace(c=lps.c + 1e12 * forbidden), lps.replace(upper=1.0 - forbidden)
    first, second = (solve_batch_by(Network, each) for each in (dear, shut))
    assert first.objective == pytest.approx(second.objective, rel=1e-12)


def test_faulty_members_do_not_affect_the_others():
    lps = _clouds(6, 8, 9)
    c, lower = lps.c.copy(), np.zeros(lps.c.shape)
    c[1, 3], lower[3, 5] = np.nan, 2.0
    result = solve_batch_by(Network, lps.replace(c=c, lower=lower, upper=1.0))
    assert result.status.tolist() == [0, Status.INVALID, 0, Status.INFEASIBLE, 0, 0]
    assert (result.basis[[1, 3]] == gs.BasisStatus.NONE).all()
    assert not result.farkas[3].any()
    assert_same_bits(result[4:], solve_batch_by(Network, lps.replace(upper=1.0))[4:])


def test_a_wrong_graph_cannot_let_a_wrong_answer_out():
    """The check multiplies by A's own entries, which here differ from those of the graph."""
    lps = _clouds(3, 8, 8)
    strategy = Network.for_lps_like(lps[0], Budget(0))
    block, graph = strategy.incidence._memory, strategy.incidence._graph
    block[(graph.head_entry - block.ctypes.data) // 8 :][:64] *= 1.001
    with mock.patch.object(Network, "for_lps_like", return_value=strategy):
        assert (solve_batch_by(Network, lps).status == Status.NUMERICAL_TROUBLE).all()


def test_only_the_named_outputs_are_kept_and_they_have_the_same_bits():
    lps = random_network(7, 9, 21, count=6)
    whole = solve_batch_by(Network, lps)
    for outputs in [], ["duals", "farkas"], ["x", "ray", "basis", "iterations"]:
        part = solve_batch_by(Network, lps, outputs=outputs)
        for name in FIELDS:
            if name in ["status", *outputs]:
                assert getattr(part, name).tobytes() == getattr(whole, name).tobytes()
            else:
                assert getattr(part, name) is None


def test_an_lps_own_iteration_count_is_enough_and_one_less_is_not():
    for seed in range(20):
        answer = solve_by(Network, lp := random_network(seed))
        assert_same_bits(answer, solve_by(Network, lp, iteration_limit=answer.iterations))
        if answer.iterations:
            short = solve_by(Network, lp, iteration_limit=answer.iterations - 1)
            assert (short.status, short.iterations) == (3, answer.iterations - 1)


def test_the_time_limit_stops_one_large_lp_in_its_pivots():
    with mock.patch.object(network, "_block", lambda graph: graph.packets):  # for slow pivots
        answer = solve_by(Network, _clouds(1, 1000, 1000)[0], time_limit=0.3)
    assert answer.status == Status.TIME_LIMIT


def test_threads_chunks_and_strides_change_no_bit():
    lps = _clouds(600, 12, 14)
    whole = gs.solve_batch(lps, threads=1)
    assert whole.report.solved_by == {Network.name: 600}
    assert_same_bits(whole, gs.solve_batch(lps.replace(c=np.asfortranarray(lps.c)), threads=2))
    assert_same_bits(whole[77:80], solve_batch_by(Network, lps[77:80]))


def test_what_was_in_the_workspace_changes_no_bit():
    def soiled(shape, make):
        block = aligned(shape, make)
        block.view(np.int8)[:] = -1 if make is np.empty else 0
        return block

    for seed in range(30):
        clean = solve_by(Network, lp := random_network(seed))
        with mock.patch.object(network, "aligned", soiled):
            assert_same_bits(clean, solve_by(Network, lp))


def test_members_near_one_model_start_from_its_tree():
    lps = _clouds(200, 20, 20)
    near = lps.replace(b=lps.b[0], b_lower=lps.b[0], c=lps.c[0] + 0.01 * lps.c)
    far, result = gs.solve_batch(lps), gs.solve_batch(near)
    assert result.report.solved_by == far.report.solved_by == {Network.name: 200}
    assert result.iterations.mean() < far.iterations.mean() / 10
    _assert_right(near[:3], result[:3])


def test_a_solver_goes_on_from_its_last_bases_and_can_be_pickled():
    lps = _clouds(40, 20, 20)
    solver = gs.Solver(lps[0])
    calls = [{"b": lps.b, "b_lower": lps.b, "c": lps.c + 0.002 * k * lps.c[::-1]} for k in range(8)]
    results = [solver.solve(**call) for call in calls]
    assert all(result.report.solved_by == {Network.name: 40} for result in results)
    assert results[-1].iterations.mean() < results[0].iterations.mean() / 10
    _assert_right(lps.replace(**calls[-1])[:3], results[-1][:3])
    twin = pickle.loads(pickle.dumps(solver))
    assert_same_bits(twin.solve(**calls[0]), solver.solve(**calls[0]))


def test_one_large_network_is_solved_as_one():
    answer = gs.solve(lp := paths(40, 1, both_ways=True)[0])
    assert answer.report.solved_by == {Network.name: 1}
    assert_proved(lp, answer)


def _spoilt(place, entry):
    A = grid(6).toarray()
    A[place] = entry
    return A


NO_NETWORKS = {
    "a third entry": _spoilt((20, 0), 1),
    "a cycle of the wrong sign": _spoilt((0, 0), -1),
    "a gain": _spoilt((0, 0), 1 + 1e-9),
    "noise": _spoilt((0, 0), 1e-16),
    "NaN": _spoilt((0, 0), np.nan),
}


@pytest.mark.parametrize("name", NO_NETWORKS)
@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array])
def test_what_is_not_a_network_is_refused(name, kind):
    lps = paths(6, 50)
    assert Network.for_lps_like(lps[0].replace(A=kind(lps.A.toarray())), Budget(0))
    lps = lps.replace(A=kind(NO_NETWORKS[name]))
    assert Network.for_lps_like(lps[0], Budget(0)) is None
    assert Network.name not in gs.solve_batch(lps).report.solved_by


def test_a_matrix_with_a_longer_column_compiles_nothing():
    with mock.patch.object(network, "library", side_effect=AssertionError):
        gs.solve_batch(paths(6, 50).replace(A=NO_NETWORKS["a third entry"]))


def test_a_member_that_is_passed_on_keeps_its_basis():
    """The ray gains too little to count, so its cost must be shifted, which others can do."""
    lp = _clouds(1, 20, 20)[0]
    A = sparse.hstack([lp.A, incidence(40, [0, 1], [1, 0])])
    lp = gs.Problem(np.r_[lp.c, 5, -5 - 1e-8], A, lp.b, b_lower=lp.b, sense="min")
    with only(Network):
        assert gs.solve(lp).status == Status.NUMERICAL_TROUBLE
    result = gs.solve_batch(lp.replace(c=[lp.c] * 4))
    assert result.report.fallbacks == 4
    assert_answer(lp, result[0], Status.OPTIMAL, gs.solve(lp).objective)
