"""A picture of how a batch's objective, and the variables that move most, are spread."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusimplex.jobs.plots import canvas
from gpusimplex.jobs.variation import Spreads, Variation
from gpusimplex.system.extras import needing

with needing("png"):
    from matplotlib import ticker

_ACROSS, _MOST_VARIABLES = 4, 8


def draw(picture: Any, spreads: Spreads, names: Sequence[str], noun: str) -> None:
    """`noun` says what the batch's members are."""
    moving = spreads.x.moving()
    shown = moving[:_MOST_VARIABLES]
    across, down = min(len(shown), _ACROSS), -(-len(shown) // _ACROSS)
    picture.set_figheight(3.4 + 2.1 * down)
    if not spreads.objective.count:
        picture.text(0.5, 0.5, "No answer is optimal, so there is nothing to show", ha="center")
        return
    parts = picture.subfigures(2, height_ratios=[3, 2.1 * down]) if down else [picture]
    _histogram(top := parts[0].subplots(), spreads.objective, 0, "Objective", canvas.BLUE, 60)
    top.set_ylabel(noun)
    if not down:
        top.set_xlabel("No variable moves" if spreads.x.count else "")
        return
    parts[1].suptitle(canvas.variables_heading(len(shown), len(moving)), fontsize=10)
    for k, j in enumerate(shown):
        axes = parts[1].add_subplot(down, across, k + 1)
        _histogram(axes, spreads.x, j, canvas.shortened(names[j]), canvas.GREEN, 24)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4))
        axes.set_ylabel(noun if k % across == 0 else "")


def _histogram(axes: Any, of: Variation, column: int, name: str, colour: str, bins: int) -> None:
    """A bar that is too low to see has a mark at its foot."""
    least, greatest, values = of.least[column], of.greatest[column], of.sample(column)
    if column in of.moving():
        ends, text = (least, greatest), f"{canvas.number(least, 5)} to {canvas.number(greatest, 5)}"
        text += f", median {canvas.number(float(np.median(values)), 5)}" * (bins > 30)
        bins = min(bins, max(11, 2 * int(len(values) ** 0.5)))
    else:
        margin = max(1, abs(least) / 10)
        ends, text, bins = (least - margin, least + margin), f"always {canvas.number(least, 8)}", 21
    counts, edges = np.histogram(values, bins, ends)
    heights, middles = counts * of.count / len(values), (edges[1:] + edges[:-1]) / 2
    axes.bar(middles, heights, 0.92 * (edges[1] - edges[0]), color=colour)
    taken = np.histogram([*values, least, greatest], edges)[0] > 0  # the sample may lack the ends
    marks = middles[taken & (counts < counts.max() / 60)]
    axes.plot(marks, np.zeros(len(marks)), "|", color=canvas.GREY, clip_on=False, in_layout=False)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(4, integer=True))
    axes.xaxis.set_major_formatter(canvas.tick)
    axes.yaxis.set_major_formatter(canvas.tick)
    axes.set_title(f"{name}\n{text}", fontsize=9)
