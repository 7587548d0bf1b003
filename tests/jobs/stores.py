"""Writes and reads stores with plain zarr, as another program would."""

import numpy as np
import zarr

from gpusimplex.core.solution import FIELDS, kept_fields


def save(path, arrays, chunks="auto", zarr_format=3, **attributes):
    """`chunks` is one length for every axis."""
    group = zarr.create_group(path, zarr_format=zarr_format, attributes=attributes, overwrite=True)
    for key, value in arrays.items():
        array = np.asarray(value)
        cut = chunks if chunks == "auto" else (chunks,) * array.ndim
        group.create_array(key, shape=array.shape, dtype=array.dtype, chunks=cut)[...] = array
    return group


def load(path):
    return {name: array[...] for name, array in zarr.open_group(path, mode="r").arrays()}


def files(path):
    return {str(f.relative_to(path)): f.read_bytes() for f in path.rglob("*") if f.is_file()}


def assert_same_bits(found, expected, members=slice(None)):
    for name in kept_fields(expected):
        ours, wanted = found[name][members], getattr(expected, name)[members]
        assert (name, ours.shape, ours.dtype) == (name, wanted.shape, wanted.dtype)
        assert (name, ours.tobytes()) == (name, wanted.tobytes())


def assert_true_so_far(path, expected):
    """Each expected LP that has a status has its whole answer. Returns how many there are."""
    found = {name: zarr.open_array(f"{path}/{name}", mode="r")[: len(expected)] for name in FIELDS}
    solved = found["status"] != -1
    assert_same_bits(found, expected, solved)
    return int(solved.sum())
