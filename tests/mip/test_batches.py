"""Batches of integer models. Each test says whether the kernel must answer by itself."""

import _thread
import ctypes
import pickle
import threading

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import gpusimplex as gs
from gpusimplex import Status
from gpusimplex.backends.cpu import branching
from gpusimplex.backends.cpu.kernels.batch.branching import layout
from gpusimplex.batch.strategies.branching import _Timer
from gpusimplex.core.solution import ALL_FIELDS
from tests.mip import models
from tests.mip.enumerable import enumerable, enumerated
from tests.support.pacing import Clock


def in_the_kernel(*arguments, **options):
    result = gs.solve_batch(*arguments, **options)
    assert result.report.solved_by.keys() <= {"branch and bound"}
    assert not result.report.fallbacks
    return result


def knapsacks(count=70, n=12):
    rng = np.random.default_rng(0)
    A = rng.integers(20, 99, (3, n))
    c = A.sum(0) + rng.uniform(0, 40, (count, n))
    return gs.Problem(-c, A, A.sum(1) // 2, upper=1, integer=True, sense="min", offset=5)


@pytest.fixture(scope="module")
def optima():
    lps = knapsacks()
    points = (np.arange(2**12)[:, None] >> np.arange(12)) & 1
    return (points[(points @ lps.A.T <= lps.b).all(1)] @ lps.c.T).min(0) + lps.offset


def market_splits(is_hard):
    """A hard member takes hours to prove, though its first solutions come at once."""
    A = np.random.default_rng(0).integers(0, 100, (6, 50))
    b = np.where(np.array(is_hard)[:, None], A.sum(1) // 2, A.sum(1))
    return gs.Problem(A.sum(0), A, b, upper=1, integer=True)


def assert_same_bits(one, other):
    for name in ALL_FIELDS:
        assert getattr(one, name).tobytes() == getattr(other, name).tobytes()


@pytest.mark.parametrize("seeds", [range(60), range(60, 120)], ids=["from a pilot", "from cold"])
def test_random_models_agree_with_enumeration(monkeypatch, seeds):
    monkeypatch.setattr("gpusimplex.batch.plan.integers._WORTH_A_ROOT", seeds.start)
    statuses, passed_on = [], 0
    for lps in map(enumerable, seeds):
        result = gs.solve_batch(lps)
        for k, found in enumerate(result):
            models.assert_solves(lps[k], found, enumerated(lps[k]))
        statuses, passed_on = [*statuses, *result.status], passed_on + result.report.fallbacks
    assert min(np.bincount(statuses)) > 20
    assert passed_on < len(statuses) / 50


def test_awkward_models_agree_with_highs():
    for lp in map(models.awkward, range(60)):
        if lp.integer.any():
            models.assert_solves(lp, gs.solve_batch(lp)[0])


def test_optima_close_their_gaps_and_have_no_duals(optima):
    result = in_the_kernel(knapsacks())
    assert_allclose(result.objective, optima, rtol=1e-12)
    assert_array_equal(result.bound, result.objective)
    assert (result.gap == 0).all()
    assert (result.nodes > 0).all()
    assert np.isnan(result.duals).all()
    assert isinstance(result[3], gs.IntegerSolution)
    assert_array_equal(result[[1, 2]].nodes, result.nodes[1:3])


def test_threads_limits_and_earlier_calls_change_no_bit():
    one = in_the_kernel(knapsacks(), threads=1)
    gs.solve_batch(knapsacks().replace(A=np.full((3, 12), np.nan)))
    assert_same_bits(one, in_the_kernel(knapsacks(), threads=2, time_limit=1000))
    assert_same_bits(one, pickle.loads(pickle.dumps(one)))


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"node_limit": 1}, Status.NODE_LIMIT),
        ({"node_limit": 9}, Status.NODE_LIMIT),
        ({"iteration_limit": 12}, Status.ITERATION_LIMIT),
        ({"gap": 0.1}, Status.GAP_LIMIT),
    ],
)
def test_a_member_that_is_stopped_keeps_its_point_and_a_true_bound(optima, limit, status):
    lps = knapsacks()
    result = in_the_kernel(lps, **limit)
    assert status in result.status
    assert set(result.status) <= {status, Status.OPTIMAL}
    assert (result.bound <= optima + 1e-9).all()
    assert_allclose(result.gap, (result.objective - result.bound) / -result.objective)
    assert result.gap.max() <= limit.get("gap", 1)
    assert result.nodes.max() == limit.get("node_limit", result.nodes.max())
    assert result.iterations.max() == limit.get("iteration_limit", result.iterations.max())
    for k, found in enumerate(result):
        models.assert_solution(lps[k], found.x, found.objective)


