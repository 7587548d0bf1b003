"""Programs and data from every released version keep working: see released/README.md."""

# ruff: noqa: F811

import csv
import inspect
import json
import shutil
import tarfile
from pathlib import Path

import click
import numpy as np
import pytest
import zarr

import gpusimplex as gs
from gpusimplex.cli import main
from tests.cli.conftest import folder, run  # noqa: F401
from tests.jobs.stores import files, load

RELEASED = Path(__file__).resolve().with_name("released")
RELEASES = sorted(path for path in RELEASED.iterdir() if path.is_dir())
DRAWN = "--count 12 --rows 4 --cols 5 --seed 7"


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def interface():
    return json.loads((RELEASED / "interface.json").read_text())


@pytest.fixture
def stored(release, folder):
    """The working folder has the release's data, and this is what the release answered."""
    shutil.copyfile(release / "lps.npz", "lps.npz")
    with tarfile.open(release / "stores.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return arrays(release / "answers.npz")


def arrays(path):
    with np.load(path) as archive:
        return dict(archive)


def assert_same_answers(found, expected):
    """Another optimal point or certificate would be as right, so only their form is compared."""
    np.testing.assert_array_equal(found["status"], expected["status"])
    np.testing.assert_allclose(found["objective"], expected["objective"], rtol=1e-9, atol=1e-9)
    for name in set(expected) - {"format_version"}:
        ours, theirs = found[name], expected[name]
        assert (name, ours.shape, ours.dtype) == (name, theirs.shape, theirs.dtype)
        np.testing.assert_array_equal(np.isnan(ours), np.isnan(theirs), name)


def test_every_name_and_member_is_still_there(interface):
    assert set(interface["names"]) <= set(gs.__all__)
    for name, described in interface["names"].items():
        value = getattr(gs, name)
        members = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
        assert (name, set(described["members"]) - members) == (name, set())


def test_every_call_still_binds(interface):
    """Positional parameters keep their places, and any new parameter has a default."""
    for name, described in interface["names"].items():
        if not (old := dict(described["parameters"])):
            continue
        now = inspect.signature(getattr(gs, name)).parameters
        assert (name, {key: now[key].kind.name for key in old if key in now}) == (name, old)
        positional = [key for key, kind in old.items() if kind != "KEYWORD_ONLY"]
        assert (name, list(now)[: len(positional)]) == (name, positional)
        required = [key for key in now.keys() - old if now[key].default is inspect.Parameter.empty]
        assert (name, required) == (name, [])


def test_every_command_still_has_its_flags(interface):
    context = click.Context(main)
    for name, flags in interface["flags"].items():
        command = main.resolve_command(context, [name])[1]
        now = {flag for option in command.get_params(context) for flag in option.opts}
        assert (name, set(flags) - now) == (name, set())


def test_the_same_seed_gives_the_same_lps(run, stored):
    run(f"generate mixed {DRAWN} --draw numpy -o new.npz")
    run(f"generate mixed {DRAWN} --draw numpy -o new.zarr")
    np.testing.assert_equal(arrays("new.npz"), arrays("lps.npz"))
    np.testing.assert_equal(load("new.zarr"), load("lps.zarr"))


@pytest.mark.parametrize("lps", ["lps.npz", "lps.zarr"])
def test_stored_lps_get_the_same_answers(run, stored, lps):
    run(f"batch {lps} -o new.npz")
    assert_same_answers(found := arrays("new.npz"), stored)
    assert found["format_version"] == stored["format_version"]


def test_the_csv_keeps_its_form(run, stored, release, folder):
    run("batch lps.npz -o new.csv")
    paths = folder / "new.csv", release / "answers.csv"
    new, old = (np.array([*csv.reader(path.read_text().splitlines())]) for path in paths)
    assert (new[0].tolist(), new[:, :2].tolist()) == (old[0].tolist(), old[:, :2].tolist())
    np.testing.assert_array_equal(new == "", old == "")
    objectives = ([float(cell or "nan") for cell in table[1:, 2]] for table in (new, old))
    np.testing.assert_allclose(*objectives, rtol=1e-9, atol=1e-9)


def test_a_finished_store_is_left_as_it_is(run, stored, folder):
    before = files(folder / "answers.zarr")
    assert run.json("batch lps.zarr -o answers.zarr")["resumed"] == 12
    assert files(folder / "answers.zarr") == before


@pytest.mark.parametrize(
    ("lps", "store"),
    [("lps.zarr", "unfinished.zarr"), (f"--random two-phase {DRAWN}", "drawn.zarr")],
)
def test_an_unfinished_store_resumes_by_the_same_command(run, stored, lps, store):
    before = dict(zarr.open_group(store, mode="r").attrs)
    tolerance = before["options"].get("tolerance", 0)
    assert "to resume" in run.refusal(f"batch {lps} -o {store} --tolerance 3e-8")
    report = run.json(f"batch {lps} -o {store}")
    assert (report["resumed"], report["count"], report["tolerance"]) == (6, 12, tolerance)
    draw = "--draw numpy" * ("--random" in lps)
    run(f"batch {lps} {draw} -o new.npz --tolerance {tolerance}")
    assert_same_answers(found := load(store), arrays("new.npz"))
    assert (found["finished"].all(), dict(zarr.open_group(store, mode="r").attrs)) == (True, before)


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name, indirect=True)
def test_a_store_of_the_counters_lps_resumes(run, stored):
    words = f"batch --random two-phase {DRAWN} --draw counter --outputs objective -o"
    assert run.json(words, "counter.zarr")["resumed"] == 6
    run(words, "new.npz")
    assert_same_answers(load("counter.zarr"), arrays("new.npz"))


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name, indirect=True)
def test_a_store_of_scenarios_resumes(run, stored, release):
    words = "batch", release / "model.lp", "--scenarios", release / "sheet.csv", "-o"
    assert run.json(*words, "scenarios.zarr")["resumed"] == 6
    found, expected = load("scenarios.zarr"), arrays(release / "scenarios.npz")
    for key in "scenario", "names", "row_names":
        assert found[key].tolist() == expected.pop(key).tolist()
    assert_same_answers(found, expected)


def test_a_store_that_hashed_a_shared_matrix_with_each_chunk_resumes(run, folder):
    with tarfile.open(RELEASED / "0.2/shared.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    lps, words = arrays("shared.npz"), "--backend numpy -o"
    np.savez("other.npz", **lps | {"A": lps["A"] + 1})
    assert "values in the input differ" in run.refusal(f"batch other.npz {words} shared.zarr")
    assert run.json(f"batch shared.npz {words} shared.zarr")["resumed"] == 6
    run(f"batch shared.npz {words} new.npz")
    assert_same_answers(load("shared.zarr"), arrays("new.npz"))
