"""Chunks, streams and device arrays around the batch kernel."""

import sys

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda import batch
from gpusimplex.backends.cuda.device import Limits
from gpusimplex.backends.cuda.geometry import plan
from gpusimplex.backends.cuda.transfer import to_device, to_host
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.batch.strategies.small import Cold, Shared
from gpusimplex.core.arrays import on_device
from gpusimplex.core.families import random_batch
from gpusimplex.core.solution import FIELDS
from tests.executor.memory import ForeignArray
from tests.support.proofs import assert_same_bits
from tests.support.strategies import solve_batch_by, solve_by

PROBLEM = random_batch("mixed", 23, 6, 7, seed=4)


def _on_host(device, result):
    assert all(on_device(getattr(result, name)) for name in FIELDS)
    arrays = {name: to_host(device, getattr(result, name)) for name in FIELDS}
    return gs.BatchSolution(**arrays, backend=result.backend)


@pytest.mark.parametrize("size", [1, 5, 12])
def test_bits_do_not_depend_on_the_chunk_size(device, monkeypatch, size):
    whole = gs.solve_batch(PROBLEM, backend="cuda")
    monkeypatch.setattr(batch, "chunk_size", lambda *args: size)
    assert_same_bits(whole, gs.solve_batch(PROBLEM, backend="cuda"))


def test_chunks_shrink_to_the_free_memory(executor):
    whole = gs.solve_batch(PROBLEM, backend="cuda")
    executor.memory = 8000
    assert_same_bits(whole, gs.solve_batch(PROBLEM, backend="cuda"))
    assert executor.counts["launch_solve_in_shared"] > 4
    executor.memory = 1000
    with pytest.raises(gs.BackendError, match="bytes free"):
        gs.solve_batch(PROBLEM, backend="cuda")


def test_the_next_chunk_is_queued_before_the_last_is_awaited(executor, monkeypatch):
    monkeypatch.setattr(batch, "chunk_size", lambda *args: 6)
    gs.solve_batch(PROBLEM, backend="cuda")
    events = [event for event in executor.log if event[0] in ("launch", "synchronize")]
    kinds, streams = zip(*events[-8:], strict=True)
    assert "".join(kind[0] for kind in kinds) == "llslslss"
    assert streams[0] != streams[1]


def test_a_shared_matrix_is_not_uploaded_for_each_lp(executor):
    A = np.random.default_rng(0).random((30, 30))
    gs.solve_batch(np.ones((20, 30)), A, np.ones(30), backend="cuda")
    assert A.nbytes < executor.counts["uploaded bytes"] < 4 * A.nbytes


def test_device_arrays_give_device_results(device):
    arrays = [to_device(device, array) for array in (PROBLEM.c, PROBLEM.A, PROBLEM.b)]
    result = gs.solve_batch(*arrays)
    assert result.backend == "cuda"
    assert_same_bits(_on_host(device, result), gs.solve_batch(PROBLEM, backend="cuda"))
    assert result[3].status == to_host(device, result.status)[3]


def test_device_arrays_of_any_layout_never_cross_to_the_host(executor):
    expected = gs.solve_batch(PROBLEM.c, PROBLEM.A, PROBLEM.b[0], backend="cuda")
    strided = executor.asarray(np.repeat(PROBLEM.A, 2, axis=2))[:, :, ::2]
    foreign = ForeignArray(executor.asarray(PROBLEM.c.astype(np.float32)))
    executor.counts.clear()
    result = gs.solve_batch(foreign, strided, executor.asarray(PROBLEM.b[0].astype(int)))
    assert executor.counts["downloaded bytes"] == 4  # the flag that says nothing failed
    assert executor.counts["uploaded bytes"] == 4 + 8 * (6 + 7 + 7)  # and the default bounds
    assert_same_bits(_on_host(executor, result), expected)