@pytest.mark.parametrize("limit", [0.02, 0.1], ids=["brief turns", "long turns"])
def test_hard_members_do_not_take_the_time_of_the_others(monkeypatch, limit):
    clock = Clock(monkeypatch)
    clock.taking(_Timer, "look", 1e-3)
    is_hard = np.arange(12) % 4 == 0
    result = in_the_kernel(market_splits(is_hard), threads=1, time_limit=limit)
    assert_array_equal(result.status, np.where(is_hard, Status.TIME_LIMIT, Status.OPTIMAL))
    assert (result.gap[is_hard] < 0.2).all()
    assert result.nodes[is_hard].max() < 4 * result.nodes[is_hard].min()
    assert limit <= clock.now < limit + 0.004


def test_time_that_is_left_over_goes_to_the_members_that_were_stopped(monkeypatch):
    lps = knapsacks(1, 18).replace(b=[knapsacks(1, 18).b, *[[inf] * 3] * 99])
    whole, clock = in_the_kernel(lps, threads=1), Clock(monkeypatch)
    clock.taking(_Timer, "look", 1e-3)
    assert_same_bits(whole, in_the_kernel(lps, threads=1, time_limit=0.01))


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_is_heard(monkeypatch, threads):
    look, once = _Timer.look, threading.Lock()

    def interrupted(timer, state):
        if state.nodes > 1000 and once.acquire(blocking=False):
            _thread.interrupt_main()
        return look(timer, state)

    monkeypatch.setattr(_Timer, "look", interrupted)
    with pytest.raises(KeyboardInterrupt):
        gs.solve_batch(market_splits([True, True, False]), threads=threads)


def test_a_search_in_little_memory_goes_depth_first_from_the_root(monkeypatch):
    lps = knapsacks(3, 22)
    roomy = in_the_kernel(lps)
    for name, value in {"_FOR_NODES": 0, "_FOR_SNAPSHOTS": 0, "_idle": []}.items():
        monkeypatch.setattr(branching, name, value)
    cramped = in_the_kernel(lps)
    assert (cramped.status == Status.OPTIMAL).all()
    assert_allclose(cramped.objective, roomy.objective, rtol=1e-12)
    assert cramped.iterations.sum() > roomy.iterations.sum()


def test_a_wrong_tableau_gives_no_wrong_answer(monkeypatch, optima):
    """The members start from the tableau of another matrix."""
    share = branching.Searcher.shared_root

    def spoilt(searcher, pilot, tolerance):
        root = share(searcher, pilot.replace(A=pilot.A * np.linspace(1, 1.3, 12)), tolerance)
        return root._replace(A=np.array(pilot.A, float))

    monkeypatch.setattr(branching.Searcher, "shared_root", spoilt)
    monkeypatch.setattr("gpusimplex.batch.plan.integers._WORTH_A_ROOT", 0)
    result = gs.solve_batch(knapsacks()[:16])
    assert_allclose(result.objective, optima[:16], rtol=1e-12)
    assert result.report.fallbacks


def test_an_objective_that_has_drifted_closes_no_node(monkeypatch, optima):
    def look(_, state):
        if state.is_under_way:
            ctypes.c_double.from_address(state.node + 8 * layout.VALUE).value = -1e9
        return 1  # so that the kernel pauses after every node

    monkeypatch.setattr(_Timer, "look", look)
    assert_allclose(in_the_kernel(knapsacks()[:20], threads=1).objective, optima[:20], rtol=1e-12)


def test_a_search_without_end_is_passed_on():
    rows, sides = [[1, -2, 0], [1, 0, -2]], [[0, 1], [0, 2]]
    result = gs.solve_batch([0, 0, 0], rows, sides, b_lower=sides, lower=-inf, integer=True)
    assert result.status.tolist() == [Status.INFEASIBLE, Status.OPTIMAL]
    assert result.report.solved_by == {"branch and bound": 1, "presolve and search": 1}


@pytest.mark.parametrize("M", [1e7, 1e9, 1e12])
def test_a_big_m_hides_nothing(M):
    A, sides = [[1, 1, 0], [1, 0, -M]], [[1, -inf], [5, -inf]]
    found = in_the_kernel([1, 4, 10], A, [inf, 0], b_lower=sides, integer=[0, 0, 1], sense="min")
    assert found.x.tolist() == [[0, 1, 0], [5, 0, 1]]


def test_one_unit_too_many_is_seen_among_large_weights():
    weights, sides = [[10**11 + 1, 10**11, 10**11 + 2]], [[2 * 10**11 + 1], [2 * 10**11 + 2]]
    found = gs.solve_batch([3, 2, 4], weights, sides, upper=1, integer=True)
    assert found.x.tolist() == [[1, 1, 0], [0, 1, 1]]


