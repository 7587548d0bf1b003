"""A few scenarios, each with a named bar for its objective and for the variables that move most."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Floats
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.status import Status
from gpusimplex.jobs.plots import canvas

_MOST_VARIABLES = 3


def draw(
    picture: Any, labels: Sequence[Any], answers: BatchSolution, names: Sequence[str], aim: str
) -> None:
    """`aim` is what to call the objective."""
    texts, moving = [canvas.wrapped(label, 36) for label in labels], canvas.moving(answers.x)
    shown, places = moving[:_MOST_VARIABLES], np.arange(len(labels))
    pitch = 0.18 + 0.12 * max(text.count("\n") + 1 for text in texts)
    picture.set_figheight(1.5 + pitch * max(len(labels), 3))
    first, *others = picture.subplots(
        1, 1 + len(shown), sharey=True, squeeze=False, width_ratios=[2.4] + [1] * len(shown)
    )[0]
    first.set_yticks(places, texts)
    first.set_ylim(max(len(labels), 3) - 0.5, -0.5)
    is_proved = (answers.status == Status.OPTIMAL.value) | np.isnan(answers.objective)
    notes = [
        f" ({canvas.word(code)})" * (code != Status.OPTIMAL) for code in answers.status.tolist()
    ]
    _bars(first, aim, answers.objective, notes, canvas.BLUE, 0.3 if is_proved.all() else 0.55)
    for axes, j in zip(others, shown, strict=True):
        title = canvas.wrapped(names[j], 16)
        _bars(axes, title, answers.x[:, j], [""] * len(labels), canvas.GREEN, 0.7)
    for k in np.flatnonzero(np.isnan(answers.objective)):
        pale, dark = canvas.tint(code := answers.status[k])
        for axes in first, *others:
            axes.axhspan(k - 0.36, k + 0.36, color=pale, linewidth=0)
        at = first.get_yaxis_transform()
        first.text(0.02, k, canvas.word(code), color=dark, va="center", transform=at)
    if len(moving) > len(shown):
        heading = canvas.variables_heading(len(shown), len(moving))
        picture.supxlabel(heading, x=0.99, ha="right", fontsize=9, color=canvas.GREY)


def _bars(
    axes: Any, title: str, values: Floats, notes: Sequence[str], colour: str, room: float
) -> None:
    """Each has its value after it, for which the axis is longer by that `room`."""
    axes.set_title(title)
    axes.set_xticks([])
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.tick_params(left=False)
    if not (known := np.flatnonzero(np.isfinite(values))).size:
        return
    low, high = min(values[known].min(), 0), max(values[known].max(), 0)
    axes.barh(known, values[known], 0.72, color=colour)
    axes.axvline(0, color=canvas.GREY, linewidth=0.8, clip_on=False)
    for k in known.tolist():
        text, place = canvas.number(values[k]) + notes[k], (max(values[k], 0), k)
        axes.annotate(text, place, (4, 0), textcoords="offset points", va="center")
    axes.set_xlim(low, high + room * (high - low or 1))
