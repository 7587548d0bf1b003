"""Random LPs, drawn and solved side by side."""

import threading

import numpy as np
import pytest
import zarr

import gpusimplex as gs
from gpusimplex.backends.cpu.engine import CpuEngine
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.generate.counter import Drawn, counter_batch
from gpusimplex.generate.families import DRAWS, FAMILIES, random_batch
from gpusimplex.jobs import drawing, loop
from gpusimplex.stores import batches
from gpusimplex.stores.answers_zarr import AnswerStore
from tests.jobs.stores import assert_same_bits, files, load


def expected_lps(draw, family, count, m, n):
    if draw == "counter":
        return counter_batch(Drawn(family, m, n, 7, 0, count))
    return random_batch(family, count, m, n, 7)


def flags(draw, family, count, m, n):
    return f"--random {family} --draw {draw} --count {count} --rows {m} --cols {n} --seed 7"


@pytest.mark.parametrize("draw", DRAWS)
@pytest.mark.parametrize("family", FAMILIES)
def test_threads_chunks_and_parts_never_change_the_bits(run, monkeypatch, draw, family):
    monkeypatch.setattr(drawing, "_IN_CACHE", 2**17)
    batch = draw, family, 500, 40, 30  # the blocks of NumPy's draw have 206 LPs
    expected = gs.solve_batch(expected_lps(*batch), backend="cpu")
    for more in "--threads 1", "--threads 3", "--threads 2 --chunk 130", "--threads 4 --chunk 499":
        run(f"batch {flags(*batch)} --backend cpu {more} -o out.npz")
        with np.load("out.npz") as found:
            assert_same_bits(found, expected)


@pytest.mark.parametrize("draw", DRAWS)
@pytest.mark.parametrize(
    ("backend", "count", "m", "n"),
    [
        ("numpy", 7, 3, 4),
        ("cpu", 3, 300, 450),
        ("cpu", 0, 3, 4),
        ("cpu", 1, 3, 4),
        ("cpu", 5, 0, 2),
        ("cpu", 5, 2, 0),
    ],
)
def test_any_shape_count_and_back_end_is_drawn(run, monkeypatch, draw, backend, count, m, n):
    monkeypatch.setattr(batches, "PIECE_BYTES", 2 * 8 * (m + 1) * (n + 1))
    batch = draw, "packing", count, m, n
    run(f"batch {flags(*batch)} --backend {backend} --threads 2 --chunk 5 -o out.npz")
    with np.load("out.npz") as found:
        assert_same_bits(found, gs.solve_batch(expected_lps(*batch), backend=backend))


@pytest.mark.parametrize("draw", DRAWS)
@pytest.mark.parametrize("output", ["lps.npz", "lps.zarr"])
def test_generate_writes_the_same_lps_on_any_threads(run, monkeypatch, draw, output):
    monkeypatch.setattr(batches, "PIECE_BYTES", 3000)
    batch = draw, "two-phase", 41, 3, 5
    for threads in 1, 3:
        run(f"generate {flags(*batch)} --threads {threads} -o {output}")
        found = dict(np.load(output)) if output == "lps.npz" else zarr.open_group(output)
        for key in "cAb":
            assert np.array_equal(found[key][:], getattr(expected_lps(*batch), key))


def test_a_store_resumes_with_the_draw_that_began_it(run, folder):
    words = "batch --random mixed --count 30 --chunk 10 -o"
    run(f"{words} numpy.zarr --draw numpy")
    run(f"{words} counter.zarr")
    before = files(folder / "counter.zarr"), files(folder / "numpy.zarr")
    assert "begun with --draw counter" in run.refusal(f"{words} counter.zarr --draw numpy")
    assert "begun with --draw numpy" in run.refusal(f"{words} numpy.zarr --draw counter")
    assert "seed is 0, not 1" in run.refusal(f"{words} counter.zarr --draw counter --seed 1")
    assert (files(folder / "counter.zarr"), files(folder / "numpy.zarr")) == before
    assert run.json(f"{words} numpy.zarr --draw numpy")["resumed"] == 30
    (folder / "numpy.zarr/finished/c.1").unlink()
    assert run.json(f"{words} numpy.zarr")["resumed"] == 20
    assert_same_bits(load("numpy.zarr"), gs.solve_batch(random_batch("mixed", 30, 16, 16, 0)))
    (folder / "counter.zarr/finished/c.1").unlink()
    assert run.json(f"{words} counter.zarr")["resumed"] == 20
    assert_same_bits(
        load("counter.zarr"), gs.solve_batch(counter_batch(Drawn("mixed", 16, 16, 0, 0, 30)))
    )


def test_the_draw_is_for_random_lps_alone(run):
    assert "add --random" in run.refusal("batch workshop.lp --draw counter")
    assert "not for mip" in run.refusal("generate mip --draw counter -o out.mps")


def test_threads_draw_at_once_in_compiled_code(run, monkeypatch):
    meeting, real = threading.Barrier(2, timeout=20), CpuEngine.draw

    def draw(engine, drawn, spare):
        if threading.current_thread() is not threading.main_thread():
            met.append(meeting.wait())
        return real(engine, drawn, spare)

    met = []
    monkeypatch.setattr(CpuEngine, "draw", draw)
    monkeypatch.setattr(batches, "counter_batch", None)
    run("batch --random packing --count 400 --threads 2 --backend cpu")
    assert len(met) == 4


def test_a_chunk_is_written_while_the_next_is_solved(run, monkeypatch):
    last_begun, solve, write, waits = threading.Event(), BatchSolver.solve, AnswerStore.write, []

    def solving(solver, lps, *rest, **options):
        if lps.count == 3:
            last_begun.set()
        return solve(solver, lps, *rest, **options)

    def writing(store, index, answers):
        if index == 1:
            waits.append(last_begun.wait(20))
        write(store, index, answers)

    monkeypatch.setattr(BatchSolver, "solve", solving)
    monkeypatch.setattr(AnswerStore, "write", writing)
    run("batch --random packing --count 23 --chunk 10 --threads 2 -o out.zarr")
    assert waits == [True]


def test_a_failure_to_write_behind_stops_the_job(run, monkeypatch):
    def write(store, index, answers):
        if index == 2:
            raise gs.InputError("the disk is full")

    monkeypatch.setattr(AnswerStore, "write", write)
    for count in 30, 90:
        words = f"batch --random packing --count {count} --chunk 10 --threads 2 -o {count}.zarr"
        assert "disk is full" in run.refusal(words)


def test_a_job_with_no_store_and_no_workers_is_not_cut_for_their_sake(run, monkeypatch):
    """Each chunk starts the threads again, or costs a GPU a call."""
    sizes, solve = [], loop.solve_drawn
    monkeypatch.setattr(
        loop, "solve_drawn", lambda *it: sizes.append(it[1].drawn.size) or solve(*it)
    )
    monkeypatch.setattr(batches, "PIECE_BYTES", 2**20)
    command = f"batch {flags('counter', 'packing', 20_000, 8, 8)} --outputs objective"
    run(command)
    assert sizes == [20_000]
    run(f"{command} -o out.zarr")
    assert len(sizes) > 5
