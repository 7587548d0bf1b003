"""What follows from the name of a job's output: its format, and the settings left unsaid."""

import importlib
from collections.abc import Iterable
from types import ModuleType
from typing import Any, TypeGuard

from gpusimplex.batch.settings import Settings, checked_settings
from gpusimplex.core.solution import ALL_FIELDS, FIELDS
from gpusimplex.formats.answer_columns import table_fields
from gpusimplex.stores.paths import extension, names_store, require_outside, require_writable
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.stores.sink import AnswerForm
from gpusimplex.stores.source import Source

TABLES = (".csv", ".xlsx")


def is_store(output: str | None) -> TypeGuard[str]:
    return output is not None and names_store(output)


def file_format(output: str) -> ModuleType:
    """The module that writes an output which is not a store."""
    ending = extension(output, (".npz", *TABLES, ".zarr"))
    return importlib.import_module(f"gpusimplex.stores.answers_{ending[1:]}")


def form_of(source: Source, settings: Settings) -> AnswerForm:
    scenarios = source if isinstance(source, ScenarioSource) else None
    return AnswerForm(source.total, source.shape, settings.outputs, scenarios)


def require_usable(output: str | None, inputs: Iterable[str]) -> None:
    """Refuse an output of no known format, or one that would harm an input."""
    if is_store(output):
        require_outside(output, inputs)
    elif output is not None:
        file_format(output)
        require_writable(output, inputs)


def fields_for(
    output: str | None, named: Iterable[str] | None, *, scenarios: bool, duals: bool, plot: bool
) -> list[str]:
    """Those that were named, or else the output's usual ones, and any that an option needs. No
    field is kept that would not be written, tallied or drawn, but scenarios may yet be printed."""
    if named is not None:
        fields = [*named, *["objective"] * plot]
    elif output is None:
        fields = ["objective", "x"]
    elif scenarios and output.lower().endswith(TABLES):
        fields = list(table_fields(duals))
    else:
        fields = list(FIELDS if is_store(output) else file_format(output).DEFAULT_FIELDS)
    if output is None and not scenarios:
        return ["objective", *["x"] * (plot and "x" in fields)]
    return fields + ["duals", "reduced_costs"] * duals


def unprinted(settings: Settings, *, plot: bool) -> Settings:
    """For scenarios that are neither written nor printed."""
    drawn = ("x",) * (plot and "x" in settings.outputs)
    return settings._replace(outputs=("status", "objective", *drawn))


def settings_for(output: str | None, tolerance: float | None = None, **others: Any) -> Settings:
    """As `checked_settings`. If no tolerance is given, a store that has been begun has one."""
    if tolerance is None:
        tolerance = begun_with(output).get("tolerance")
    return checked_settings(tolerance=tolerance, **others)


def for_integers(settings: Settings, output: str | None) -> Settings:
    """An .npz or a new store usually keeps the fields of a search too."""
    if output is None or output.lower().endswith(TABLES):
        return settings
    begun = begun_with(output).get("outputs")
    return settings if begun == ",".join(FIELDS) else settings._replace(outputs=ALL_FIELDS)


def begun_with(output: str | None) -> dict[str, Any]:
    """The options of the store at `output`. There are none unless it is a store, and is begun."""
    if not is_store(output):
        return {}
    from gpusimplex.stores.answers_zarr import begun  # which loads Zarr

    return found.options if (found := begun(output)) else {}
