"""What follows from the name of a job's output: its format, and the settings left unsaid."""

from collections.abc import Iterable
from types import ModuleType
from typing import Any, TypeGuard

from gpusimplex.batch.settings import Settings, checked_settings
from gpusimplex.stores import answers_csv, answers_npz
from gpusimplex.stores.paths import extension, names_store, require_outside, require_writable

_FILES = {".npz": answers_npz, ".csv": answers_csv}


def is_store(output: str | None) -> TypeGuard[str]:
    return output is not None and names_store(output)


def file_format(output: str) -> ModuleType:
    """The module that writes an output which is not a store."""
    return _FILES[extension(output, (*_FILES, ".zarr"))]


def require_usable(output: str | None, inputs: Iterable[str]) -> None:
    """Refuse an output of no known format, or one that would harm an input."""
    if is_store(output):
        require_outside(output, inputs)
    elif output is not None:
        file_format(output)
        require_writable(output, inputs)


def settings_for(
    output: str | None,
    tolerance: float | None = None,
    outputs: Iterable[str] | None = None,
    **others: Any,
) -> Settings:
    """As `checked_settings`. A store that has been begun supplies the tolerance if none is given,
    and no field is kept that would not be written or tallied."""
    if is_store(output):
        from gpusimplex.jobs import resuming  # which loads Zarr

        tolerance = resuming.tolerance_of(output) if tolerance is None else tolerance
    elif output is None:
        outputs = ["objective"]
    elif outputs is None:
        outputs = file_format(output).DEFAULT_FIELDS
    return checked_settings(tolerance=tolerance, outputs=outputs, **others)
