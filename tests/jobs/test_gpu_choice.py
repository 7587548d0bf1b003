"""How a job comes by its back end."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends import selection
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.generate.families import random_batch
from gpusimplex.stores import batches
from tests import simulator
from tests.backends.cuda.cards import H100


def test_a_job_chooses_once(simulated, monkeypatch):
    lps, verdicts = random_batch("packing", 2, 8, 8, seed=1), [True, False]
    monkeypatch.setattr(selection, "_is_worth_a_gpu", lambda *_: verdicts.pop(0))
    jobs = [
        BatchSolver(Settings()).prepare(lps, 2, None, Settings().budget(8, 8)) for _ in range(2)
    ]
    assert [job.solve(lps).backend for job in jobs * 2] == ["cuda", "cpu"] * 2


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


@pytest.mark.parametrize("family", ["packing", "two-phase"])
@pytest.mark.parametrize("size", [8, 32, 128])
def test_a_long_job_of_drawn_lps_goes_to_an_h100_beside_16_cores(
    simulated, run, monkeypatch, family, size
):
    monkeypatch.setattr(simulated, "limits", H100)
    monkeypatch.setattr(selection, "usable_cores", lambda: 16)
    taken = []

    def planned(batch, *_):
        taken.append(batch.engine.name)
        raise gs.InputError("enough")

    monkeypatch.setattr("gpusimplex.batch.solver.make_plan", planned)
    run.refusal(f"batch --random {family} --count {10**12 // size**2} --rows {size} --cols {size}")
    assert taken == ["cuda"]


def test_the_gpu_draws_as_many_lps_at_a_time_as_it_has_room_for(simulated, run, monkeypatch):
    monkeypatch.setattr(batches, "PIECE_BYTES", 1000)
    words = "batch --random packing --count 400 --rows 8 --cols 8 --chunk 400 --backend cuda"
    for free, parts in (2**32, 1), (4 * 100 * 8 * 9 * 9, 4):
        monkeypatch.setattr(simulated, "free_memory", lambda free=free: free)
        with simulator.counting() as counts:
            run.json(words)
        assert counts.launched["draw_matrices"] == 1 + parts  # the first is for the plan
