"""What happens when the GPU cannot do the job."""

import gc
import sys
from contextlib import contextmanager

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.generate.families import random_batch
from tests import simulator
from tests.support.proofs import assert_same_bits
from tests.support.strategies import solve_by

BATCH = random_batch("mixed", 23, 6, 7, seed=4)
TRIANGLE = gs.Problem(np.ones(100), np.tri(100), np.arange(1, 101))


def test_without_cupy_cuda_is_an_error_and_auto_is_the_cpu(monkeypatch, auto_takes_the_gpu):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(gs.BackendError, match=r"CuPy is not installed.*pip install"):
        gs.solve_batch(BATCH, backend="cuda")
    assert gs.solve_batch(BATCH).backend == "cpu"


def test_without_a_gpu_cuda_is_an_error_and_auto_is_the_cpu(simulated, auto_takes_the_gpu):
    assert gs.solve_batch(BATCH).backend == "cuda"
    with simulator.configured(devices=0):
        with pytest.raises(gs.BackendError, match=r"no usable GPU.*CUDA_VISIBLE_DEVICES"):
            gs.solve_batch(BATCH, backend="cuda")
        assert gs.solve_batch(BATCH).backend == "cpu"


@contextmanager
def _pool_limited(cp, room):
    pool = cp.get_default_memory_pool()
    pool.free_all_blocks()
    pool.set_limit(pool.total_bytes() + room)
    try:
        yield
    finally:
        pool.set_limit(0)


@pytest.fixture(params=["a limit on the pool", "a full GPU"])
def leaving(request, cp):
    """Gives a context in which so many bytes can be allocated."""
    gc.collect()  # a solver's buffer would keep a whole block of the pool, with room in it
    if request.param == "a full GPU":
        request.getfixturevalue("simulated")
        return lambda room: simulator.configured(free=room)
    return lambda room: _pool_limited(cp, room)


def test_chunks_fit_the_memory_that_may_be_used(leaving):
    batch = random_batch("packing", 400, 8, 8, seed=0)
    whole = gs.solve_batch(batch, backend="cuda")
    with leaving(batch.A.nbytes):
        assert_same_bits(whole, gs.solve_batch(batch, backend="cuda"))


@pytest.mark.parametrize("room", [1, 3000, 9000])
def test_too_little_memory_is_an_error_for_cuda_and_a_warning_for_auto(
    leaving, auto_takes_the_gpu, monkeypatch, device, room
):
    monkeypatch.setattr(device, "free_memory", lambda: 10**9)  # as if another process took it
    with leaving(room):
        with pytest.raises(gs.BackendError, match=r'memory is used up.*backend="cpu"'):
            gs.solve_batch(BATCH, backend="cuda")
        with pytest.warns(RuntimeWarning, match="Solving on the CPU"):
            assert_same_bits(gs.solve_batch(BATCH), gs.solve_batch(BATCH, backend="cpu"))
        with pytest.warns(RuntimeWarning, match="Solving on the CPU"):
            assert solve_by(Driven, TRIANGLE).objective == 100


def test_a_tableau_too_big_is_measured_against_the_free_memory(leaving):
    with leaving(50_000), pytest.raises(gs.BackendError, match=r"100 × 100 needs .* kB on the GPU"):
        solve_by(Driven, TRIANGLE, backend="cuda")


@pytest.mark.filterwarnings("ignore:.*Solving on the CPU")
def test_no_error_of_cupys_escapes_for_input_on_the_device(cp, leaving, monkeypatch):
    monkeypatch.setattr("gpusimplex.simplex.effort.pivot_budget", lambda m, n: 2)  # so, retries
    c, A, b = (cp.asarray(array[:4], np.float32) for array in (BATCH.c, BATCH.A, BATCH.b))
    expected, outcomes = gs.solve_batch(c, A, b).status.tolist(), set()
    for room in range(1, 40_000, 1500):
        try:
            with leaving(room):
                result = gs.solve_batch(c, A, b)
            outcomes.add(result.status.tolist() == expected)
        except gs.Error:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_memory_that_cannot_be_pinned_is_only_slower(simulated):
    batch, lp = gs.solve_batch(BATCH, backend="cuda"), solve_by(Driven, TRIANGLE, backend="cuda")
    with simulator.configured(pinnable=0), simulator.counting() as counts:
        assert_same_bits(batch, gs.solve_batch(BATCH, backend="cuda"))
        assert_same_bits(lp, solve_by(Driven, TRIANGLE, backend="cuda"))
    assert not counts.host_calls["cudaGraphLaunch"]
