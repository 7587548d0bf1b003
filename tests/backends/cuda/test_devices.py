"""A batch on several GPUs, and on one that is not the current one."""

import pickle
import threading

import dask.array as da
import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda import engine
from gpusimplex.backends.cuda.launches import InDoubles
from gpusimplex.backends.cuda.slot import Slot
from gpusimplex.batch import run
from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.core.arrays import on_host
from gpusimplex.core.solution import FIELDS
from gpusimplex.generate.families import random_batch
from tests import simulator
from tests.batch.conformance.table import PATHS
from tests.support.lps import changed
from tests.support.pacing import Clock
from tests.support.proofs import assert_same_bits

BATCH = random_batch("mixed", 23, 6, 7, seed=4)
_ONE = random_batch("two-phase", 1, 33, 35, seed=1)[0]
SHARING = changed(_ONE, c=_ONE.c - 0.1 * np.random.default_rng(0).random((40, 35)))


@pytest.fixture(autouse=True)
def _two_gpus(simulated):
    with simulator.configured(devices=2):
        yield


def _solved(problem, **options):
    """The answers, and the GPUs on which kernels ran."""
    with simulator.counting() as counts:
        result = gs.solve_batch(problem, **options)
    return result, {launch.device for launch in counts.launches}


def _on_gpu(cp, problem, index):
    """The arrays' last values are still to be written."""
    with cp.cuda.Device(index):
        arrays = [cp.asarray(array / 2) for array in (problem.c, problem.A, problem.b)]
        return gs.Problem(*(array * 2 for array in arrays))


def _on_host(result):
    return gs.BatchSolution(**{key: getattr(result, key).get() for key in FIELDS}, backend="cuda")


@pytest.mark.parametrize(
    ("asked", "used"),
    [(None, {0}), ("all", {0, 1}), (2, {0, 1}), (1, {0}), ([1], {1}), ((1, 0), {0, 1})],
)
def test_the_gpus_that_are_asked_for_give_the_bits_of_one(asked, used):
    result, ran = _solved(BATCH, backend="cuda", devices=asked)
    assert ran == used
    assert_same_bits(result, gs.solve_batch(BATCH, backend="cuda"))
    assert sum(result.report.solved_by.values()) == len(result)


def test_devices_imply_cuda_and_may_be_cupys_own(cp):
    result, ran = _solved(BATCH, devices=[cp.cuda.Device(1)])
    assert (result.backend, ran) == ("cuda", {1})


@pytest.mark.parametrize("problem", [BATCH, SHARING], ids=["apart", "sharing A"])
@pytest.mark.parametrize("asked", [None, "all", [0]])
def test_answers_come_back_to_the_gpu_that_holds_the_input(cp, problem, asked):
    expected = gs.solve_batch(_on_gpu(cp, problem, 0))
    result, ran = _solved(_on_gpu(cp, problem, 1), devices=asked)
    assert ran >= {None: {1}, "all": {0, 1}}.get(asked and str(asked), {0})
    assert result.x.device.id == 1
    assert cp.cuda.Device().id == 0
    assert_same_bits(_on_host(result), _on_host(expected))


@pytest.mark.parametrize("asked", [None, "all"])
def test_arrays_on_different_gpus_are_brought_together(cp, monkeypatch, asked):
    monkeypatch.setattr("gpusimplex.simplex.effort.pivot_budget", lambda m, n: 2)  # so, retries
    first, second = (_on_gpu(cp, BATCH[:6], index) for index in (1, 0))
    result = gs.solve_batch(first.c, second.A, first.b, devices=asked)
    assert result.report.fallbacks
    assert_same_bits(_on_host(result), gs.solve_batch(BATCH[:6], backend="cuda"))


def test_chunks_bases_outputs_and_progress_carry_over(monkeypatch):
    monkeypatch.setattr(engine, "chunk_size", lambda *_: 2)
    batch = random_batch("two-phase", 11, 6, 7, seed=1)
    first = gs.solve_batch(batch)
    wanted = ["objective", "iterations"]
    again, ran = _solved(batch, devices="all", basis=first.basis, outputs=wanted, progress=True)
    assert (ran, again.x) == ({0, 1}, None)
    assert not again.iterations.any()
    np.testing.assert_allclose(again.objective, first.objective)


def test_every_gpu_waits_for_a_basis_that_the_caller_is_still_writing(cp):
    batch = random_batch("two-phase", 4, 6, 7, seed=1)
    right, basis = cp.asarray(gs.solve_batch(batch).basis), cp.zeros((4, 13), np.int8)
    cp.cuda.Device().synchronize()
    with cp.cuda.Stream(non_blocking=True):
        basis += right
        assert not gs.solve_batch(batch, basis=basis, devices=[1]).iterations.any()


# Presolve works on the host, so the planner never gives it LPs that are on a GPU.
_RESIDENT = [path for path in PATHS if path.backend == "cuda" and path.strategy is not Reduced]


@pytest.mark.parametrize("path", _RESIDENT, ids=str)
def test_every_strategy_takes_pending_float32_input_to_both_gpus_and_leaks_nothing(cp, path):
    batch = path.suited(random_batch("two-phase", 4, 6, 7, seed=1))
    arrays = [array.astype(np.float32) for array in (batch.c, batch.A, batch.b)]
    expected, held = gs.solve_batch(*arrays), []
    with cp.cuda.Stream(non_blocking=True):
        halves = [cp.asarray(array / 2) for array in arrays]
        for _ in range(3):
            with simulator.counting() as counts:
                lps = gs.Problem(*(2 * half for half in halves))
                result = path.solve_batch(lps, devices="all")
            assert {launch.device for launch in counts.launches} == {0, 1}
            assert result.status.tolist() == expected.status.tolist()
            np.testing.assert_allclose(result.objective.get(), expected.objective)
            del result, lps
            held.append([_pool_bytes(cp, index) for index in (0, 1)])
    assert held[1] == held[2]


