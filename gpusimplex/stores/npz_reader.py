"""Reads the arrays of an .npz a piece at a time. Nothing is unpickled, and no size is trusted."""

import io
import math
import os
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from types import EllipsisType
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.errors import InputError
from gpusimplex.formats.compression import first_bytes
from gpusimplex.formats.faults import place, quoted
from gpusimplex.stores.npz_writer import FORMAT_VERSION
from gpusimplex.stores.paths import reading
from gpusimplex.stores.sparse_matrices import HOW_TO_SAVE
from gpusimplex.system.memory import in_units, require_memory

_ZIP, _NPY = (b"PK\3\4", b"PK\5\6"), b"\x93NUMPY"
_LONGEST_HEADER = 2**14
_BLOCK = 2**22  # bytes read at a time
# The most that each of NumPy's two methods can shrink data by.
_EXPANSION = {zipfile.ZIP_STORED: 1, zipfile.ZIP_DEFLATED: 1032}
_SAVE = "Save the arrays with np.savez(path, c=c, A=A, b=b)"


def holds_arrays(path: str) -> bool:
    """Whether a file's name or its first bytes say that it is one of NumPy's."""
    named = path.lower().endswith((".npz", ".npy"))
    return named or first_bytes(path).startswith((*_ZIP, _NPY))


class StoredArray:
    """An array in an archive. It can be read once: whole, or in pieces."""

    def __init__(self, path: str, key: str, stream: IO[bytes], size: int) -> None:
        self._path, self._key, self._stream = path, key, stream
        head = io.BytesIO(stream.read(_LONGEST_HEADER))
        major, _ = np.lib.format.read_magic(head)
        parse = (
            np.lib.format.read_array_header_1_0
            if major == 1
            else np.lib.format.read_array_header_2_0
        )
        with warnings.catch_warnings(action="ignore"):  # of old spellings, which read correctly
            self.shape, self._fortran, self.dtype = parse(head)
        if self.dtype.hasobject:
            remedy = "Save it as a dense array of numbers, with inf for no bound"
            if key == "A":
                remedy = f"That is how np.savez stores a sparse matrix. {HOW_TO_SAVE}"
            raise InputError(
                f"{place(path)}: {quoted(key)} holds pickled Python objects, which are never "
                f"loaded. {remedy}"
            )
        claimed, held = math.prod(self.shape) * self.dtype.itemsize, size - head.tell()
        if claimed != held:
            raise ValueError(f"{quoted(key)} claims {claimed:,} bytes and has {held:,}")
        # What the array will be, at no cost in memory.
        self.outline = np.broadcast_to(np.zeros((), self.dtype if held else float), self.shape)
        stream.seek(head.tell())

    def whole(self) -> NDArray[Any]:
        entries = self[0 : math.prod(self.shape)]
        return entries.reshape(self.shape, order="F" if self._fortran else "C")

    def __getitem__(self, span: slice | EllipsisType) -> NDArray[Any]:
        """All of it, or the entries that follow those which have been read."""
        if span is ...:
            return self.whole()
        what = f"{place(self._path)}: {self._key} is too big for memory: it needs"
        require_memory((span.stop - span.start) * self.dtype.itemsize, what, "Use smaller LPs")
        return self._next(span.stop - span.start)

    def pieces(self, length: int) -> Iterator[NDArray[Any]]:
        """Slices along the first axis, each of `length` but the last."""
        if self._fortran:
            yield from self._gathered(length)
            return
        count, *rest = self.shape
        for start in range(0, count, length):
            shape = min(length, count - start), *rest
            yield self._next(math.prod(shape)).reshape(shape)

    def _next(self, entries: int) -> NDArray[Any]:
        with _reading(self._path):
            data = np.empty(entries * self.dtype.itemsize, np.uint8)
            for start in range(0, len(data), _BLOCK):
                block = data[start : start + _BLOCK].data
                if len(found := self._stream.read(len(block))) < len(block):
                    raise EOFError(f"{self._key} ends early")
                block[:] = found
            return data.view(self.dtype)

    def _gathered(self, length: int) -> Iterator[NDArray[Any]]:
        """In Fortran order a slice is spread over the whole array, so that is unpacked to disk."""
        count, *rest = self.shape
        entries, width = math.prod(rest), self.dtype.itemsize
        folder = tempfile.gettempdir()
        if (needed := self.outline.nbytes) > (free := shutil.disk_usage(folder).free):
            raise InputError(
                f"{place(self._path)}: {self._key} is in Fortran order, and reordering it needs "
                f"{in_units(needed)} in {place(folder)}, which has {in_units(free)}. Set TMPDIR "
                f"to another folder, or save np.ascontiguousarray({self._key})"
            )
        with tempfile.TemporaryFile() as unpacked:
            for start in range(0, count * entries, _BLOCK):
                block = self._next(min(_BLOCK, count * entries - start))
                unpacked.write(block.view(np.uint8).data)
            for start in range(0, count, length):
                size = min(length, count - start)
                runs = np.empty((entries, size * width), np.uint8)
                for entry, run in enumerate(runs):
                    unpacked.seek((entry * count + start) * width)
                    unpacked.readinto(run.data)
                yield runs.view(self.dtype).reshape(*reversed(rest), size).T


