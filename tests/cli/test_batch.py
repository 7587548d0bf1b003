import csv
import shutil
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linprog

import gpusimplex as gs
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.core.solution import FIELDS
from gpusimplex.stores import batches
from tests.support.drawn import default_draw

MIXED = default_draw("mixed", 23, 3, 4, seed=5)
ARRAYS = {"c": MIXED.c, "A": MIXED.A, "b": MIXED.b}


def loaded(path):
    with np.load(path) as archive:
        return dict(archive)


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_streamed_answers_have_the_bits_of_one_call(run, backend, monkeypatch):
    monkeypatch.setattr(batches, "PIECE_BYTES", 4000)  # two pieces of 11 LPs, and one of 1
    arguments = {**ARRAYS, "b_lower": -9, "upper": [4, 5, np.inf, 6], "sense": "min"}
    np.savez("in.npz", **arguments)
    report = run.json("batch in.npz -o out.npz --backend", backend)
    expected, found = gs.solve_batch(**arguments, backend=backend), loaded("out.npz")
    assert set(found) == {*FIELDS, "format_version"}
    for name in FIELDS:
        wanted = getattr(expected, name)
        assert (found[name].shape, found[name].dtype) == (wanted.shape, wanted.dtype)
        assert found[name].tobytes() == wanted.tobytes()
    assert (report["backend"], report["count"]) == (backend, 23)


def test_the_csv_and_the_counts_agree_with_highs(run):
    report = run.json("batch --random mixed --count 23 --rows 3 --cols 4 --seed 5 -o out.CSV")
    header, *lines = rows("out.CSV")
    assert header == ["index", "status", "objective", "iterations", "x1", "x2", "x3", "x4"]
    words = []
    for k, (c, A, b) in enumerate(zip(*ARRAYS.values(), strict=True)):
        peer = linprog(-c, A, b, options={"presolve": False})
        words.append({0: "optimal", 2: "infeasible", 3: "unbounded"}[peer.status])
        assert lines[k][:2] == [str(k), words[k]]
        assert float(lines[k][2]) == pytest.approx(-peer.fun) if peer.success else not lines[k][2]
    assert {word: k for word, k in report["counts"].items() if k} == {
        word: words.count(word) for word in ("optimal", "infeasible", "unbounded")
    }
    assert (report["status"], report["objective"]) == ("mixed", None)


def test_the_summary_names_the_counts_the_rate_and_the_back_end(run, new_files):
    result = run("batch --random packing --count 3 --rows 2 --cols 5 --backend numpy")
    for part in ("3 of 2 × 5", "3 optimal", "LPs per second", "numpy"):
        assert part in result.stdout
    assert (result.stderr, new_files()) == ("", set())


@pytest.mark.parametrize(
    ("stored", "flag", "objective"),
    [({}, "", 6), ({}, "--sense min", 2), ({"sense": b"min"}, "--sense min", 2)],
)
def test_sense_applies_where_the_file_has_none(run, stored, flag, objective):
    np.savez("in.npz", c=[2], A=[[1]], b=[3], lower=1, **stored)
    report = run.json(f"batch in.npz --backend numpy {flag}")
    assert (report["status"], report["objective"]) == ("optimal", objective)


@pytest.mark.parametrize(("count", "m", "n"), [(0, 2, 3), (2, 0, 3), (2, 3, 0), (1, 0, 0)])
def test_empty_batches_and_lps_go_through_files(run, count, m, n):
    run(f"generate packing --count {count} --rows {m} --cols {n} -o in.npz")
    report = run.json("batch in.npz -o out.npz")
    run("batch in.npz -o out.csv")
    assert report["status"] == ("empty" if not count else "unbounded" if n else "optimal")
    assert loaded("out.npz")["x"].shape == (count, n)
    assert len(rows("out.csv")) == count + 1


def test_an_invalid_member_is_named_and_the_others_are_written(run):
    np.savez("in.npz", c=[[1], [np.nan], [3]], A=[[1]], b=[2])
    result = run("batch in.npz -o out.npz --backend numpy", code=2)
    assert "index 1" in result.stderr
    np.testing.assert_array_equal(loaded("out.npz")["objective"], [2, np.nan, 6])


def test_an_indefinite_status_exits_with_1(run, monkeypatch):
    def troubled(*arguments, real=BatchSolver.solve, **options):
        answers = real(*arguments, **options)
        answers.status[0] = gs.Status.NUMERICAL_TROUBLE
        return answers

    monkeypatch.setattr(BatchSolver, "solve", troubled)
    report = run.json("batch --random packing --count 2 --backend numpy", code=1)
    assert report["counts"]["numerical_trouble"] == 1


