"""A grid: the objective as a colour, with a line where feasibility ends."""

from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array, Floats
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.status import Status
from gpusimplex.jobs.plots import canvas
from gpusimplex.jobs.plots.grid import Axis, Grid
from gpusimplex.system.extras import needing

with needing("png"):
    from matplotlib import cm, collections, colormaps, colors, lines, patches, ticker

_COLOURS = colors.ListedColormap(colormaps["YlGnBu"](np.linspace(0.12, 1, 256)))
_CHARACTERS = 125  # of small type, that fit across the picture


def draw(picture: Any, grid: Grid, answers: BatchSolution, aim: str) -> None:
    """`aim` is what to call the objective. All the panels have one scale of colours."""
    assert grid.rows is not None
    count, rows, _ = grid.scenarios.shape
    across = 2 if count == 4 else min(count, 3)
    down = -(-count // across)
    tallest = 5.5 / across**0.7 if grid.rows.change else 0.2 * rows + 2
    picture.set_figheight(1.3 + down * (0.6 + min(0.6 + 0.45 * rows, tallest)))
    objective, status = answers.objective[grid.scenarios], answers.status[grid.scenarios]
    known = objective[is_solved := np.isfinite(objective)]
    low, high = (known.min(), known.max()) if known.size else (0, 0)
    margin = 0 if low < high else abs(low) / 10 or 1
    scale, panels = cm.ScalarMappable(colors.Normalize(low - margin, high + margin), _COLOURS), []
    for k in range(count):
        panels.append(axes := picture.add_subplot(down, across, k + 1))
        _cells(axes, objective[k], status[k], scale, _CHARACTERS / across - 6 * (across > 1))
        _label(axes.xaxis, grid.columns, 10 // across + 1, 90 // across, k + across >= count)
        _label(axes.yaxis, grid.rows, 12, 28 + 3 * min(rows, 8) // across, k % across == 0)
        if not grid.rows.change:
            axes.invert_yaxis()
        if panel := grid.panels:
            value = panel.values[k]
            title = f"{panel.change} = {canvas.tick(value)}" if panel.change else value
            axes.set_title(canvas.wrapped(title, 90 // across))
    if known.size:
        ticks = None if low < high else [low]
        picture.colorbar(scale, ax=panels, label=aim, format=canvas.tick, ticks=ticks, pad=0.02)
    codes = np.unique(status[~is_solved])
    key: dict[str, Any] = {canvas.word(c): patches.Patch(color=canvas.tint(c)[0]) for c in codes}
    if any(len(_border(*pair)) for pair in zip(objective, status, strict=True)):
        key["where feasibility ends"] = lines.Line2D([], [], color=canvas.RED, linewidth=2)
    if (status[is_solved] != Status.OPTIMAL.value).any():
        dot = lines.Line2D([], [], linestyle="", marker="o", color="white", markeredgecolor="black")
        key["the best found, not proved optimal"] = dot
    canvas.legend(picture, [*key.values()], [*key])


def _cells(axes: Any, objective: Floats, status: Array, scale: Any, characters: float) -> None:
    """They show their values too, if those fit in that many characters across."""
    image, is_solved = scale.to_rgba(objective, bytes=True), np.isfinite(objective)
    for code in np.unique(status[~is_solved]):
        image[~is_solved & (status == code)] = 255 * np.array(colors.to_rgba(canvas.tint(code)[0]))
    axes.imshow(image, origin="lower", aspect="auto", interpolation="nearest")
    axes.spines[:].set_visible(False)
    border = collections.LineCollection([*_border(objective, status)], color=canvas.RED)
    axes.add_collection(border, autolim=False).set(linewidth=2, capstyle="projecting")
    i, j = np.nonzero(is_solved & (status != Status.OPTIMAL.value))
    axes.plot(j + 0.35, i + 0.3, "o", color="white", markeredgecolor="black", markersize=3.5)
    if len(objective) > characters / 5 or objective.shape[1] > characters / 2:
        return
    texts = {(i, j): canvas.number(objective[i, j], 5) for i, j in np.argwhere(is_solved)}
    if (max(map(len, texts.values()), default=0) + 1) * objective.shape[1] <= characters:
        for (i, j), text in texts.items():
            colour = "white" if scale.norm(objective[i, j]) > 0.5 else "black"
            axes.text(j, i, text, ha="center", va="center", fontsize=7.5, color=colour)


def _border(objective: Floats, status: Array) -> Floats:
    """The ends of each edge between an infeasible cell and a feasible one."""
    is_feasible = np.isfinite(objective) | (status == Status.UNBOUNDED.value)
    sides = is_feasible.astype(np.int8) - (status == Status.INFEASIBLE.value)
    beside = np.argwhere(sides[:, 1:] * sides[:, :-1] < 0)[:, None, ::-1]
    above = np.argwhere(sides[1:] * sides[:-1] < 0)[:, None, ::-1]
    upright = np.array([[0.5, -0.5], [0.5, 0.5]])
    return np.concatenate([beside + upright, above + upright[:, ::-1]])


def _label(side: Any, axis: Axis, most: int, longest: int, is_outer: bool) -> None:
    values = axis.values
    places = _marked(np.asarray(values), most) if axis.change else range(len(values))
    texts = [
        canvas.tick(values[k]) if axis.change else canvas.shortened(values[k], 36) for k in places
    ]
    side.set_ticks(places, texts)
    side.set_label_text(canvas.wrapped(axis.change, longest) * is_outer)


def _marked(values: Floats, most: int) -> Array:
    """The places of about `most` of a sweep's values: the round ones, if it steps on those."""
    if len(values) > most and np.isfinite(values).all():
        nice = ticker.MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]).tick_values(values[0], values[-1])
        near = 1e-6 * np.diff(values).min()
        first, after = np.searchsorted(values, [nice - near, nice + near])
        if len(hits := first[first < after]) > 2 and np.ptp(np.diff(hits)) == 0:
            return hits
    return np.arange(0, len(values), -(-len(values) // most))