@pytest.mark.parametrize("strategy", [Cold, Driven])
@pytest.mark.parametrize("solve", [solve_by, solve_batch_by])
def test_work_that_the_caller_has_queued_on_an_array_is_awaited(executor, strategy, solve):
    c = executor.asarray([3.0, 5.0])
    lp = gs.Problem(c, [[1, 0], [0, 2], [3, 2]], [4, 12, 18])
    executor.callers_stream.append(lambda: np.multiply(c.contents, 2, out=c.contents))
    assert to_host(executor, solve(strategy, lp).objective) == pytest.approx(72)


def test_retried_members_return_to_the_device(device, monkeypatch):
    monkeypatch.setattr("gpusimplex.simplex.effort.pivot_budget", lambda m, n: 2)
    part = PROBLEM[:6]
    result = gs.solve_batch(to_device(device, part.c), to_device(device, part.A), part.b)
    assert_same_bits(_on_host(device, result), gs.solve_batch(part, backend="cuda"))
    assert result.report.fallbacks > 0
    assert to_host(device, result.status).max() <= gs.Status.UNBOUNDED


def test_bad_device_input_is_named(device):
    with pytest.raises(gs.InputError, match="c is complex"):
        gs.solve_batch(to_device(device, np.ones(7, complex)), PROBLEM.A, PROBLEM.b)
    with pytest.raises(gs.InputError, match="on the GPU"):
        gs.solve_batch(to_device(device, PROBLEM.c), PROBLEM.A, PROBLEM.b, backend="cpu")


@pytest.mark.parametrize("kilobytes", [64, 99, 163, 227])
def test_the_tableau_is_in_shared_memory_exactly_when_it_fits(kilobytes):
    limits = Limits("", 0, 1, kilobytes * 1024)
    plans = [plan(n, n, limits) for n in range(1, 200)]
    largest = sum(each.in_shared for each in plans)
    assert all(each.in_shared and each.stride % 2 for each in plans[:largest])
    assert (
        0.96 * limits.shared_per_block < plans[largest - 1].shared_bytes <= limits.shared_per_block
    )
    assert (plans[7].threads, plans[-1].threads) == (32, 256)


def test_auto_takes_the_gpu_only_for_a_big_job(executor, monkeypatch):
    assert gs.solve_batch(PROBLEM).backend == "cpu"
    monkeypatch.setattr("gpusimplex.backends.selection._WORTH_A_GPU", 1)
    assert gs.solve_batch(PROBLEM).backend == "cuda"


def test_without_a_gpu_cuda_is_an_error_and_auto_is_the_cpu(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr("gpusimplex.backends.selection._WORTH_A_GPU", 1)
    with pytest.raises(gs.BackendError, match=r"CuPy is not installed.*pip install"):
        gs.solve_batch(PROBLEM, backend="cuda")
    assert gs.solve_batch(PROBLEM).backend == "cpu"


def test_a_basis_on_the_device_stays_there(device):
    problem = random_batch("two-phase", 5, 6, 7, seed=1)
    arrays = [to_device(device, array) for array in (problem.c, problem.A, problem.b)]
    again = gs.solve_batch(*arrays, basis=gs.solve_batch(*arrays).basis)
    assert not to_host(device, again.iterations).any()
    assert (to_host(device, again.status) == gs.Status.OPTIMAL).all()


def test_a_shared_matrix_on_the_device_starts_warm_without_fetching_the_input(executor):
    lp = random_batch("two-phase", 1, 12, 14, seed=1)[0]
    c = lp.c - 0.1 * np.random.default_rng(0).random((40, 14))
    problem = gs.Problem(*map(executor.asarray, (c, lp.A, lp.b)))
    result = solve_batch_by(Shared, problem, pilot_by=Cold)
    assert executor.counts["downloaded bytes"] < c[0].nbytes  # flags, counts and one basis
    assert result.iterations.get().mean() < gs.solve(lp).iterations / 3
    np.testing.assert_allclose(result.objective.get(), gs.solve_batch(c, lp.A, lp.b).objective)
