"""How a job comes by its back end."""

import numpy as np

import gpusimplex as gs
from gpusimplex.backends import selection
from gpusimplex.batch.settings import Settings
from gpusimplex.core.families import random_batch
from gpusimplex.jobs.plan import Plan
from gpusimplex.stores.source import Piece


def test_a_job_chooses_once(simulated, monkeypatch):
    piece, verdicts = Piece(random_batch("packing", 2, 8, 8, seed=1)), [True, False]
    monkeypatch.setattr(selection, "_is_worth_a_gpu", lambda *_: verdicts.pop(0))
    plans = [Plan(Settings(), 2, (8, 8)).prepared(piece) for _ in range(2)]
    assert [plan.solve(piece).backend for plan in plans * 2] == ["cuda", "cpu"] * 2


def test_the_command_says_how_its_lps_arrive(simulated, run, monkeypatch):
    seen = []
    monkeypatch.setattr(selection, "_is_worth_a_gpu", lambda load, _: seen.append(load))
    words = "batch --random two-phase --count 9 --rows 3 --cols 4 --chunk 5"
    for more in "", "--draw numpy", "-o out.zarr":
        run.json(f"{words} {more}")
    assert [load.total for load in seen] == [9] * 3
    expected = [(5, True, False, False), (5, False, False, False), (5, True, False, True)]
    assert [load.delivery for load in seen] == expected


def test_the_gpu_draws_and_solves_the_lps_that_the_cpu_does(device, run):
    words = "batch --random two-phase --count 300 --rows 32 --cols 32"
    ours, theirs = (run.json(f"{words} --backend {name} -o {name}.npz") for name in ("cuda", "cpu"))
    assert (ours["backend"], theirs["backend"]) == ("cuda", "cpu")
    with np.load("cuda.npz") as found, np.load("cpu.npz") as expected:
        assert (found["status"] == gs.Status.OPTIMAL).all()
        np.testing.assert_allclose(found["objective"], expected["objective"], atol=1e-9)