@pytest.mark.parametrize("solve", [gs.solve, lambda *a, **k: in_the_kernel(*a, **k)[0]])
def test_whole_steps_are_seen_among_large_numbers(solve):
    b = [10**13 + 4101, 10**13 + 7702]  # the one real solution is fractional
    pair = gs.Problem([2, 5], [[37, 23], [19, 71]], b, b_lower=b, integer=True, sense="min")
    assert solve(pair, node_limit=100).status == Status.INFEASIBLE
    A = [[22, -3, 0], [0, 37, -5], [0, 133, 158]]  # each part is made in whole batches
    found = solve(gs.Problem([1, 0, 0], A, [0, 0, 10**12], integer=True), node_limit=100)
    ore = [
        133 * (parts := -(-22 * product // 3)) + 158 * -(-37 * parts // 5)
        for product in (int(found.objective), int(found.objective) + 1)
    ]
    assert (found.status, ore[0] <= 10**12 < ore[1]) == (Status.OPTIMAL, True)


def test_rows_in_tiny_units_still_bind(optima):
    lps = knapsacks()
    tiny = in_the_kernel(lps.replace(A=lps.A * 1e-10, b=lps.b * 1e-10))
    assert_allclose(tiny.objective, optima, rtol=1e-12)


def test_bad_members_do_not_affect_the_others():
    c, upper = [[1, 1], [np.nan, 1], [1, 1], [1, 1]], [[9, 9], [9, 9], [0.8, 9], [9, 9]]
    result = in_the_kernel(c, [[2, 2]], [5], lower=[0.2, 0], upper=upper, integer=True)
    assert result.status.tolist() == [0, Status.INVALID, Status.INFEASIBLE, 0]
    assert result.bound.tolist() == [2, inf, -inf, 2]
    assert result.gap.tolist() == [0, inf, inf, 0]


def test_any_form_of_the_arrays_will_do(optima):
    lps = knapsacks()
    for changes in (
        {"A": sparse.csr_array(lps.A)},
        {"A": [sparse.csr_array(lps.A)] * 70},
        {"A": lps.A.astype(np.float32), "c": np.asfortranarray(lps.c)},
    ):
        assert_allclose(in_the_kernel(lps.replace(**changes)).objective, optima, rtol=1e-12)
    assert len(gs.solve_batch(lps[:0])) == 0


def test_every_back_end_takes_a_batch(backend):
    result = gs.solve_batch([1], [[2]], [[3], [7]], integer=True, backend=backend)
    assert result.objective.tolist() == [1, 3]


def test_outputs_may_name_the_fields_of_a_search(optima):
    result = in_the_kernel(knapsacks(), outputs=["bound"])
    assert_allclose(result.bound, optima, rtol=1e-12)
    assert (result.objective, result.x, result.nodes, result[0].gap) == (None,) * 4
    with pytest.raises(gs.InputError, match="only an integer model has"):
        gs.solve_batch([1], [[2]], [3], outputs=["bound"])
    with pytest.raises(gs.InputError, match="takes no basis"):
        gs.solve_batch([1], [[2]], [3], integer=True, basis=[0, 1])
    with pytest.raises(gs.InputError, match="gap is -1"):
        gs.solve_batch([1], [[2]], [3], integer=True, gap=-1)


def test_a_solver_takes_other_costs_entries_and_rows(optima):
    lps = knapsacks()
    solver = pickle.loads(pickle.dumps(gs.Solver(lps[0])))
    assert_allclose(solver.solve(c=lps.c).objective, optima, rtol=1e-12)
    heavy = solver.solve(entries=([0] * 11, range(11), [[1e4] * 11, lps.A[0, :11]]))
    assert_allclose(heavy.objective, [lps.c[0, 11] + 5, optima[0]])
    solver.add_rows(np.ones(12), 1.5)
    assert_allclose(solver.solve().objective, lps.c[0].min() + 5)
    assert gs.Solver(lps[0], node_limit=2).solve().nodes.tolist() == [2]


def test_a_list_may_mix_integer_models_and_lps():
    lp = gs.Problem([1], [[2]], [3], offset=10)
    wider = gs.Problem([1, 2], [[2, 2]], [5], integer=[False, True])
    result = gs.solve_batch([lp, lp.replace(integer=True), wider], time_limit=1000)
    assert result.objective.tolist() == result.bound.tolist() == [11.5, 11, 4.5]
    assert (result.duals[0].tolist(), result.x[2].tolist()) == ([0.5], [0.5, 2])


def test_a_lazy_batch_has_the_same_bits():
    import dask.array as da

    lps = knapsacks()
    how = {"A": lps.A, "b": lps.b, "upper": 1, "integer": True, "sense": "min"}
    lazy = gs.solve_batch(da.from_array(lps.c, (15, 12)), **how)
    assert_same_bits(lazy.compute(), in_the_kernel(lps.c, **how))


def test_linprog_batch_has_the_fields_of_the_tree(optima):
    lps = knapsacks()
    found = gs.linprog_batch(lps.c, lps.A, lps.b, bounds=(0, 1), integrality=1)
    assert_allclose([found.fun, found.mip_dual_bound], [optima - 5] * 2, rtol=1e-12)
    assert_array_equal(found.mip_node_count, in_the_kernel(lps).nodes)
    limited = {"integrality": 1, "options": {"mip_max_nodes": 2}}
    assert gs.linprog_batch(lps.c, lps.A, lps.b, **limited).mip_node_count.max() == 2