@contextmanager
def reading_npz(path: str) -> Iterator[dict[str, StoredArray]]:
    """The arrays by key, without `format_version`. Any fault, now or later, is an InputError."""
    with ExitStack() as stack:
        with _reading(path):
            file = stack.enter_context(open(path, "rb"))
            _require_zip(path, file)
            archive = stack.enter_context(zipfile.ZipFile(file))
            arrays = {}
            for member in archive.infolist():
                _require_array(path, member, os.fstat(file.fileno()).st_size)
                key = member.filename.removesuffix(".npy")
                if key in arrays:
                    raise ValueError(f"it has {quoted(key)} twice")
                stream = stack.enter_context(archive.open(member))
                arrays[key] = StoredArray(path, key, stream, member.file_size)
        if "format_version" in arrays:
            stored = arrays.pop("format_version")
            one_number = stored.outline.size == 1 and stored.dtype.kind in "iuf"
            require_version(path, stored.whole().item() if one_number else None)
        yield arrays


def _reading(path: str) -> AbstractContextManager[None]:
    return reading(path, "an .npz file that may be read", "damaged or cut short")


def _require_zip(path: str, file: IO[bytes]) -> None:
    if not file.seekable():
        raise InputError(f"{place(path)}: an .npz cannot be read from a pipe. Save it to a file")
    start = file.read(len(_NPY))
    if start == _NPY:
        raise InputError(f"{place(path)}: it is an .npy file, which holds only one array. {_SAVE}")
    if not start.startswith(_ZIP):
        state = "not an .npz file" if start else "empty"
        raise InputError(f"{place(path)}: it is {state}. {_SAVE}")


def _require_array(path: str, member: zipfile.ZipInfo, archive_size: int) -> None:
    name = quoted(member.filename)
    if not member.filename.endswith(".npy") or member.compress_type not in _EXPANSION:
        raise InputError(
            f"{place(path)}: it is a zip archive with {name}, which NumPy did not write. Unpack it "
            f"if it holds model files. {_SAVE}"
        )
    if (
        member.header_offset + member.compress_size > archive_size
        or member.file_size > _EXPANSION[member.compress_type] * member.compress_size
    ):
        raise ValueError(f"{name} claims more bytes than the file has")
    if b"PK\1\2" in member.comment:  # zipfile would pass over the arrays listed after it
        raise ValueError(f"the entry for {name} runs into the next")


def require_version(path: str, version: object, newest: int = FORMAT_VERSION) -> None:
    """Refuse a `format_version` that this gpusimplex does not know."""
    if isinstance(version, int | float) and version > newest:
        raise InputError(
            f"{place(path)}: its format_version is {version}, and this gpusimplex reads up to "
            f"{newest}. Upgrade gpusimplex"
        )
    if version not in range(1, newest + 1):
        raise InputError(
            f"{place(path)}: its format_version is not a whole number from 1. Leave that key out"
        )
