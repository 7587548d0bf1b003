"""A job that "auto" gave to the GPU is finished by the CPU if the GPU fails, or is not there."""

import gc
import pickle

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda.engine import CudaEngine
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.generate.counter import Drawn, counter_batch
from gpusimplex.generate.families import random_batch
from tests import simulator
from tests.support.proofs import assert_same_bits

PIECE = random_batch("mixed", 40, 6, 7, seed=4)


@pytest.fixture(autouse=True)
def _auto_takes_the_gpu(simulated, monkeypatch):
    monkeypatch.setattr("gpusimplex.backends.selection._is_worth_a_gpu", lambda *_: True)


def _plan(backend="auto"):
    settings = Settings(backend)
    return BatchSolver(settings).prepare(PIECE, 40, None, settings.budget(6, 7))


def test_a_chunk_that_the_gpu_has_no_room_for_goes_to_the_cpu():
    chosen, named = _plan(), _plan("cuda")
    assert _plan().solve(PIECE).backend == "cuda"
    gc.collect()  # a solver's buffer would keep a whole block of the pool, with room in it
    with simulator.configured(free=0):
        with pytest.warns(RuntimeWarning, match="Solving on the CPU"):
            assert_same_bits(chosen.solve(PIECE), gs.solve_batch(PIECE, backend="cpu"))
        with pytest.raises(gs.BackendError):
            named.solve(PIECE)


def test_a_plan_serves_workers_with_and_without_a_gpu():
    with_one = _plan()
    with simulator.configured(devices=0):
        without = _plan()
        assert pickle.loads(pickle.dumps(with_one)).solve(PIECE).backend == "cpu"
    assert pickle.loads(pickle.dumps(with_one)).solve(PIECE).backend == "cuda"
    assert without.solve(PIECE).backend == "cpu"


def test_lps_that_the_gpu_cannot_draw_are_drawn_and_solved_on_the_cpu(run, monkeypatch):
    def refuse(*_):
        raise gs.BackendError("the GPU's memory is used up")

    words = "batch --random mixed --draw counter --count 9 --rows 3 --cols 4 --chunk 5 -o out.npz"
    expected = gs.solve_batch(counter_batch(Drawn("mixed", 3, 4, 0, 0, 9)), backend="cpu")
    for backend in "cuda", "cpu":  # the GPU draws, and then it fails
        assert run.json(words)["backend"] == backend
        with np.load("out.npz") as found:
            np.testing.assert_allclose(found["objective"], expected.objective, atol=1e-9)
        monkeypatch.setattr(CudaEngine, "draw", refuse)
    assert "used up" in run.refusal(f"{words} --backend cuda")
