"""Scenarios arranged along what they vary, from which the kind of plot follows."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.formats.sheets.varied import Varied

MOST_BARS = 40

_MOST_LINES = 8
_MOST_PANELS = 12


class Axis(NamedTuple):
    change: str  # empty for a table's scenarios, whose values are their labels
    values: Sequence[Any] | Floats  # ascending and distinct, if they are numbers


class Grid(NamedTuple):
    """`scenarios[panel, row, column]` is the scenario at those places along the three axes. The
    columns' axis has numbers. Where another is None, it has one place."""

    panels: Axis | None
    rows: Axis | None
    columns: Axis
    scenarios: Indices
    fixed: list[tuple[str, float]]  # the sweeps that have one value

    @property
    def suits_lines(self) -> bool:
        """With a line for each of a table's scenarios. Anything else is for heat maps."""
        few_cases = self.rows and not self.rows.change and len(self.rows.values) <= _MOST_LINES
        return self.panels is None and (self.rows is None or bool(few_cases))


def grid_of(varied: Varied) -> Grid | None:
    """None if the scenarios vary nothing that an axis can show, or too many things."""
    found = _swept(varied) if varied.sweeps else _written_out(varied)
    if found is None:
        return None
    axes, scenarios = found
    fixed = [
        (each.change, each.values[0]) for each in axes if each.change and len(each.values) == 1
    ]
    # The longest sweep runs across, and a table's scenarios or the shortest make the panels.
    order = sorted(range(len(axes)), key=lambda k: (bool(axes[k].change), len(axes[k].values), -k))
    moving = [axes[k] for k in order if len(axes[k].values) > 1]
    if not (0 < len(moving) <= 3 and moving[-1].change):
        return None
    panels, rows = [None, None, *moving[:-1]][-2:]
    too_many = (panels and len(panels.values) > _MOST_PANELS) or (
        rows and not rows.change and len(rows.values) > MOST_BARS
    )
    shape = [len(axis.values) if axis else 1 for axis in (panels, rows, moving[-1])]
    arranged = scenarios.transpose(order).reshape(shape)
    return None if too_many else Grid(panels, rows, moving[-1], arranged, fixed)


def _swept(varied: Varied) -> tuple[list[Axis], Indices]:
    axes, places = [Axis("", varied.cases or [""])], [np.arange(varied.shape[0])]
    for sweep in varied.sweeps:
        values, firsts = np.unique(sweep.values, return_index=True)
        axes.append(Axis(sweep.target.change, values))
        places.append(firsts)
    return axes, np.asarray(np.ravel_multi_index(np.ix_(*places), varied.shape))


def _written_out(varied: Varied) -> tuple[list[Axis], Indices] | None:
    """A table is a sweep if it has one change, and a grid if it has each pair of two changes'
    values. But a few scenarios that have names are better shown by those."""
    count = varied.shape[0]
    if not 0 < len(varied.shown) <= 2 or (count <= MOST_BARS and varied.cases != range(count)):
        return None
    if not count or np.isnan(cells := varied.tabled(np.arange(count))).any():
        return None
    distinct = [np.unique(column, return_inverse=True) for column in cells.T]
    if math.prod(shape := [len(values) for values, _ in distinct]) > count:
        return None
    scenarios = np.full(shape, -1)
    scenarios[tuple(places for _, places in distinct)] = np.arange(count)
    axes = [Axis(t.change, values) for t, (values, _) in zip(varied.shown, distinct, strict=True)]
    return None if (scenarios < 0).any() else (axes, scenarios)
