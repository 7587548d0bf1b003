"""A file's bytes, through gzip, bzip2 or xz, with a limit on how many there may be."""

import bz2
import gzip
import io
import lzma
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, BinaryIO, NamedTuple

from gpusimplex.formats.faults import Fault

MIB = 2**20
MAX_BYTES = 1024 * MIB
# Models pack up to a few dozen times smaller. What packs far better is padding, which could
# keep a reader busy for minutes while staying under MAX_BYTES.
MAX_EXPANSION = 500
ALWAYS_UNPACKED = 32 * MIB


class Codec(NamedTuple):
    """A compression format: how its files begin, and how to wrap an open file in a mode."""

    name: str
    magic: bytes
    wrap: Callable[[BinaryIO, str], Any]


CODECS = {
    # Without a name and a time in its header, the same model always gives the same bytes.
    ".gz": Codec("gzip", b"\x1f\x8b", lambda file, mode: gzip.GzipFile("", mode, 6, file, 0)),
    ".bz2": Codec("bzip2", b"BZh", bz2.open),
    ".xz": Codec("xz", b"\xfd7zXZ\x00", lzma.open),
}
_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7-Zip"}


def load(path: str) -> bytes:
    """The contents of a file or a pipe, unpacked if its first bytes say that it is packed."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > MAX_BYTES:
                raise _too_large(f"holds {size / MIB:,.0f} MiB", MAX_BYTES)
            data = b"".join(_chunks(file, MAX_BYTES))
    except (OSError, ValueError) as error:
        cause = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)
        raise Fault(f"cannot read it: {cause}. Name a file that may be read") from None
    if archive := _OTHER_ARCHIVES.get(data[:4]):
        raise Fault(f"it is a {archive} archive. Unpack it: only gzip, bzip2 and xz are read")
    for codec in CODECS.values():
        if data.startswith(codec.magic):
            return _unpacked(data, codec)
    return data


def first_bytes(path: str) -> bytes:
    """None of a pipe, which can be read only once, or of what cannot be read at all."""
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            return file.read(8)
    return b""


def packing(file: BinaryIO, suffix: str) -> AbstractContextManager[BinaryIO]:
    """A stream into `file`, which compresses if `suffix` is one of CODECS."""
    return CODECS[suffix].wrap(file, "wb") if suffix in CODECS else nullcontext(file)


def require_modest(unpacked: int, packed: int) -> None:
    """The same limit, for an archive that states its size."""
    if unpacked > (limit := _limit(packed)):
        raise Fault(
            f"it unpacks to {unpacked / MIB:,.0f} MiB, and the limit for this file is "
            f"{limit / MIB:,.0f} MiB. Save it as .csv or .parquet"
        )


def _limit(packed: int) -> int:
    return min(MAX_BYTES, max(ALWAYS_UNPACKED, MAX_EXPANSION * packed))


def _unpacked(data: bytes, codec: Codec) -> bytes:
    limit = _limit(len(data))
    try:
        with codec.wrap(io.BytesIO(data), "rb") as stream:
            # The first pass keeps nothing, so that a file over the limit costs no memory.
            size = sum(map(len, _chunks(stream, limit)))
            stream.seek(0)
            return bytes(stream.read(size))
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        state = "cut short" if isinstance(error, EOFError) else "corrupt"
        raise Fault(f"its {codec.name} data is {state}. Copy or download it again") from None


def _chunks(stream: BinaryIO, limit: int) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(MIB):
        size += len(chunk)
        if size > limit:
            raise _too_large(f"yields at least {size / MIB:,.0f} MiB", limit)
        yield chunk


def _too_large(need: str, limit: int) -> Fault:
    remedy = "Pass a model this large as arrays" if limit == MAX_BYTES else "Unpack it first"
    return Fault(f"it {need}, and the limit for this file is {limit / MIB:,.0f} MiB. {remedy}")
