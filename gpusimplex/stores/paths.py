"""The checks of an output path, which come before any work."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

from gpusimplex.errors import InputError
from gpusimplex.system.memory import in_units


def extension(output: str, known: Collection[str]) -> str:
    """Which of the known extensions the name ends in."""
    for ending in known:
        if output.lower().endswith(ending):
            return ending
    raise InputError(f"cannot write {output}: end its name in {' or '.join(known)}")


def names_store(path: str) -> bool:
    """Whether the name is that of a Zarr store, to which a shell may have added a slash."""
    return path.rstrip("/" + os.sep).lower().endswith(".zarr")


def require_writable(output: str, inputs: Iterable[str] = (), size: int = 0) -> None:
    """Refuse a path that is one of the inputs, cannot be written, or lacks `size` bytes of room."""
    target = Path(os.path.realpath(output))
    try:
        if target.exists():
            if any(os.path.exists(file) and target.samefile(file) for file in inputs):
                raise InputError(f"cannot write {output}: it is also an input. Name another file")
            if not target.is_file() or not os.access(target, os.W_OK):
                state = "read-only" if target.is_file() else "not a regular file"
                raise InputError(f"cannot write {output}: it is {state}. Name another file")
    except OSError as error:
        raise _unwritable(output, error) from None
    require_room(output, size)


def require_outside(store: str, inputs: Iterable[str]) -> None:
    """A store inside an input would become one of its arrays."""
    for file in inputs:
        if Path(os.path.realpath(file)) in Path(os.path.realpath(store)).parents:
            raise InputError(f"cannot write {store}: it is inside the input. Name another place")


def require_room(output: str, size: int) -> None:
    """Refuse a path whose folder cannot be written to, or lacks `size` bytes of room."""
    folder = Path(os.path.realpath(output)).parent
    try:
        with tempfile.TemporaryFile(dir=folder):
            free = shutil.disk_usage(folder).free
    except OSError as error:
        raise _unwritable(output, error) from None
    if size > free:
        raise InputError(
            f"cannot write {output}: it needs up to {in_units(size)}, and its disk has "
            f"{in_units(free)} free. Make room, name another disk, or use fewer LPs"
        )


def _unwritable(output: str, error: OSError) -> InputError:
    return InputError(
        f"cannot write {output}: {error.strerror}. Name a file in a folder that exists and may be "
        "written to"
    )
