"""Zarr stores as the input and the output of the commands, in one process."""

import errno
import os
import shutil
import signal
import sys
import tracemalloc

import numcodecs
import numpy as np
import pytest
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusimplex as gs
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.generate.families import random_batch
from gpusimplex.jobs.tally import Tally
from gpusimplex.stores import answers_zarr, batches, zarr_stores
from tests.cli.conftest import Command
from tests.jobs.stores import assert_same_bits, assert_true_so_far, files, load, save
from tests.support.drawn import default_draw

MIXED = default_draw("mixed", 23, 3, 4, seed=5)
ARRAYS = {"c": MIXED.c, "A": MIXED.A, "b": MIXED.b}
SOLVE = "batch in.zarr -o out.zarr --chunk 10 --backend cpu"


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """Stores are slow to make, and quick to copy."""
    folder = tmp_path_factory.mktemp("stores")
    save(folder / "in.zarr", ARRAYS)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        Command()(SOLVE.replace("out", "whole"))
        patch.setattr(Tally, "add", lambda *_: signal.raise_signal(signal.SIGINT))
        Command()(SOLVE, code=130)
    return folder


@pytest.fixture
def expected(folder, originals):
    shutil.copytree(originals / "in.zarr", "in.zarr")
    return gs.solve_batch(MIXED, backend="cpu")


@pytest.fixture
def finished(expected, originals):
    shutil.copytree(originals / "whole.zarr", "out.zarr")


@pytest.fixture
def interrupted(expected, originals):
    """By Ctrl-C, after its first chunk."""
    shutil.copytree(originals / "out.zarr", "out.zarr")


def test_a_store_has_the_bits_of_one_call(run, folder, backend):
    arguments = {**ARRAYS, "b_lower": -9, "upper": [4, 5, np.inf, 6]}
    save("in.zarr", arguments, sense="min")
    report = run.json("batch in.zarr/ -o out.zarr/ --chunk 11 --backend", backend)
    found = load("out.zarr")
    assert_same_bits(found, gs.solve_batch(**arguments, sense="min", backend=backend))
    assert (report["count"], report["resumed"], report["backend"]) == (23, 0, backend)
    assert (found["finished"] != 0).tolist() == [True] * 3
    stated = zarr.open_group("out.zarr", mode="r").attrs
    assert (stated["format_version"], stated["chunk"], len(stated["fingerprint"])) == (2, 11, 32)


def test_a_generated_store_holds_the_lps_that_batch_draws(run, new_files):
    sizes = "two-phase --count 5 --rows 300 --cols 400 --seed 3"  # drawn two at a time
    run("generate packing --count 2 -o in.zarr")
    run(f"generate {sizes} --chunk 1 -o in.zarr")
    drawn = default_draw("two-phase", 5, 300, 400, seed=3)
    np.testing.assert_equal(load("in.zarr"), {key: getattr(drawn, key) for key in "cAb"})
    assert new_files() == {"in.zarr"}


@pytest.mark.parametrize(("count", "m", "n"), [(0, 2, 3), (2, 0, 3), (2, 3, 0), (1, 0, 0)])
def test_empty_batches_and_lps_go_through_stores(run, count, m, n):
    run(f"generate packing --count {count} --rows {m} --cols {n} -o in.zarr")
    run("batch in.zarr -o out.zarr")
    assert_same_bits(load("out.zarr"), gs.solve_batch(default_draw("packing", count, m, n, 0)))


@settings(max_examples=12)
@given(
    shared=st.sets(st.sampled_from(["c", "A", "b"]), max_size=2),
    basis=st.sampled_from([None, "one", "each"]),
    chunk=st.sampled_from([33, 100, 299]),
    stored=st.sampled_from(["in.npz", "in.zarr"]),
)
def test_chunks_never_change_the_bits(run, shared, basis, chunk, stored):
    """A shared A has a pilot from the first 256 LPs, and the last chunk may be of one LP."""
    lps = random_batch("two-phase", 300, 6, 5, seed=1)
    near = {key: getattr(lps, key)[0] + getattr(lps, key) / 9 for key in "cAb"}
    arrays = {key: array[0] if key in shared else array for key, array in near.items()}
    if basis:
        bases = gs.solve_batch(lps).basis
        arrays["basis"] = bases[7] if basis == "one" else bases
    save("in.zarr", arrays, chunks=70) if stored == "in.zarr" else np.savez(stored, **arrays)
    run(f"batch {stored} -o out.npz --chunk {chunk} --backend cpu")
    with np.load("out.npz") as found:
        assert_same_bits(found, gs.solve_batch(**arrays, backend="cpu"))


