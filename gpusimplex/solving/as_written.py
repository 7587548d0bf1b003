"""Scenarios of a converted model, made to mean what the same changes mean in its own library."""

import numpy as np

from gpusimplex.core.arrays import Floats
from gpusimplex.core.changes import Changes
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.written import Limit, Written
from gpusimplex.errors import InputError
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.formats.faults import quoted
from gpusimplex.formats.sheets.varied import Scenarios

_ANY = Limit("", -np.inf, np.inf)
_WHAT = {
    "c": "the cost of",
    "A": "an entry of the row",
    "b": "the upper side of the row",
    "b_lower": "the lower side of the row",
    "lower": "the lower bound of",
    "upper": "the upper bound of",
}


def as_written(scenarios: Scenarios) -> Scenarios:
    """With each change in terms of the problem's arrays, and with those that follow from it. One
    that has no single meaning in the library is an `InputError`."""
    problem, changes = scenarios.problem, dict(scenarios.changes)
    if (written := problem._written) is None:
        return scenarios
    for key in changes:
        _require_within_limits(scenarios, key, written)
    constants = np.array([written.constants.get(row, 0.0) for row in names_of(problem)[1]])
    for key in changes.keys() & {"b", "b_lower"}:
        own = changes[key]
        changes[key] = own._replace(values=own.values - constants[own.places])
    problem = _with_parts_bounded(problem, changes, written)
    return scenarios._replace(problem=with_arrays(problem, _written=None), changes=changes)


def _require_within_limits(scenarios: Scenarios, key: str, written: Written) -> None:
    changes, (columns, rows) = scenarios.changes[key], names_of(scenarios.problem)
    names = columns if key in ("c", "lower", "upper") else rows
    places = changes.places % len(rows) if key == "A" else changes.places
    limits = [written.limits.get((key, name), _ANY) for name in names]
    least, most = np.array([limit[1:] for limit in limits]).T
    outside = (changes.values < least[places]) | (changes.values > most[places])
    if outside.any():
        at = outside.argmax()
        label = scenarios.labels[changes.owners()[at]]
        raise InputError(
            f"the scenario {quoted(str(label))} sets {_WHAT[key]} {quoted(names[places[at]])} to "
            f"{changes.values[at]:.15g}, but {limits[places[at]].reason}"
        )


def _with_parts_bounded(problem: Problem, changes: dict[str, Changes], written: Written) -> Problem:
    """The problem, with each split variable's parts held by its bounds. `changes` gains the same
    for each bound that a scenario moves."""
    columns, rows = ({name: k for k, name in enumerate(each)} for each in names_of(problem))
    places = [
        (columns[name], rows[split.forward_row], columns[split.reverse_column])
        for name, split in written.splits.items()
        if name in columns and split.forward_row in rows and split.reverse_column in columns
    ]
    if not places:
        return problem
    whole, forward, reverse = np.transpose(places)
    arrays: dict[str, Floats] = {}
    for source, sign, target, parts in ("upper", 1, "b", forward), ("lower", -1, "upper", reverse):
        bounds = arrays[target] = getattr(problem, target).copy()
        bounds[parts] = np.minimum(bounds[parts], (sign * getattr(problem, source)[whole]).clip(0))
        if (moved := changes.get(source)) is not None:
            part_of = np.full(len(columns), -1)
            part_of[whole] = parts
            following = Changes(moved.starts, part_of[moved.places], (sign * moved.values).clip(0))
            if (following.places >= 0).any():
                changes[target] = _merged(changes.get(target), following)
    return with_arrays(problem, **arrays)


def _merged(stated: Changes | None, following: Changes) -> Changes:
    """Both, less those with a negative place. Where they meet, the stated change holds."""
    both = [each for each in (stated, following) if each is not None]
    owners = np.concatenate([each.owners() for each in both])
    places = np.concatenate([each.places for each in both])
    values = np.concatenate([each.values for each in both])
    real = np.flatnonzero(places >= 0)
    kept = real[np.unique(owners[real] * (places.max() + 1) + places[real], return_index=True)[1]]
    starts = np.append(0, np.bincount(owners[kept], minlength=following.scenarios).cumsum())
    return Changes(starts, places[kept], values[kept])
