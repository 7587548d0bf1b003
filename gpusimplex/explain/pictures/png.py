"""Writes marks as PNG, through Matplotlib."""

import io
from collections.abc import Iterable
from typing import Any

from gpusimplex.explain.pictures.marks import HEIGHT, PAPER, WIDTH, Area, Dot, Mark, Stroke
from gpusimplex.system.extras import needing

_POINTS_PER_INCH = 72  # so that a pixel of ours is a point of Matplotlib's
_MAGNIFICATION = 3
_NARROWING = 0.88  # Matplotlib's own font is wider than the one that the layout allows for
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


def png(marks: Iterable[Mark]) -> bytes:
    with needing("png"):
        from matplotlib import style
        from matplotlib.figure import Figure
    with style.context("default"):
        figure = Figure((WIDTH / _POINTS_PER_INCH, HEIGHT / _POINTS_PER_INCH), facecolor=PAPER)
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(HEIGHT, 0))
        axes.set_axis_off()
        for order, mark in enumerate(marks):
            _draw(axes, mark, {"color": mark.colour, "zorder": order})
        figure.savefig(file := io.BytesIO(), format="png", dpi=_MAGNIFICATION * _POINTS_PER_INCH)
    return file.getvalue()


def _draw(axes: Any, mark: Mark, look: dict[str, Any]) -> None:
    if isinstance(mark, Stroke):
        dashes = (0, (5 / mark.width, 5 / mark.width)) if mark.dashed else "solid"
        look |= {"lw": mark.width, "ls": dashes, "solid_capstyle": "round"}
        axes.plot(*zip(*mark.points, strict=True), alpha=mark.opacity, **look)
    elif isinstance(mark, Area):
        axes.fill(*zip(*mark.points, strict=True), alpha=mark.opacity, lw=0, **look)
    elif isinstance(mark, Dot):
        axes.plot(*mark.at, "o", markersize=2 * mark.radius, markeredgecolor=PAPER, **look)
    else:
        look |= {"ha": _ALIGNMENTS[mark.anchor], "va": "center_baseline", "rotation": -mark.angle}
        look |= {"size": _NARROWING * mark.size, "rotation_mode": "anchor", "parse_math": False}
        axes.text(*mark.at, mark.text, **look)
