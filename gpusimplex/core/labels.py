"""Puts pandas objects that hold the same labels in one order. pandas is never imported here."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from gpusimplex.errors import InputError

Axis = Literal["LP", "row", "equation", "column"]  # linprog keeps its equations apart
Axes = tuple[Axis | None, ...]  # what an argument's last axes stand for; None for anything else
Index = Any  # a pandas Index
Labels = dict[tuple[Axis, str], Index]  # by axis, and by the argument that brought them


def any_labelled(values: Iterable[object]) -> bool:
    """Whether any is a Series, a DataFrame, or a list that starts with one."""
    if (pandas := sys.modules.get("pandas")) is None:
        return False
    kinds = {type(v[0]) if type(v) in (list, tuple) and v else type(v) for v in values}  # type: ignore[index]
    return any(issubclass(kind, (pandas.Series, pandas.DataFrame)) for kind in kinds)


def aligned(
    given: Mapping[str, Any], axes: Mapping[str, Axes], known: Mapping[tuple[Axis, str], Any]
) -> tuple[dict[str, Any], Labels]:
    """The arguments, with each labelled axis in the first order in which its labels were seen:
    in `known`, and then in the order of `axes`. Also the labels, in that order, for a later call.
    """
    pandas = sys.modules["pandas"]
    labels = {at: pandas.Index(x) if isinstance(x, tuple) else x for at, x in known.items()}
    orders: dict[Axis, _Orders] = defaultdict(_Orders)
    for (axis, _), index in labels.items():
        orders[axis].first_like(index)

    def arranged(name: str, value: Any, *, whole: bool) -> Any:
        if not isinstance(value, pandas.Series | pandas.DataFrame):
            return value
        for place, axis in zip(reversed(range(value.ndim)), reversed(axes[name]), strict=False):
            if axis is None:
                continue
            own = value.axes[place]
            order = orders[axis].first_like(own)
            if len(order) == len(own) and not order.equals(own):
                value = value.take(_places(name, axis, own, order), axis=place)
            elif whole and order is own and axis != "LP":
                _refuse_shifted(name, axis, own, labels)
            labels[axis, name] = value.axes[place]
        return value

    changed = dict(given)
    for name in axes:
        if isinstance(value := given.get(name), list | tuple) and any_labelled([value]):
            changed[name] = [arranged(name, part, whole=False) for part in value]
        elif name in given:
            changed[name] = arranged(name, value, whole=True)
    return changed, labels


class _Orders:
    """The orders seen along one axis, one for each set of labels."""

    def __init__(self) -> None:
        self._first: Index = None
        self._by_set: dict[frozenset[Any], Index] = {}

    def first_like(self, index: Index) -> Index:
        if self._first is None:
            self._first = index
        if index.equals(self._first):  # the usual case, which a long batch must pass quickly
            return self._first
        if not self._by_set:
            self._by_set[frozenset(self._first)] = self._first
        return self._by_set.setdefault(frozenset(index), index)


def _places(name: str, axis: Axis, own: Index, order: Index) -> list[int]:
    places = {label: place for place, label in enumerate(own)}
    if len(places) < len(own):
        raise InputError(
            f"{name} has its {axis}s in another order than the other arguments, and repeats the "
            f"label {own[own.duplicated()][0]!r}. Make the labels unique, or pass "
            f"{name}.to_numpy() to go by position"
        )
    return [places[label] for label in order]


def _refuse_shifted(name: str, axis: Axis, own: Index, labels: Labels) -> None:
    """Other labels go by position, unless that would put one name in two places. Numbers and
    dates may well be shifted on purpose."""
    for (along, other), theirs in labels.items():
        if along != axis or len(theirs) != len(own):
            continue
        shared = {label for label in theirs if isinstance(label, str | tuple)}.intersection(own)
        moved = any(
            a in shared and not (b in shared and a == b) for a, b in zip(own, theirs, strict=True)
        )
        if moved and (strange := set(own).difference(theirs)):
            raise InputError(
                f"{name} has the label {min(strange, key=str)!r}, which is not among the {axis}s "
                f"of {other}, and other labels in another order. Correct the label, or pass "
                f"{name}.to_numpy() to go by position"
            )
