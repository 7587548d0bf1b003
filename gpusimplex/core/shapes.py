"""How the shapes of a problem's attributes must fit together."""

from collections.abc import Container, Mapping
from typing import Any

from gpusimplex.core.labels import Axes
from gpusimplex.errors import InputError

# What each attribute runs along. The first that has pandas labels on an axis sets their order.
ALONG: dict[str, Axes] = {
    "A": ("row", "column"),
    "c": ("LP", "column"),
    "b": ("LP", "row"),
    "b_lower": ("LP", "row"),
    "lower": ("LP", "column"),
    "upper": ("LP", "column"),
    "integer": ("column",),
    "names": ("column",),
    "row_names": ("row",),
}


def misfit(own: Mapping[str, Any], counts: Container[int | None]) -> str | None:
    """What is wrong with the shapes, if anything. `counts` are the lengths for a batch axis."""
    shape = own["A"].shape
    if len(shape) != 2 and (len(shape) != 3 or shape[0] not in counts):
        return f"A has shape {shape}: it must be (m, n), or (k, m, n) for k matrices"
    m, n = shape[-2:]
    for key, length in (("c", n), ("b", m), ("b_lower", m), ("lower", n), ("upper", n)):
        shape = own[key].shape
        if shape != (length,) and (shape[1:] != (length,) or shape[0] not in counts):
            return (
                f"{key} has shape {shape}, but A has {length} {ALONG[key][-1]}"
                f"{'s' * (length != 1)}: it must be ({length},), or (k, {length}) for k LPs"
            )
    if own["integer"].shape != (n,):
        return f"integer has shape {own['integer'].shape}, but it must be ({n},) to match A"
    for key, length in (("names", n), ("row_names", m)):
        if own[key] is not None and len(own[key]) != length:
            return f"{key} has {len(own[key])} strings, but it must have {length} to match A"
    return None


def batch_size(own: Mapping[str, Any], batched: list[str], remedy: str) -> int:
    """The length of the first axis of these arrays. One of length 1 goes with any other."""
    sizes = {key: size for key in batched if (size := own[key].shape[0]) != 1}
    if len(set(sizes.values())) > 1:
        found = ", ".join(f"{key} has {size}" for key, size in sizes.items())
        raise InputError(
            f"the arrays disagree on the number of LPs: {found}. Give their first axes one "
            f"length, or leave that axis out of an array that the batch shares{remedy}"
        )
    return next(iter(sizes.values()), 1)
