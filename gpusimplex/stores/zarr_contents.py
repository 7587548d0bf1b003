"""Accounts for all that is in a Zarr store of LPs: each part is read, is a note, or is refused."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gpusimplex.errors import InputError
from gpusimplex.formats.faults import place, quoted
from gpusimplex.stores import zarr_stores
from gpusimplex.stores.batches import KEYS, meant_key, require_keys, with_matrix
from gpusimplex.stores.sparse_matrices import PART_KEYS, PARTS

_KNOWN = (*KEYS, *PART_KEYS)
_NOTES = "notes"  # the attribute that may hold anything
# Text that could be a sense, a relation, a kind of variable, a switch or an array.
_PART_OF_A_MODEL = re.compile(
    r"(min|max)(imi[sz]\w+|imum)?|[<>=≤≥]+|int(eger)?|bin(ary)?|true|false|[\[{].*[]}]", re.I | re.S
)
_NAN = "nan", "AAAAAAAA+H8="  # as text, and as xarray writes a double's bytes


def stored_arrays(path: str) -> dict[str, Any]:
    """By key. Each is a folder in the store, or if it is small may be an attribute."""
    stated, names = zarr_stores.attributes(path), sorted(os.listdir(path))
    if ".zattrs" in names and (".zgroup" not in names or "zarr.json" in names):
        raise InputError(
            f"{place(path)}: zarr would not read its .zattrs, as it is not a group of format 2 "
            "alone. Copy or save it again"
        )
    folders = {n: n for n in names if n in _KNOWN or _may_hold_arrays(Path(path, n))}
    grouped: dict[str, Any] = {}
    if "A" in folders and (group := zarr_stores.group_attributes(Path(path, "A"))) is not None:
        del folders["A"]
        grouped = _grouped_matrix(path, group, folders)
    # Beside a dense A, an attribute such as A_format is only a note.
    known = KEYS if "A" in folders or "A" in stated else _KNOWN
    arrays: dict[str, Any] = {key: np.asarray(stated[key]) for key in known if key in stated}
    if twice := sorted(arrays.keys() & grouped.keys()):
        raise InputError(f"{place(path)}: both it and its group A state {twice[0]}. Remove one")
    arrays |= grouped
    require_keys(path, [*arrays, *folders], "Save a Zarr group with the arrays c, A and b")
    _require_notes(path, "it", stated, (*known, "format_version"))
    for key, folder in folders.items():
        if key in arrays:
            raise InputError(f"{place(path)}: {key} is an array and an attribute. Remove one")
        arrays[key] = _plain(path, folder)
    return with_matrix(path, arrays)


def _grouped_matrix(path: str, stated: dict[str, Any], folders: dict[str, str]) -> dict[str, Any]:
    """A sparse A may be a group, as AnnData writes one. Adds its arrays to `folders`, and returns
    its attributes, both by their keys."""
    for entry in sorted(Path(path, "A").iterdir()):
        if entry.name in PARTS or _may_hold_arrays(entry):
            if (key := f"A_{entry.name}") in folders:
                raise InputError(f"{place(path)}: it has both {key} and A/{entry.name}. Remove one")
            folders[key] = f"A/{entry.name}"
    if "format" not in stated and "encoding-type" in stated:
        stated["format"] = str(stated["encoding-type"]).removesuffix("_matrix")
    _require_notes(path, "A", stated, PARTS)
    return {key: np.asarray(stated[part]) for key, part in PART_KEYS.items() if part in stated}


def _may_hold_arrays(entry: Path) -> bool:
    """Whether it has Zarr's files at any depth, or is named like a key, as upper.npy is."""
    if entry.name.startswith("."):
        return False
    inside = (file for name in zarr_stores.METADATA for file in entry.rglob(name))
    return meant_key(entry.stem) is not None or next(inside, None) is not None


def _plain(path: str, key: str) -> Any:
    """The array, unless its attributes give its numbers another meaning."""
    array = zarr_stores.open_array(path, key)
    stated = dict(array.attrs)
    if {"scale_factor", "add_offset"} & set(stated):
        raise InputError(
            f"{place(path)}: {key} is packed with scale_factor or add_offset. Save its own values"
        )
    for marker in "_FillValue", "missing_value":
        if str(stated.pop(marker, "nan")).replace("NaN", "nan") not in _NAN:
            raise InputError(
                f"{place(path)}: {key} has a {marker} that is not NaN, and would be solved as a "
                "number. Save it with NaN for what is missing, and inf for no bound"
            )
    _require_notes(path, key, stated, ("_ARRAY_DIMENSIONS",))
    return array


def _require_notes(
    path: str, owner: str, stated: Mapping[str, Any], known: tuple[str, ...]
) -> None:
    """An attribute that is not read must be text that cannot be a part of the model."""
    for key, value in stated.items():
        if key in (*known, _NOTES) or value is None:
            continue
        meant = meant_key(key)
        if meant or not isinstance(value, str) or _PART_OF_A_MODEL.fullmatch(value.strip()):
            remedy = f"If it is {meant}, give the store that key. " if meant in KEYS else ""
            raise InputError(
                f"{place(path)}: {owner} has the attribute {quoted(key)}, which may be a part of "
                f"the model, and would not be read. {remedy}If it is a note, move it into the "
                f"attribute {_NOTES}"
            )