def _pool_bytes(cp, index):
    with cp.cuda.Device(index):
        return cp.get_default_memory_pool().total_bytes()


@pytest.mark.parametrize("count", [0, 1])
def test_there_may_be_fewer_lps_than_gpus(count):
    result = gs.solve_batch(BATCH[:count], devices="all")
    assert result.status.tolist() == gs.solve_batch(BATCH[:count]).status.tolist()


def test_a_time_limit_holds_on_every_gpu():
    assert (gs.solve_batch(BATCH, devices="all", time_limit=0).status == gs.Status.TIME_LIMIT).all()


def test_a_failure_on_one_gpu_ends_the_call(monkeypatch):
    monkeypatch.setattr(
        "gpusimplex.backends.cuda.device.Device.free_memory", lambda it: 0 if it.index else 2**30
    )
    with pytest.raises(gs.BackendError, match="bytes free"):
        gs.solve_batch(BATCH, devices="all")


@pytest.mark.parametrize("wrong", [0, -1, True, 1.0, "", "0", "both", [], [0, 0], [0.0], [[0]]])
def test_nonsense_is_refused(wrong):
    with pytest.raises(gs.InputError, match='give "all", how many'):
        gs.solve_batch(BATCH, devices=wrong)


def test_what_cannot_be_had_is_named():
    for absent in (3, 10**18, [2], [-1]):
        with pytest.raises(gs.InputError, match=r"the visible ones are \[0, 1\]"):
            gs.solve_batch(BATCH, devices=absent)
    with pytest.raises(gs.InputError, match='backend="cpu" does not use'):
        gs.solve_batch(BATCH, devices="all", backend="cpu")
    with pytest.raises(gs.InputError, match="a worker for each GPU"):
        gs.solve_batch(da.from_array(BATCH.c), BATCH.A, BATCH.b, devices="all")
    with simulator.configured(devices=0), pytest.raises(gs.BackendError, match="unavailable"):
        gs.solve_batch(BATCH, devices="all")


@pytest.mark.parametrize("there", [None, 1])
def test_a_solver_shares_every_call_with_the_bits_of_one_gpu(cp, there):
    def put(array):
        with cp.cuda.Device(there or 0):
            return array if there is None else 2 * cp.asarray(array / 2)

    alone, both = (gs.Solver(_ONE, backend="cuda", devices=asked) for asked in (None, "all"))
    for c in SHARING.c, SHARING.c[::-1]:
        with simulator.counting() as counts:
            found = both.solve(c=put(c))
        assert {launch.device for launch in counts.launches} == {0, 1}
        assert on_host(found.x).tobytes() == on_host(alone.solve(c=put(c)).x).tobytes()


@pytest.mark.parametrize("asked", [None, "all"])
@pytest.mark.parametrize("length", [2, 99])
def test_ctrl_c_leaves_no_work_behind_and_the_solver_usable(cp, monkeypatch, asked, length):
    solver, begin, began = gs.Solver(BATCH, backend="cuda", devices=asked), InDoubles.begin, []

    def interrupted(launches, chunk):
        began.append(chunk.stream)
        begin(launches, chunk)
        raise KeyboardInterrupt

    monkeypatch.setattr(engine, "chunk_size", lambda *_: length)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(InDoubles, "begin", interrupted)
        solver.solve()
    assert began
    assert all(stream.done for stream in began)
    assert not [each for each in threading.enumerate() if each.name.startswith("gpusimplex")]
    assert_same_bits(solver.solve(), gs.solve_batch(BATCH, backend="cuda"))


@pytest.mark.parametrize("asked", [None, "all"])
def test_a_time_limit_is_heard_between_chunks(cp, monkeypatch, asked):
    expected = gs.solve_batch(BATCH, backend="cuda")
    monkeypatch.setattr(engine, "chunk_size", lambda *_: 1)
    monkeypatch.setattr(run, "_AHEAD", 0)
    Clock(monkeypatch).taking(Slot, "solve", 1)
    limit = 2 * engine.SLOTS + 2  # two more than the chunks that are begun at once
    result = _on_host(gs.solve_batch(_on_gpu(cp, BATCH, 0), devices=asked, time_limit=limit))
    done = int((result.status != gs.Status.TIME_LIMIT).sum())
    assert 2 <= done <= limit < len(result)
    assert_same_bits(result[:done], expected[:done])
    assert np.isnan(result.x[done:]).all()


def test_a_solver_stays_on_the_gpu_that_holds_its_input(cp):
    lp = SHARING[0]
    there = _on_gpu(cp, lp, 1)
    solver, from_the_host = gs.Solver(there), gs.Solver(lp)
    assert solver.solve().x.device.id == solver.problem.A.device.id == 1
    solver.add_rows(lp.c, limit := gs.solve(lp).objective - 1)
    assert (found := solver.solve()).x.device.id == 1
    assert on_host(found.objective) == pytest.approx([limit])
    from_the_host.solve(c=there.c)
    assert pickle.loads(pickle.dumps(from_the_host)).solve(c=there.c).x.device.id == 1
