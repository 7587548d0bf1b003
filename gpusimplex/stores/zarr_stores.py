"""What the Zarr stores of LPs and of answers have in common. A store is a folder."""

import itertools
import os
import shutil
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.errors import InputError
from gpusimplex.formats.faults import place
from gpusimplex.stores import paths
from gpusimplex.stores.npz_reader import require_version
from gpusimplex.system.atomic import draft_of, writing
from gpusimplex.system.extras import needing

with needing("dask"):
    import zarr

METADATA = ("zarr.json", ".zgroup", ".zarray")
LPS, ANSWERS = "gpusimplex LPs", "gpusimplex answers"  # the attribute `content`


def reading(path: str) -> AbstractContextManager[None]:
    wanted = "a Zarr store that may be read, and that any workers see at the same path"
    return paths.reading(path, wanted, "damaged, or in a form that zarr cannot read")


def attributes(path: str) -> dict[str, Any]:
    """Those of the folder's group, if it is one. A newer format is refused."""
    with reading(path), warnings.catch_warnings(action="ignore"):
        if not set(METADATA) & set(os.listdir(path)):
            return {}
        node = zarr.open(Path(path), mode="r")
        found = dict(node.attrs)
    if not isinstance(node, zarr.Group):
        raise InputError(f"{place(path)}: it is a single Zarr array. Name the store that it is in")
    require_version(path, found.get("format_version", 1), _version(found.get("content")))
    return found


def group_attributes(folder: Path) -> dict[str, Any] | None:
    """Those of a group within a store, or None if the folder is not one."""
    if not any((folder / name).is_file() for name in METADATA):
        return None
    node = zarr.open(folder, mode="r")
    return dict(node.attrs) if isinstance(node, zarr.Group) else None


def _version(content: object) -> int:
    """That of the format in which such a store is written."""
    return 2 if content == ANSWERS else 1


@contextmanager
def drafting(path: str, content: str, facts: Mapping[str, Any]) -> Iterator[Path]:
    """A new store beside `path`, which is gone when the block ends unless it has been moved."""
    draft = draft_of(path)
    stated = {"content": content, "format_version": _version(content), **facts}
    with writing(path):
        try:
            draft.mkdir()
            zarr.create_group(draft, zarr_format=3, attributes=stated)
            _flush(draft / "zarr.json")
            yield draft
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def add_array(
    store: Path, name: str, axes: Mapping[str, int], dtype: Any, length: int, fill: float
) -> None:
    """An array in chunks of `length` along its first axis, each one file with a checksum."""
    shape = tuple(axes.values())
    zarr.create_array(
        store / name,
        shape=shape,
        dimension_names=tuple(axes),
        dtype=dtype,
        fill_value=fill,
        chunks=(length, *(max(size, 1) for size in shape[1:])),
        chunk_key_encoding={"name": "default", "separator": "."},
        compressors=zarr.codecs.Crc32cCodec(),
    )
    _flush(store / name / "zarr.json")


def add_texts(store: Path, name: str, axis: str, values: Sequence[Any]) -> None:
    """An array of the values as text."""
    step, shape = 2**16, (len(values),)
    array = zarr.create_array(
        store / name, shape=shape, dimension_names=(axis,), dtype=str, chunks=(step,)
    )
    for first in range(0, len(values), step):
        texts = (
            str(value).encode(errors="backslashreplace") for value in values[first : first + step]
        )
        array[first : first + step] = np.array([text.decode() for text in texts], object)
    for file in filter(Path.is_file, (store / name).rglob("*")):
        _flush(file)


def open_array(store: str, name: str) -> Any:
    """One of anybody's arrays, for reading."""
    return zarr.open_array(Path(store, name), mode="r")


class OwnArray:
    """An array that `add_array` made, a chunk at a time."""

    def __init__(self, store: str, name: str) -> None:
        self._folder = Path(store, name)
        array = zarr.open_array(self._folder, mode="r+", zarr_format=3)
        self._array = array.with_config({"write_empty_chunks": True})

    def file(self, index: int) -> Path:
        return Path(self._folder, f"c.{index}" + ".0" * (self._array.ndim - 1))

    def read(self, index: int) -> NDArray[Any]:
        return np.asarray(self._array[self._span(index)])

    def write(self, index: int, values: NDArray[Any]) -> None:
        bits = f"u{values.itemsize}"
        fill = np.array(self._array.fill_value, values.dtype)
        if (values.view(bits) == fill.view(bits)).all():  # zarr's own test is many times slower
            self.file(index).unlink(missing_ok=True)
        else:
            self._array[self._span(index)] = values
            _flush(self.file(index))

    def _span(self, index: int) -> slice:
        length = self._array.chunks[0]
        return slice(index * length, (index + 1) * length)


def write_in_steps(index: int, *steps: Mapping[OwnArray, NDArray[Any]]) -> None:
    """Write one chunk of each array. Each step is on the disk before the next begins."""
    with ThreadPoolExecutor(max(map(len, steps))) as pool:  # it sees its writes out after Ctrl-C
        for step in steps:
            list(pool.map(OwnArray.write, step, itertools.repeat(index), step.values()))


def _flush(file: Path) -> None:
    with file.open("r+b") as opened:
        os.fsync(opened.fileno())
