"""Turns the values that were stated for changes into the new numbers in a model's arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusimplex.core.arrays import Array, Floats
from gpusimplex.core.changes import Changes
from gpusimplex.core.problem import AXES, Problem
from gpusimplex.formats.faults import quoted
from gpusimplex.formats.sheets.factors import described, values_at
from gpusimplex.formats.sheets.varied import Target
from gpusimplex.system.memory import require_memory

CHANGE_BYTES = 72  # for each new number, while the numbers are sorted

# The infinity that each array may hold.
_OPEN = {"lower": -np.inf, "b_lower": -np.inf, "upper": np.inf, "b": np.inf}


class Stated(NamedTuple):
    """An entry in each array for each value."""

    scenario: Array
    target: Array  # a place in a list of targets
    value: Floats


class Misfit(Exception):
    """Why the stated value at that place cannot be used. It may clash with an `earlier` one."""

    def __init__(self, message: str, at: int, earlier: int | None = None) -> None:
        super().__init__(message)
        self.at, self.earlier = at, earlier


def applied(
    problem: Problem, targets: Sequence[Target], stated: Stated, count: int
) -> dict[str, Changes]:
    """For each array that any of the `count` scenarios changes."""
    _require_fit_factors(targets, stated)
    found = {key: _changes(problem, key, targets, stated, count) for key in AXES}
    return {key: each for key, each in found.items() if each is not None}


def _require_fit_factors(targets: Sequence[Target], stated: Stated) -> None:
    is_factor = np.array([each.scales is not None for each in targets], bool)
    spares = np.array([each.spares_infinity for each in targets], bool)
    if (wrong := is_factor[stated.target] & np.isinf(stated.value)).any():
        raise Misfit("a factor cannot be infinite. Write a finite number", int(wrong.argmax()))
    if (wrong := spares[stated.target] & (stated.value <= 0)).any():
        change = targets[stated.target[at := int(wrong.argmax())]].change
        raise Misfit(
            f"{quoted(change)} names an infinite bound, and {stated.value[at]:.15g} times that is "
            "no bound. Give a factor above 0, or leave out factor: and give the new value itself",
            at,
        )


def _changes(
    problem: Problem, key: str, targets: Sequence[Target], stated: Stated, count: int
) -> Changes | None:
    sizes = np.array([len(each.places.get(key, ())) for each in targets], np.intp)
    if not (own := np.flatnonzero((sizes > 0)[stated.target])).size:
        return None
    each = sizes[stated.target[own]]
    need = f"the scenarios change {each.sum():,} of the model's numbers in all, which needs"
    added = int(each.sum()) - len(own)  # by the names with a *
    require_memory(added * CHANGE_BYTES, need, "Solve fewer scenarios at a time")
    ours = [target for target, size in zip(targets, sizes, strict=True) if size]
    places = np.concatenate([target.places[key] for target in ours])
    scales = np.concatenate([t.scales[key] if t.scales else [1] * len(t.places[key]) for t in ours])
    # A value becomes a number for each of its target's places. `spots` are in `places`.
    spots = np.repeat(sizes.cumsum()[stated.target[own]] - each.cumsum(), each)
    spots += np.arange(len(spots))
    own = np.repeat(own, each)
    ranks = np.unique(places, return_inverse=True)[1]  # which keep the order within 64 bits
    order = stated.scenario[own].astype(np.int64) * len(places) + ranks[spots]
    by_order = np.argsort(order, kind="stable")
    own, spots, repeats = own[by_order], spots[by_order], np.diff(order[by_order]) == 0
    del each, order, by_order
    with np.errstate(over="ignore"):
        values = stated.value[own] * scales[spots]
    if (wrong := np.isinf(values) & (values != _OPEN.get(key, 0))).any():
        what = {"c": "a cost", "A": "an entry"}.get(key, "this bound")
        message = f"{what} cannot be {values[wrong.argmax()]}. Write a finite number"
        raise Misfit(message, own[wrong.argmax()])
    if (clashes := repeats & (values[1:] != values[:-1])).any():
        at = clashes.argmax()
        pair = (targets[k] for k in stated.target[own[at : at + 2]])
        plain = not any("*" in target.change for target in pair)
        what = "this" if plain else described(problem, key, places[spots[at]])
        raise Misfit(f"the scenario already sets {what} to {values[at]:.15g}", own[at + 1], own[at])
    kept = np.append(True, ~repeats)
    starts = np.append(0, np.bincount(stated.scenario[own[kept]], minlength=count).cumsum())
    return Changes(starts, places[spots[kept]], values[kept])


def overlap(one: Target, other: Target) -> tuple[str, int] | None:
    """An array and a place that both set, if there is one."""
    for key in (key for key in one.places if key in other.places):
        if (common := np.intersect1d(one.places[key], other.places[key])).size:
            return key, int(common[0])
    return None


def blanks(problem: Problem, targets: Sequence[Target]) -> Floats:
    """What a blank stands for under each of a table's changes: the factor 1, or the model's value.
    It is NaN if that differs between the change's places, or another change may have set it."""

    def blank(target: Target) -> float:
        if any(overlap(target, other) for other in targets if other is not target):
            return np.nan
        if target.scales is not None:
            return 1.0
        own = [values_at(problem, key, np.asarray(at)) for key, at in target.places.items()]
        values = np.unique(np.concatenate(own))
        return float(values[0]) if len(values) == 1 else np.nan

    return np.array([*map(blank, targets)], float)
