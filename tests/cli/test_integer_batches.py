import csv

import numpy as np
import pytest
import zarr

from tests.jobs.stores import save

ARRAYS = {"c": [5.0, 4], "A": [[6.0, 4], [1, 2]], "b": [[24.0, 6], [17, 5]], "integer": [1, 1]}


@pytest.fixture(params=["in.npz", "in.zarr"])
def stored(request, folder):
    np.savez("in.npz", **ARRAYS)
    save(folder / "in.zarr", ARRAYS)
    return request.param


def test_stored_integers_stay_whole_unless_relaxed(run, stored):
    run(f"batch {stored} -o out.npz")
    with np.load("out.npz") as found:
        assert found["objective"].tolist() == found["bound"].tolist() == [20, 14]
    run(f"batch {stored} --relax -o out.npz")
    with np.load("out.npz") as found:
        assert (found["objective"][0], "bound" in found) == (21, False)
    assert "no duals" in run.refusal(f"batch {stored} --duals -o out.csv")
    assert "--outputs gap" in run.refusal(f"batch {stored} --relax --outputs gap -o out.csv")


def test_a_table_has_the_fields_of_the_search_on_request(run, stored, folder):
    words = f"batch {stored} --node-limit 1 --outputs bound,nodes -o out.csv"
    assert run.json(words, code=1)["counts"]["node_limit"] > 0
    header, first, _ = csv.reader((folder / "out.csv").read_text("utf-8-sig").splitlines())
    assert (header, first[1:]) == (
        ["index", "status", "bound", "nodes"],
        ["node_limit", "21.0", "1"],
    )


def test_a_store_resumes_only_the_same_search(run, folder):
    np.savez("in.npz", **ARRAYS)
    assert [run.json("batch in.npz -o out.zarr")["resumed"] for _ in range(2)] == [0, 2]
    assert zarr.open_group("out.zarr", mode="r")["gap"][:].tolist() == [0, 0]
    assert "--gap 0.5" in run.refusal("batch in.npz -o out.zarr --gap 0.5")
    np.savez("in.npz", **ARRAYS | {"integer": [1, 0]})
    assert "differ" in run.refusal("batch in.npz -o out.zarr")


def test_a_hard_chunk_leaves_time_for_the_next(run, folder):
    A = np.random.default_rng(0).integers(0, 100, (6, 50))
    np.savez("in.npz", c=A.sum(0), A=A, b=[A.sum(1) // 2, A.sum(1)], upper=1, integer=True)
    run("batch in.npz --chunk 1 --time-limit 0.6 -o out.npz", code=1)
    with np.load("out.npz") as found:
        assert (found["status"].tolist(), found["gap"].max() < 1) == ([4, 0], True)


def test_model_files_may_have_integers(run):
    report = run.json("batch workshop.lp integer.lp --time-limit 1000")
    assert [(f["objective"], f["relaxed"]) for f in report["files"]] == [(11, False), (1, False)]
