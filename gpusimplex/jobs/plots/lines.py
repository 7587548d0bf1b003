"""A sweep: the objective, and the variables that move most, against the value that is swept."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array, Floats
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.status import Status
from gpusimplex.jobs.plots import canvas
from gpusimplex.jobs.plots.grid import Grid
from gpusimplex.system.extras import needing

with needing("png"):
    from matplotlib import collections, lines, patches, ticker

_ACROSS, _MOST_VARIABLES, _MOST_MARKED, _MOST_RUNS = 3, 6, 60, 3
_COLOURS = (canvas.BLUE, "#e08a1e", canvas.GREEN, "#c2528b", "#56b4e9", "#8c6d31", "#222", "#999")
_MARKERS = "osD^vPX*"
_SOLVED = -1  # in place of the status of a scenario that has an objective


def draw(picture: Any, grid: Grid, answers: BatchSolution, names: Sequence[str], aim: str) -> None:
    """`aim` is what to call the objective."""
    sweep, moving = _Sweep(grid, answers), canvas.moving(answers.x)
    shown = moving[:_MOST_VARIABLES]
    across, down = (2 if len(shown) == 4 else min(len(shown), _ACROSS)), -(-len(shown) // _ACROSS)
    lanes = 0.3 + 0.2 * len(sweep.cases) if sweep.cases_differ else 0
    heights = [3.6 + lanes, 0.3 + 1.9 * down]
    picture.set_figheight(0.9 + heights[0] + heights[1] * bool(down))
    parts = picture.subfigures(2, height_ratios=heights) if down else [picture]
    if lanes:
        top, bottom = parts[0].subplots(2, sharex=True, height_ratios=[3.2, lanes])
        sweep.draw_lanes(bottom)
    else:
        top = bottom = parts[0].subplots()
    handles = sweep.draw(top, answers.objective, canvas.BLUE, 9)
    top.set_ylabel(aim)
    bottom.set_xlabel(canvas.shortened(grid.columns.change, 80))
    if down:
        parts[1].suptitle(canvas.variables_heading(len(shown), len(moving)), fontsize=10)
    for k, j in enumerate(shown):
        sweep.draw(
            axes := parts[1].add_subplot(down, across, k + 1), answers.x[:, j], canvas.GREEN, 5
        )
        axes.set_title(canvas.shortened(names[j], 34), fontsize=9)
        axes.set_xlabel(canvas.shortened(grid.columns.change, 34) * (k + across >= len(shown)))
    key = [*zip(handles, sweep.cases, strict=True)] if grid.rows else []
    key += sweep.key()
    canvas.legend(picture, [handle for handle, _ in key], [label for _, label in key])


class _Sweep:
    """A scenario with no objective leaves a gap, which is shaded half way to its neighbours."""

    def __init__(self, grid: Grid, answers: BatchSolution) -> None:
        self._scenarios, self._values = grid.scenarios[0], np.asarray(grid.columns.values)
        self._change = canvas.shortened(grid.columns.change, 40)
        self.cases = (
            [canvas.shortened(each, 40) for each in grid.rows.values] if grid.rows else [""]
        )
        status, is_solved = answers.status[self._scenarios], np.isfinite(answers.objective)
        self._codes = np.where(is_solved[self._scenarios], _SOLVED, status)
        self._unproved = (self._codes == _SOLVED) & (status != Status.OPTIMAL.value)
        self.cases_differ = bool((self._codes != self._codes[0]).any())
        # Values with an infinity, or that grow by factors as 1, 10, 100 do, are spaced evenly.
        steps = np.diff(self._values)
        self._by_rank = bool(np.isinf(steps).any() or (len(steps) < 20 and _by_factors(steps)))
        self._at = at = np.arange(len(self._values)) if self._by_rank else self._values
        margin = (at[-1] - at[0]) / 50
        self._edges = np.r_[at[0] - margin, at[:-1] + np.diff(at) / 2, at[-1] + margin]

    def draw(self, axes: Any, values: Floats, colour: str, ticks: int) -> list[Any]:
        """A line for each case, which it returns."""
        drawn, is_marked = [], len(self._at) <= _MOST_MARKED
        for k, y in enumerate(values[self._scenarios]):
            own, known = _COLOURS[k] if len(self.cases) > 1 else colour, np.isfinite(y)
            ends = known & ~(np.r_[True, known[:-1]] & np.r_[known[1:], True])
            look = {"color": own, "marker": _MARKERS[k], "markersize": 2 + ticks / 4}
            drawn += axes.plot(self._at, y, markevery=None if is_marked else ends, **look)
            loose = self._unproved[k]
            axes.plot(self._at[loose], y[loose], linestyle="", markerfacecolor="white", **look)
        common = np.where((self._codes == self._codes[0]).all(axis=0), self._codes[0], _SOLVED)
        self._shade(axes, common, (0, 1), transform=axes.get_xaxis_transform())
        axes.set_xlim(self._edges[0], self._edges[-1])
        axes.grid(axis="y")
        axes.yaxis.set_major_locator(ticker.MaxNLocator(ticks // 2 + 2, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(canvas.tick)
        if self._by_rank:
            some = self._at[::-1][:: -(-len(self._at) // (ticks + 2))]
            axes.set_xticks(some, [*map(canvas.tick, self._values[some])])
        else:
            axes.xaxis.set_major_locator(ticker.MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
            axes.xaxis.set_major_formatter(canvas.tick)
        if (self._codes != _SOLVED).all():
            axes.set_yticks([])
            axes.text(
                0.5, 0.5, "No scenario has an objective", ha="center", transform=axes.transAxes
            )
        return drawn

    def draw_lanes(self, axes: Any) -> None:
        """One for each case: a line where it has an objective, and a shade where it has none."""
        for k, codes in enumerate(self._codes):
            self._shade(axes, codes, (k - 0.4, k + 0.4))
            solved = np.where(codes == _SOLVED, k, np.nan)
            axes.plot(self._at, solved, color=_COLOURS[k], linewidth=3, marker="s", markersize=2)
        axes.set_yticks(range(len(self.cases)), [canvas.shortened(each, 22) for each in self.cases])
        axes.set_ylim(len(self.cases) - 0.4, -0.6)
        axes.spines["left"].set_visible(False)
        axes.tick_params(left=False)

    def key(self) -> list[tuple[Any, str]]:
        """Each shade's meaning. If it is the same for all the cases, it names the values too."""
        key: list[tuple[Any, str]] = []
        for code in np.setdiff1d(self._codes, [_SOLVED]):
            spans = [
                " to ".join(map(canvas.tick, np.unique(self._values[[first, last]])))
                for first, last in _runs(self._codes[0] == code)
            ]
            is_named = len(spans) <= _MOST_RUNS and not self.cases_differ
            where = f": {self._change} = {' and '.join(spans)}" * is_named
            key.append((patches.Patch(color=canvas.tint(code)[0]), canvas.word(code) + where))
        if self._unproved.any():
            hollow = lines.Line2D([], [], color=canvas.GREY, marker="o", markerfacecolor="white")
            key.append((hollow, "the best found, not proved optimal"))
        return key

    def _shade(self, axes: Any, codes: Array, band: tuple[float, float], **look: Any) -> None:
        for code in np.setdiff1d(codes, [_SOLVED]):
            ends = [self._edges[[first, last + 1]] for first, last in _runs(codes == code)]
            boxes = [[(a, band[0]), (b, band[0]), (b, band[1]), (a, band[1])] for a, b in ends]
            shade = collections.PolyCollection(
                boxes, facecolor=canvas.tint(code)[0], zorder=0, **look
            )
            axes.add_collection(shade, autolim=False)


def _runs(mask: Array) -> Iterator[tuple[int, int]]:
    """The first and last place of each."""
    steps = np.diff(mask.astype(np.int8), prepend=0, append=0)
    return zip(np.flatnonzero(steps > 0), np.flatnonzero(steps < 0) - 1, strict=True)


def _by_factors(steps: Floats) -> bool:
    return bool((np.diff(steps) >= 0).all() and steps[-1] >= 50 * steps[0])
