"""What all the plots share: colours, wording, titles, and the file."""

import textwrap
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Floats
from gpusimplex.core.status import Status
from gpusimplex.formats.faults import place
from gpusimplex.jobs.variation import Variation
from gpusimplex.stores.paths import extension
from gpusimplex.system.atomic import replacing
from gpusimplex.system.extras import needing

with needing("png"):
    from matplotlib import style
    from matplotlib.figure import Figure

FORMATS = (".png", ".svg", ".pdf")
WIDTH = 10  # inches
BLUE, GREEN, GREY, RED = "#2b6ca3", "#3a8f6b", "#555555", "#b3362f"

# For a scenario with no objective: a pale colour for an area, and a dark one for words.
_TINTS = {Status.INFEASIBLE: ("#f6d9d5", RED), Status.UNBOUNDED: ("#e3d9f0", "#6a459b")}
_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.1,
    "font.size": 9,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "text.parse_math": False,  # a name may hold dollar signs
    "svg.fonttype": "none",
}


def write_plot(path: str, draw: Callable[[Figure], None], title: str) -> None:
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # that the font lacks
        draw(picture := Figure((WIDTH, 4), layout="constrained"))
        picture.suptitle(wrapped(title, 100), fontsize=12)
        with replacing(Path(path)) as file:
            picture.savefig(file, format=extension(path, FORMATS)[1:], dpi=150)


def tint(code: int) -> tuple[str, str]:
    return _TINTS.get(Status(code), ("#dddddd", GREY))


def word(code: int) -> str:
    return Status(code).name.lower().replace("_", " ")


def number(value: float, digits: int = 6) -> str:
    """With thousands separators, and with all its whole digits unless it is huge."""
    whole = 10**digits <= abs(value) < 1e13
    return format(value + 0.0, ",.0f" if whole else f",.{digits}g").replace("-", "−")


def tick(value: float, _: object = None) -> str:
    return number(value, 9)


def shortened(text: object, longest: int = 28) -> str:
    """Names often differ only at their ends, so the middle is left out."""
    text, end = place(str(text)), longest // 3
    return text if len(text) <= longest else f"{text[: longest - end - 1]}…{text[-end:]}"


def wrapped(text: object, width: int) -> str:
    """In about two lines at most."""
    return "\n".join(textwrap.wrap(shortened(text, 2 * width - width // 4), width))


def moving(x: Floats | None) -> list[int]:
    """The variables that differ between those plans, the one that varies most first."""
    if x is None:
        return []
    (variation := Variation(x.shape[1], room=0)).add(x[np.isfinite(x).all(axis=1)])
    return [*variation.moving().tolist()]


def variables_heading(shown: int, of: int) -> str:
    if shown < of:
        return f"The {shown} variables that move most, out of {of:,}"
    return "The variables that move"


def legend(picture: Any, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Below the picture, in as many columns as fit."""
    if handles:
        across = min(len(labels), max(1, 140 // (8 + max(map(len, labels)))))
        blank = [" "] * len(labels)  # Matplotlib would drop a label that begins with _
        made = picture.legend(handles, blank, loc="outside lower center", ncols=across)
        for text, label in zip(made.get_texts(), labels, strict=True):
            text.set_text(label)
