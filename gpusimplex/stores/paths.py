"""The checks of an output path, which come before any work, and the faults of an input."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gpusimplex.errors import Error, InputError
from gpusimplex.formats.faults import place
from gpusimplex.system.atomic import writing
from gpusimplex.system.memory import in_units
from gpusimplex.system.shortage import cause_of_shortage


def extension(output: str, known: Collection[str]) -> str:
    """Which of the known extensions the name ends in."""
    for ending in known:
        if output.lower().endswith(ending):
            return ending
    raise InputError(f"cannot write {output}: end its name in {' or '.join(known)}")


def names_store(path: str) -> bool:
    """Whether the name is that of a Zarr store, to which a shell may have added a slash."""
    return path.rstrip("/" + os.sep).lower().endswith(".zarr")


@contextmanager
def reading(path: str, wanted: str, damaged: str) -> Iterator[None]:
    """Any fault in a file or a store becomes an InputError, which says what is `wanted`, or that
    it is `damaged`. Archives, codecs and the parsers of headers raise a dozen types."""
    try:
        yield
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        cause = error.strerror or "part of it is missing"
        raise InputError(f"{place(path)}: cannot read it: {cause}. Name {wanted}") from None
    except Exception as error:
        if isinstance(error, Error) or cause_of_shortage(error):
            raise
        what = f"{damaged} ({place(str(error)[:160]) or type(error).__name__})"
        raise InputError(f"{place(path)}: it is {what}. Copy or save it again") from None


def require_writable(output: str, inputs: Iterable[str] = (), size: int = 0) -> None:
    """Refuse a path that is one of the inputs, cannot be written, or lacks `size` bytes of room."""
    target = Path(os.path.realpath(output))
    with writing(output):
        if target.exists():
            if any(os.path.exists(file) and target.samefile(file) for file in inputs):
                raise InputError(f"cannot write {output}: it is also an input. Name another file")
            if not target.is_file() or not os.access(target, os.W_OK):
                state = "read-only" if target.is_file() else "not a regular file"
                raise InputError(f"cannot write {output}: it is {state}. Name another file")
    require_room(output, size)


def require_outside(store: str, inputs: Iterable[str]) -> None:
    """A store inside an input would become one of its arrays."""
    for file in inputs:
        if Path(os.path.realpath(file)) in Path(os.path.realpath(store)).parents:
            raise InputError(f"cannot write {store}: it is inside the input. Name another place")


def require_room(output: str, size: int) -> None:
    """Refuse a path whose folder cannot be written to, or lacks `size` bytes of room."""
    folder = Path(os.path.realpath(output)).parent
    with writing(output), tempfile.TemporaryFile(dir=folder):
        free = shutil.disk_usage(folder).free
    if size > free:
        raise InputError(
            f"cannot write {output}: it needs up to {in_units(size)}, and its disk has "
            f"{in_units(free)} free. Make room, name another disk, or use fewer LPs"
        )