def _sharded(path):
    for key, array in ARRAYS.items():  # and with no group, as from `dask.array.to_zarr`
        rest = array.shape[1:]
        zarr.create_array(f"{path}/{key}", data=array, chunks=(2, *rest), shards=(8, *rest))


def _in_fortran_order(path):
    group = zarr.create_group(path, zarr_format=2)
    for key, array in ARRAYS.items():
        group.create_array(key, data=array.astype(">i2"), order="F", filters=numcodecs.Delta(">i2"))
    group.create_array("sense", data=np.array("max"))


@pytest.mark.parametrize(
    "write",
    [
        lambda path: save(path, ARRAYS, chunks=2, zarr_format=2),
        lambda path: save(path, {k: a.astype("f4") for k, a in ARRAYS.items()}, chunks=99),
        lambda path: save(path, ARRAYS | {"lower": np.zeros((1, 4))}, b_lower=-np.inf, note="hi"),
        _sharded,
        _in_fortran_order,
    ],
)
def test_the_same_values_are_the_same_input_however_they_are_stored(run, finished, write):
    write("copy")
    assert run.json("batch copy -o out.zarr --backend cpu")["resumed"] == 23


def test_an_attribute_may_hold_a_shared_array(run):
    save("in.zarr", {"c": [2.0], "A": [[1.0]]}, b=9, upper=[3])
    assert run.json("check in.zarr")["objective"] == 6


@pytest.mark.parametrize(
    ("arrays", "stated", "cause"),
    [
        ({"Upper": 1}, {}, 'unknown key "Upper"'),
        ({"b": np.ones((23, 5))}, {}, r"b has shape (23, 5)"),
        ({"basis": np.ones((22, 7))}, {}, "basis has shape (22, 7)"),
        ({"basis": np.full(7, 9)}, {}, "basis must hold a BasisStatus"),
        ({"c": MIXED.c * 1j}, {}, "c is complex"),
        ({}, {"sense": "maximise"}, "sense is 'maximise'"),
        ({}, {"sense": 1}, "one word"),
        ({}, {"b": 1}, "an array and an attribute"),
        ({}, {"format_version": 2}, "Upgrade"),
    ],
)
def test_wrong_contents_are_refused(run, arrays, stated, cause):
    save("in.zarr", ARRAYS | arrays, **stated)
    assert cause in run.refusal("batch in.zarr")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"compressors": numcodecs.Pickle()}, "pickle"),
        ({"filters": numcodecs.Pickle()}, "pickle"),
        ({"attributes": {"scale_factor": 0.1}}, "scale_factor"),
        ({"chunks": (10**15,)}, "too big for memory"),
    ],
)
def test_arrays_that_cannot_be_read_as_they_stand_are_refused(run, options, cause):
    save("in.zarr", ARRAYS, zarr_format=2).create_array("upper", shape=(4,), dtype=float, **options)
    assert cause in run.refusal("batch in.zarr")


@pytest.mark.parametrize("file", ["zarr.json", "A/zarr.json", "A/c.1.0.0"])
def test_a_damaged_input_is_refused_before_any_answer(run, folder, new_files, file):
    run("generate mixed --count 23 --chunk 10 -o in.zarr")
    data = (folder / "in.zarr" / file).read_bytes()
    (folder / "in.zarr" / file).write_bytes(bytes([data[0] ^ 1]) + data[1:])
    assert "damaged" in run.refusal(SOLVE)
    assert new_files() == {"in.zarr"}


def test_a_missing_chunk_of_a_generated_store_is_not_read_as_zeros(run, folder):
    run("generate packing --count 23 --chunk 10 -o in.zarr")
    (folder / "in.zarr/b/c.1.0").unlink()
    assert run.json("batch in.zarr", code=2)["counts"]["invalid"] == 10


def test_chunks_that_span_too_many_lps_get_a_warning(run, monkeypatch):
    monkeypatch.setattr(batches, "PIECE_BYTES", 100)
    save("in.zarr", ARRAYS)
    assert "spans 23 LPs" in run("batch in.zarr").stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("batch in.zarr -o in.zarr", "other than answers"),
        ("batch in.zarr -o file.zarr", "other than answers"),
        ("batch in.zarr -o in.zarr/out.zarr", "inside the input"),
        ("generate mixed -o in.zarr", "other than generated"),
        ("generate mixed -o out.zarr", "other than generated"),
        ("generate mixed -o file.zarr", "other than generated"),
        ("generate mixed -o new.npz --workers 2", "for a .zarr"),
        ("batch out.zarr", "answers, not LPs"),
        ("batch in.zarr/A", "single Zarr array"),
        ("batch file.zarr", "cannot read it"),
        ("solve in.zarr", "gpusimplex batch"),
    ],
)
def test_nothing_else_is_overwritten_or_misread(run, folder, finished, words, cause):
    (folder / "file.zarr").write_text("notes")
    before = files(folder)
    assert cause in run.refusal(words)
    assert files(folder) == before


