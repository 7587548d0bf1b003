"""Chunks, streams and device arrays around the batch kernel."""

import threading

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda import engine
from gpusimplex.backends.cuda.device import Limits
from gpusimplex.backends.cuda.geometry import plan
from gpusimplex.backends.cuda.transfer import to_device, to_host
from gpusimplex.batch.sample import SAMPLE
from gpusimplex.batch.strategies.small import Cold, Shared
from gpusimplex.core.arrays import on_device
from gpusimplex.core.solution import FIELDS
from gpusimplex.generate.families import random_batch
from gpusimplex.system import blanks
from tests import simulator
from tests.support.proofs import assert_same_bits
from tests.support.strategies import solve_batch_by

PROBLEM = random_batch("mixed", 23, 6, 7, seed=4)


def _on_host(device, result):
    assert all(on_device(getattr(result, name)) for name in FIELDS)
    arrays = {name: to_host(device, getattr(result, name)) for name in FIELDS}
    return gs.BatchSolution(**arrays, backend=result.backend)


@pytest.mark.parametrize("size", [1, 5, 12])
def test_bits_do_not_depend_on_the_chunk_size(device, monkeypatch, size):
    whole = gs.solve_batch(PROBLEM, backend="cuda")
    monkeypatch.setattr(engine, "chunk_size", lambda *args: size)
    assert_same_bits(whole, gs.solve_batch(PROBLEM, backend="cuda"))


def test_chunks_shrink_to_the_free_memory(simulated, monkeypatch):
    whole = gs.solve_batch(PROBLEM, backend="cuda")
    monkeypatch.setattr(simulated, "free_memory", lambda: 8000)
    with simulator.counting() as counts:
        assert_same_bits(whole, gs.solve_batch(PROBLEM, backend="cuda"))
    assert len(counts.launches) > 4
    monkeypatch.setattr(simulated, "free_memory", lambda: 1000)
    with pytest.raises(gs.BackendError, match="bytes free"):
        gs.solve_batch(PROBLEM, backend="cuda")


def test_the_next_chunk_is_queued_before_the_last_is_awaited(simulated, monkeypatch):
    whole, synchronize = gs.solve_batch(PROBLEM, backend="cuda"), simulated.synchronize
    meeting = threading.Barrier(4, timeout=60)  # which fewer chunks at once would never pass
    monkeypatch.setattr(simulated, "synchronize", lambda it: (meeting.wait(), synchronize(it)))
    monkeypatch.setattr(engine, "chunk_size", lambda *args: 6)
    with simulator.counting() as counts:
        assert_same_bits(whole, gs.solve_batch(PROBLEM, backend="cuda"))
    letters = {"cuLaunchKernel": "l", "cudaStreamSynchronize": "s"}
    kinds, streams = zip(*[call for call in counts.calls if call.name in letters], strict=True)
    order = "".join(map(letters.get, kinds))
    assert order == "llll" + "ssss" * 2  # a wait for the tally, and one for the answers
    assert len(set(streams[:4])) == 4


def test_a_single_chunk_is_solved_on_the_calling_thread(device, monkeypatch):
    monkeypatch.setattr("gpusimplex.system.threads.thread_pool", pytest.fail)
    assert gs.solve_batch(PROBLEM, backend="cuda").status.max() <= gs.Status.UNBOUNDED


def test_a_shared_matrix_is_not_uploaded_for_each_lp(simulated):
    A = np.random.default_rng(0).random((30, 30))
    with simulator.counting() as counts:
        gs.solve_batch(np.ones((20, 30)), A, np.ones(30), backend="cuda")
    assert A.nbytes < counts.uploaded < 4 * A.nbytes


def test_device_arrays_give_device_results(device):
    arrays = [to_device(device, array) for array in (PROBLEM.c, PROBLEM.A, PROBLEM.b)]
    result = gs.solve_batch(*arrays)
    assert result.backend == "cuda"
    assert_same_bits(_on_host(device, result), gs.solve_batch(PROBLEM, backend="cuda"))
    assert result[3].status == to_host(device, result.status)[3]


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


def test_a_basis_on_the_device_stays_there(device):
    problem = random_batch("two-phase", 5, 6, 7, seed=1)
    arrays = [to_device(device, array) for array in (problem.c, problem.A, problem.b)]
    again = gs.solve_batch(*arrays, basis=gs.solve_batch(*arrays).basis)
    assert not to_host(device, again.iterations).any()
    assert (to_host(device, again.status) == gs.Status.OPTIMAL).all()


def test_a_shared_matrix_on_the_device_starts_warm_and_only_a_sample_is_fetched(simulated):
    lp = random_batch("two-phase", 1, 12, 14, seed=1)[0]
    c = lp.c - 0.1 * np.random.default_rng(0).random((SAMPLE + 40, 14))
    problem = gs.Problem(*(to_device(simulated, array) for array in (c, lp.A, lp.b)))
    with simulator.counting() as counts:
        result = solve_batch_by(Shared, problem, pilot_by=Cold)
    for_the_pilot = c[:SAMPLE].nbytes + lp.A.nbytes + lp.b.nbytes  # which the CPU solves
    assert counts.downloaded < for_the_pilot + 400  # and the trials' flags, counts and bases
    assert result.iterations.get().mean() < gs.solve(lp).iterations / 3
    np.testing.assert_allclose(result.objective.get(), gs.solve_batch(c, lp.A, lp.b).objective)


def test_rays_and_farkas_vectors_reach_answers_that_began_blank(device, monkeypatch):
    whole = gs.solve_batch(PROBLEM, backend="cuda")
    assert {gs.Status.UNBOUNDED, gs.Status.INFEASIBLE} <= set(whole.status.tolist())

    def blank(count, length):
        return blanks.blank(2**12, 64).reshape(-1)[: count * length].reshape(count, length)

    monkeypatch.setattr("gpusimplex.backends.engine.HUGE_PAGE", 0)
    monkeypatch.setattr("gpusimplex.backends.engine.blank", blank)
    result = gs.solve_batch(PROBLEM, backend="cuda")
    assert blanks.began_blank(result.ray)
    assert_same_bits(whole, result)
