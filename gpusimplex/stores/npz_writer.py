"""Writes an .npz whose arrays all grow at once, a piece at a time.

`zipfile` can fill only one member at a time. Here every member's size is known beforehand, so each
gets its place in an uncompressed zip64 archive and is filled there, with no second copy on disk.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from gpusimplex.system.atomic import replacing

FORMAT_VERSION = 1

_ZIP64 = 45  # the version of the zip format that has 64-bit sizes
_SEE_ZIP64 = 0xFFFFFFFF  # a 32-bit field whose value is in the zip64 record
_DATE = 0x21  # 1 January 1980, so that the same arrays always give the same bytes


class Member:
    """One array's place in the archive."""

    def __init__(
        self, file: BinaryIO, start: int, key: str, shape: tuple[int, ...], dtype: np.dtype[Any]
    ) -> None:
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(
            header, {"descr": dtype.str, "fortran_order": False, "shape": shape}
        )
        self._file, self._start, self._dtype = file, start, dtype
        self._name, self._crc = f"{key}.npy".encode("ascii"), 0
        self._size = header.tell() + math.prod(shape) * dtype.itemsize
        self._position = start + len(self._local_header())
        self.end = self._position + self._size
        self._write(header.getvalue())

    def append(self, values: ArrayLike) -> None:
        """Add the next entries along the first axis."""
        self._write(np.ascontiguousarray(values, self._dtype).reshape(-1).view(np.uint8).data)

    def finish(self) -> bytes:
        """Record the checksum, and return this member's entry in the archive's directory."""
        if self._position != self.end:
            raise ValueError(f"{self._name.decode()} was not given the entries that it declared")
        self._file.seek(self._start)
        self._file.write(self._local_header())
        wide = struct.pack("<2H3Q", 1, 24, self._size, self._size, self._start)
        rest = struct.pack("<4H2I", len(wide), 0, 0, 0, 0, _SEE_ZIP64)
        return struct.pack("<4sH", b"PK\1\2", _ZIP64) + self._facts() + rest + self._name + wide

    def _write(self, data: bytes | memoryview) -> None:
        self._file.seek(self._position)
        self._position += self._file.write(data)
        self._crc = zlib.crc32(data, self._crc)

    def _local_header(self) -> bytes:
        wide = struct.pack("<2H2Q", 1, 16, self._size, self._size)
        return b"PK\3\4" + self._facts() + struct.pack("<H", len(wide)) + self._name + wide

    def _facts(self) -> bytes:
        """The fields that the member's own header and its directory entry have in common."""
        sizes = _SEE_ZIP64, _SEE_ZIP64, len(self._name)
        return struct.pack("<5H3IH", _ZIP64, 0, 0, 0, _DATE, self._crc, *sizes)


class NpzWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._members: list[Member] = []

    def reserve(self, key: str, shape: tuple[int, ...], dtype: DTypeLike) -> Member:
        """Room for an array, which must be full by the time that the archive closes."""
        start = self._members[-1].end if self._members else 0
        self._members.append(Member(self._file, start, key, shape, np.dtype(dtype)))
        return self._members[-1]

    def add(self, key: str, values: ArrayLike) -> None:
        """A whole array."""
        array = np.asarray(values)
        self.reserve(key, array.shape, array.dtype).append(array)

    def finish(self) -> None:
        directory = b"".join(member.finish() for member in self._members)
        count, start, size = len(self._members), self._members[-1].end, len(directory)
        self._file.seek(start)
        self._file.write(
            directory
            + struct.pack(
                "<4sQ2H2I4Q", b"PK\6\6", 44, _ZIP64, _ZIP64, 0, 0, count, count, size, start
            )
            + struct.pack("<4sIQI", b"PK\6\7", 0, start + size, 1)
            + struct.pack("<4s4H2IH", b"PK\5\6", 0, 0, 0xFFFF, 0xFFFF, _SEE_ZIP64, _SEE_ZIP64, 0)
        )


@contextmanager
def writing_npz(path: Path) -> Iterator[NpzWriter]:
    """An archive that has its `format_version`, and appears only if the block ends normally."""
    with replacing(path) as file:
        archive = NpzWriter(file)
        archive.add("format_version", FORMAT_VERSION)
        yield archive
        archive.finish()