def test_a_bad_model_file_does_not_lose_the_others(run):
    files = "workshop.lp broken.lp integer.lp absent.mps unbounded.lp"
    result = run(f"batch {files} -o out.npz --backend numpy", code=2)
    broken, absent = result.stderr.splitlines()
    assert "broken.lp, line 4" in broken
    assert "absent.mps" in absent
    found = loaded("out.npz")
    assert found["file"].tolist() == files.split()
    assert found["status"].tolist() == [gs.Status.OPTIMAL, gs.Status.INVALID] * 2 + [2]
    assert dict(zip(found["names_0"], found["x_0"], strict=True)) == {"chairs": 3, "tables": 1}
    assert (found["x_1"].shape, found["ray_4"].shape) == ((0,), (3,))


def test_relaxed_models_are_marked(run, backend):
    report = run.json("batch workshop.lp integer.lp --relax -o out.csv --backend", backend)
    assert [(f["objective"], f["relaxed"]) for f in report["files"]] == [(11, False), (1.5, True)]
    assert [row[4:] for row in rows("out.csv")] == [["x1", "x2"], ["3.0", "1.0"], ["1.5", ""]]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "Give an .npz"),
        ("in.npz --workers 2 --scheduler here", "not both"),
        ("in.npz --workers 0", "--workers"),
        ("in.npz -o out.npz --outputs x,dual", "'dual' is not one of status, objective"),
        ("in.npz -o out.npz --outputs x,", "'' is not one of"),
        ("in.npz --time-limit -1", "seconds from 0"),
        ("in.npz --iteration-limit 1.5", "whole number"),
        ("workshop.lp --workers 2", "not for model files"),
        ("workshop.lp -o out.zarr", "not for model files"),
        (f"--random mixed --count {10**15} -o out.zarr", "its disk has"),
        (f"--random mixed --count {10**15} --chunk {10**14}", "smaller --chunk"),
        ("in.npz -o absent/out.zarr", "folder that exists"),
        ("in.npz -o out.zarr --backend cuda", "no NVIDIA driver"),
        ("absent.zarr -o out.zarr", "cannot read it"),
        ("in.npz --random mixed", "not both"),
        ("in.npz --count 3", "add --random"),
        ("in.npz workshop.lp", "only file"),
        ("in.npz --sense max", 'sense is "min"'),
        ("workshop.lp --sense min", "sense of their own"),
        ("--random mixed --count 1e6", "'--count': '1e6' is not a whole number"),
        ("--random mixed --threads 0", "--threads"),
        ("--random mixed --rows 9999999 --cols 9999999", "too big for memory"),
        (f"--random mixed --count {10**15} -o out.npz", "its disk has"),
        (f"--random mixed --count {10**15} -o out.csv", "its disk has"),
        ("in.npz -o out.txt", ".npz or .csv or .xlsx or .zarr"),
        ("in.npz -o absent/out.npz", "folder that exists"),
        ("in.npz -o ./in.npz", "also an input"),
        ("in.npz -o out.npz --backend cuda", "no NVIDIA driver"),
        ("workshop.lp unbounded.lp --backend cuda", "no NVIDIA driver"),
        ("absent.npz -o out.npz", "cannot read it"),
        ("absent.mps -o out.npz", "cannot read it"),
    ],
)
def test_mistakes_are_refused_before_any_work(run, new_files, no_gpu, monkeypatch, words, cause):
    np.savez("in.npz", **ARRAYS, sense="min")
    monkeypatch.setattr(BatchSolver, "solve", lambda *_, **__: pytest.fail("work began"))
    assert cause in run.refusal(f"batch {words}")
    assert new_files() == {"in.npz"}


def test_damage_found_late_leaves_the_old_output(run, folder, new_files, monkeypatch):
    monkeypatch.setattr(batches, "PIECE_BYTES", 2**16)
    run("generate packing --count 100 -o in.npz")
    data = bytearray((folder / "in.npz").read_bytes())
    data[-2000] ^= 1
    (folder / "in.npz").write_bytes(data)
    (folder / "out.npz").write_text("old")
    assert "damaged" in run.refusal("batch in.npz -o out.npz")
    assert ((folder / "out.npz").read_text(), new_files()) == ("old", {"in.npz", "out.npz"})


def test_an_npz_is_known_by_its_content(run):
    np.savez("in.npz", **ARRAYS)
    shutil.move("in.npz", "download")
    assert run.json("batch download --backend numpy")["count"] == 23


@pytest.mark.parametrize("output", ["out.npz", "out.csv"])
def test_memory_does_not_grow_with_the_batch(run, monkeypatch, output):
    monkeypatch.setattr(batches, "PIECE_BYTES", 2**17)
    peaks = []
    for count in (1, 1000, 5000):
        run(f"generate packing --count {count} --rows 8 --cols 8 -o in.npz")
        if peaks:  # the first run loads the compiled code
            tracemalloc.start()
        run(f"batch in.npz -o {output} --backend cpu --threads 1")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]
