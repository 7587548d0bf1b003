"""Every sink takes the same calls."""

import csv
from contextlib import nullcontext

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.stores import answers_csv, answers_npz
from gpusimplex.stores.batches import random_source
from gpusimplex.stores.sink import AnswerForm

SOURCE = random_source("packing", 5, 2, 3, seed=0).cut(2)


@pytest.fixture(scope="module")
def chunks():
    return [gs.solve_batch(lps, backend="numpy") for lps in SOURCE.pieces]


def opened(path):
    if path.suffix == ".zarr":
        pytest.importorskip("zarr")
        from gpusimplex.stores.answers_zarr import open_store

        return nullcontext(open_store(str(path), SOURCE, {}, []))
    writer = answers_csv if path.suffix == ".csv" else answers_npz
    return writer.for_batch(path, AnswerForm(SOURCE.total, SOURCE.shape, writer.DEFAULT_FIELDS))


def objectives(path):
    if path.suffix == ".csv":
        return [float(row["objective"]) for row in csv.DictReader(path.read_text().splitlines())]
    if path.suffix == ".zarr":
        return pytest.importorskip("zarr").open_array(path / "objective", mode="r")[:].tolist()
    with np.load(path) as archive:
        return archive["objective"].tolist()


@pytest.mark.parametrize("name", ["a.csv", "a.npz", "a.zarr"])
def test_a_sink_keeps_its_chunks_in_any_order_that_it_allows(name, chunks, tmp_path):
    with opened(tmp_path / name) as sink:
        for index in [0, 1, 2] if sink.sequential else [2, 0, 1]:
            assert sink.read(index) is None
            sink.write(index, chunks[index])
    assert objectives(tmp_path / name) == [z for each in chunks for z in each.objective.tolist()]


@pytest.mark.parametrize("name", ["a.csv", "a.npz"])
def test_a_chunk_out_of_turn_leaves_no_file(name, chunks, tmp_path):
    with pytest.raises(ValueError, match="0 is due, not 1"), opened(tmp_path / name) as sink:
        sink.write(1, chunks[1])
    assert not any(tmp_path.iterdir())