def test_ctrl_c_leaves_a_store_that_resumes(run, folder, originals, expected, interrupted, solved):
    assert assert_true_so_far("out.zarr", expected) == 10
    assert np.isnan(load("out.zarr")["objective"][10:]).all()
    (folder / "out.zarr/x/c.1.0123.partial").write_text("left by a process that was killed")
    report = run.json(SOLVE.replace("10", "7"), "--threads", 1)
    assert (solved, report["resumed"]) == ([10, 3], 10)
    assert report["counts"] == run.json("batch in.zarr")["counts"]
    assert files(folder / "out.zarr") == files(originals / "whole.zarr")


@pytest.mark.parametrize("name", ["basis", "objective", "status", "finished"])
def test_a_full_disk_at_any_step_leaves_only_true_answers(
    run, expected, interrupted, monkeypatch, name
):
    def write(array, members, values, real=zarr.Array.__setitem__):
        if array.store.root.name == name:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(array, members, values)

    with monkeypatch.context() as patch:
        patch.setattr(zarr.Array, "__setitem__", write)
        message = run.refusal(SOLVE)
    assert "No space left" in message
    assert "run the same command again" in message
    assert assert_true_so_far("out.zarr", expected) == (20 if name == "finished" else 10)
    assert run.json(SOLVE)["resumed"] == 10
    assert_same_bits(load("out.zarr"), expected)


def test_a_write_that_the_system_cuts_short_can_be_resumed(run, new_files):
    resource = pytest.importorskip("resource")
    words = "--random packing --count 400 --rows 8 --cols 8 --chunk 200"
    gs.solve_batch(MIXED)  # storing the compiled code must not meet the limit
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (8000, limits[1]))
    try:
        refusals = [run.refusal(f"{c} {words} -o {c}.zarr") for c in ("batch", "generate")]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert all("File too large" in refusal for refusal in refusals)
    assert (new_files(), set(load("batch.zarr")["status"])) == ({"batch.zarr"}, {-1})
    run(f"batch {words} -o batch.zarr")
    assert_same_bits(load("batch.zarr"), gs.solve_batch(default_draw("packing", 400, 8, 8, 0)))


@pytest.mark.parametrize(
    ("file", "keep"),
    [
        ("x/c.2.0", 0.5),
        ("duals/c.2.0", 0),
        ("x/c.2.0", None),
        ("status/c.2", None),
        ("finished/c.2", 0.5),
        ("finished/c.2", 0),
    ],
)
def test_a_torn_or_lost_chunk_is_solved_again(run, folder, finished, file, keep):
    before, path = files(folder / "out.zarr"), folder / "out.zarr" / file
    path.unlink() if keep is None else os.truncate(path, int(keep * len(before[file])))
    assert run.json(SOLVE)["resumed"] == 20
    assert files(folder / "out.zarr") == before


@pytest.mark.parametrize(
    ("changes", "flags", "cause"),
    [
        ({"b": np.where(np.arange(23)[:, None] == 22, 9, MIXED.b)}, "", "values"),
        ({"c": MIXED.c[::-1]}, "", "values"),
        ({"upper": 1e9}, "", "values"),
        ({"basis": np.zeros(7)}, "", "values"),
        ({key: array[:22] for key, array in ARRAYS.items()}, "", "count is 23, not 22"),
        ({}, "--sense min", "sense is max, not min"),
        ({}, "--backend numpy", "backend is cpu, not numpy"),
    ],
)
def test_a_different_input_is_refused(run, folder, interrupted, changes, flags, cause):
    before = files(folder / "out.zarr")
    save("in.zarr", ARRAYS | changes)
    message = run.refusal(f"{SOLVE} {flags}")
    assert "different input" in message
    assert cause in message
    assert files(folder / "out.zarr") == before


@pytest.mark.parametrize(
    ("begun", "resumed", "remedy"),
    [
        ("", "--tolerance 1e-6", "--tolerance 1e-07"),
        ("--tolerance 0", "--tolerance 1e-7", "--tolerance 0"),
        ("--tolerance 1e-5", "--tolerance 0", "--tolerance 1e-05"),
        ("", "--outputs x", "no --outputs"),
        ("--outputs x,objective", "", "--outputs status,objective,x"),
        ("--outputs x", "--outputs duals", "--outputs status,x"),
        ("", "--iteration-limit 99", "no --iteration-limit"),
        ("--iteration-limit 99", "", "--iteration-limit 99"),
    ],
)
def test_other_settings_are_refused_with_a_remedy_that_works(run, folder, begun, resumed, remedy):
    words = "batch --random mixed --count 3 --rows 3 --cols 4 -o out.zarr"
    run(f"{words} {begun}")
    before = files(folder / "out.zarr")
    assert f"Run with {remedy} to resume" in run.refusal(f"{words} {resumed}")
    assert run.json(f"{words} {'' if remedy.startswith('no') else remedy}")["resumed"] == 3
    assert files(folder / "out.zarr") == before


