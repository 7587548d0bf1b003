"""A picture of how a batch's objective, and the variables that move most, are spread."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gpusimplex.formats.faults import place
from gpusimplex.jobs.variation import Spreads, Variation
from gpusimplex.stores.paths import extension
from gpusimplex.system.atomic import replacing
from gpusimplex.system.extras import needing

with needing("png"):
    from matplotlib import style, ticker
    from matplotlib.figure import Figure

FORMATS = (".png", ".svg", ".pdf")

_ACROSS, _MOST_VARIABLES, _LONGEST_NAME = 4, 8, 28
_BLUE, _GREEN, _GREY = "#2b6ca3", "#3a8f6b", "#555555"
_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "text.parse_math": False,  # a name may hold dollar signs
    "svg.fonttype": "none",
}


def write_plot(path: str, spreads: Spreads, names: Sequence[str], title: str, noun: str) -> None:
    """`noun` says what the batch's members are."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # that the font lacks
        picture = figure(spreads, names, title, noun)
        with replacing(Path(path)) as file:
            picture.savefig(file, format=extension(path, FORMATS)[1:], dpi=150)


def figure(spreads: Spreads, names: Sequence[str], title: str, noun: str) -> Figure:
    moving = spreads.x.moving()
    shown = moving[:_MOST_VARIABLES]
    across, down = min(len(shown), _ACROSS), -(-len(shown) // _ACROSS)
    picture = Figure((10, 3.4 + 2.1 * down), layout="constrained")
    picture.suptitle(place(title), fontsize=12)
    if not spreads.objective.count:
        picture.text(0.5, 0.5, "No answer is optimal, so there is nothing to show", ha="center")
        return picture
    parts: Any = picture.subfigures(2, height_ratios=[3, 2.1 * down]) if down else [picture]
    _histogram(top := parts[0].subplots(), spreads.objective, 0, "Objective", _BLUE, 60)
    top.set_ylabel(noun)
    if not down:
        top.set_xlabel("No variable moves" if spreads.x.count else "")
        return picture
    heading = f"{len(shown)} of the {len(moving):,}" if len(moving) > len(shown) else "The"
    parts[1].suptitle(f"{heading} variables that move, by standard deviation, greatest first")
    for k, j in enumerate(shown):
        name = place(names[j])
        name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 12]}…{name[-11:]}"
        axes = parts[1].add_subplot(down, across, k + 1)
        _histogram(axes, spreads.x, j, name, _GREEN, 24)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4))
        axes.set_ylabel(noun if k % across == 0 else "")
    return picture


def _histogram(axes: Any, of: Variation, column: int, name: str, colour: str, bins: int) -> None:
    """A bar that is too low to see has a mark at its foot."""
    least, greatest, values = of.least[column], of.greatest[column], of.sample(column)
    if column in of.moving():
        ends, text = (least, greatest), f"{least + 0:.5g} to {greatest + 0:.5g}"
        text += f", median {np.median(values) + 0:.5g}" * (bins > 30)
        bins = min(bins, max(11, 2 * int(len(values) ** 0.5)))
    else:
        margin = max(1, abs(least) / 10)
        ends, text, bins = (least - margin, least + margin), f"always {least + 0:.8g}", 21
    counts, edges = np.histogram(values, bins, ends)
    heights, middles = counts * of.count / len(values), (edges[1:] + edges[:-1]) / 2
    axes.bar(middles, heights, 0.92 * (edges[1] - edges[0]), color=colour)
    taken = np.histogram([*values, least, greatest], edges)[0] > 0  # the sample may lack the ends
    marks = middles[taken & (counts < counts.max() / 60)]
    axes.plot(marks, np.zeros(len(marks)), "|", color=_GREY, clip_on=False, in_layout=False)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(4, integer=True))
    axes.set_title(f"{name}\n{text}", fontsize=9)
