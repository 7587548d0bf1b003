"""Nothing in a store of LPs that could be a part of the model is passed over."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.stores.zarr_batches import zarr_source
from tests.jobs.stores import save

ARRAYS = {"c": [3.0, 2], "A": [[1.0, 1]], "b": [[4.0], [5]]}
PARTS = {
    "ub": [1, 1],
    "Upper": "inf",
    "integrality": True,
    "offset": 0.5,
    "Sense": "least",
    "direction": " Minimise",
    "goal": "min",
    "rows": ">=",
    "kinds": ["I", "C"],
    "limits": "[1, 1]",
    "model": {"upper": 1},
    "capacity": 7,
}
NOTES = {
    "title": "Minimum stock, in tonnes",
    "created": "2024-03-01",
    "source": "mine",
    "version": "1.0",
    "reviewed": None,
    "notes": {"seed": 7, "upper": [1]},
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "lps.zarr"


def objectives(path):
    return gs.solve_batch(next(zarr_source(str(path)).loaders())().lps).objective.tolist()


@pytest.mark.parametrize("key", PARTS)
@pytest.mark.parametrize(("zarr_format", "owner"), [(2, "it"), (3, "c")])
def test_an_attribute_that_may_be_a_part_of_the_model_is_refused(path, key, zarr_format, owner):
    group = save(path, ARRAYS, zarr_format=zarr_format)
    (group if owner == "it" else group[owner]).attrs[key] = PARTS[key]
    with pytest.raises(gs.InputError, match=f'{owner} has the attribute "{key}".*attribute notes'):
        objectives(path)


def test_a_key_belongs_to_the_store_and_not_to_an_array(path):
    save(path, ARRAYS)["c"].attrs["sense"] = "min"
    with pytest.raises(gs.InputError, match="If it is sense, give the store that key"):
        objectives(path)


@pytest.mark.parametrize("fill", [np.nan, "NaN", "AAAAAAAA+H8="])
def test_notes_do_no_harm(path, fill):
    group = save(path, ARRAYS, upper=[1, 9], **NOTES)
    group["b"].attrs.update(NOTES | {"_ARRAY_DIMENSIONS": ["lp", "row"], "_FillValue": fill})
    for name in "README.md", ".DS_Store":
        (path / name).write_text("About these LPs")
    (path / "plots").mkdir()
    assert objectives(path) == [9, 11]


@pytest.mark.parametrize("marker", ["_FillValue", "missing_value"])
def test_a_number_that_stands_for_a_gap_is_refused(path, marker):
    save(path, ARRAYS)["b"].attrs[marker] = 5
    with pytest.raises(gs.InputError, match=f"b has a {marker} that is not NaN"):
        objectives(path)


@pytest.mark.parametrize("file", ["upper.npy", "ub/c/0", "extra/inner/zarr.json", ".zattrs"])
def test_a_file_that_may_hold_a_part_of_the_model_is_refused(path, file):
    save(path, ARRAYS)
    (path / file).parent.mkdir(parents=True, exist_ok=True)
    (path / file).write_text("{}")
    with pytest.raises(gs.InputError, match=file.split("/")[0]):
        objectives(path)
