"""An output file is complete or absent."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gpusimplex.errors import InputError


@contextmanager
def writing(path: str | Path, remedy: str = "") -> Iterator[None]:
    """A failure to write becomes an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror or error}. Use a folder that exists, has room, "
            f"and may be written to, by any workers too{remedy}"
        ) from None


def draft_of(path: str | Path) -> Path:
    """A hidden name beside it, which no other process has."""
    target = Path(os.path.realpath(path))
    return target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to write to, which takes the place of `path` only if the block ends normally."""
    target, draft = Path(os.path.realpath(path)), draft_of(path)
    with writing(path):
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file. Name another")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
