"""A job's limits on time and iterations, and what its clock counts."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cpu.engine import CpuEngine
from gpusimplex.batch.sample import sample_length
from gpusimplex.batch.trials import Trials
from gpusimplex.generate.families import random_batch
from gpusimplex.stores import batches
from gpusimplex.stores.answers_zarr import AnswerStore
from tests.jobs.stores import assert_same_bits, assert_true_so_far, files, load
from tests.support.drawn import default_draw
from tests.support.pacing import Clock, in_chunks_of

RANDOM = "batch --random mixed --count 23 --rows 3 --cols 4 --seed 5 --chunk 10 --threads 1"
LPS = default_draw("mixed", 23, 3, 4, seed=5)


@pytest.fixture
def taking(monkeypatch):
    return Clock(monkeypatch).taking


@pytest.fixture
def a_second_each(taking, monkeypatch):
    """Each LP takes a second, and the clock is read after each."""
    in_chunks_of(monkeypatch, 1)
    taking(CpuEngine, "solve_small", 1)


@pytest.mark.usefixtures("a_second_each")
def test_the_time_limit_is_for_the_whole_job_and_finished_members_keep_their_answers(run):
    report = run.json(f"{RANDOM} --time-limit 14 -o out.npz", code=1)
    assert (report["counts"]["time_limit"], report["seconds"]) == (9, 14)
    assert report["lps_per_second"] == 1
    with np.load("out.npz") as found:
        assert_same_bits(found, gs.solve_batch(LPS), slice(14))
        assert_same_bits(found, gs.solve_batch(LPS, time_limit=0), slice(14, None))


@pytest.mark.usefixtures("a_second_each")
def test_a_chunk_that_was_cut_short_is_solved_again(run, folder, taking):
    expected = gs.solve_batch(LPS)
    run(f"{RANDOM} -o whole.zarr")
    assert "again to resume" in run(f"{RANDOM} --time-limit 14 -o out.zarr", code=1).stdout
    assert assert_true_so_far("out.zarr", expected) == 14
    assert (load("out.zarr")["finished"] != 0).tolist() == [True, False, False]

    run(f"{RANDOM} --time-limit 2 -o out.zarr", code=1)
    assert assert_true_so_far("out.zarr", expected) == 14, "a shorter run takes nothing back"

    taking(AnswerStore, "read", 100)  # of a finished chunk, which the limit must not count
    report = run.json(f"{RANDOM} --time-limit 111 -o out.zarr", code=1)
    assert (report["resumed"], report["counts"]["time_limit"]) == (10, 3)
    assert run.json(f"{RANDOM} -o out.zarr")["resumed"] == 20
    assert files(folder / "out.zarr") == files(folder / "whole.zarr")
    assert run.json(f"{RANDOM} --time-limit 0 -o out.zarr")["resumed"] == 23


def test_no_lp_is_drawn_once_the_time_is_up(run, monkeypatch):
    drawn = []
    monkeypatch.setattr(
        batches, "random_batch", lambda *given: drawn.append(given[1]) or random_batch(*given)
    )
    report = run.json("batch --random packing --count 100000 --draw numpy --time-limit 0", code=1)
    assert (report["status"], report["count"], drawn) == (
        "time_limit",
        100_000,
        [sample_length(False, (16, 16))],
    )


@pytest.mark.usefixtures("a_second_each")
def test_model_files_share_one_time_limit(run):
    report = run.json("batch workshop.lp unbounded.lp workshop.lp --time-limit 2", code=1)
    assert [each["status"] for each in report["files"]] == ["optimal", "unbounded", "time_limit"]


def test_the_iteration_limit_is_for_each_lp(run):
    report = run.json(f"{RANDOM} --iteration-limit 1 -o out.zarr", code=1)
    assert 0 < report["counts"]["iteration_limit"] < 23
    assert_same_bits(load("out.zarr"), gs.solve_batch(LPS, iteration_limit=1))
    assert run.json(f"{RANDOM} --iteration-limit 1 -o out.zarr", code=1)["resumed"] == 23
    report = run.json("batch workshop.lp workshop.lp --iteration-limit 1", code=1)
    assert [each["iterations"] for each in report["files"]] == [1, 1]


@pytest.mark.parametrize("words", ["batch in.npz", "batch workshop.lp", "solve workshop.lp"])
def test_compiling_is_not_counted(run, taking, words):
    np.savez("in.npz", c=LPS.c, A=LPS.A, b=LPS.b)
    taking(CpuEngine, "load_batch_kernel", 100)
    taking(CpuEngine, "solve_small", 1)
    output = run(f"{words} --backend cpu --threads 1 --time-limit 50 --verbose").stdout
    assert "0.000 s of 1.000 s" in output


def test_the_pilot_is_counted_once(run, taking):
    lps = random_batch("two-phase", 300, 16, 16, seed=1)
    np.savez("in.npz", c=lps.c[0], A=lps.A[0], b=lps.b[0] + abs(lps.b) / 99)
    taking(CpuEngine, "load_batch_kernel", 100)
    taking(Trials, "pilot", 6)
    report = run.json("batch in.npz --chunk 100 --backend cpu")
    assert report["solved_by"] == {"shared tableau": 300}
    assert (report["setup_seconds"], report["seconds"], report["lps_per_second"]) == (6, 6, 50)
    assert run.json("batch in.npz --backend cpu --time-limit 5", code=1)["status"] == "time_limit"