@pytest.mark.parametrize(("tolerance", "status"), [(0, 1), (1e-5, 0)])
def test_a_store_goes_on_under_its_own_tolerance(run, tolerance, status):
    """The rows miss each other by 1e-8 in one LP, and by 1e-6 in the other."""
    save("in.zarr", {"c": [1, 0], "A": [[-1, -1], [1, 1]], "b": [[-1 - 1e-8, 1], [-1 - 1e-6, 1]]})
    run(f"{SOLVE} --tolerance {tolerance} --time-limit 0", code=1)
    assert run.json(SOLVE)["tolerance"] == tolerance
    assert load("out.zarr")["status"].tolist() == [status] * 2
    stated = zarr.open_group("out.zarr", mode="r").attrs
    assert (stated["format_version"], stated["options"]["tolerance"]) == (2, tolerance)


def test_an_unfinished_run_leaves_the_files_that_another_may_be_writing(run, folder, interrupted):
    (draft := folder / "out.zarr/x/c.1.0123.partial").write_text("in use")
    run(SOLVE, "--time-limit", 0, code=1)
    assert draft.exists()


def test_other_random_lps_and_newer_stores_are_refused(run):
    words = "batch --count 3 -o out.zarr --random"
    run(words, "mixed")
    assert "family is mixed, not packing" in run.refusal(words, "packing")
    assert "seed is 0, not 1" in run.refusal(words, "mixed", "--seed", 1)
    zarr.open_group("out.zarr").attrs["format_version"] = 3
    assert "Upgrade" in run.refusal(words, "mixed")


@pytest.mark.parametrize(
    ("meddle", "cause"),
    [
        (lambda: save("in.zarr", ARRAYS | {"b": MIXED.b + 1}), "input changed during the run"),
        (lambda: save("in.zarr", ARRAYS | {"upper": 1}), "changed while it was read"),
        (lambda: shutil.rmtree("in.zarr"), "cannot read it"),
        (lambda: zarr.open_group("out.zarr").attrs.update(fingerprint="0"), "different input"),
    ],
)
def test_a_store_that_changes_in_mid_run_is_not_mixed_in(run, expected, monkeypatch, meddle, cause):
    monkeypatch.setattr(Tally, "add", lambda *_: meddle())
    assert cause in run.refusal(SOLVE)
    assert assert_true_so_far("out.zarr", expected) == 10


@pytest.mark.parametrize(
    ("owner", "step"),
    [(answers_zarr, "_add_arrays"), (BatchSolver, "solve"), (zarr_stores, "_flush")],
)
def test_a_second_run_may_overtake_the_first_at_any_point(run, expected, monkeypatch, owner, step):
    real = getattr(owner, step)

    def overtaken(*arguments, **options):
        monkeypatch.setattr(owner, step, real)
        run(SOLVE)
        return real(*arguments, **options)

    monkeypatch.setattr(owner, step, overtaken)
    assert run.json(SOLVE)["count"] == 23
    assert_same_bits(load("out.zarr"), expected)


@pytest.mark.parametrize(
    ("library", "words"),
    [
        ("zarr", "generate mixed -o a.zarr"),
        ("zarr", "batch a.zarr"),
        ("xxhash", "batch --random mixed -o a.zarr"),
        ("distributed", "batch --random mixed --workers 2"),
    ],
)
def test_a_missing_extra_gives_the_command(run, monkeypatch, library, words):
    monkeypatch.setitem(sys.modules, library, None)
    users = "jobs.resuming jobs.generating jobs.cluster"
    users += " stores.zarr_stores stores.zarr_batches stores.answers_zarr"
    for package, _, name in (f"gpusimplex.{user}".rpartition(".") for user in users.split()):
        monkeypatch.delitem(sys.modules, f"{package}.{name}", raising=False)
        monkeypatch.delattr(f"{package}.{name}", raising=False)
    assert f'{library} is not installed: run pip install ".[dask]"' in run.refusal(words)


def test_memory_does_not_grow_with_the_store(run, expected):
    peaks = []
    for count in (1000, 3000):
        run(f"generate packing --count {count} --chunk 500 -o {count}.zarr")
        tracemalloc.start()
        run(f"batch {count}.zarr -o out{count}.zarr --chunk 500 --threads 1")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
